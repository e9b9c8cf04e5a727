"""Carrying a plan out: here, in a pool of processes, or on a cluster.

It may import `disk` and `plan`.
"""
