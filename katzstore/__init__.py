"""Katz expansions, the valuations ν(b_ij) of the Eisenstein family, and the slopes of U_p.

`Store` computes and keeps its results on disk. The functions work in memory, and keep nothing.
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
from katzstore.hecke.results import HeckeSeries, Multiplicity, Slopes
from katzstore.modular.conjecture import conjectured_rate, proven_rate
from katzstore.valuations.entries import Entry, Interpolation
from katzstore.valuations.minimum import Minimum
from katzstore.valuations.terms import Expansion, Term
from katzstore.version import __version__

if TYPE_CHECKING:
    from katzstore.functions import (
        compute,
        eigenforms,
        eisenstein_family,
        expand,
        family,
        fredholm,
        gamma,
        hecke_series,
        min_ratio,
        slopes,
    )
    from katzstore.hecke.eigenforms.target import Eigenform
    from katzstore.hecke.fredholm import Fredholm
    from katzstore.store.api import Store

__all__ = [
    "CharacterExpansion",
    "CharacterTerm",
    "ConflictError",
    "DamageError",
    "Eigenform",
    "Entry",
    "Expansion",
    "Family",
    "Fredholm",
    "HeckeSeries",
    "InputError",
    "Interpolation",
    "KatzError",
    "LockedError",
    "Minimum",
    "Multiplicity",
    "ResourceError",
    "Slopes",
    "Store",
    "Term",
    "__version__",
    "compute",
    "conjectured_rate",
    "eigenforms",
    "eisenstein_family",
    "expand",
    "family",
    "fredholm",
    "gamma",
    "hecke_series",
    "min_ratio",
    "proven_rate",
    "slopes",
]

# In a checkout `store` and `cli` lie beside this folder, and Python started there finds this folder
# before any installed copy.
_checkout = os.path.dirname(os.path.dirname(__file__))
if os.path.isfile(os.path.join(_checkout, "pyproject.toml")):
    __path__.append(_checkout)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Load FLINT and numpy on first use, so that a query starts without them."""
        if name == "Store":
            return import_module("katzstore.store.api").Store
        if name in __all__:
            return getattr(import_module("katzstore.functions"), name)
        raise AttributeError(f"module 'katzstore' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
