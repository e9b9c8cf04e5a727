"""Rows of results on standard output, as an aligned table, JSON, CSV or LaTeX."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from operator import attrgetter
from typing import Any

from katzstore.cli.display.cells import (
    INFINITY,
    csv_cell,
    json_text,
    keys_of,
    latex_cell,
    table_cell,
)
from katzstore.cli.display.streams import WIDTH, filled, put, say, tell
from katzstore.notebook import EMPTY_ROWS

#: The formats that people read, which have chosen columns and leave out the empty rows.
FOR_PEOPLE = ("table", "latex")

# A tabular does not break across pages, so a longer table is set as a longtable.
_PAGE_ROWS = 40
# Rows are printed so many at a time, column by column, which is several times as fast as singly.
_ROWS_AT_ONCE = 2000
# A longer cell does not widen its column.
_WIDEST = 40

#: Rows as they come, in lists of `_ROWS_AT_ONCE`.
Groups = Iterable[list[Any]]


@dataclass(frozen=True)
class Column:
    """A column of a table for people, and its heading in LaTeX if it belongs in an article."""

    #: It may have several lines.
    heading: str
    latex: str | None
    cell: Callable[[Any], object]
    #: The width to reserve in a list that is too long to measure.
    width: int = 0
    #: Whether it is running text, which starts at the left and may go on below. It must be last.
    running: bool = False
    #: Whether an odd cell may be far longer than the others. Its row then goes on in the next line.
    may_be_long: bool = False


def column(
    name: str, heading: str | None = None, latex: str | None = None, width: int = 0
) -> Column:
    """A column that shows a field as it is."""
    return Column(heading or name, latex, attrgetter(name), width)


def _cells(rows: list[Any], cell: Callable[[Any], Any], spell: Callable[[Any], str]) -> list[str]:
    """One column of some rows. Long lists repeat a few values, and each is spelt once."""
    values = list(map(cell, rows))
    if set(map(type, values)) <= {int, str, type(None)}:
        spellings = {value: spell(value) for value in set(values)}
        return list(map(spellings.__getitem__, values))
    # A fraction is slow to hash, and equal heights are usually the same object.
    by_id = dict(zip(map(id, values), values, strict=True))
    spellings = {key: spell(value) for key, value in by_id.items()}
    return list(map(spellings.__getitem__, map(id, values)))


def _lines(template: str, cells: Sequence[Sequence[str]]) -> list[str]:
    """The template filled with each row of these columns."""
    return list(map(template.__mod__, zip(*cells, strict=True)))


def _continued(start: str, last: str) -> str:
    """A line whose last cell does not fit. If the others are wide, it begins below."""
    if len(start) <= WIDTH // 2:
        return filled(last, start)
    return start.rstrip() + "\n" + filled(last, start="    ")


def _aligned(cells: Sequence[Sequence[str]], widths: Sequence[int], running: bool) -> str:
    """Lines of a table. The words of a last cell that does not fit go on below it."""
    gap = "  "
    if sum(widths) + len(gap) * (len(widths) - 1) > WIDTH:
        gap = " "
    fields = [f"%{width}s" for width in widths]
    if running:
        fields[-1] = "%s"
    lines = _lines(gap.join(fields), cells)
    for n, last in enumerate(cells[-1]):
        if len(lines[n]) > WIDTH and len(last) > widths[-1]:
            lines[n] = _continued(lines[n].removesuffix(last), last)
    return "\n".join(map(str.rstrip, lines)) + "\n"


def _broken_after_long_cells(cells: list[list[str]], columns: Sequence[Column]) -> list[list[str]]:
    """The same columns, in which a long cell ends its line and so pushes no other cell aside."""
    long_columns = [n for n, c in enumerate(columns) if c.may_be_long]
    if not long_columns:
        return cells
    lines = []
    for row in zip(*cells, strict=True):
        rest = list(row)
        for n in long_columns:
            if len(rest[n]) > _WIDEST:
                before = rest[: n + 1]
                after = rest[n + 1 :]
                lines.append(before + [""] * len(after))
                rest = [""] * len(before) + after
        lines.append(rest)
    return [list(texts) for texts in zip(*lines, strict=True)]


def _headings(columns: Sequence[Column]) -> list[list[str]]:
    """The lines of each heading, with blank ones above so that all end level."""
    headings = [c.heading.split("\n") for c in columns]
    height = max(map(len, headings))
    return [[""] * (height - len(lines)) + lines for lines in headings]


def _width(column: Column, texts: list[str], more_to_come: bool) -> int:
    if column.running:
        return 0
    if column.may_be_long:
        texts = [text for text in texts if len(text) <= _WIDEST]
    measured = min(_WIDEST, max(map(len, texts)))
    return max(measured, column.width) if more_to_come else measured


def _as_table(groups: Groups, columns: Sequence[Column]) -> Iterator[str]:
    """If later rows need wider columns, the heading is printed again."""
    headings = _headings(columns)
    running = columns[-1].running
    widths = [-1] * len(columns)
    for rows in groups:
        cells = [_cells(rows, c.cell, table_cell) for c in columns]
        more_to_come = len(rows) == _ROWS_AT_ONCE
        needed = [
            max(widths[n], _width(c, headings[n] + cells[n], more_to_come))
            for n, c in enumerate(columns)
        ]
        if needed != widths:
            widths = needed
            yield _aligned(headings, widths, running)
        yield _aligned(_broken_after_long_cells(cells, columns), widths, running)


def _as_latex(
    groups: Groups, columns: Sequence[Column], long: bool, left_out: Callable[[], bool]
) -> Iterator[str]:
    """`left_out` says, after the last row, whether there were empty ones."""
    columns = [c for c in columns if c.latex]
    alignments = [r"p{0.55\linewidth}" if c.running else "c" for c in columns]
    template = " & ".join(["%s"] * len(columns)) + r" \\ \hline"
    heading = template % tuple(c.latex for c in columns)
    environment = "tabular"
    if long:
        environment = "longtable"
        heading += r" \endhead"
        yield "% Needs \\usepackage{longtable}.\n"
    yield f"\\begin{{{environment}}}{{|{'|'.join(alignments)}|}}\n\\hline\n{heading}\n"
    for rows in groups:
        cells = [_cells(rows, c.cell, latex_cell) for c in columns]
        yield "\n".join(_lines(template, cells)) + "\n"
    if left_out():
        note = EMPTY_ROWS.replace("B_i = 0", "$B_i = 0$")
        yield rf"\multicolumn{{{len(columns)}}}{{|l|}}{{\footnotesize {note}}} \\ \hline" + "\n"
    yield f"\\end{{{environment}}}\n"


def _csv_text(lines: Iterable[Iterable[str]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(lines)
    return buffer.getvalue()


def _csv_column(name: str) -> Column:
    """In pandas an empty cell is a missing value, so the valuation of 0 is written as inf."""
    if name != "valuation":
        return column(name)
    return Column(name, None, lambda row: INFINITY if row.status == "zero" else row.valuation)


def _as_csv(groups: Groups, columns: Sequence[Column]) -> Iterator[str]:
    yield _csv_text([[c.heading for c in columns]])
    for rows in groups:
        cells = [_cells(rows, c.cell, csv_cell) for c in columns]
        yield _csv_text(zip(*cells, strict=True))


def _as_json(groups: Groups, keys: Sequence[str]) -> Iterator[str]:
    """A list, with a line for each row."""
    template = "  {" + ", ".join(f'"{key}": %s' for key in keys) + "}"
    started = False
    for rows in groups:
        cells = [_cells(rows, attrgetter(key), partial(json_text, key=key)) for key in keys]
        yield ",\n" if started else "[\n"
        yield ",\n".join(_lines(template, cells))
        started = True
    yield "\n]\n" if started else "[]\n"


def _in_groups(rows: Iterable[Any]) -> Iterator[list[Any]]:
    remaining = iter(rows)
    while group := list(islice(remaining, _ROWS_AT_ONCE)):
        yield group


def show_rows(
    form: str,
    rows: Iterable[Any],
    keys: type | Sequence[str],
    columns: Sequence[Column],
    extra: Sequence[Column] = (),
    *,
    is_empty: Callable[[Any], bool] | None = None,
) -> bool:
    """Print rows as they come, and say whether there were any.

    JSON and CSV give the `keys`, which may be all the fields of a dataclass, and the formats for
    people give the `columns`. The `extra` columns go in every format but JSON. No more rows are
    drawn once the reader has gone.
    """
    names = keys_of(keys) if isinstance(keys, type) else keys
    left_out = False

    def is_shown(row: Any) -> bool:
        nonlocal left_out
        empty = is_empty is not None and is_empty(row)
        left_out |= empty
        return not empty

    later = _in_groups(filter(is_shown, rows) if form in FOR_PEOPLE else rows)
    # Nothing is printed before the first rows are in hand, so a refused request prints nothing.
    first = next(later, [])
    groups = chain([first], later) if first else ()
    if form == "json":
        texts = _as_json(groups, names)
    elif form == "csv":
        texts = _as_csv(groups, [*map(_csv_column, names), *extra])
    elif form == "latex":
        long = len(first) > _PAGE_ROWS
        texts = _as_latex(groups, [*columns, *extra], long, lambda: left_out)
    else:
        texts = _as_table(groups, [*columns, *extra])
    for text in texts:
        if not put(text):
            break
    if form == "table" and left_out:
        tell(EMPTY_ROWS)
    return bool(first) or left_out


def side_by_side(columns: Sequence[int], kept: int, width: int) -> list[Sequence[int]]:
    """The numbers of columns of one `width`, in sets that fit a line beside `kept` characters."""
    across = max(1, (WIDTH - kept) // (width + len("  ")))
    return [columns[first : first + across] for first in range(0, len(columns), across)]


def show_json(result: object) -> None:
    """Print one result, with a line for each key."""
    lines = [f'  "{key}": {json_text(getattr(result, key), key)}' for key in keys_of(result)]
    say("{", ",\n".join(lines), "}")


def report(form: str, result: object, sentence: str) -> None:
    """A result as JSON, or else as one sentence."""
    if form == "json":
        show_json(result)
    else:
        tell(sentence)
