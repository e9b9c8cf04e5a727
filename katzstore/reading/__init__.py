"""A user's power series, as text or as an object, read rightly or refused.

`coefficients.residues` is the entry point. An object goes to `objects`. A text goes to `text`,
which calls `characters`, `layout/`, `formats/` and `remarks/` in turn.

It may import `arithmetic`.
"""
