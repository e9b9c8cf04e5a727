"""The family beyond its valuations: its coefficients in w, and its value at a character.

It may import `arithmetic`, `modular`, `solvers` and `valuations`. docs/family.md has the proofs.
"""
