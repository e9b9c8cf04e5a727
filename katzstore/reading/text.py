"""A series as text, from its lines to its coefficients.

1. `characters` makes the lines plain, and `layout/` separates the data from the words around it.
2. A reader in `formats/` finds the coefficients.
3. `layout/titles` refuses words that may have been data, and `remarks/` those that contradict it.
"""

import re
from dataclasses import replace

from katzstore.arithmetic.printing import counted
from katzstore.errors import InputError
from katzstore.reading.advice import advice_on
from katzstore.reading.characters import PlainText, decode, plain_text
from katzstore.reading.formats.eigenforms import with_eigenform_as_series
from katzstore.reading.formats.expressions import Parser
from katzstore.reading.formats.lists import read_wrapped_list, unwrapped
from katzstore.reading.formats.records import RECORD, read_record
from katzstore.reading.formats.series import read_maple_series, read_series, read_series_data
from katzstore.reading.formats.tables import parse_cells, read_table
from katzstore.reading.layout.lines import Layout, lay_out
from katzstore.reading.layout.titles import check_below_polynomial, check_titles
from katzstore.reading.layout.words import END
from katzstore.reading.patterns import CLOSING, DIGITS, LIST, NAME, VARIABLE
from katzstore.reading.remarks.checks import check_named_terms, check_remarks, read_downwards
from katzstore.reading.remarks.headers import names_coefficients
from katzstore.reading.values import MOST_NOTED, Flaw, Line, Parsed, of_another_space, refuse_start

_CALLS = {"series(": read_maple_series, "SeriesData[": read_series_data}
_LONE_NAME = re.compile(rf"{NAME}[\s;]*+")
_NUMBER_ABOVE_NAME = re.compile(rf"{DIGITS}\n\s*+{NAME}")
#: Lines that each begin with a parenthesis are a column, and no tuple.
_COLUMN_IN_PARENTHESES = re.compile(r"\([^,\n]*+\n\(.*\)\n")
_SERIES_WITH_DOTS = re.compile(r"[a-z].*[+-] ?\.\.\.$")
_GOES_ON = re.compile(r"\+|- ")
_VALUE_IN_LABEL = re.compile(r"[=:] *+-?[0-9]")
#: As `eigenforms` heads its table.
_SPACE_HEADING = re.compile(r"p = \d+, (?:N = (?P<level>\d+), )?k = (?P<weight>-?\d+), modulo")
#: How many characters of a heading a note quotes.
_NOTED = 40


def _finish(parser: Parser, what: str) -> None:
    """Refuse anything but punctuation after the data."""
    while parser.accept("~", ";", ".", ",", '"', "'"):
        pass
    if parser.token:
        parser.expected(what)


def _series(parser: Parser) -> Parsed:
    # A list of one series is how a basis of dimension 1 is printed.
    opening = parser.accept("[", "{")
    parser.accept('"', "'")
    if _NUMBER_ABOVE_NAME.match(parser.text):
        parser.fail("cannot tell whether this number multiplies the next line. Join the two.")
    parsed = read_series(parser)
    if opening and not parser.accept(CLOSING[opening]):
        parser.expected(f"{CLOSING[opening]!r} after one series")
    _finish(parser, "+ or -" if parsed.end is None else "nothing after the O term")
    if parser.variable is None or (parser.variable in ("i", "I") and parsed.end is None):
        parser.fail("expected a series or a list.", 0)
    return parsed


def _heading(layout: Layout, comments: list[Line]) -> Line:
    """The line that may name the columns: the last title, or a header in a comment above."""
    above = layout.data[0].number - 1
    if layout.heading:
        return layout.titles[-1]
    for number, text in comments:
        if number == above and not layout.label and names_coefficients(text.replace(" ", ",")):
            return Line(number, text)
    return Line(above, "")


def _is_series(body: str, heading: str, first: str) -> bool:
    # Below a header, a column of remarks may hold anything.
    if names_coefficients(heading) and any(mark in heading and mark in first for mark in ",;\t|"):
        return False
    inner, _ = unwrapped(body)
    return bool(VARIABLE.search(inner) or _LONE_NAME.fullmatch(body))


def _data(parser: Parser, layout: Layout, heading: Line, start: int | None) -> Parsed:
    """The coefficients, by the reader for the form that the data has."""
    body = parser.text
    if layout.sideways:
        return parse_cells(parser, layout.sideways, start)
    if RECORD.match(body):
        return read_record(parser, start)
    for opening, read_call in _CALLS.items():
        if body.startswith(opening):
            refuse_start(start)
            parsed = read_call(parser)
            _finish(parser, "nothing after the series")
            return parsed
    if _is_series(body, heading.text, layout.data[0].text):
        parsed = _series(parser)
        refuse_start(start)
        return parsed
    if LIST.match(body) or (body[0] == "(" and not _COLUMN_IN_PARENTHESES.match(body)):
        parsed = read_wrapped_list(parser, start)
        _finish(parser, "nothing after the list")
        return parsed
    return read_table(parser, layout.data, heading, start, labelled=bool(layout.label))


