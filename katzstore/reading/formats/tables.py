"""Coefficients with no brackets: one a line, a list over one line or several, or CSV."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from katzstore.arithmetic.printing import counted
from katzstore.errors import InputError
from katzstore.reading.formats.cells import check_no_thousands, delimiter_of, split, values_of
from katzstore.reading.formats.columns import INDEX_CELL, UNNAMED, Cells, Column, choose, index_in
from katzstore.reading.formats.expressions import Parser
from katzstore.reading.patterns import DIGITS, NUMBER
from katzstore.reading.remarks.headers import AUTOMATIC_NAME, COEFFICIENTS, INDEX, check_plain_index
from katzstore.reading.values import Line, Parsed, listed, refuse

# FLINT prints the length, perhaps a modulus, two spaces, and the coefficients: "3 625  1 240 285".
_LENGTH = r"(?P<length>[1-9][0-9]{0,8})"
_VALUES = rf"(?P<values>{NUMBER}(?: {NUMBER})++)"
_FORMAT = re.compile(rf"{_LENGTH}(?: (?P<modulus>{DIGITS}))?  {_VALUES}")
_WITH_ANY_SPACES = re.compile(rf"{_LENGTH} ++(?P<values>{NUMBER}(?: ++{NUMBER})++)")
#: A shorter list begins with its own length too often by chance.
_FEWEST_VALUES = 3
_REMEDY = "Put the coefficients alone in brackets, with commas."

_CLOSING_DOTS = re.compile(r"(?:^|(?<=[,;\s]))\.\.\.\.?$")
#: A title with fewer cells may have as many as the row below it by chance.
_FEWEST_NAMES = 3
_NUMBERED_ITEMS = re.compile(rf"[01][.)]\s++{NUMBER}[,;]?\s++[12][.)]\s")


def _as_flint(line: Line) -> Cells | None:
    """The coefficients of a line in FLINT's format. A line that only may be in it is refused."""
    match = _FORMAT.fullmatch(line.text) or _WITH_ANY_SPACES.fullmatch(line.text)
    if not match:
        return None
    length = int(match["length"])
    values = match["values"].split()
    if match.re is _WITH_ANY_SPACES:
        if length >= _FEWEST_VALUES and len(values) in (length, length + 1):
            refuse(line, f"the first number may be the length, as FLINT prints it. {_REMEDY}")
        return None
    if length == 1:
        # That is a constant term with a wide gap after it, unless the line is a matrix of one row.
        if match["modulus"] == str(len(values)):
            refuse(line, f"this may be FLINT's matrix, after its rows and columns. {_REMEDY}")
        return None
    if length != len(values):
        refuse(
            line,
            f"this looks like FLINT's format with the length {length}, but it has "
            f"{counted(len(values), 'value')}. {_REMEDY}",
        )
    modulus = (Line(line.number, f"mod {match['modulus']}"),) if match["modulus"] else ()
    return Cells(
        cells=[Line(line.number, value) for value in values],
        indexed=False,
        remarks=modulus,
        notes=(f"Line {line.number} is taken in FLINT's format, which begins with the length.",),
    )


class _Row(NamedTuple):
    number: int
    cells: list[str]


def parse_cells(parser: Parser, chosen: Cells, start: int | None) -> Parsed:
    """The coefficients in the chosen cells."""
    lines = [cell.number for cell in chosen.cells]
    return listed(
        values_of(parser, chosen.cells),
        start,
        indexed=chosen.indexed,
        first_is_marked=chosen.indexed,
        reordered=lines != sorted(lines),
        notes=chosen.notes,
        remarks=chosen.remarks,
        row_remarks=chosen.row_remarks,
    )


def _without_closing_dots(lines: list[Line]) -> list[Line]:
    *above, last = lines
    dots = _CLOSING_DOTS.search(last.text)
    if not dots:
        return lines
    rest = last.text[: dots.start()].rstrip()
    if rest:
        return [*above, Line(last.number, rest)]
    return above or lines


def _rows(lines: list[Line], delimiter: str) -> list[_Row]:
    *above, last = lines
    if delimiter != ";":  # Then one can only end the statement.
        last = Line(last.number, last.text.removesuffix(";"))
    return [_Row(number, split(text.strip(" "), delimiter)) for number, text in [*above, last]]


def _header(heading: str, first: Line, width: int, delimiter: str) -> list[str]:
    """The names of the columns, if the heading has one for each."""
    names = split(heading, delimiter) if heading else []
    # pandas' to_string has no name above its index.
    if delimiter == " " and len(names) == width - 1 and any(map(COEFFICIENTS.fullmatch, names)):
        names.insert(0, "")
    if len(names) != width:
        return []
    # R quotes its row numbers, which count from 1. pandas' index has no name either.
    if heading.startswith('""') and re.match(r'"1"[,;][^"]', first.text):
        names[0] = "row"
    return names


