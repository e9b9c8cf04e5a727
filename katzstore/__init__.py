"""Katz expansions and the valuations ν(b_ij) of the Eisenstein family, with no store and no I/O.

The names in `__all__`, here and in `katzstore.store`, are the public API. Submodules are internal.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from katzstore.errors import (
    ConflictError,
    DamageError,
    InputError,
    KatzError,
    LockedError,
    ResourceError,
)
from katzstore.expansions.results import CharacterExpansion, CharacterTerm, Family
from katzstore.modular.conjecture import conjectured_rate, proven_rate
from katzstore.valuations.entries import Entry, Interpolation
from katzstore.valuations.minimum import Minimum
from katzstore.valuations.terms import Expansion, Term
from katzstore.version import __version__

if TYPE_CHECKING:
    from katzstore.algorithms import compute, eisenstein_family, expand, family, gamma, min_ratio

__all__ = [
    "CharacterExpansion",
    "CharacterTerm",
    "ConflictError",
    "DamageError",
    "Entry",
    "Expansion",
    "Family",
    "InputError",
    "Interpolation",
    "KatzError",
    "LockedError",
    "Minimum",
    "ResourceError",
    "Term",
    "__version__",
    "compute",
    "conjectured_rate",
    "eisenstein_family",
    "expand",
    "family",
    "gamma",
    "min_ratio",
    "proven_rate",
]

# In a checkout `store` and `cli` lie beside this folder, and Python started there finds this folder
# before any installed copy.
_checkout = os.path.dirname(os.path.dirname(__file__))
if os.path.isfile(os.path.join(_checkout, "pyproject.toml")):
    __path__.append(_checkout)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Load FLINT and numpy on first use, so that a query starts without them."""
        if name in __all__:
            return getattr(import_module("katzstore.algorithms"), name)
        raise AttributeError(f"module 'katzstore' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