def _body(data: list[Line]) -> str:
    """The lines as one text, with a blank line for each that was set aside between them."""
    by_number = dict(data)
    numbers = range(data[0].number, data[-1].number + 1)
    return "\n".join(by_number.get(number, "") for number in numbers)


def _note(line: Line, kind: str) -> str:
    return f"Line {line.number} is taken as a {kind}: {line.text[:_NOTED]!r}"


def _notes_on_comments(comments: list[Line]) -> list[str]:
    """A note for each of the first comments that say anything, and a count of the others."""
    worded = [comment for comment in comments if any(map(str.isalnum, comment.text))]
    notes = [_note(comment, "comment") for comment in worded[:MOST_NOTED]]
    if rest := worded[MOST_NOTED:]:
        notes.append(
            f"Passed over from line {rest[0].number}: {counted(len(rest), 'more comment')}."
        )
    return notes


def _read(
    p: int, precision: int, layout: Layout, comments: list[Line], start: int | None
) -> Parsed:
    """The coefficients in the data, if the words around it agree with them."""
    first = layout.data[0].number
    parser = Parser(p, precision, _body(layout.data), first)
    parsed = _data(parser, layout, _heading(layout, comments), start)
    check_titles(layout, parser.variable, start or 0, is_marked=parsed.first_is_marked)
    if parsed.end is None:
        check_below_polynomial(layout.trailers)

    beside_the_data = [comment for comment in comments if comment.number >= first]
    if parsed.indexed and beside_the_data and beside_the_data[0].number > first:
        beside_the_data = []  # Comments that begin lower down do not name the first index.
    remarks = [*layout.remarks, *comments, *read_downwards(beside_the_data)]
    parsed = check_remarks(p, precision, parsed, remarks, start)

    above = [_note(title, "heading") for title in layout.titles if not title.text.endswith("=")]
    if _VALUE_IN_LABEL.search(layout.label):
        check_named_terms(parsed, Line(first, layout.label), p**precision)
        above.append(_note(Line(first, layout.label), "label"))
    if space := _SPACE_HEADING.match(layout.titles[0].text if layout.titles else ""):
        above += of_another_space(space["weight"], space["level"] or 1)
    below = [_note(trailer, "remark") for trailer in layout.trailers]
    return replace(parsed, notes=(*_notes_on_comments(comments), *above, *below, *parsed.notes))


def _is_below_its_beginning(layout: Layout) -> bool:
    """Whether the first line is a title such as "E4 = 1 + 240q + ...", above the data in full."""
    if not layout.label or len(layout.data) == 1:
        return False
    has_dots = _SERIES_WITH_DOTS.search(layout.data[0].text[-END:])
    return bool(has_dots) and not _GOES_ON.match(layout.data[1].text)


def _read_below_its_beginning(
    p: int, precision: int, text: PlainText, layout: Layout, start: int | None
) -> Parsed:
    """The data below such a title, which must agree with it."""
    number, beginning = layout.data[0]
    begun = read_series(Parser(p, precision, beginning, number))
    below = lay_out([""] * number + text.lines[number:], text.comments, start)
    parsed = _read(p, precision, below, text.comments, start)
    parsed = check_remarks(p, precision, parsed, layout.remarks, start)
    for n, a in begun.terms.items():
        b = parsed.terms.get(n, 0)
        if isinstance(a, Flaw) or isinstance(b, Flaw) or (a - b).numerator % p**precision:
            raise InputError(
                f"Line {number} begins another series than the data below it, which differs at "
                f"q^{n}. Keep only one of the two, or give --start if the data begins past q^0."
            )
    title = Line(number, text.lines[number - 1])
    return replace(parsed, notes=(_note(title, "heading"), *parsed.notes))


def read_text(p: int, precision: int, source: str | bytes, start: int | None) -> Parsed:
    """The coefficients in a text. A refusal of a known form says how to print it otherwise."""
    text = plain_text(source if isinstance(source, str) else decode(source))
    try:
        lines, notes = with_eigenform_as_series(text.lines)
        layout = lay_out(lines, text.comments, start)
        if _is_below_its_beginning(layout):
            return _read_below_its_beginning(p, precision, text, layout, start)
        parsed = _read(p, precision, layout, text.comments, start)
        return replace(parsed, notes=parsed.notes + notes)
    except InputError as error:
        raise InputError(f"{error} {advice_on(text.lines)}".rstrip()) from None
