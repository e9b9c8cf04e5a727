"""The slopes that a store holds. Nothing is computed."""

from collections.abc import Sequence, Set
from functools import cache
from itertools import chain, islice
from pathlib import Path

from katzstore import arguments, hints
from katzstore.hecke.results import Slopes
from katzstore.hecke.targets import SlopesTarget
from katzstore.modular.space import Space
from katzstore.progress import missing
from katzstore.requests import selections
from katzstore.requests.selections import OpenRange, Selection, abridged
from katzstore.store.disk.opening import reading
from katzstore.store.hecke import tables

# A range of weights may be far too long to go through.
_MOST_ABSENT = 100


def _residues(weights: Selection, period: int) -> set[int]:
    """The components that some weights lie in. Those of a range repeat after a period."""
    members: set[int] = set()
    for item in weights.items:
        if isinstance(item, int):
            members.add(item)
        elif isinstance(item, OpenRange):
            members.update(item.end + n * item.step for n in range(period))
        else:
            members.update(item[:period])
    return {k % period for k in members}


def _order(space: Space) -> tuple[int, ...]:
    return space.p, space.level, space.boundary, space.character, space.weight


def _absent(chosen: Selection | None, present: Set[int]) -> list[int]:
    """The first integers that are named or lie in a closed range, and are not present."""
    if chosen is None:
        return []
    closed = [[item] if isinstance(item, int) else item for item in chosen.items]
    numbers = chain.from_iterable(item for item in closed if not isinstance(item, OpenRange))
    return list(islice((n for n in numbers if n not in present), _MOST_ABSENT))


def _warn_of_absent(
    results: Sequence[Slopes],
    primes: Selection | None,
    levels: Selection | None,
    weights: Selection | None,
) -> None:
    weights_of: dict[int, dict[int, set[int]]] = {}
    for result in results:
        weights_of.setdefault(result.p, {}).setdefault(result.level, set()).add(result.weight)
    places = []
    if absent := _absent(primes, weights_of.keys()):
        places.append(f"p = {abridged(absent)}")
    for p, of_levels in weights_of.items():
        if absent := [n for n in _absent(levels, of_levels.keys()) if n % p]:
            places.append(f"p = {p} with N = {abridged(absent)}")
        for n, present in of_levels.items():
            if absent := _absent(weights, present):
                level = f", N = {n}" if n > 1 else ""
                places.append(f"p = {p}{level} with k = {abridged(absent)}")
    if places:
        missing(f"No such slopes are stored for {abridged(places, '; ')}.")


def listed_slopes(
    path: Path,
    p: object = None,
    weight: object = None,
    level: object = None,
    count: object = None,
    boundary: object = None,
    character: object = None,
    cuspidal: object = False,
    *,
    warn: bool = False,
) -> list[Slopes]:
    """The stored lists that a user's arguments pick, of which None picks all.

    They go by prime and level: first the weights, then those with a character, then the boundary.
    Where only the boundary is asked for, a weight stands for its component. With `warn`, the user
    is told of what is named and not stored.
    """
    primes = None if p is None else selections.hecke_primes(p)
    levels = None if level is None else selections.levels(level)
    weights = None if weight is None else selections.even_weights(weight)
    at_boundary = None if boundary is None else arguments.flag(boundary, "boundary")
    r = arguments.optional(character, "the character", 0)
    number = arguments.optional(count, "the count", 1)
    target = SlopesTarget(count=number, cuspidal=arguments.flag(cuspidal, "cuspidal"))
    residues = cache(_residues)

    def is_picked(space: Space) -> bool:
        if at_boundary not in (None, space.boundary) or r not in (None, space.character):
            return False
        if levels is not None and space.level not in levels:
            return False
        if weights is None:
            return True
        return space.weight in (residues(weights, space.period) if at_boundary else weights)

    results = []
    with reading(path) as view:
        for prime in tables.polygon_primes(view.catalog):
            if primes is None or prime in primes:
                polygons = tables.polygons(view.catalog, prime)
                for space in sorted(filter(is_picked, polygons), key=_order):
                    results.append(target.answer(space, polygons[space], computed=False))
    results = [result for result in results if result.slopes]
    # With no results at all, the command line says how to begin.
    if warn and (results or not hints.is_in_a_shell()):
        _warn_of_absent(results, primes, levels, None if at_boundary else weights)
    return results
