"""A series as text, from its lines to its coefficients.

1. `characters` makes the lines plain, and takes out the comments.
2. `lines` parts the data from the words around it.
3. The reader for the data's form finds the coefficients.
4. `titles` refuses words that may have been data, and `remarks` those that contradict the data.
"""

import re
from dataclasses import replace

from katzstore.arithmetic.printing import counted
from katzstore.errors import InputError
from katzstore.reading.advice import advice_on
from katzstore.reading.calls import read_maple_series, read_series_data
from katzstore.reading.characters import PlainText, plain_text
from katzstore.reading.expressions import Parser
from katzstore.reading.headers import names_coefficients
from katzstore.reading.lines import Layout, lay_out
from katzstore.reading.lists import read_wrapped_list, unwrapped
from katzstore.reading.patterns import CLOSING, DIGITS, LIST, NAME, VARIABLE
from katzstore.reading.records import RECORD, read_record
from katzstore.reading.remarks import obey, read_downwards
from katzstore.reading.series import read_series
from katzstore.reading.tables import found_in, read_table
from katzstore.reading.titles import check_below_polynomial, check_titles
from katzstore.reading.values import MOST_NOTED, Flaw, Found, Line, refuse_start
from katzstore.reading.words import END

_CALLS = {"series(": read_maple_series, "SeriesData[": read_series_data}
_LONE_NAME = re.compile(rf"{NAME}[\s;]*+")
_NUMBER_ABOVE_NAME = re.compile(rf"{DIGITS}\n\s*+{NAME}")
#: Lines that each begin with a parenthesis are a column, and no tuple.
_COLUMN_IN_PARENTHESES = re.compile(r"\([^,\n]*+\n\(.*\)\n")
_SERIES_WITH_DOTS = re.compile(r"[a-z].*[+-] ?\.\.\.$")
_GOES_ON = re.compile(r"\+|- ")
#: How many characters of a heading a note quotes.
_NOTED = 40


def _finish(parser: Parser, what: str) -> None:
    """Refuse anything but punctuation after the data."""
    while parser.accept("~", ";", ".", ",", '"', "'"):
        pass
    if parser.token:
        parser.expected(what)


def _series(parser: Parser) -> Found:
    # A list of one series is how a basis of dimension 1 is printed.
    opening = parser.accept("[", "{")
    parser.accept('"', "'")
    if _NUMBER_ABOVE_NAME.match(parser.text):
        parser.fail("cannot tell whether this number multiplies the next line. Join the two.")
    found = read_series(parser)
    if opening and not parser.accept(CLOSING[opening]):
        parser.expected(f"{CLOSING[opening]!r} after one series")
    _finish(parser, "+ or -" if found.end is None else "nothing after the O term")
    if parser.variable is None:
        parser.fail("expected a series or a list.", 0)
    return found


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


def _data(parser: Parser, layout: Layout, heading: Line, start: int | None) -> Found:
    """The coefficients, by the reader for the form that the data has."""
    body = parser.text
    if layout.sideways:
        return found_in(parser, layout.sideways.chosen(start), start)
    if RECORD.match(body):
        return read_record(parser, start)
    for opening, read_call in _CALLS.items():
        if body.startswith(opening):
            refuse_start(start)
            found = read_call(parser)
            _finish(parser, "nothing after the series")
            return found
    if _is_series(body, heading.text, layout.data[0].text):
        found = _series(parser)
        refuse_start(start)
        return found
    if LIST.match(body) or (body[0] == "(" and not _COLUMN_IN_PARENTHESES.match(body)):
        found = read_wrapped_list(parser, start)
        _finish(parser, "nothing after the list")
        return found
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


def _read(p: int, precision: int, layout: Layout, comments: list[Line], start: int | None) -> Found:
    """The coefficients in the data, if the words around it agree with them."""
    first = layout.data[0].number
    parser = Parser(p, precision, _body(layout.data), first)
    found = _data(parser, layout, _heading(layout, comments), start)
    check_titles(layout, parser.variable, anchored=found.anchored)
    if found.end is None:
        check_below_polynomial(layout.trailers)

    beside_the_data = [comment for comment in comments if comment.number >= first]
    if found.indexed and beside_the_data and beside_the_data[0].number > first:
        beside_the_data = []  # Comments that begin lower down do not name the first index.
    remarks = [*layout.remarks, *comments, *read_downwards(beside_the_data)]
    found = obey(p, precision, found, remarks, start)

    above = [_note(title, "heading") for title in layout.titles if not title.text.endswith("=")]
    below = [_note(trailer, "remark") for trailer in layout.trailers]
    return replace(found, notes=(*_notes_on_comments(comments), *above, *below, *found.notes))


def _is_below_its_beginning(layout: Layout) -> bool:
    """Whether the first line is a title such as "E4 = 1 + 240q + ...", above the data in full."""
    if not layout.label or len(layout.data) == 1:
        return False
    has_dots = _SERIES_WITH_DOTS.search(layout.data[0].text[-END:])
    return bool(has_dots) and not _GOES_ON.match(layout.data[1].text)


def _read_below_its_beginning(
    p: int, precision: int, text: PlainText, layout: Layout, start: int | None
) -> Found:
    """The data below such a title, which must agree with it."""
    number, beginning = layout.data[0]
    begun = read_series(Parser(p, precision, beginning, number))
    below = lay_out([""] * number + text.lines[number:], text.comments)
    found = _read(p, precision, below, text.comments, start)
    found = obey(p, precision, found, layout.remarks, start)
    for n, a in begun.terms.items():
        b = found.terms.get(n, 0)
        if isinstance(a, Flaw) or isinstance(b, Flaw) or (a - b).numerator % p**precision:
            raise InputError(
                f"Line {number} begins another series than the data below it, which differs at "
                f"q^{n}. Keep only one of the two, or give --start if the data begins past q^0."
            )
    title = Line(number, text.lines[number - 1])
    return replace(found, notes=(_note(title, "heading"), *found.notes))


def read_text(p: int, precision: int, source: str, start: int | None) -> Found:
    """The coefficients in a text. A refusal of a known form says how to print it otherwise."""
    text = plain_text(source)
    try:
        layout = lay_out(text.lines, text.comments)
        if _is_below_its_beginning(layout):
            return _read_below_its_beginning(p, precision, text, layout, start)
        return _read(p, precision, layout, text.comments, start)
    except InputError as error:
        raise InputError(f"{error} {advice_on(text.lines)}".rstrip()) from None
