"""The persistent store. The names in `__all__` are public, and the submodules are internal."""

from katzstore.progress import Progress
from katzstore.store.api import Store
from katzstore.store.hecke.estimates import HeckeEstimate
from katzstore.store.reports import (
    Collected,
    Estimate,
    Fingerprint,
    Merged,
    Packed,
    PrimeStatus,
    Refinement,
    Reproduction,
    Verification,
    WeightReport,
)

__all__ = [
    "Collected",
    "Estimate",
    "Fingerprint",
    "HeckeEstimate",
    "Merged",
    "Packed",
    "PrimeStatus",
    "Progress",
    "Refinement",
    "Reproduction",
    "Store",
    "Verification",
    "WeightReport",
]
