"""The coefficients in a table: one a line, one line of them, or CSV with an index column."""

import re

from katzstore.errors import InputError
from katzstore.expressions import Parser

Cell = tuple[int, str]

_ROW_NUMBERS = ("", "#", "row", "line", "no", "no.", "nr", "id")
_COEFFICIENTS = re.compile(r"coef.*|values?|[ac](_?n|\(n\)|\[n\])?")
_PLAIN = re.compile(r"[+-]?[0-9]{1,600}")
_ROUNDED = re.compile(r"[+-]?[0-9]+,[0-9]+[eE][+-]?[0-9]+")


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


def _delimiter(lines: list[Cell]) -> str:
    # A semicolon that only ends its line delimits nothing.
    sample = [text.rstrip(";") for _, text in lines[:50]]
    for delimiter in "\t;|,":
        if any(len(_split(text, delimiter)) > 1 for text in sample):
            return delimiter
    if any(text.endswith(";") for _, text in lines[:50]):
        return ";"
    return "," if any(re.search(r"O\(|[+/-] | /", text) for text in sample) else " "


def _indices(column: list[str]) -> list[int] | None:
    """The column as integers, if it could number the rows."""
    if not all(re.fullmatch(r"[0-9]{1,9}(\.0)?", cell) for cell in column):
        return None
    return [int(cell.partition(".")[0]) for cell in column]


def _by_index(rows: list[tuple[int, list[str]]], header: list[str]) -> list[Cell]:
    width = len(rows[0][1])
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(
                f"Line {line} has {len(cells)} cells and line {rows[0][0]} has {width}. Give one "
                "coefficient a line, with or without its index, and no thousands separators."
            )
    names = [name.lower() for name in header] + ["?"] * (width - len(header))
    columns = {c: [cells[c] for _, cells in rows] for c in range(width)}
    columns = {c: column for c, column in columns.items() if any(column)}
    named = [c for c in columns if _COEFFICIENTS.fullmatch(names[c])]
    values = named[0] if len(named) == 1 else max(columns)
    others = {c: _indices(column) for c, column in columns.items() if c != values}
    # pandas and R write their own row numbers in a first column with no name.
    for c, indices in list(others.items()):
        if names[c] in _ROW_NUMBERS and indices and (len(others) > 1 or indices[0] == 1):
            del others[c]
    cells_in_order = [(line, cells[values]) for line, cells in rows]
    if not others:
        return cells_in_order
    candidates = [indices for indices in others.values() if indices]
    if not candidates or (len(others) > 1 and len(named) != 1):
        raise InputError(
            f"Line {rows[0][0]}: cannot tell which column holds the coefficients. Give an index "
            "column 0, 1, 2, … and one more, or head the column 'coefficient'."
        )
    ordered = sorted(zip(candidates[0], cells_in_order, strict=True))
    for wanted, (index, (line, _)) in enumerate(ordered):
        if index != wanted:
            fault = f"{index} appears twice" if index < wanted else f"{wanted} is missing"
            raise InputError(
                f"Line {line}: index {fault}. The index is the power of q, and every one from 0 "
                "on is needed."
            )
    return [cell for _, cell in ordered]


def _check_not_rounded(cells: list[Cell]) -> None:
    """A spreadsheet that shows long numbers in full still keeps only 15 digits of them."""
    long = [
        (line, text.lstrip("+-")) for line, text in cells if len(text) > 17 and text[1:].isdigit()
    ]
    kept = [len(text.rstrip("0")) for _, text in long]
    if len(long) >= 2 and 14 <= max(kept) <= 15:
        raise InputError(
            f"Line {long[0][0]}, at {long[0][1][:30]!r}: every long number ends in zeros after 15 "
            "digits, so a spreadsheet has rounded them. Every digit is needed: format the cells "
            "as text. If they are exact, write them as a list in brackets."
        )


def read_table(parser: Parser, lines: list[Cell], heading: str) -> list[int]:
    """The residues in these numbered lines. `heading` is the line above them, if there is one."""
    delimiter = _delimiter(lines)
    rows = [(line, _split(text.strip(" "), delimiter)) for line, text in lines]
    wrapped = all(not cells[-1] for _, cells in rows[:-1]) and len({len(c) for _, c in rows}) > 1
    header = _split(heading, delimiter) if heading else []
    if len(rows) == 1 or (wrapped and not header):
        cells = []
        for line, row in rows:
            while row and not row[-1]:
                row.pop()
            cells += [(line, cell) for cell in row]
        if len(header) == len(cells) == 2 and cells[0][1] == "0":
            del cells[0]
    else:
        cells = _by_index(rows, header if len(header) == len(rows[0][1]) else [])
    _check_not_rounded(cells)
    values = []
    for line, text in cells:
        if _PLAIN.fullmatch(text):
            values.append(int(text) % parser.modulus)
            continue
        if not text:
            raise InputError(f"Line {line}: a coefficient is empty. Write 0 if it is zero.")
        parser.restart(text, line)
        values.append(parser.constant())
        if parser.token:
            parser.fail("expected one integer or fraction, with no separators in it.", 0)
    return values
