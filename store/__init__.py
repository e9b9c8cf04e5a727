"""The persistent store. The names in `__all__` are public, and the submodules are internal."""

from katzstore.progress import Progress
from katzstore.store.api import Store
from katzstore.store.hecke.estimates import HeckeEstimate
from katzstore.store.reports import (
    Estimate,
    Fingerprint,
    Refinement,
    Reproduction,
    WeightReport,
)
from katzstore.store.upkeep_reports import Collected, Merged, Packed, PrimeStatus, Verification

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
