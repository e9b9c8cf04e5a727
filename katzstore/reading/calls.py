"""A series as the call that Mathematica or Maple prints for it."""

from dataclasses import replace

from katzstore.reading.expressions import Parser
from katzstore.reading.lists import read_values
from katzstore.reading.series import read_series
from katzstore.reading.values import POLE, Found


def _next_integer(parser: Parser) -> int:
    parser.expect(",")
    return parser.integer()


def read_series_data(parser: Parser) -> Found:
    """Mathematica's SeriesData[q, 0, {a, b, …}, first power, order, 1]."""
    parser.expect("SeriesData")
    parser.expect("[")
    parser.advance()  # the variable
    for token in (",", "0", ","):
        parser.expect(token)
    if parser.token != "{":
        parser.expected("'{'")
    values = read_values(parser)
    first = _next_integer(parser)
    end = _next_integer(parser)
    denominator = _next_integer(parser)
    if first < 0:
        parser.fail(POLE, 0)
    if denominator != 1:
        parser.fail("a series in whole powers of q is needed.", 0)
    parser.expect("]")
    return Found(terms=dict(enumerate(values, first)), end=end)


def read_maple_series(parser: Parser) -> Found:
    """Maple's series(1 + 240*q + O(q^2), q, 2)."""
    parser.expect("series")
    parser.expect("(")
    found = read_series(parser)
    parser.expect(",")
    parser.expect(parser.variable or "q")
    if parser.accept("="):
        parser.expect("0")
    if parser.token == ",":
        order = _next_integer(parser)
        found = replace(found, end=order if found.end is None else min(order, found.end))
    parser.expect(")")
    return found
