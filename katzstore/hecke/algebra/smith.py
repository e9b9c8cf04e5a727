"""The elementary divisors of a matrix over a local ring."""

from collections.abc import Sequence
from dataclasses import dataclass

from katzstore.hecke.algebra.rings import LocalRing, Vector


@dataclass
class _Column:
    entries: Vector
    #: A lower bound for the valuations of the entries, which elimination never lowers.
    floor: int = 0


def elementary_divisors(ring: LocalRing, columns: Sequence[Vector]) -> list[int]:
    """The valuations σ_0 ≤ σ_1 ≤ … of Smith's form, as far as they are below the precision.

    Every N × N minor of the matrix is divisible by π^(σ_0 + … + σ_{N−1}).

    >>> from katzstore.hecke.algebra.rings import Integers
    >>> elementary_divisors(Integers(5, 4), [[5, 5], [5, 130], [0, 0]])
    [1, 3]
    """
    remaining = [_Column(list(column)) for column in columns]
    divisors = []
    while remaining:
        # A column whose floor is least and is attained holds an entry of least valuation.
        pivot = min(remaining, key=lambda column: column.floor)
        pivot.entries = [ring.reduce(x) for x in pivot.entries]
        least = ring.valuation(pivot.entries)
        if pivot.floor < least < ring.precision:
            pivot.floor = least
            continue
        remaining = [column for column in remaining if column is not pivot]
        if least < ring.precision:
            divisors.append(least)
            _eliminate(ring, pivot, remaining)
    return divisors


def _eliminate(ring: LocalRing, pivot: _Column, others: Sequence[_Column]) -> None:
    """Clear the row of the pivot's least entry from the other columns, and drop that row."""
    row = next(n for n, x in enumerate(pivot.entries) if not ring.divides(pivot.floor + 1, [x]))
    inverse = ring.inverse(ring.shift(pivot.entries.pop(row), -pivot.floor))
    # A factor multiplies entries of valuation `floor` or more, so it needs fewer digits.
    short = ring.to(ring.precision - pivot.floor)
    for column in others:
        entry = ring.reduce(column.entries.pop(row))
        if entry != ring.zero:
            factor = short.reduce(ring.shift(entry, -pivot.floor) * inverse)
            pairs = zip(column.entries, pivot.entries, strict=True)
            column.entries = [x - factor * y for x, y in pairs]
