"""Rows grouped by the weight set on which they are interpolated."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from katzstore.arithmetic.sizes import cell_width
from katzstore.modular.splitting import length

# All rows of a band take the weights of its deepest, so a band ends once it holds this many values
# and enough to outweigh its λ × λ Lagrange matrix, or else this many bytes.
_BAND_VALUES = 100_000
_BAND_BYTES = 192 << 20
# A band of a fifth of those values ends if its depth would pass its first row's by this factor.
_EARLY_FRACTION = 5
_SPREAD = Fraction(3, 2)


@dataclass(frozen=True)
class RowGroup:
    """Algorithm 2 on one weight set, for some rows (i, j_max) in increasing order."""

    rows: tuple[tuple[int, int], ...]
    weights: tuple[int, ...]
    precision: int

    @property
    def first_row(self) -> int:
        return self.rows[0][0]

    @property
    def last_row(self) -> int:
        return self.rows[-1][0]

    def columns(self, p: int) -> range:
        """The coordinates from its first row to its last."""
        return range(length(p, self.first_row - 1), length(p, self.last_row))


def runs_of_rows(
    p: int, rows: Iterable[tuple[int, int]], precision: int, depth: Callable[[int], int]
) -> Iterator[tuple[tuple[int, int], ...]]:
    """Cut rows (i, j_max) into runs that share a weight set, where row i takes depth(i) weights."""
    cell = cell_width(p, precision)
    run: list[tuple[int, int]] = []
    start = 0
    deepest = 0
    most = 0
    for row in rows:
        i, _ = row
        deepest = max(deepest, depth(i))
        if run:
            columns = length(p, i) - start
            values = columns * deepest
            # Rows that need far fewer weights go apart, to be committed before the rest is solved.
            is_early = values > _BAND_VALUES // _EARLY_FRACTION and deepest > most
            is_full = values > _BAND_VALUES and 2 * columns > deepest
            if is_early or is_full or values * cell > _BAND_BYTES:
                yield tuple(run)
                run = []
        if not run:
            start = length(p, i - 1)
            deepest = depth(i)
            most = int(_SPREAD * deepest)
        run.append(row)
    if run:
        yield tuple(run)


def bands_for(p: int, runs: Iterable[tuple[tuple[int, ...], int, int, int]]) -> list[RowGroup]:
    """The bands that repeat some runs (weights, precision, i, j_max)."""
    by_set: dict[tuple[tuple[int, ...], int], dict[int, int]] = defaultdict(dict)
    for weights, precision, i, j_max in runs:
        widths = by_set[weights, precision]
        widths[i] = max(j_max, widths.get(i, 0))
    bands = []
    for (weights, precision), widths in by_set.items():
        depths = dict.fromkeys(widths, len(weights))
        for rows in runs_of_rows(p, sorted(widths.items()), precision, depths.__getitem__):
            bands.append(RowGroup(rows, weights, precision))
    return bands
