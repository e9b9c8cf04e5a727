"""The slopes of U_p and the series det(1 − tU_p), at tame level 1. docs/slopes.md has the proofs.

`results`, `checks`, `bounds`, `corners`, `dimensions`, `plans` and `costs` need neither FLINT nor
numpy. `work` is the entrance to the rest.
"""
