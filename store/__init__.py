"""The persistent store. The names in `__all__` are public, and the submodules are internal."""

from katzstore.progress import MissingDataWarning, Progress
from katzstore.store.api import Store
from katzstore.store.commands.arrays import StoredArray
from katzstore.store.commands.refine import Estimate, Refinement, Reproduction
from katzstore.store.hecke.estimates import HeckeEstimate
from katzstore.store.queries.fingerprints import Fingerprint
from katzstore.store.queries.grid import Grid
from katzstore.store.queries.weights import WeightReport
from katzstore.store.upkeep.reports import Collected, Merged, Packed, PrimeStatus, Verification

__all__ = [
    "Collected",
    "Estimate",
    "Fingerprint",
    "Grid",
    "HeckeEstimate",
    "Merged",
    "MissingDataWarning",
    "Packed",
    "PrimeStatus",
    "Progress",
    "Refinement",
    "Reproduction",
    "Store",
    "StoredArray",
    "Verification",
    "WeightReport",
]
