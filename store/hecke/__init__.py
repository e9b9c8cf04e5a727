"""The slopes of U_p and its characteristic series, as results that a store keeps.

It may import `disk`, `plan` and `run`. Only a task loads numpy and FLINT, so that what is stored is
answered at once.
"""
