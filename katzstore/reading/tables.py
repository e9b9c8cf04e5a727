"""The coefficients in a table: one a line, one line of them, or CSV with an index column."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from katzstore.errors import InputError
from katzstore.reading.expressions import Parser
from katzstore.reading.values import POLE, Flaw, Found, Value, listed

#: The number of a line, and some of its text.
Line = tuple[int, str]
T = TypeVar("T")

_ROW_NUMBERS = ("", "#", "row", "line", "no", "no.", "nr", "id")
_COEFFICIENTS = re.compile(r"coef\w*|values?|[ac](_?n|\(n\)|\[n\])?")
_INDEX_NAMES = ("n", "i", "m", "index", "power", "degree", "exponent")
_INDEX = re.compile(r"-?[0-9]{1,9}(\.0)?")
_PLAIN = re.compile(r"[+-]?[0-9]{1,600}")
_ROUNDED = re.compile(r"[+-]?[0-9]+,[0-9]+[eE][+-]?[0-9]+")
_SHEET = (
    "every long number ends in zeros after 15 digits, so a spreadsheet has rounded them. Every "
    "digit is needed: format the cells as text. If they are exact, put them in brackets as a list."
)


def _split(line: str, delimiter: str) -> list[str]:
    """The cells of a line. A delimiter in quotes or in Mod(a, m) does not count."""
    if _ROUNDED.fullmatch(line):
        return [line]
    cells, start = [], 0
    gap = " +" if delimiter == " " else re.escape(delimiter)
    for match in re.finditer(rf'"[^"]*+"|\([^()]*+\)|({gap})', line):
        if match[1]:
            cells.append(line[start : match.start()])
            start = match.end()
    cells.append(line[start:])
    return [cell.strip().removeprefix("=").strip("\"' ") for cell in cells]


def _delimiter(lines: list[Line]) -> str:
    # A semicolon that only ends its line delimits nothing.
    sample = [text.rstrip(";") for _, text in lines[:50]]
    for delimiter in "\t;|,":
        if any(len(_split(text, delimiter)) > 1 for text in sample):
            return delimiter
    if any(text.endswith(";") for _, text in lines[:50]):
        return ";"
    return "," if any(re.search(r"O\(|[+/-] | /", text) for text in sample) else " "


def names_coefficients(line: str) -> bool:
    """Whether a line is a header that names the column of coefficients."""
    cells = [cell.strip("\"' ") for cell in re.split("[\t;|,]", line.lower())]
    numbers = any(re.match(r"[+-]?[0-9]", cell) for cell in cells)
    return not numbers and any(map(_COEFFICIENTS.fullmatch, cells))


def in_index_order(rows: list[tuple[int, int, T]], start: int | None) -> list[T]:
    """The values of these (index, line, value), whose indices must run from `start` with no gap."""
    ordered = sorted(rows, key=lambda row: row[:2])
    for wanted, (power, line, _) in enumerate(ordered, start or 0):
        if power == wanted:
            continue
        if power < 0:
            raise InputError(f"Line {line}: index {power} means {POLE}")
        if power == ordered[0][0] and wanted == (start or 0):
            raise InputError(
                f"Line {line}: the index begins at {power}, "
                + (f"so {wanted} is missing. " if power > wanted else f"and not at {wanted}. ")
                + f"If it is the power of q, with only zeros below, give --start {power}."
            )
        fault = f"{power} appears twice" if power < wanted else f"{wanted} is missing"
        raise InputError(
            f"Line {line}: index {fault}. The index is the power of q, and every one is needed."
        )
    return [value for _, _, value in ordered]


def _indexed(cells: list[Line], column: list[str], start: int | None) -> list[Line]:
    rows = []
    for cell, index in zip(cells, column, strict=True):
        if not _INDEX.fullmatch(index):
            raise InputError(f"Line {cell[0]}, at {index[:30]!r}: expected an index 0, 1, 2, ….")
        rows.append((int(index.partition(".")[0]), cell[0], cell))
    return in_index_order(rows, start)


def _by_column(
    rows: list[tuple[int, list[str]]], header: list[str], start: int | None
) -> tuple[list[Line], bool]:
    """The cells of the column of coefficients, and whether an index column orders them."""
    top, width = rows[0][0], len(rows[0][1])
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(
                f"Line {line} has {len(cells)} cells and line {top} has {width}. Give one "
                "coefficient a line, with or without its index, and no thousands separators."
            )
    names = [name.lower() for name in header] + ["?"] * (width - len(header))
    columns = {c: [cells[c] for _, cells in rows] for c in range(width)}
    filled = [c for c, column in columns.items() if any(column)]
    named = [c for c in columns if _COEFFICIENTS.fullmatch(names[c])]
    values = named[0] if len(named) == 1 else max(filled, default=0)
    counting = columns[values] == [str(n) for n in range(len(rows))]
    if (
        counting
        and filled == [values]
        and (width > 1 or names[values] in _INDEX_NAMES)
        and not named
    ):
        raise InputError(f"Line {top}: there is an index column, but no column of coefficients.")
    others = [c for c in filled if c != values]
    # pandas and R write their own row numbers in a first column with no name.
    numbered = bool(others) and names[others[0]] in _ROW_NUMBERS
    if numbered and (others[1:] or columns[others[0]][0] == "1" or start):
        numbers = columns[others.pop(0)]
        if not others and numbers[0] in ("0", "1"):
            _indexed([(line, "") for line, _ in rows], numbers, int(numbers[0]))
        elif not others:
            others = filled[:1]
    if len(named) == 1:  # Then a column of remarks can be told from the index.
        others = [c for c in others if any(map(_INDEX.fullmatch, columns[c]))]
        others = [c for c in others if names[c] in _INDEX_NAMES] or others
    if len(others) > 1:
        raise InputError(
            f"Line {top}: cannot tell which column holds the coefficients. Give an index column "
            "and one more, or head the two 'n' and 'coefficient'."
        )
    chosen = [(line, cells[values]) for line, cells in rows]
    return (_indexed(chosen, columns[others[0]], start), True) if others else (chosen, False)


def _rounded(cells: list[Line]) -> set[Line]:
    """A spreadsheet that shows long numbers in full still keeps only 15 digits of them."""
    long = {cell for cell in cells if len(cell[1]) > 17 and cell[1][1:].isdigit()}
    kept = [len(text.lstrip("+-").rstrip("0")) for _, text in long]
    if len(long) < 2 or not 14 <= max(kept) <= 15:
        return set()
    return {cell for cell in cells if len(cell[1].lstrip("+-")) > 15 and cell[1][1:].isdigit()}


def check_no_thousands(text: str, line: int) -> None:
    """Refuse "1, 240, 2,160", where the commas with no space after them group digits."""
    text = re.sub(r"(?<=[a-z])\([^()\n]*+\)", "()", text)
    grouped = re.search(r"[0-9],[0-9]{3}(?![0-9])", text)
    if grouped and ", " in text and not re.search(r"[0-9]{4}|,(?![0-9]{3}|\s|$)", text):
        line += text.count("\n", 0, grouped.start())
        raise InputError(
            f"Line {line}, at {grouped[0]!r}: this comma may separate thousands. Leave those out, "
            "and put a space after every comma between coefficients."
        )


def _is_wrapped(rows: list[tuple[int, list[str]]], lines: list[Line]) -> bool:
    """Whether lines that end in a delimiter are one list, and no table with an empty column."""
    if any(cells[-1] or not cells[0] for _, cells in rows[:-1]):
        return False
    filled = [[cell for cell in cells if cell] for _, cells in rows]
    # A table may be cut short in its last row.
    if len(filled) > 3 and len(filled[-1]) < len(filled[0]):
        filled.pop()
    if len({len(cells) for cells in filled}) > 1 or len(filled[0]) == 1:
        return len({len(cells) for _, cells in rows}) > 1
    if len(filled[0]) == 2 and not re.search("[,;] ", lines[0][1]):
        return False
    # An index rises in small steps, even where it has a gap or a repeat.
    for column in list(zip(*filled, strict=False))[:2]:
        if all(map(_INDEX.fullmatch, column)):
            index = sorted(int(cell.partition(".")[0]) for cell in column)
            steps = [b - a for a, b in pairwise(index)]
            if index[0] >= 0 and max(steps) <= 2 and 2 * steps.count(1) >= len(steps):
                return False
    return True


def _value(parser: Parser, line: int, text: str) -> Value:
    if _PLAIN.fullmatch(text):
        return int(text)
    if not text:
        raise InputError(f"Line {line}: a coefficient is empty. Write 0 if it is zero.")
    parser.restart(text, line)
    if re.fullmatch(r"\([0-9/ ]*\)|[0-9]+-", text):
        parser.fail("a spreadsheet may mean a negative number by this. Write it as -1.")
    value = parser.constant()
    if parser.token:
        parser.fail("expected one integer or fraction, with no separators in it.", 0)
    return value


def read_table(
    parser: Parser, lines: list[Line], heading: str, start: int | None, *, labelled: bool
) -> Found:
    """The values in these numbered lines. `heading` is the line above them, if there is one."""
    if dots := re.search(r"(?:^|(?<=[,;\s]))\.\.\.\.?$", lines[-1][1]):
        rest = lines[-1][1][: dots.start()].rstrip()
        lines = [*lines[:-1], (lines[-1][0], rest)] if rest else lines[:-1] or lines
    delimiter = _delimiter(lines)
    rows = [(line, _split(text.strip(" "), delimiter)) for line, text in lines]
    header = _split(heading, delimiter) if heading else []
    if len(header) != len(rows[0][1]):
        header = []
    indexed = False
    labelled |= heading.endswith("=")
    listing = labelled and all(not cells[-1] for _, cells in rows[:-1])
    if len(rows) == 1 or listing or (not header and _is_wrapped(rows, lines)):
        cells = []
        for line, row in rows:
            while row and not row[-1]:
                row.pop()
            cells += [(line, cell) for cell in row]
        if len(header) == len(cells) == 2 and cells[0][1] == str(start or 0):
            del cells[0]
        if delimiter == ",":
            check_no_thousands(parser.text, lines[0][0])
    else:
        cells, indexed = _by_column(rows, header, start)
    rounded = _rounded(cells)
    values = [
        Flaw(f"Line {line}, at {text[:30]!r}: {_SHEET}")
        if (line, text) in rounded
        else _value(parser, line, text)
        for line, text in cells
    ]
    found = listed(values, start, anchored=indexed)
    if not indexed and header and header[0].lower() in _ROW_NUMBERS and rows[0][1][0]:
        return replace(found, notes=("The first column is taken as row numbers, not as powers.",))
    return found
