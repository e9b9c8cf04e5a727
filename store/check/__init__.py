"""`verify`: checksums, the mathematics, and repair.

It may import `disk`, `plan` and `run`.
"""
