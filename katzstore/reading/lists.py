"""The coefficients between brackets: lists, pairs, JSON, and the calls that systems print."""

import re
from dataclasses import replace

from katzstore.reading.expressions import CLOSING, Parser
from katzstore.reading.tables import check_no_thousands, in_index_order
from katzstore.reading.values import POLE, Found, Value, listed

_SPACED = re.compile(r"[\[({]\s*+(?:[+-]?[0-9][0-9./eE+]*+\s++)++(?:[+-]?[0-9][0-9./eE+]*+)?[\])}]")
_PAIRS = re.compile(r"[\[({]\s*+[\[({<]\s*+[0-9]++\s*+,")
_MAPPING = re.compile(r"[\[{]\s*+\"?[0-9]++\"?\s*+(?::|->|=>)")
_MATRIX = re.compile(r"\[\s*+[0-9]++\s*+,[^,;\]]++;(?!\s*+\])")


def _quoted(parser: Parser) -> Value:
    quote = parser.accept('"', "'")
    value = parser.constant()
    if quote:
        parser.expect(quote)
    return value


def _spaced(parser: Parser, end: int) -> list[Value]:
    """A list with spaces alone between its numbers, as numpy and matrices print it."""
    text, line = parser.text, parser.line(parser.start)
    values = []
    for row in text[parser.start + 1 : end - 1].split("\n"):
        for word in row.split():
            parser.restart(word, line)
            values.append(parser.constant())
            if parser.token:
                parser.expected("a space")
        line += 1
    parser.restart(text[end:], line - 1)
    return values


def _values(parser: Parser) -> list[Value]:
    if spaced := _SPACED.match(parser.text, parser.start):
        return _spaced(parser, spaced.end())
    opened, closing = parser.start, CLOSING[parser.advance()]
    values, separator = [], ""
    while not parser.accept(closing):
        values.append(_quoted(parser))
        if parser.token == closing:
            continue
        found = parser.accept(",", ";") or parser.expected(f"a comma or {closing!r}")
        if found != (separator := separator or found) and parser.token != closing:
            parser.fail("commas and semicolons make this a matrix. Print one row of it.")
        dots = parser.start
        if parser.accept("...") and parser.token != closing:
            parser.fail("expected a number. Dots can only end a list: print it in full.", dots)
    check_no_thousands(parser.text[opened : parser.start], parser.line(opened))
    return values


def _pairs(parser: Parser, start: int | None) -> Found:
    """[[0, 1], [1, 240]], {0: 1, 1: 240} or GP's [0, 1; 1, 240]."""
    closing, rows = CLOSING[parser.advance()], []
    while not parser.accept(closing):
        line, opening = parser.line(parser.start), parser.accept(*CLOSING, '"')
        index = parser.integer()
        if opening == '"':
            parser.expect(opening)
        if not parser.accept(",", ":", "->", "=>"):
            parser.expected("a power of q and its coefficient")
        rows.append((index, line, _quoted(parser)))
        if opening in CLOSING and not parser.accept(CLOSING[opening]):
            parser.expected("a pair, of a power of q and its coefficient. Print one flat list")
        if not parser.accept(",", ";") and parser.token != closing:
            parser.expected(f"a comma or {closing!r}")
    return listed(in_index_order(rows, start), start)


def read_list(parser: Parser, start: int | None) -> Found:
    """The list that opens at the parser's token."""
    if any(form.match(parser.text, parser.start) for form in (_PAIRS, _MAPPING, _MATRIX)):
        return _pairs(parser, start)
    return listed(_values(parser), start)


def read_json(parser: Parser, start: int | None) -> Found:
    """The one list of an object, or the one that is named as its coefficients."""
    text = parser.text
    lists = list(re.finditer(r'"([^"]*+)"\s*+:\s*+(?=\[)', text))
    named = [key for key in lists if key[1].startswith("coef")] or lists
    if len(named) != 1:
        parser.fail('a JSON object needs one list, or one list named "coefficients".')
    shift = re.search(r'"(?:start|offset|valuation|n_?min)"\s*+:\s*+"?-?[1-9]', text)
    shift = named[0] if named[0][1] == "traces" and '"label"' in text else shift
    if shift and start is None:
        parser.fail("the list may not begin at q^0. Say where with --start.", shift.start())
    parser.restart(text[named[0].end() :], parser.line(named[0].end()))
    return replace(read_list(parser, start), notes=(f"The list {named[0][1][:30]!r} is read.",))


def read_series_data(parser: Parser) -> Found:
    """Mathematica's SeriesData[q, 0, {a, b, …}, first power, order, 1]."""
    parser.advance()
    parser.expect("[")
    parser.advance()
    for token in ",0,":
        parser.expect(token)
    if parser.token != "{":
        parser.expected("'{'")
    values, bounds = _values(parser), []
    for _ in range(3):
        parser.expect(",")
        bounds.append(parser.integer())
    first, end, denominator = bounds
    if first < 0 or denominator != 1:
        parser.fail(POLE if first < 0 else "a series in whole powers of q is needed.", 0)
    parser.expect("]")
    return Found(dict(enumerate(values, first)), end)


def read_maple_series(parser: Parser) -> Found:
    """Maple's series(1 + 240*q + O(q^2), q, 2)."""
    parser.advance()
    parser.expect("(")
    found = parser.series()
    parser.expect(",")
    parser.expect(parser.variable or "q")
    if parser.accept("="):
        parser.expect("0")
    if parser.accept(","):
        order = parser.integer()
        found = Found(found.terms, order if found.end is None else min(order, found.end))
    parser.expect(")")
    return found
