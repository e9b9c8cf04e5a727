"""The valuations ν(b_ij): as a list of entries, or as a grid with i down and j across."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

from katzstore import Entry
from katzstore.cli.display.cells import INFINITY, Bound, Infinite, table_cell
from katzstore.cli.display.output import Column, column, show_rows, side_by_side
from katzstore.cli.display.pasting import BOUNDS_ARE_STRINGS, SYSTEMS, assign_array, assign_list
from katzstore.cli.display.streams import say, tell
from katzstore.modular.splitting import is_empty
from katzstore.notebook import EMPTY_ROWS

Valuation = int | Bound | Infinite


def _valuation(entry: Entry) -> Valuation:
    if entry.valuation is not None:
        return entry.valuation
    if entry.status == "zero":
        return INFINITY
    return Bound("≥", entry.gamma or 0)


ENTRY = [
    column("p", "p", "$p$"),
    column("i", "i", "$i$", width=6),
    column("j", "j", "$j$", width=4),
    column("status", "status", "status", width=len("inconclusive")),
    Column("ν(b_ij)", r"$\nu_p(b_{i,j})$", _valuation),
    column("gamma", "γ_j", r"$\gamma_j$", width=4),
]


def _in_empty_row(entry: Entry) -> bool:
    return entry.status == "zero" and is_empty(entry.p, entry.i)


def show_entries(form: str, entries: Iterable[Entry], more: Sequence[Column] = ()) -> bool:
    """Print a line for each entry, and say whether there were any."""
    if form in SYSTEMS:
        rows = ((entry.p, entry.i, entry.j, _valuation(entry)) for entry in entries)
        return assign_list(form, "entries", f"[p, i, j, v(b_ij)]. {BOUNDS_ARE_STRINGS}", rows)
    return show_rows(form, entries, Entry, [*ENTRY, *more], is_empty=_in_empty_row)


@dataclass(frozen=True, slots=True)
class GridRow:
    """The entries of one row. `valuation` and `lower_bound` run along `j`.

    An exact entry has a valuation, an inconclusive one a lower bound, and b_ij = 0 has neither.
    """

    p: int
    i: int
    j: tuple[int, ...]
    valuation: tuple[int | None, ...]
    lower_bound: tuple[int | None, ...]


def _grid_rows(entries: Iterable[Entry]) -> Iterator[GridRow]:
    for (p, i), group in groupby(entries, attrgetter("p", "i")):
        row = list(group)
        yield GridRow(
            p=p,
            i=i,
            j=tuple(entry.j for entry in row),
            valuation=tuple(entry.valuation for entry in row),
            lower_bound=tuple(e.gamma if e.status == "inconclusive" else None for e in row),
        )


def _at(row: GridRow, j: int) -> Valuation | None:
    """ν(b_ij), or None if it is not recorded."""
    place = bisect_left(row.j, j)
    if place == len(row.j) or row.j[place] != j:
        return None
    valuation = row.valuation[place]
    if valuation is not None:
        return valuation
    bound = row.lower_bound[place]
    return INFINITY if bound is None else Bound("≥", bound)


def _all_j(rows: Iterable[GridRow]) -> list[int]:
    return sorted(set().union(*(row.j for row in rows)))


def _compact(valuation: Valuation | None) -> str:
    """A cell of a grid for people: blank if it is not recorded, and without a space in a bound."""
    return "" if valuation is None else table_cell(valuation).replace(" ", "")


def _has_empty_basis(row: GridRow) -> bool:
    return is_empty(row.p, row.i)


def _show_for_people(form: str, rows: Sequence[GridRow]) -> None:
    """One prime's grid. A wide one is cut into several, each with the rows that reach it."""
    p = rows[0].p
    all_j = _all_j(row for row in rows if not _has_empty_basis(row))
    largest = max(max(filter(None, row.valuation + row.lower_bound), default=0) for row in rows)
    width = max(len(f"≥{largest}"), len(str(max(all_j, default=0))))
    index = column("i", "i\\j", rf"$p = {p}$: $i \backslash j$")
    kept = max(len(index.heading), len(str(rows[-1].i)))

    def column_of(j: int) -> Column:
        return Column(str(j), f"${j}$", lambda row: _compact(_at(row, j)))

    if form == "table":
        say(f"ν(b_ij) for p = {p}:")
    elif not all_j:
        # Every row is empty, and LaTeX has the note on them inside a table.
        show_rows(form, rows, (), [index], is_empty=_has_empty_basis)
    for n, some_j in enumerate(side_by_side(all_j, kept, width)):
        if n:
            say("")
        reaching = [row for row in rows if row.j[-1] >= some_j[0]]
        if form == "table":
            # The note on them comes once, below all.
            reaching = [row for row in reaching if not _has_empty_basis(row)]
        show_rows(form, reaching, (), [index, *map(column_of, some_j)], is_empty=_has_empty_basis)
    if form == "table" and any(map(_has_empty_basis, rows)):
        tell(EMPTY_ROWS)


def _show_as_csv(rows: Sequence[GridRow]) -> None:
    def column_of(j: int) -> Column:
        return Column(f"j={j}", None, lambda row: _at(row, j))

    show_rows("csv", rows, ("p", "i"), (), extra=list(map(column_of, _all_j(rows))))


def _assign_grid(form: str, name: str, rows: Sequence[GridRow]) -> None:
    all_j = _all_j(rows)
    assign_list(form, f"{name}_i", "The i of each row.", [row.i for row in rows])
    assign_list(form, f"{name}_j", "The j of each column.", all_j)
    absent = "[]" if form == "gp" else "None"
    meaning = f"v(b_ij), or {absent} if it is not recorded. {BOUNDS_ARE_STRINGS}"
    assign_array(form, name, meaning, ([_at(row, j) for j in all_j] for row in rows))


def show_grid(form: str, entries: Iterable[Entry]) -> bool:
    """Print the entries with i down and j across, and say whether there were any."""
    if form == "json":
        return show_rows(form, _grid_rows(entries), GridRow, ())
    rows = list(_grid_rows(entries))
    by_prime = {p: list(group) for p, group in groupby(rows, attrgetter("p"))}
    if form == "csv":
        _show_as_csv(rows)
    elif form in SYSTEMS and len(by_prime) <= 1:
        _assign_grid(form, "grid", rows)
    elif form in SYSTEMS:
        for p, group in by_prime.items():
            _assign_grid(form, f"grid{p}", group)
    else:
        for n, group in enumerate(by_prime.values()):
            if n:
                say("")
            _show_for_people(form, group)
    return bool(rows)
