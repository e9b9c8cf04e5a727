"""The slopes of U_p and the series det(1 − tU_p). docs/slopes-proofs.md has the proofs.

`results`, `checks`, `bounds`, `truncations`, `polygon`, `plans` and `costs` need neither FLINT nor
numpy. `compute` is the entry point to the rest.
"""
