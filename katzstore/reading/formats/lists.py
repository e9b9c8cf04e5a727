"""The coefficients between brackets: a list of values, or of powers with their values."""

import re
from dataclasses import replace

from katzstore.reading.formats.cells import check_no_thousands
from katzstore.reading.formats.columns import Indexed, in_index_order
from katzstore.reading.formats.expressions import Parser
from katzstore.reading.patterns import CLOSING, DIGITS, LETTER, LIST, any_of, any_word
from katzstore.reading.remarks.checks import without_statements
from katzstore.reading.values import Line, Parsed, Value, listed, refuse

_OPENS = r"[\[({]\s*+"
_CLOSES = r"[\])}]"
_ANY_NUMBER = r"[+-]?[0-9][0-9./eE+]*+"
#: A list with spaces alone between its numbers, as numpy and matrices print it.
_SPACED = re.compile(rf"{_OPENS}(?:{_ANY_NUMBER}\s++)++(?:{_ANY_NUMBER})?{_CLOSES}")
_SPACE_BETWEEN = re.compile(r"(?<=[^\s\[({])(?=\s++[-+0-9])")

_PAIRS = rf"{_OPENS}[\[({{<]\s*+{DIGITS}\s*+,"  # [[0, 1], [1, 240]]
_MAPPING = rf"[\[{{]\s*+[\"']?{DIGITS}[\"']?\s*+(?::|->|=>)"  # {0: 1, 1: 240}
_MATRIX = rf"\[\s*+{DIGITS}\s*+,[^,;\]]++;(?!\s*+\])"  # [0, 1; 1, 240]
_WITH_POWERS = re.compile(any_of(_PAIRS, _MAPPING, _MATRIX))

_NUMPY_TYPE = re.compile(r",\s*+dtype=\w++\)$")
#: Magma's [ IntegerRing() | 1, 240 ].
_UNIVERSE = re.compile(rf"\[\s*+(?P<ring>{LETTER}[^|\[\]]{{0,200}}+)\|")
_EXACT_RING = re.compile(
    any_word(r"ZZ? QQ? Integers? Rationals? Integer\s?Ring Rational\s?Field") + r"(?:\(\s*+\))?"
)
#: Magma's [* 1, 240 *].
_STARS = re.compile(r"(?<=^\[)\*|\*(?=\]$)")


def _quoted(parser: Parser) -> Value:
    """A coefficient, in quotes or not."""
    quote = parser.accept('"', "'")
    value = parser.constant()
    if quote:
        parser.expect(quote)
    return value


def read_values(parser: Parser) -> list[Value]:
    """The values of the flat list that opens at the parser's token."""
    if spaced := _SPACED.match(parser.text, parser.start):
        text = _SPACE_BETWEEN.sub(",", spaced[0]) + parser.text[spaced.end() :]
        parser.restart(text, parser.line(parser.start))
    opened_at = parser.start
    closing = CLOSING[parser.advance()]
    values = []
    first_separator = ""
    while not parser.accept(closing):
        values.append(_quoted(parser))
        if parser.token == closing:
            continue
        separator = parser.accept(",", ";") or parser.expected(f"a comma or {closing!r}")
        first_separator = first_separator or separator
        if separator != first_separator and parser.token != closing:
            parser.fail("commas and semicolons make this a matrix. Print one row of it.")
        dots_at = parser.start
        if parser.accept("...") and parser.token != closing:
            parser.fail("expected a number. Dots can only end a list: print it in full.", dots_at)
    check_no_thousands(parser.text[opened_at : parser.start], parser.line(opened_at))
    return values


def _pair(parser: Parser) -> Indexed[Value]:
    """A power with its coefficient, as in [1, 240], "1": 240 or 1 -> 240."""
    line = parser.line(parser.start)
    opening = parser.accept(*CLOSING)
    quote = parser.accept('"', "'")
    power = parser.integer()
    if quote:
        parser.expect(quote)
    if not parser.accept(",", ":", "->", "=>"):
        parser.expected("a power of q and its coefficient")
    value = _quoted(parser)
    if opening and not parser.accept(CLOSING[opening]):
        parser.expected("a pair, of a power of q and its coefficient. Print one flat list")
    return Indexed(power, line, value)


def read_list(parser: Parser, start: int | None) -> Parsed:
    """The list that opens at the parser's token."""
    if not _WITH_POWERS.match(parser.text, parser.start):
        return listed(read_values(parser), start)
    closing = CLOSING[parser.advance()]
    entries = []
    while not parser.accept(closing):
        entries.append(_pair(parser))
        if not parser.accept(",", ";") and parser.token != closing:
            parser.expected(f"a comma or {closing!r}")
    reordered = entries[0].power != (start or 0)
    return listed(in_index_order(entries, start), start, indexed=True, reordered=reordered)


def unwrapped(text: str) -> tuple[str, str]:
    """A list from its opening bracket on, less the name of its ring; and that name.

    >>> unwrapped("vector(ZZ, [1, 240])"), unwrapped("[GF(5)| 1, 0]")
    (('[1, 240])', 'ZZ'), ('[ 1, 0]', 'GF(5)'))
    """
    opening = LIST.match(text)
    if not opening:
        return text, ""
    inner = text[opening.end() :]
    if opening["call"]:
        return _NUMPY_TYPE.sub(")", inner), opening["ring"] or ""
    if universe := _UNIVERSE.match(inner):
        line_breaks = "\n" * universe[0].count("\n")
        return "[" + line_breaks + inner[universe.end() :], universe["ring"].strip()
    return inner, ""


def read_wrapped_list(parser: Parser, start: int | None) -> Parsed:
    """The list that is the parser's text, with the call, type or ring that a system prints."""
    line = parser.line(0)
    opening = LIST.match(parser.text)
    inner, ring = unwrapped(parser.text)
    if ring and not _EXACT_RING.fullmatch(ring) and without_statements(ring) == ring:
        refuse(
            Line(line, ring),
            "cannot tell what ring this is. If it is Z, Q or Z/p^C, delete its name. Otherwise "
            "print the coefficients over one of those.",
        )
    parser.restart(_STARS.sub("", inner), line)
    parsed = read_list(parser, start)
    if opening and opening["call"]:
        parser.expect(")")
    wrapping = opening[0] if opening else ""
    return replace(parsed, remarks=(Line(line, wrapping), Line(line, ring)))
