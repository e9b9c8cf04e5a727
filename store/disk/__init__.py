"""The format: files, arrays and the catalog, with every read checked.

It may import the mathematics, and no other package of the store.
"""
