"""A prime's entries, thinned to what a picture can show. What is marked is decided in integers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from katzstore.arithmetic.integers import ceil_div
from katzstore.valuations.minimum import Minimum

#: i, and the (valuation or None, γ) of j = 1, 2, …
Row = tuple[int, Sequence[tuple[int | None, int]]]
Integers = NDArray[np.int64]

# About so many rows are held at a time: enough for numpy to be quick, and little memory.
_ROWS_AT_ONCE = 100


class Kind(IntEnum):
    """What is marked of an entry. All but the open ones are exact."""

    PLAIN = 0
    ATTAINED = 1
    BELOW = 2
    OPEN = 3


class Cell(NamedTuple):
    """The size of the rectangles of (i, j) that a picture does not look into."""

    rows: int
    columns: int

    def position_of(self, i: Integers, j: Integers) -> tuple[Integers, Integers]:
        """How many cells lie before that of (i, j), along i and along j."""
        return (i - 1) // self.rows, (j - 1) // self.columns


@dataclass(frozen=True)
class Points:
    """Of each kind of entry, the lowest over the conjectured plane in each cell of the (i, j).

    So no cell looks higher than it is, and none loses a mark. Of an open entry, `nu` is its bound.
    """

    minimum: Minimum
    cell: Cell
    i: Integers
    j: Integers
    nu: Integers
    kind: Integers
    #: How many entries of each kind there are, shown or not.
    counts: Integers
    #: The rows i that hold an entry of each kind.
    rows: dict[Kind, set[int]]

    @property
    def height(self) -> NDArray[np.float64]:
        """ν + j − d_p·i, which the conjecture says is never negative."""
        scaled = _scaled_height(self.minimum, self.i, self.j, self.nu)
        return scaled / self.minimum.conjectured.denominator


def _scaled_height(minimum: Minimum, i: Integers, j: Integers, nu: Integers) -> Integers:
    """ν + j − d_p·i, times the denominator of d_p."""
    d_p = minimum.conjectured
    return (nu + j) * d_p.denominator - d_p.numerator * i


def cell_size(p: int, rows: int, columns: int, most_across: int, most_up: int) -> Cell:
    """The cell for a picture that can tell so many cells apart, across (i) and up (j).

    The heights rise and fall with each part of p + 1 rows. A cell that cut a part would show false
    patterns.
    """
    cell_columns = ceil_div(columns, most_up)
    if rows <= most_across:
        return Cell(1, cell_columns)
    parts = ceil_div(rows, most_across * (p + 1))
    return Cell(parts * (p + 1), cell_columns)


def _classified(rows: list[Row], minimum: Minimum) -> Integers:
    """The four lines i, j, ν and kind, with a column for each entry."""
    i = np.concatenate([np.full(len(entries), index) for index, entries in rows])
    j = np.concatenate([np.arange(1, len(entries) + 1) for _, entries in rows])
    entries = list(chain.from_iterable(entries for _, entries in rows))
    is_open = np.array([valuation is None for valuation, _ in entries], bool)
    values = [gamma if valuation is None else valuation for valuation, gamma in entries]
    nu = np.array(values, np.int64)

    kind = np.full(len(entries), Kind.PLAIN)
    kind[_scaled_height(minimum, i, j, nu) < 0] = Kind.BELOW
    least = minimum.min_ratio
    if least is not None:
        kind[(nu + j) * least.denominator == least.numerator * i] = Kind.ATTAINED
    kind[is_open] = Kind.OPEN
    return np.array([i, j, nu, kind])


def _lowest(lines: Integers, minimum: Minimum, cell: Cell) -> Integers:
    """The columns of `lines` that are the lowest of their kind in their cell."""
    i, j, nu, _ = lines
    upwards = lines[:, np.argsort(_scaled_height(minimum, i, j, nu), kind="stable")]
    i, j, _, kind = upwards
    across, up = cell.position_of(i, j)
    cell_number = across * (up.max(initial=0) + 1) + up
    _, first_of_each = np.unique(cell_number * len(Kind) + kind, return_index=True)
    return upwards[:, first_of_each]


def sample(rows: Iterable[Row], minimum: Minimum, cell: Cell) -> Points:
    """Thin the rows, which come in order. Only some whole cells are held at a time."""
    held_rows = cell.rows * ceil_div(_ROWS_AT_ONCE, cell.rows)
    kept = [np.zeros((4, 0), np.int64)]
    counts = np.zeros(len(Kind), np.int64)
    rows_of: dict[Kind, set[int]] = {kind: set() for kind in Kind}
    for _, held in groupby(rows, lambda row: (row[0] - 1) // held_rows):
        lines = _classified(list(held), minimum)
        i, _, _, kind = lines
        counts += np.bincount(kind, minlength=len(Kind))
        for each in Kind:
            rows_of[each].update(np.unique(i[kind == each]).tolist())
        kept.append(_lowest(lines, minimum, cell))
    i, j, nu, kind = np.concatenate(kept, axis=1)
    return Points(
        minimum=minimum, cell=cell, i=i, j=j, nu=nu, kind=kind, counts=counts, rows=rows_of
    )
