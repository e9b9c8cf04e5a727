"""The recorded entries, with those that theory gives: as a list, or one at a time."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from contextvars import copy_context
from dataclasses import dataclass
from itertools import islice
from typing import SupportsIndex

from katzstore import arguments, hints
from katzstore.errors import InputError
from katzstore.modular.splitting import is_empty, length, row_of
from katzstore.notebook import Rows
from katzstore.progress import missing
from katzstore.requests import selections
from katzstore.requests.grammar import Integers
from katzstore.requests.quantities import LastRow, checked_last_row, period
from katzstore.requests.selections import Selection, abridged
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.opening import reading
from katzstore.store.disk.records import Row
from katzstore.store.location import Location, command
from katzstore.store.plan.window import Window
from katzstore.store.queries.missing import primes_to_list, warn_of_no_valuations
from katzstore.valuations.entries import Entry, Status
from katzstore.valuations.minimum import Summary, minimum

# Up to so many rows are read at once. More are read from a snapshot of the catalog.
_FEW_ROWS = 200
# Entering a context for each entry would slow a long listing down.
_ENTRIES_AT_ONCE = 64


@command
def query(
    store: Location,
    p: Integers,
    i: Integers | None = None,
    j: Integers | None = None,
    *,
    i_max: SupportsIndex | None = None,
    periods: SupportsIndex | None = None,
    inconclusive: bool = False,
    attained: bool = False,
) -> Rows[Entry]:
    """The recorded valuations ν(b_ij).

    Args:
        p: A prime, or several.
        i: Only these rows. Default: all from 1 on.
        j: Only these powers of w. Default: all that are recorded.
        i_max: Only the rows up to this one.
        periods: In place of `i_max`, so many times p(p+1) rows.
        inconclusive: Only the entries that have just a lower bound.
        attained: Only the entries that attain d′, the least ratio of the store's whole range.

    Returns:
        A list of `Entry`, prime by prime, in order of i and then of j. Its `to_pandas()`
        is a DataFrame, in which the valuation of b_ij = 0 is infinite.

    Warns:
        MissingDataWarning: Some of what was asked for is not computed, and so is not listed.

    Raises:
        InputError: An argument is wrong.
        DamageError: The catalog is damaged.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5, until_conclusive=True)
        >>> [entry.valuation for entry in store.query(5, i=30, j="1..4")]
        [3, 2, 1, 0]
    """
    listed = entries(
        store, p, i, j, i_max=i_max, periods=periods, inconclusive=inconclusive, attained=attained
    )
    return Rows(listed)


@command
def entries(
    store: Location,
    p: Integers,
    i: Integers | None = None,
    j: Integers | None = None,
    *,
    i_max: SupportsIndex | None = None,
    periods: SupportsIndex | None = None,
    inconclusive: bool = False,
    attained: bool = False,
) -> Generator[Entry, None, None]:
    """What `query` lists, one entry at a time, for tables too large to hold.

    Args:
        p: A prime, or several.
        i: Only these rows. Default: all from 1 on.
        j: Only these powers of w. Default: all that are recorded.
        i_max: Only the rows up to this one.
        periods: In place of `i_max`, so many times p(p+1) rows.
        inconclusive: Only the entries that have just a lower bound.
        attained: Only the entries that attain d′, the least ratio of the store's whole range.

    Returns:
        A generator of `Entry`. However slowly it is read, it holds up no writer.

    Warns:
        MissingDataWarning: Some of what was asked for is not computed, and so is not listed.

    Raises:
        InputError: An argument is wrong.
        DamageError: The catalog is damaged. This comes when the damaged row is reached.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5, until_conclusive=True)
        >>> [(entry.i, entry.j) for entry in store.entries(5, attained=True)]
        [(30, 1), (30, 2), (30, 3), (30, 4)]
    """
    primes = selections.primes(p)
    wanted = _Wanted(
        last=checked_last_row(i_max, periods),
        rows=None if i is None else selections.indices(i, "i"),
        columns=None if j is None else selections.indices(j, "j"),
        inconclusive=arguments.flag(inconclusive, "inconclusive"),
        attained=arguments.flag(attained, "attained"),
    )
    if wanted.inconclusive and wanted.attained:
        raise InputError("Ask for the inconclusive or the attained entries, and not both.")
    # The entries are read after this call has returned, and their messages must name the store.
    context = copy_context()

    def in_context() -> Generator[Entry, None, None]:
        with closing(_of_primes(store, primes, wanted)) as stream:
            while some := context.run(list, islice(stream, _ENTRIES_AT_ONCE)):
                yield from some

    return in_context()


@dataclass(frozen=True)
class _Wanted:
    """Which entries of each prime to list. None stands for all rows, or for all j."""

    last: LastRow
    rows: Selection | None
    columns: Selection | None
    inconclusive: bool
    attained: bool

    def rows_up_to(self, p: int, last: int) -> Sequence[int]:
        """Row 0, which is only b_00 = 1, is listed if it is asked for by name."""
        i_max = self.last.of(p)
        if i_max is not None:
            last = min(last, i_max)
        return range(1, last + 1) if self.rows is None else self.rows.up_to(last)

    def columns_up_to(self, last: int) -> Sequence[int]:
        return range(last + 1) if self.columns is None else self.columns.up_to(last)

    def last_row_named(self, p: int) -> int:
        """The last row that was given by its number, or else 0."""
        largest = 0 if self.rows is None else self.rows.largest
        return min(max(largest, self.last.of(p) or 0), arguments.MAX_ROW)

    def last_column_named(self, i: int) -> int:
        """The last j of row i that was given by its number or by a closed range, or else 0."""
        named = () if self.columns is None else self.columns.up_to(min(i, self.columns.largest))
        return named[-1] if named else 0


def _of_primes(
    store: Location, selected: Selection, wanted: _Wanted
) -> Generator[Entry, None, None]:
    """The entries in order, with one row in memory at a time. A slow reader blocks no writer."""
    with reading(store.path) as view:
        stored = [p for p in view.catalog.primes() if view.catalog.i_max(p)]
    primes = primes_to_list(store, selected, stored)
    absent = [p for p in primes if p not in stored]
    if absent:
        warn_of_no_valuations(store, absent)
    for p in (p for p in primes if p in stored):
        if len(wanted.rows_up_to(p, arguments.MAX_ROW)) <= _FEW_ROWS:
            with reading(store.path) as view:
                few = list(_of_prime(view.catalog, p, wanted))
            yield from few
        else:
            with reading(store.path, only_prime=p) as view:
                yield from _of_prime(view.catalog, p, wanted)


def _of_prime(catalog: Catalog, p: int, wanted: _Wanted) -> Iterator[Entry]:
    i_max = catalog.i_max(p)
    summaries = catalog.summaries(p)
    asked = wanted.rows_up_to(p, max(i_max, wanted.last_row_named(p)))
    rows = [i for i in asked if i <= i_max and _is_listed(p, i, summaries)]
    if len(rows) < len(asked):
        absent = sorted(set(asked).difference(rows))
        for i in absent:
            if i <= i_max:
                # This raises DamageError if the row has entries, and has lost only its summary.
                catalog.row(p, i)
        _warn(f"no entry is recorded for i = {abridged(absent)}", p, absent[-1])
    if wanted.attained:
        yield from _attaining(catalog, p, rows, wanted, summaries)
        return
    short_rows = []
    for i in rows:
        if i == 0:
            if 0 in wanted.columns_up_to(0) and not wanted.inconclusive:
                yield Entry(p, 0, 0, status="exact", valuation=0, gamma=None)
        elif is_empty(p, i):
            if not wanted.inconclusive:
                yield from _zeros(catalog.row(p, i), wanted)
        else:
            row = catalog.row(p, i)
            if wanted.last_column_named(i) > len(row.entries):
                short_rows.append(i)
            if not wanted.inconclusive:
                yield from _recorded(row, wanted)
            elif None in row.valuations:
                yield from (e for e in _recorded(row, wanted) if e.status == "inconclusive")
    if short_rows:
        j_max = wanted.last_column_named(short_rows[-1])
        lack = f"not all of these j are recorded for i = {abridged(short_rows)}"
        _warn(lack, p, short_rows[-1], j_max)
    elif rows and not wanted.columns_up_to(rows[-1]):
        missing(f"p = {p}: no entry is recorded for these j, as a row i ends at j = i.")


def _is_listed(p: int, i: int, summaries: Mapping[int, Summary]) -> bool:
    """An empty row is listed with the row before it, and not all the way to a lone far row."""
    if i == 0 or i in summaries:
        return True
    return is_empty(p, i) and _is_listed(p, row_of(p, length(p, i) - 1), summaries)


def _warn(lack: str, p: int, i_max: int, j_max: int | None = None) -> None:
    refine = hints.command("refine", p=p, i_max=i_max, j_max=j_max, until_conclusive=True)
    missing(f"p = {p}: {lack}. Run {refine}.")


def _recorded(row: Row, wanted: _Wanted) -> Iterator[Entry]:
    """The entries of a computed row. Its b_i0 is 0, as the family is 1 at w = 0."""
    for j in wanted.columns_up_to(len(row.entries)):
        if j == 0:
            yield Entry(row.p, row.i, j, status="zero", valuation=None, gamma=None)
        else:
            valuation, gamma, weight_set, version = row.entries[j - 1]
            status: Status = "inconclusive" if valuation is None else "exact"
            yield Entry(row.p, row.i, j, status, valuation, gamma, weight_set, version)


def _zeros(row: Row, wanted: _Wanted) -> Iterator[Entry]:
    """The entries of a row whose B_i is empty: those asked for, or else those of its window."""
    last = row.i
    if wanted.columns is None:
        widths = [Window(row.p, row.i).width(row.i), *(run.j_max for run in row.runs)]
        last = min(last, max(widths))
    for j in wanted.columns_up_to(last):
        yield Entry(row.p, row.i, j, status="zero", valuation=None, gamma=None)


def _attaining(
    catalog: Catalog, p: int, rows: Sequence[int], wanted: _Wanted, summaries: Mapping[int, Summary]
) -> Iterator[Entry]:
    least = minimum(p, catalog.i_max(p), summaries)
    ratio = least.min_ratio
    if ratio is None:
        _warn("no exact entry is recorded", p, max(least.i_max, period(p)))
        return
    if not least.certified:
        lack = (
            f"NOT CERTIFIED. These entries attain the least ratio so far, {ratio}, but open "
            f"entries could lie as low as {least.lower_bound}"
        )
        _warn(lack, p, least.i_max)
    for i in rows:
        if i in summaries and summaries[i].least == ratio * i:
            yield from (
                entry
                for entry in _recorded(catalog.row(p, i), wanted)
                if entry.valuation is not None and entry.valuation + entry.j == ratio * i
            )
