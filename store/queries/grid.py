"""The valuations ν(b_ij) of a prime as a matrix, with i down and j across."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from math import inf
from operator import attrgetter
from typing import Any, SupportsIndex, overload

from katzstore import arguments
from katzstore.notebook import GridTable, pandas_module
from katzstore.requests.grammar import Integers, Several
from katzstore.store.location import Location, command
from katzstore.store.queries.entries import entries
from katzstore.valuations.entries import Entry


@dataclass(frozen=True)
class Grid(GridTable):
    """The valuations of one prime. The cell [a][b] of each matrix is that of (i[a], j[b]).

    Attributes:
        p: The prime.
        i: The i of each row.
        j: The j of each column.
        valuation: ν(b_ij) where it is exact, `math.inf` where b_ij = 0, and else None.
        lower_bound: γ_j where only ν(b_ij) ≥ γ_j is known, and else None. An entry that is not
            recorded has None in both matrices.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5, until_conclusive=True)
        >>> store.grid(5, i="6..9:3", j="0..").valuation
        ((inf, 0, None), (inf, 1, 0))
    """

    p: int
    i: tuple[int, ...]
    j: tuple[int, ...]
    valuation: tuple[tuple[int | float | None, ...], ...]
    lower_bound: tuple[tuple[int | None, ...], ...]

    def to_pandas(self) -> Any:
        """The valuations as a DataFrame, indexed by i and with a column for each j.

        Returns:
            A DataFrame of floats: `inf` where b_ij = 0, and NaN where the valuation is not known.

        Raises:
            InputError: pandas is not installed.

        Example:
            >>> import katzstore
            >>> store = katzstore.Store()
            >>> _ = store.refine(5, until_conclusive=True)
            >>> store.grid(5).to_pandas().loc[29:30, 1].tolist()
            [inf, 3.0]
        """
        frame = pandas_module().DataFrame(self.valuation, index=self.i, columns=self.j, dtype=float)
        return frame.rename_axis(index="i", columns="j")


@overload
def grid(store: Location, p: SupportsIndex, *more: Any, **options: Any) -> Grid: ...
@overload
def grid(store: Location, p: Several, *more: Any, **options: Any) -> list[Grid]: ...
@command
def grid(
    store: Location,
    p: Integers,
    i: Integers | None = None,
    j: Integers | None = None,
    *,
    i_max: SupportsIndex | None = None,
    periods: SupportsIndex | None = None,
    inconclusive: bool = False,
    attained: bool = False,
) -> Grid | list[Grid]:
    """The entries that `query` lists, with i down and j across, as `query --grid` prints them.

    Args:
        p: A prime, or several.
        i: Only these rows. Default: all from 1 on.
        j: Only these powers of w. Default: all that are recorded, from 1 on.
        i_max: Only the rows up to this one.
        periods: In place of `i_max`, so many times p(p+1) rows.
        inconclusive: Only the entries that have just a lower bound.
        attained: Only the entries that attain d′, the least ratio of the store's whole range.

    Returns:
        A `Grid`, or for several primes a list with one for each that has such entries.

    Warns:
        MissingDataWarning: Some of what was asked for is not computed, and so is not listed.

    Raises:
        InputError: An argument is wrong.
        DamageError: The catalog is damaged.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5, until_conclusive=True)
        >>> grid = store.grid(5, i=30)
        >>> grid.j, grid.valuation
        ((1, 2, 3, 4, 5), ((3, 2, 1, 0, 0),))
    """
    listed: Iterable[Entry] = entries(
        store, p, i, j, i_max=i_max, periods=periods, inconclusive=inconclusive, attained=attained
    )
    if j is None:
        # The column j = 0 would only say that b_i0 = 0.
        listed = (entry for entry in listed if entry.j or not entry.i)
    grids = [_grid(prime, group) for prime, group in groupby(listed, attrgetter("p"))]
    single = arguments.as_integer(p)
    if single is None:
        return grids
    return grids[0] if grids else _grid(single, ())


def _grid(p: int, listed: Iterable[Entry]) -> Grid:
    valuations: dict[int, dict[int, int | float | None]] = {}
    bounds = {}
    for i, row in groupby(listed, attrgetter("i")):
        cells = list(row)
        valuations[i] = {e.j: inf if e.status == "zero" else e.valuation for e in cells}
        bounds[i] = {e.j: e.gamma for e in cells if e.status == "inconclusive"}
    all_j = tuple(sorted(set().union(*valuations.values())))
    return Grid(
        p=p,
        i=tuple(valuations),
        j=all_j,
        valuation=tuple(tuple(map(row.get, all_j)) for row in valuations.values()),
        lower_bound=tuple(tuple(map(row.get, all_j)) for row in bounds.values()),
    )
