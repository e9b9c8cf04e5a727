"""The kinds of stored result, and `verify`: checksums, the mathematics, and repair.

It may import `disk`, `plan`, `run` and the room of each kind.
"""
