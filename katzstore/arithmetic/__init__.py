"""Residues, power series and exact products. Nothing here knows a modular form.

It imports no other package.
"""
