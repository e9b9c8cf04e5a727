"""Algorithm 2, from coordinates to the ν(b_ij), and what follows from those entries.

It may import `arithmetic` and `modular`.
"""
