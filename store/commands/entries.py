"""`query`: the recorded entries, with those beside them that theory gives."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from pathlib import Path

from katzstore.arguments import MAX_ROW
from katzstore.modular.splitting import is_empty, length, row_of
from katzstore.requests.questions import EntriesRequest
from katzstore.requests.selections import Selection
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.opening import reading
from katzstore.store.disk.records import Row
from katzstore.store.plan.window import Window
from katzstore.valuations.entries import Entry, Status
from katzstore.valuations.minimum import Summary, minimum

# So many rows are read at once, and more from a snapshot of the catalog.
_FEW_ROWS = 200


def _columns(wanted: Selection | None, last: int) -> Sequence[int]:
    return range(last + 1) if wanted is None else wanted.up_to(last)


def _zero(p: int, i: int, j: int) -> Entry:
    return Entry(p, i, j, status="zero", valuation=None, gamma=None)


def _recorded(row: Row, columns: Selection | None) -> Iterator[Entry]:
    """The entries of a computed row. Its b_i0 is 0, as the family is 1 at w = 0."""
    known = row.entries
    for j in _columns(columns, len(known)):
        if j == 0:
            yield _zero(row.p, row.i, j)
        else:
            valuation, gamma, weight_set, version = known[j - 1]
            status: Status = "inconclusive" if valuation is None else "exact"
            yield Entry(row.p, row.i, j, status, valuation, gamma, weight_set, version)


def _zeros(row: Row, columns: Selection | None) -> Iterator[Entry]:
    """The entries of a row whose B_i is empty: those asked for, or else as many as its peers."""
    last = row.i
    if columns is None:
        widths = [Window(row.p, row.i).width(row.i), *(run.j_max for run in row.runs)]
        last = min(last, max(widths))
    for j in _columns(columns, last):
        yield _zero(row.p, row.i, j)


def _all(
    catalog: Catalog,
    p: int,
    rows: Sequence[int],
    columns: Selection | None,
    summaries: Mapping[int, Summary],
) -> Iterator[Entry]:
    for i in rows:
        if i == 0:
            if columns is None or 0 in columns:
                yield Entry(p, 0, 0, status="exact", valuation=0, gamma=None)
        elif is_empty(p, i):
            # It is listed where the work has come by it, and not all the way to a lone far row.
            row_before = row_of(p, length(p, i) - 1)
            if i in summaries or row_before in summaries or row_before == 0:
                yield from _zeros(catalog.row(p, i), columns)
        else:
            row = catalog.row(p, i)
            if row.entries:
                yield from _recorded(row, columns)


def _inconclusive(
    catalog: Catalog, p: int, rows: Sequence[int], columns: Selection | None
) -> Iterator[Entry]:
    for i in rows:
        row = catalog.row(p, i)
        if None in row.valuations and not is_empty(p, i):
            yield from (e for e in _recorded(row, columns) if e.status == "inconclusive")


def _attaining(
    catalog: Catalog,
    p: int,
    rows: Sequence[int],
    columns: Selection | None,
    summaries: Mapping[int, Summary],
) -> Iterator[Entry]:
    least_ratio = minimum(p, catalog.i_max(p), summaries).min_ratio
    if least_ratio is None:
        return
    for i in rows:
        if i in summaries and summaries[i].least == least_ratio * i:
            for entry in _recorded(catalog.row(p, i), columns):
                if entry.valuation is not None and entry.valuation + entry.j == least_ratio * i:
                    yield entry


def _rows(request: EntriesRequest, p: int, last: int) -> Sequence[int]:
    """Row 0, which is only b_00 = 1, is listed if it is asked for by name."""
    i_max = request.last.of(p)
    if i_max is not None:
        last = min(last, i_max)
    if request.rows is None:
        return range(1, last + 1)
    return request.rows.up_to(last)


def _of_prime(catalog: Catalog, request: EntriesRequest, p: int) -> Iterator[Entry]:
    summaries = catalog.summaries(p)
    if catalog.refined_to(p) is None and not summaries:
        return iter(())
    rows = _rows(request, p, catalog.i_max(p))
    if request.attained:
        return _attaining(catalog, p, rows, request.columns, summaries)
    if request.inconclusive:
        return _inconclusive(catalog, p, rows, request.columns)
    return _all(catalog, p, rows, request.columns, summaries)


def stream(path: Path, request: EntriesRequest) -> Generator[Entry, None, None]:
    """The entries in order, one row in memory at a time. A slow taker holds up no writer."""
    with reading(path) as view:
        primes = request.primes.among(view.catalog.primes())
    for p in primes:
        if len(_rows(request, p, MAX_ROW)) <= _FEW_ROWS:
            with reading(path) as view:
                few = list(_of_prime(view.catalog, request, p))
            yield from few
        else:
            with reading(path, only_prime=p) as view:
                yield from _of_prime(view.catalog, request, p)
