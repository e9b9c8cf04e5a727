"""Pure functions from what is held and what is asked to the work to do, and its cost.

It may import `disk`.
"""
