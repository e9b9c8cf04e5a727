"""A prime's entries, thinned to what a picture can show. What is marked is decided in integers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from katzstore import Minimum

#: i, and the (valuation or None, γ) of j = 1, 2, …
Row = tuple[int, Sequence[tuple[int | None, int]]]
Integers = NDArray[np.int64]
_BAND_ROWS = 100


class Kind(IntEnum):
    """What is marked of an entry. All but the open ones are exact."""

    PLAIN = 0
    ATTAINED = 1
    BELOW = 2
    OPEN = 3


@dataclass(frozen=True)
class Points:
    """Of each kind of entry, the lowest over the conjectured plane in each cell of the (i, j).

    So no cell looks higher than it is, and none loses a mark. Of an open entry, `nu` is its bound.
    """

    minimum: Minimum
    #: The rows and the columns of one cell.
    cell: tuple[int, int]
    i: Integers
    j: Integers
    nu: Integers
    kind: Integers
    #: How many entries of each kind there are, shown or not.
    counts: Integers

    @property
    def height(self) -> NDArray[np.float64]:
        """ν + j − d_p·i, which the conjecture says is never negative."""
        d_p = self.minimum.conjectured
        return ((self.nu + self.j) * d_p.denominator - d_p.numerator * self.i) / d_p.denominator


def cell_size(p: int, rows: int, columns: int, most: tuple[int, int]) -> tuple[int, int]:
    """The rows and columns of a cell, for a picture that can tell at `most` so many apart.

    The heights rise and fall with the period p + 1. Cells that cut it would show false patterns.
    """
    periods = -(-rows // (most[0] * (p + 1)))
    return 1 if rows <= most[0] else periods * (p + 1), -(-columns // most[1])


def _classified(rows: list[Row], minimum: Minimum) -> Integers:
    """The lines i, j, ν, kind, and the height times the denominator of d_p."""
    widths = np.array([len(entries) for _, entries in rows])
    i = np.repeat([i for i, _ in rows], widths)
    j = np.arange(1, len(i) + 1) - np.repeat(widths.cumsum() - widths, widths)
    # An open entry is coded as −1 − γ, so that one pass over the entries is enough.
    coded = np.array([-1 - g if nu is None else nu for _, row in rows for nu, g in row], np.int64)
    nu = np.where(coded < 0, -1 - coded, coded)
    d_p, least = minimum.conjectured, minimum.min_ratio
    height = (nu + j) * d_p.denominator - d_p.numerator * i
    kind = np.where(height < 0, Kind.BELOW, Kind.PLAIN)
    if least is not None:
        kind[(nu + j) * least.denominator == least.numerator * i] = Kind.ATTAINED
    kind[coded < 0] = Kind.OPEN
    return np.array([i, j, nu, kind, height])


def _lowest(lines: Integers, cell: tuple[int, int]) -> Integers:
    lines = lines[:, np.argsort(lines[4], kind="stable")]
    across, up = (lines[0] - 1) // cell[0], (lines[1] - 1) // cell[1]
    places = (across * (up.max(initial=0) + 1) + up) * len(Kind) + lines[3]
    return lines[:, np.unique(places, return_index=True)[1]]


def sample(rows: Iterable[Row], minimum: Minimum, cell: tuple[int, int]) -> Points:
    """The rows come in order, and only a band of whole cells is held at a time."""
    kept, counts = [np.zeros((5, 0), np.int64)], np.zeros(len(Kind), np.int64)
    band_rows = cell[0] * -(-_BAND_ROWS // cell[0])
    for _, band in groupby(rows, lambda row: (row[0] - 1) // band_rows):
        lines = _classified(list(band), minimum)
        counts += np.bincount(lines[3], minlength=len(Kind))
        kept.append(_lowest(lines, cell))
    i, j, nu, kind, _ = np.concatenate(kept, axis=1)
    return Points(minimum, cell, i, j, nu, kind, counts)
