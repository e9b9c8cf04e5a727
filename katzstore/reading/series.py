"""A sum of terms in one variable, which ends in an O term, in dots, or as a polynomial."""

import re
from dataclasses import dataclass, field

from katzstore.errors import InputError
from katzstore.reading.expressions import Parser, Product
from katzstore.reading.values import POLE, Flaw, Found, Value

_MODULO = re.compile(r"\(? *+mod\b(?!\()")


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


def _read_modulo(parser: Parser) -> int | None:
    """Read a closing "(mod 5^4)" or "mod q^9". Return the n of such a q^n."""
    order = None
    while parser.token and _MODULO.match(parser.text, parser.start):
        start = parser.start
        opened = parser.accept("(")
        parser.expect("mod")
        if parser.kind == "name":
            order = parser.degree()
        elif flaw := parser.modulus_flaw(start):
            raise InputError(flaw.message)
        if opened:
            parser.expect(")")
    return order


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


def read_series(parser: Parser) -> Found:
    """The series that begins at the parser's token."""
    total = _Sum()
    o_term = _read_terms(parser, total)
    if total.second_constant is not None:
        parser.fail("a second constant term.", total.second_constant)
    modulo = _read_modulo(parser)
    end = min((n for n in (o_term, total.dots, modulo) if n is not None), default=None)
    return Found(terms=total.terms, end=end, notes=_notes(total, end))
