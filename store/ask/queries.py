"""Answers from the catalog alone. They load no numpy, FLINT or zarr, and so start fast."""

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import SupportsIndex

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.modular.splitting import is_empty, length, row_of
from katzstore.notebook import Tabular
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.inventory import digits_held
from katzstore.store.disk.opening import reading
from katzstore.store.plan.window import Window, open_entries
from katzstore.valuations.entries import Entry, Status
from katzstore.valuations.minimum import Minimum, Summary, minimum, minimum_of

Indices = SupportsIndex | range | None

# So many rows are read at once, and more from a snapshot of the catalog.
_FEW_ROWS = 200


def min_ratio(catalog: Catalog, p: int, i_max: int | None) -> Minimum:
    """The minimum from the rows' summaries, with the row that attains it read in full."""
    reach = catalog.i_max(p) if i_max is None else i_max
    found = minimum_of(p, reach, catalog.extremes(p, reach))
    if found.i is not None:
        catalog.row(p, found.i)
    return found


def open_by_row(
    catalog: Catalog, window: Window, summaries: Mapping[int, Summary]
) -> dict[int, Sequence[int]]:
    """The j of the window that are inconclusive or not computed, for each row that has some."""
    return {
        i: open_entries(catalog.row(window.p, i), width) if i in summaries else range(1, width + 1)
        for i, width in window.open_rows(summaries)
    }


def indices(value: Indices, name: str) -> range | None:
    if value is None or isinstance(value, range):
        if value and (value.step < 0 or value.start < 0):
            raise InputError(f"The range of {name} must increase, from 0 or above.")
        return value
    index = arguments.bounded(value, name, 0)
    return range(index, index + 1)


def _within(wanted: range | None, last: int) -> range:
    return (
        range(wanted.start, min(wanted.stop, last + 1), wanted.step)
        if wanted is not None
        else range(last + 1)
    )


def _row_entries(catalog: Catalog, p: int, i: int, columns: range | None) -> Iterator[Entry]:
    """The entries of a row, with those that theory settles, unless it is yet to be computed."""
    row = catalog.row(p, i)
    if i and not (row.entries or is_empty(p, i)):
        return
    width = len(row.entries)
    if is_empty(p, i):
        widths = (run.j_max for run in row.runs)
        width = i if columns is not None else min(i, max([Window(p, i).width(i), *widths]))
    for j in _within(columns, width):
        if j and row.entries:
            valuation, gamma, weight_set, version = row.entries[j - 1]
            status: Status = "inconclusive" if valuation is None else "exact"
            yield Entry(p, i, j, status, valuation, gamma, weight_set, version)
        else:
            yield Entry(p, i, j, "zero" if i else "exact", None if i else 0, None)


def entries(
    catalog: Catalog,
    p: int,
    rows: range | None = None,
    columns: range | None = None,
    *,
    inconclusive: bool = False,
    attained: bool = False,
) -> Iterator[Entry]:
    """Recorded entries in order. Row 0, which is only b_00 = 1, is listed if asked for by name."""
    if inconclusive and attained:
        raise InputError("Ask for the inconclusive or the attained entries, and not both.")
    summaries, last = catalog.summaries(p), catalog.i_max(p)
    if catalog.refined_to(p) is None and not summaries:
        return iter(())
    wanted = _within(rows, last)
    if attained:
        rate = minimum(p, last, summaries).min_ratio or Fraction(0)
        found = computed(
            catalog,
            p,
            (i for i in wanted if i in summaries and summaries[i].least == rate * i),
            columns,
        )
        return (e for e in found if e.valuation is not None and e.valuation + e.j == rate * e.i)
    if inconclusive:
        found = computed(
            catalog, p, (i for i in wanted if None in catalog.row(p, i).valuations), columns
        )
        return (entry for entry in found if entry.status == "inconclusive")
    # An empty row is listed where the work has come by it, and not all the way to a lone far row.
    recorded = {0, *summaries}
    passed = (
        i for i in wanted if not is_empty(p, i) or {i, row_of(p, length(p, i) - 1)} & recorded
    )
    reached = (i for i in passed if i or rows is not None)
    return (entry for i in reached for entry in _row_entries(catalog, p, i, columns))


def stream(
    path: Path, p: SupportsIndex, i: Indices, j: Indices, *, inconclusive: bool, attained: bool
) -> Generator[Entry, None, None]:
    """The entries of a store, one row in memory at a time. A slow taker holds up no writer."""
    prime, rows, columns = arguments.prime(p), indices(i, "i"), indices(j, "j")
    few = rows is not None and not rows[_FEW_ROWS:]
    with reading(path, snapshot=not few) as view:
        found = entries(
            view.catalog, prime, rows, columns, inconclusive=inconclusive, attained=attained
        )
        kept = list(found) if few else []
        yield from found
    yield from kept


def computed(
    catalog: Catalog, p: int, rows: Iterable[int], columns: range | None = None
) -> Iterator[Entry]:
    """The entries of these rows that theory does not settle."""
    found = (e for i in rows if not is_empty(p, i) for e in _row_entries(catalog, p, i, columns))
    return (entry for entry in found if entry.j)


@dataclass(frozen=True)
class PrimeStatus(Tabular):
    """What a store holds for one prime."""

    p: int
    i_max: int
    #: The window is settled in all rows up to this one.
    settled_to: int
    conclusive: bool
    #: The stored nonzero weights, and the most digits and the last row that any is solved to.
    weights: int
    precision: int
    solved_to: int
    #: γ_0, γ_1, … of the deepest weight set used.
    gamma: tuple[int, ...]
    weight_sets: int
    exact: int
    inconclusive: int
    #: The entries of the window that are inconclusive or not computed.
    open_entries: int
    coefficient_bytes: int
    basis_bytes: int


def _depth(gamma: tuple[int, ...]) -> tuple[int, int]:
    return sum(g > 0 for g in gamma), sum(gamma)


def status(catalog: Catalog, p: int) -> PrimeStatus:
    i_max, records, sets = catalog.i_max(p), catalog.arrays(p), catalog.weight_sets(p)
    labels = [record.label for record in records if not record.is_basis]
    rows = open_by_row(catalog, Window(p, i_max), catalog.summaries(p))
    listed, exact = catalog.counts(p)
    return PrimeStatus(
        p=p,
        i_max=i_max,
        settled_to=min(rows) - 1 if rows else i_max,
        conclusive=not rows,
        weights=len(digits_held(labels, 0)),
        precision=max((label.digits(label.last_row) for label in labels), default=0),
        solved_to=max((row_of(p, label.length) - 1 for label in labels), default=0),
        gamma=max((used.gamma for used in sets), key=_depth, default=()),
        weight_sets=len(sets),
        exact=exact,
        inconclusive=listed - exact,
        open_entries=sum(map(len, rows.values())),
        coefficient_bytes=sum(record.size for record in records if not record.is_basis),
        basis_bytes=sum(record.size for record in records if record.is_basis),
    )