def _rises_like_an_index(column: tuple[str, ...]) -> bool:
    """An index rises in small steps, even where it has a gap or a repeat."""
    if not all(map(INDEX_CELL.fullmatch, column)):
        return False
    index = sorted(map(index_in, column))
    steps = [b - a for a, b in pairwise(index)]
    return index[0] >= 0 and max(steps) <= 2 and 2 * steps.count(1) >= len(steps)


def _is_wrapped(rows: list[_Row], first: Line) -> bool:
    """Whether lines that end in a delimiter are one list, and no table with an empty column."""
    if any(row.cells[-1] or not row.cells[0] for row in rows[:-1]):
        return False
    filled = [list(filter(None, row.cells)) for row in rows]
    # A table may be cut short in its last row.
    if len(filled) > 3 and len(filled[-1]) < len(filled[0]):
        filled.pop()
    width = len(filled[0])
    if width == 1 or any(len(cells) != width for cells in filled):
        return len({len(row.cells) for row in rows}) > 1
    if width == 2 and not re.search("[,;] ", first.text):
        return False
    first_columns = list(zip(*filled, strict=True))[:2]
    return not any(map(_rises_like_an_index, first_columns))


def _flattened(rows: list[_Row]) -> list[Line]:
    """All the cells in the order of reading, but for the empty ones that end a line."""
    flat = []
    for number, cells in rows:
        end = len(cells)
        while end and not cells[end - 1]:
            end -= 1
        flat += [Line(number, cell) for cell in cells[:end]]
    return flat


def _columns(rows: list[_Row], header: list[str]) -> list[Column]:
    top = rows[0]
    width = len(top.cells)
    for number, cells in rows:
        if len(cells) != width:
            raise InputError(
                f"Line {number} has {counted(len(cells), 'cell')} and line {top.number} has "
                f"{width}. Give one coefficient a line, with or without its index, and no "
                "thousands separators."
            )
    return [
        Column(name, [Line(number, cells[position]) for number, cells in rows])
        for position, name in enumerate(header or [UNNAMED] * width)
    ]


def _check_not_named(header: list[str], heading: Line) -> None:
    """Refuse a list whose values each have a name, since those were not understood."""
    names = list(filter(None, header))
    if len(names) >= _FEWEST_NAMES and not all(map(AUTOMATIC_NAME.fullmatch, names)):
        refuse(
            heading,
            "cannot tell which powers of q these columns hold. Name them a0, a1, …, or start the "
            "line with # if it is a title.",
        )


def _is_one_entry(header: list[str], rows: list[_Row], start: int | None) -> bool:
    """Whether one row below two names is an index and its coefficient."""
    if len(rows) != 1 or len(header) != 2:
        return False
    return bool(INDEX.fullmatch(header[0])) or rows[0].cells[0] == str(start or 0)


def _check_no_item_marks(lines: list[Line], text: str) -> None:
    """Refuse the marks of a list's items, where they may be signs or powers of q."""
    openings = {line.text.lstrip("| ")[:2].replace("\t", " ") for line in lines}
    if "- " in openings and all(opening.startswith("-") for opening in openings):
        refuse(
            lines[0],
            "cannot tell whether the dash that begins each line is a bullet or a minus sign. "
            "Delete the bullets, and write a negative number with no space, as in -24.",
        )
    if _NUMBERED_ITEMS.match(text):
        refuse(
            lines[0],
            "the numbers of these items may be powers of q, or only count them. Delete them, or "
            "name the values as in 'a0 = 1'.",
        )


def read_table(
    parser: Parser, lines: list[Line], heading: Line, start: int | None, *, labelled: bool
) -> Parsed:
    """The values in these lines. The text of `heading`, the line above them, may be empty."""
    lines = _without_closing_dots(lines)
    _check_no_item_marks(lines, parser.text)
    if len(lines) == 1 and (chosen := _as_flint(lines[0])):
        return replace(parse_cells(parser, chosen, start), first_is_marked=True)

    delimiter = delimiter_of(lines)
    rows = _rows(lines, delimiter)
    header = _header(heading.text, lines[0], len(rows[0].cells), delimiter)
    labelled = labelled or heading.text.endswith("=")
    is_list = (
        len(rows) == 1
        or (labelled and not any(row.cells[-1] for row in rows[:-1]))
        or (not header and _is_wrapped(rows, lines[0]))
    )
    if not is_list or _is_one_entry(header, rows, start):
        check_plain_index(header, heading.number)
        parsed = parse_cells(parser, choose(_columns(rows, header), start), start)
        return replace(parsed, headed=bool(header))

    if delimiter != " ":
        _check_not_named(header, heading)
    if delimiter == ",":
        check_no_thousands(parser.text, lines[0].number)
    return parse_cells(parser, Cells(cells=_flattened(rows), indexed=False), start)
