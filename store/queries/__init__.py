"""The methods of `Store` that answer from its valuations. They compute and write nothing.

Only `weight` loads numpy, FLINT or zarr, and only when it is called, so that a query starts fast.
"""
