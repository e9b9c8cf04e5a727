"""The valuations ν(b_ij): as a list of entries, or as a grid with i down and j across."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from katzstore import Entry, conjectured_rate
from katzstore.cli.display.cells import INFINITY, Bound, table_cell
from katzstore.cli.display.output import Column, column, show_rows, side_by_side
from katzstore.cli.display.pasting import BOUNDS_ARE_STRINGS, SYSTEMS, assign_array, assign_list
from katzstore.cli.display.streams import say, tell
from katzstore.modular.splitting import is_empty
from katzstore.notebook import EMPTY_ROWS
from katzstore.store import Grid

Valuation = int | float | Bound


def _valuation(entry: Entry) -> Valuation:
    if entry.valuation is not None:
        return entry.valuation
    if entry.status == "zero":
        return INFINITY
    return Bound("≥", entry.gamma or 0)


def _height(entry: Entry) -> Fraction | float | Bound:
    if entry.height is not None:
        return entry.height
    return Bound("≥", (entry.gamma or 0) + entry.j - conjectured_rate(entry.p) * entry.i)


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
    height = Column("height", None, _height, width=len("≥ 1000/1000"))
    return show_rows(form, entries, Entry, [*ENTRY, height, *more], is_empty=_in_empty_row)


class _GridRow(NamedTuple):
    """One row of a grid. `cells` has the recorded entries, by j."""

    p: int
    i: int
    cells: dict[int, Valuation]

    # These three are the keys of JSON. There b_ij = 0 has neither a valuation nor a lower bound.
    @property
    def j(self) -> list[int]:
        return list(self.cells)

    @property
    def valuation(self) -> list[int | None]:
        return [cell if isinstance(cell, int) else None for cell in self.cells.values()]

    @property
    def lower_bound(self) -> list[int | Fraction | None]:
        return [cell.value if isinstance(cell, Bound) else None for cell in self.cells.values()]


def _rows(*grids: Grid) -> Iterator[_GridRow]:
    for grid in grids:
        for i, valuations, bounds in zip(grid.i, grid.valuation, grid.lower_bound, strict=True):
            cells: dict[int, Valuation] = {}
            for j, valuation, bound in zip(grid.j, valuations, bounds, strict=True):
                if valuation is not None:
                    cells[j] = valuation
                elif bound is not None:
                    cells[j] = Bound("≥", bound)
            yield _GridRow(grid.p, i, cells)


def _compact(valuation: Valuation | None) -> str:
    """A cell of a grid for people: blank if it is not recorded, and without a space in a bound."""
    return "" if valuation is None else table_cell(valuation).replace(" ", "")


def _has_empty_basis(row: _GridRow) -> bool:
    return is_empty(row.p, row.i)


def _show_for_people(form: str, grid: Grid) -> None:
    """A wide grid is cut into several, each with the rows that reach it."""
    rows = list(_rows(grid))
    nonempty = [row for row in rows if not _has_empty_basis(row)]
    all_j = sorted(set().union(*(row.cells for row in nonempty)))
    numbers = set().union(*grid.valuation, *grid.lower_bound)
    largest = max((n for n in numbers if isinstance(n, int)), default=0)
    width = max(len(f"≥{largest}"), len(str(max(all_j, default=0))))
    index = column("i", "i\\j", rf"$p = {grid.p}$: $i \backslash j$")
    kept = max(len(index.heading), len(str(grid.i[-1])))

    def column_of(j: int) -> Column:
        return Column(str(j), f"${j}$", lambda row: _compact(row.cells.get(j)))

    if form == "table":
        say(f"ν(b_ij) for p = {grid.p}:")
    elif not all_j:
        # Every row is empty, and LaTeX has the note on them inside a table.
        show_rows(form, rows, (), [index], is_empty=_has_empty_basis)
    for n, some_j in enumerate(side_by_side(all_j, kept, width)):
        if n:
            say("")
        # In a table the note on empty rows comes once, below all the parts.
        shown = nonempty if form == "table" else rows
        reaching = [row for row in shown if next(reversed(row.cells)) >= some_j[0]]
        show_rows(form, reaching, (), [index, *map(column_of, some_j)], is_empty=_has_empty_basis)
    if form == "table" and len(nonempty) < len(rows):
        tell(EMPTY_ROWS)


def _show_as_csv(grids: Sequence[Grid]) -> None:
    def column_of(j: int) -> Column:
        return Column(f"j={j}", None, lambda row: row.cells.get(j))

    all_j = sorted(set().union(*(grid.j for grid in grids)))
    show_rows("csv", _rows(*grids), ("p", "i"), (), extra=list(map(column_of, all_j)))


def _assign_grid(form: str, name: str, grids: Sequence[Grid]) -> None:
    """One grid, or an empty one if there is none."""
    all_j = [j for grid in grids for j in grid.j]
    assign_list(form, f"{name}_i", "The i of each row.", [i for grid in grids for i in grid.i])
    assign_list(form, f"{name}_j", "The j of each column.", all_j)
    absent = "[]" if form == "gp" else "None"
    meaning = f"v(b_ij), or {absent} if it is not recorded. {BOUNDS_ARE_STRINGS}"
    assign_array(form, name, meaning, (list(map(row.cells.get, all_j)) for row in _rows(*grids)))


def show_grids(form: str, grids: Sequence[Grid]) -> None:
    """Print each prime's entries with i down and j across."""
    if form == "json":
        show_rows(form, _rows(*grids), ("p", "i", "j", "valuation", "lower_bound"), ())
    elif form == "csv":
        _show_as_csv(grids)
    elif form in SYSTEMS and len(grids) <= 1:
        _assign_grid(form, "grid", grids)
    elif form in SYSTEMS:
        for grid in grids:
            _assign_grid(form, f"grid{grid.p}", [grid])
    else:
        for n, grid in enumerate(grids):
            if n:
                say("")
            _show_for_people(form, grid)
