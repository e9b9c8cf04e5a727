"""The commands that compute or answer: `refine`, `compute`, `expand` and the queries.

It may import `disk`, `plan` and `run`.
"""
