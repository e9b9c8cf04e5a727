"""The slopes that a store holds. Nothing is computed."""

from collections.abc import Iterator
from pathlib import Path

from katzstore.hecke.results import Slopes
from katzstore.requests.hecke import StoredSlopesRequest
from katzstore.requests.selections import OpenRange, Selection
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.opening import reading
from katzstore.store.hecke.tables import BOUNDARY_SLOPES, SLOPES


def _residues(p: int, weights: Selection) -> set[int]:
    """The components that some weights lie in. Those of a range repeat after p − 1 steps."""
    found: set[int] = set()
    for item in weights.items:
        if isinstance(item, int):
            found.add(item)
        elif isinstance(item, OpenRange):
            found.update(item.end + n * item.step for n in range(p - 1))
        else:
            found.update(item[: p - 1])
    return {k % (p - 1) for k in found}


def _at_weights(catalog: Catalog, p: int, weights: Selection | None) -> list[Slopes]:
    stored = [record.result for record in SLOPES.records(catalog, p)]
    picked = [found for found in stored if weights is None or found.weight in weights]
    return sorted(picked, key=lambda found: found.weight)


def _at_the_boundary(catalog: Catalog, p: int, request: StoredSlopesRequest) -> list[Slopes]:
    """Where only the boundary is asked for, a weight stands for its component."""
    stored = [record.result for record in BOUNDARY_SLOPES.records(catalog, p)]
    if request.weights is None:
        return stored
    wanted = _residues(p, request.weights) if request.boundary else request.weights
    return [found for found in stored if found.weight in wanted]


def _picked(catalog: Catalog, request: StoredSlopesRequest) -> Iterator[Slopes]:
    for p in sorted({*SLOPES.primes(catalog), *BOUNDARY_SLOPES.primes(catalog)}):
        if request.primes is not None and p not in request.primes:
            continue
        if request.boundary is not True:
            yield from _at_weights(catalog, p, request.weights)
        if request.boundary is not False:
            yield from _at_the_boundary(catalog, p, request)


def _has_a_fraction(found: Slopes) -> bool:
    return any(slope.denominator > 1 for slope in found.slopes)


def stored_slopes(path: Path, request: StoredSlopesRequest) -> list[Slopes]:
    """By prime and weight, with the boundary last. `nonintegral` sees only the first `count`."""
    with reading(path) as view:
        listed = list(_picked(view.catalog, request))
    if request.count is not None:
        listed = [found.first(request.count) for found in listed]
    if request.nonintegral:
        listed = [found for found in listed if _has_a_fraction(found)]
    return listed
