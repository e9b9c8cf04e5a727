"""The coefficients in a table: one a line, one line of them, or CSV with an index column."""

import re

from katzstore.errors import InputError
from katzstore.reading.expressions import Parser

Cell = tuple[int, str]

_ROW_NUMBERS = ("", "#", "row", "line", "no", "no.", "nr", "id")
_COEFFICIENTS = re.compile(r"coef\w*|values?|[ac](_?n|\(n\)|\[n\])?")
_INDEX_NAMES = ("n", "i", "m", "index", "power", "degree", "exponent")
_INDEX = re.compile(r"[0-9]{1,9}(\.0)?")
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


def names_coefficients(line: str) -> bool:
    """Whether a line is a header that names the column of coefficients."""
    return any(
        _COEFFICIENTS.fullmatch(cell.strip("\"' ")) for cell in re.split("[\t;|,]", line.lower())
    )


def _in_index_order(cells: list[Cell], column: list[str]) -> list[Cell]:
    for (line, _), index in zip(cells, column, strict=True):
        if not _INDEX.fullmatch(index):
            raise InputError(f"Line {line}, at {index[:30]!r}: expected an index 0, 1, 2, ….")
    ordered = sorted(zip((int(index.partition(".")[0]) for index in column), cells, strict=True))
    for wanted, (power, (line, _)) in enumerate(ordered):
        if power != wanted:
            fault = f"{power} appears twice" if power < wanted else f"{wanted} is missing"
            raise InputError(
                f"Line {line}: index {fault}. The index is the power of q, and every one from 0 "
                "on is needed."
            )
    return [cell for _, cell in ordered]


def _by_index(rows: list[tuple[int, list[str]]], header: list[str]) -> list[Cell]:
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
    if others and names[others[0]] in _ROW_NUMBERS and (others[1:] or columns[others[0]][0] == "1"):
        del others[0]
    if len(named) == 1:  # Then a column of remarks can be told from the index.
        others = [c for c in others if any(map(_INDEX.fullmatch, columns[c]))]
        others = [c for c in others if names[c] in _INDEX_NAMES] or others
    if len(others) > 1:
        raise InputError(
            f"Line {top}: cannot tell which column holds the coefficients. Give an index column "
            "and one more, or head the two 'n' and 'coefficient'."
        )
    listed = [(line, cells[values]) for line, cells in rows]
    return _in_index_order(listed, columns[others[0]]) if others else listed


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
        if re.fullmatch(r"\([0-9/ ]*\)|[0-9]+-", text):
            parser.fail("a spreadsheet may mean a negative number by this. Write it as -1.")
        values.append(parser.constant())
        if parser.token:
            parser.fail("expected one integer or fraction, with no separators in it.", 0)
    return values
