"""A sum of terms in one variable, which ends in an O term, in dots, or as a polynomial.

Mathematica and Maple print such a sum as a call.
"""

from dataclasses import dataclass, field, replace

from katzstore.reading.formats.expressions import Parser, Product
from katzstore.reading.formats.lists import read_values
from katzstore.reading.values import POLE, Flaw, Parsed, Value


@dataclass
class _Sum:
    """The terms that have been read so far."""

    terms: dict[int, Value] = field(default_factory=dict)
    #: The first power that dots have left out.
    dots: int | None = None
    #: A p-adic constant term is printed without parentheses, as 1 + 2*5 + O(5^9). This is its sum.
    constant: int = 0
    #: Where a second constant term stands, while no O(p^n) has explained it.
    second_constant: int | None = None


def _add_dots(parser: Parser, total: _Sum, start: int) -> None:
    if total.dots is not None:
        return
    if list(total.terms) != sorted(total.terms):
        parser.fail("the powers before the dots must rise.", start)
    total.dots = max(total.terms) + 1


def _add_term(parser: Parser, total: _Sum, term: Product, start: int) -> None:
    if total.dots is not None and term.degree < total.dots:
        parser.fail("the powers after the dots must rise.", start)
    value = parser.value(term, start)
    if term.degree == 0:
        total.constant += term.unit
    if term.degree not in total.terms:
        total.terms[term.degree] = value
        return
    if term.degree != 0:
        parser.fail("this power appears twice.", start)
    if not isinstance(total.terms[0], Flaw):
        total.terms[0] = term.flaw or total.constant
    if term.inexact:
        total.second_constant = None
    elif total.second_constant is None:
        total.second_constant = start


def _read_terms(parser: Parser, total: _Sum) -> int | None:
    """Add terms up to the first thing that cannot continue them. Return the n of an O(q^n)."""
    sign = 1
    while True:
        start = parser.start
        if total.terms and parser.accept("..."):
            _add_dots(parser, total, start)
        else:
            term = parser.product(sign=sign)
            if term.degree < 0:
                parser.fail(POLE, start)
            if term.ends:
                return term.degree
            _add_term(parser, total, term, start)
        if parser.token not in ("+", "-", "..."):
            return None
        sign = parser.sign()


def _notes(total: _Sum, end: int | None) -> tuple[str, ...]:
    if total.dots is not None:
        return (f"The dots end the known terms at q^{total.dots - 1}.",)
    if end is not None:
        return ()
    polynomial = "The series has no O term, so it is taken as a polynomial."
    powers = list(total.terms)
    if powers in (sorted(powers), sorted(powers, reverse=True)):
        return (polynomial,)
    return polynomial, "Its powers are out of order, so it may be cut short."


def read_series(parser: Parser) -> Parsed:
    """The series that begins at the parser's token."""
    total = _Sum()
    o_term = _read_terms(parser, total)
    if total.second_constant is not None:
        parser.fail("a second constant term.", total.second_constant)
    end = min((n for n in (o_term, total.dots) if n is not None), default=None)
    return Parsed(terms=total.terms, end=end, notes=_notes(total, end))


def _next_integer(parser: Parser) -> int:
    parser.expect(",")
    return parser.integer()


def read_series_data(parser: Parser) -> Parsed:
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
    return Parsed(terms=dict(enumerate(values, first)), end=end)


def read_maple_series(parser: Parser) -> Parsed:
    """Maple's series(1 + 240*q + O(q^2), q, 2)."""
    parser.expect("series")
    parser.expect("(")
    parsed = read_series(parser)
    parser.expect(",")
    parser.expect(parser.variable or "q")
    if parser.accept("="):
        parser.expect("0")
    if parser.token == ",":
        order = _next_integer(parser)
        parsed = replace(parsed, end=order if parsed.end is None else min(order, parsed.end))
    parser.expect(")")
    return parsed
