"""Algorithm 1, from a series to its Katz coordinates: one module `by_…` for each solver.

It may import `arithmetic` and `modular`.
"""
