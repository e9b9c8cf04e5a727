"""The cells of a table: their delimiter, and the number in each as a spreadsheet left it."""

import re

from katzstore.errors import InputError
from katzstore.reading.formats.expressions import Parser
from katzstore.reading.patterns import DIGITS, any_of
from katzstore.reading.values import PYTHON_DIGITS, Line, Value, flaw_at, refuse

#: This many lines show the delimiter.
_SAMPLE = 50
_DELIMITERS = "\t;|,"
_SPACE_INSIDE_NUMBER = re.compile(any_of(r"O\(", "[+/-] ", " /"))
_QUOTED = r'"[^"]*+"'
_IN_PARENTHESES = r"\([^()]*+\)"
_DECIMAL_COMMA = re.compile(rf"[+-]?{DIGITS},{DIGITS}[eE][+-]?{DIGITS}")

_SHORT_INTEGER = re.compile(rf"[+-]?[0-9]{{1,{PYTHON_DIGITS}}}")
_ACCOUNTANTS_NEGATIVE = re.compile(any_of(r"\([0-9/ ]*+\)", rf"{DIGITS}-"))

#: A spreadsheet keeps this many digits, and shows zeros after them.
_SHEET_DIGITS = 15
#: A number this long ends in three such zeros, which seldom happens by chance.
_TELLING_LENGTH = _SHEET_DIGITS + 3
_ROUNDED_BY_SHEET = (
    f"every long number ends in zeros after {_SHEET_DIGITS} digits, so a spreadsheet has rounded "
    "them. Every digit is needed: format the cells as text. If they are exact, put them in "
    "brackets as a list."
)

_ARGUMENTS = re.compile(r"(?<=[a-z])\([^()\n]*+\)")
_GROUPED_DIGITS = re.compile(r"[0-9],[0-9]{3}(?![0-9])")
_SIGN_OF_NO_GROUPS = re.compile(any_of("[0-9]{4}", r",(?![0-9]{3}|\s|$)"))


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line. A delimiter in quotes or in Mod(a, m) does not count."""
    if _DECIMAL_COMMA.fullmatch(line):
        return [line]
    gap = " +" if delimiter == " " else re.escape(delimiter)
    cells = []
    start = 0
    for match in re.finditer(any_of(_QUOTED, _IN_PARENTHESES, f"(?P<gap>{gap})"), line):
        if match["gap"]:
            cells.append(line[start : match.start()])
            start = match.end()
    cells.append(line[start:])
    # ="123" is how a spreadsheet is told to keep a number as text.
    return [cell.strip().removeprefix("=").strip("\"' ") for cell in cells]


def delimiter_of(lines: list[Line]) -> str:
    """What separates the cells of these lines."""
    # A semicolon that only ends its line delimits nothing.
    sample = [text.rstrip(";") for _, text in lines[:_SAMPLE]]
    for delimiter in _DELIMITERS:
        if any(len(split(text, delimiter)) > 1 for text in sample):
            return delimiter
    if any(text.endswith(";") for _, text in lines[:_SAMPLE]):
        return ";"
    return "," if any(map(_SPACE_INSIDE_NUMBER.search, sample)) else " "


def check_no_thousands(text: str, line: int) -> None:
    """Refuse "1, 240, 2,160", where the commas with no space after them group digits."""
    text = _ARGUMENTS.sub("()", text)
    grouped = _GROUPED_DIGITS.search(text)
    if grouped and ", " in text and not _SIGN_OF_NO_GROUPS.search(text):
        refuse(
            Line(line + text.count("\n", 0, grouped.start()), grouped[0]),
            "this comma may separate thousands. Leave those out, and put a space after every "
            "comma between coefficients.",
        )


def _rounded_by_sheet(cells: list[Line]) -> set[Line]:
    """The cells whose last digits a spreadsheet has replaced by zeros."""
    integers = {
        cell for cell in cells if len(cell.text) > _SHEET_DIGITS and cell.text[1:].isdigit()
    }
    telling = [text for _, text in integers if len(text) >= _TELLING_LENGTH]
    if len(telling) < 2:
        return set()
    most_kept = max(len(text.lstrip("+-").rstrip("0")) for text in telling)
    if most_kept not in (_SHEET_DIGITS - 1, _SHEET_DIGITS):  # The last digit kept may be a 0.
        return set()
    return {cell for cell in integers if len(cell.text.lstrip("+-")) > _SHEET_DIGITS}


def _value(parser: Parser, cell: Line) -> Value:
    if _SHORT_INTEGER.fullmatch(cell.text):
        return int(cell.text)
    if not cell.text:
        raise InputError(f"Line {cell.number}: a coefficient is empty. Write 0 if it is zero.")
    if _ACCOUNTANTS_NEGATIVE.fullmatch(cell.text):
        refuse(cell, "a spreadsheet may mean a negative number by this. Write it as -1.")
    parser.restart(cell.text, cell.number)
    value = parser.constant()
    if parser.token:
        refuse(cell, "expected one integer or fraction, with no separators in it.")
    return value


def values_of(parser: Parser, cells: list[Line]) -> list[Value]:
    """The coefficient in each cell."""
    rounded = _rounded_by_sheet(cells)
    return [
        flaw_at(cell, _ROUNDED_BY_SHEET) if cell in rounded else _value(parser, cell)
        for cell in cells
    ]
