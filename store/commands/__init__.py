"""The commands that compute or answer, each for a request that is checked already.

It may import `disk`, `plan`, `run` and `check`. The modules that only read the catalog load no
numpy, FLINT or zarr, so that a query starts fast.
"""
