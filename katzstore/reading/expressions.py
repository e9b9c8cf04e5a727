"""A parser for sums of terms as computer algebra systems print them. It evaluates nothing.

Long numbers are reduced modulo p^C as they are read, and nesting is shallow, so time is linear.
"""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import NoReturn

from flint import fmpz

from katzstore.arithmetic.padic import valuation
from katzstore.errors import InputError
from katzstore.reading.values import POLE, Flaw, Found, Value, not_integral, too_few_digits

MAX_NUMBER_DIGITS = 100_000
_MAX_DEPTH = 6
_SHORT_BITS = 200

NAME = r"(?:\$\.1|[^\W\d]\w*+)"
#: The names that belong to a number or an O term when a bracket follows, and are no variable.
FUNCTIONS = ("O", "Order", "BigO", "Mod", "mod", "Fraction", "Rational")
CLOSING = {"(": ")", "[": "]", "{": "}", "<": ">"}
_TOKEN = re.compile(
    r"(?P<rounded>[0-9]++(?:[.,][0-9]++)?[eE][+-][0-9]++"
    r"|[0-9]++\.(?!\.)[0-9]*+(?:[eE][+-]?[0-9]++)?|[0-9]++[eE][0-9]++)"
    rf"|(?P<number>[0-9]++)|(?P<name>{NAME})|(?P<sign>\*\*|//|->|=>|\.\.\.|\S)"
)
# 1.000 is a thousand in much of the world, and a float keeps 15 digits.
_WHOLE_FLOAT = re.compile(r"[0-9]{1,15}\.(?!000$)0*")
_ROUNDED = (
    "this is a decimal or rounded number, as a spreadsheet writes them. Every digit is needed: "
    "give integers or fractions, and format the cells as text."
)
_MODULO = re.compile(r"\(? *+mod\b(?!\()")


@dataclass
class Product:
    """unit·p^e·variable^degree, or else the O(variable^degree) that ends a series."""

    unit: int = 1
    e: int = 0
    degree: int = 0
    ends: bool = False
    #: Whether a factor is known only modulo p^C, so that dividing by p would lose digits.
    inexact: bool = False
    #: The number itself, while it is short.
    exact: int | Fraction | None = None
    flaw: Flaw | None = None


class Parser:
    """Reads from `text`, whose first line has the number `line`."""

    def __init__(self, p: int, precision: int, text: str = "", line: int = 1) -> None:
        self.p, self.precision = p, precision
        self.modulus: int = p**precision
        self.variable: str | None = None
        self.restart(text, line)

    def restart(self, text: str, line: int) -> None:
        self.text, self._mark = text, (0, line)
        self._tokens = _TOKEN.finditer(text)
        self.token = self.kind = ""
        self.start = 0
        self.advance()

    def advance(self) -> str:
        last, match = self.token, next(self._tokens, None)
        if match:
            self.token, self.kind, self.start = match[0], match.lastgroup or "", match.start()
        else:
            self.token = self.kind = ""
        return last

    def accept(self, *tokens: str) -> str:
        return self.advance() if self.token in tokens else ""

    def line(self, at: int) -> int:
        """The line of a position. It counts from the last one asked for, which is near."""
        last, line = self._mark
        line += self.text.count("\n", last, at) - self.text.count("\n", at, last)
        self._mark = at, line
        return line

    def flaw(self, reason: str, start: int | None = None) -> Flaw:
        at = self.start if start is None else start
        near = self.text[at : at + 30].split("\n")[0].strip()
        return Flaw(f"Line {self.line(at)}, at {near!r}: {reason}")

    def fail(self, reason: str, start: int | None = None) -> NoReturn:
        raise InputError(self.flaw(reason, start).message)

    def expected(self, what: str) -> NoReturn:
        self.fail(f"expected {what}" + ("." if self.token else " after this, but the input ends."))

    def expect(self, token: str) -> None:
        if not self.accept(token):
            self.expected(repr(token))

    def _number(self) -> int:
        if self.kind == "rounded" and not _WHOLE_FLOAT.fullmatch(self.token):
            self.fail(_ROUNDED)
        if self.kind not in ("number", "rounded"):
            self.expected("a number")
        if len(self.token) > MAX_NUMBER_DIGITS:
            self.fail(f"a number is limited to {MAX_NUMBER_DIGITS:,} digits.")
        digits = self.advance().partition(".")[0]
        return int(digits) if len(digits) < 600 else int(fmpz(digits))

    def integer(self) -> int:
        """An exponent or an index."""
        sign = self._sign()
        if len(self.token) > 18:
            self.fail("an exponent is limited to 18 digits.")
        return sign * self._number()

    def _exponent(self) -> int:
        if not self.accept("^", "**"):
            return 1
        opening = self.accept("(", "{")
        exponent = self.integer()
        if opening and self.token in ("/", "//"):
            self.fail("a fractional exponent. A series in whole powers of q is needed.")
        if opening:
            self.expect(CLOSING[opening])
        return exponent

    def _power(self) -> Product:
        """A number or a power of one. The unit of 0 is 0."""
        if self.kind == "rounded" and not _WHOLE_FLOAT.fullmatch(self.token):
            flaw = self.flaw(_ROUNDED)
            self.advance()
            return Product(flaw=flaw)
        start, base, exponent = self.start, self._number(), self._exponent()
        if not base and exponent < 0:
            self.fail("a division by zero.", start)
        e = valuation(self.p, base) if base else 0
        short = 0 <= exponent * base.bit_length() < _SHORT_BITS
        unit = pow(base // self.p**e, exponent, self.modulus)
        return Product(unit, e * exponent, exact=base**exponent if short else None)

    def _degree(self) -> int:
        if self.variable not in (None, self.token):
            self.fail(f"a second variable, in a series in {self.variable}.")
        self.variable = self.advance()
        return self._exponent()

    def _modulus_flaw(self, start: int) -> Flaw | None:
        modulus = self._power()
        if modulus.unit and modulus.e >= self.precision:
            return modulus.flaw
        reason = too_few_digits(self.p, modulus.e, self.precision)
        return self.flaw(reason + " Is it for another prime?" * (not modulus.e), start)

    def _function(self, depth: int) -> Product:
        start, name = self.start, self.advance()
        closing = CLOSING[self.accept("(", "[") or self.expected("'('")]
        if name in ("Mod", "mod"):
            unit = self._sign() * self._number() % self.modulus
            self.expect(",")
            product = Product(unit, inexact=True, flaw=self._modulus_flaw(start))
        elif name in ("Fraction", "Rational"):
            product = self._product(depth + 1)
            self.expect(",")
            self._divide(product, self._product(depth + 1), start)
        elif self.kind == "name":
            degree = self._degree()
            self.expect(closing)
            return Product(degree=degree * self._exponent(), ends=True)
        else:
            product = Product(0, inexact=True, flaw=self._modulus_flaw(start))
        self.expect(closing)
        return product

    def _factor(self, depth: int) -> Product:
        if depth > _MAX_DEPTH:
            self.fail("too many nested parentheses.")
        if self.token in FUNCTIONS:
            return self._function(depth)
        if self.kind == "name":
            return Product(degree=self._degree(), exact=1)
        if not self.accept("("):
            return self._power()
        product, _ = self._sum(depth + 1)
        self.expect(")")
        return product

    def _sign(self) -> int:
        sign = 1
        while token := self.accept("+", "-"):
            sign = -sign if token == "-" else sign
        return sign

    def _multiply(self, product: Product, factor: Product) -> None:
        product.unit = product.unit * factor.unit % self.modulus
        product.e += factor.e
        product.degree += factor.degree
        product.ends |= factor.ends
        product.inexact |= factor.inexact
        product.flaw = product.flaw or factor.flaw
        x = None if product.exact is None or factor.exact is None else product.exact * factor.exact
        short = x is not None and (x.numerator * x.denominator).bit_length() < _SHORT_BITS
        product.exact = x if short else None

    def _divide(self, product: Product, by: Product, start: int) -> None:
        if by.inexact or by.ends:
            self.fail("only an integer can divide here. Print the series expanded.", start)
        if not by.unit:
            product.flaw = product.flaw or self.flaw("a division by zero.", start)
            return
        exact = Fraction(1) / by.exact if by.exact else None
        inverse = pow(by.unit, -1, self.modulus)
        self._multiply(product, Product(inverse, -by.e, -by.degree, exact=exact, flaw=by.flaw))

    def _product(self, depth: int, sign: int = 1) -> Product:
        sign *= self._sign()
        product, start = Product(sign, exact=sign), self.start
        self._multiply(product, self._factor(depth))
        while True:
            if self.accept("/", "//"):
                self._divide(product, self._factor(depth), start)
            # The variable may follow with no *, as in 3q^2.
            elif self.accept("*") or (
                self.kind == "name" and self.token not in FUNCTIONS and not product.degree
            ):
                self._multiply(product, self._factor(depth))
            else:
                return product

    def _settle(self, product: Product, start: int) -> None:
        """Take the power of p into the unit, which becomes the whole coefficient modulo p^C."""
        if product.e < 0 and (product.unit or product.inexact):
            product.flaw = product.flaw or self.flaw(not_integral(self.p), start)
        product.unit = product.unit * pow(self.p, max(0, product.e), self.modulus) % self.modulus
        product.e = 0

    def _value(self, product: Product, start: int) -> Value:
        self._settle(product, start)
        return product.flaw or (product.unit if product.exact is None else product.exact)

    def _sum(self, depth: int) -> tuple[Product, bool]:
        """One product, or a sum of numbers, and whether that is a sum with no modulus in it."""
        start, total, bare = self.start, self._product(depth), False
        if self.token not in ("+", "-"):
            return total, bare
        self._settle(total, start)
        bare = not total.inexact
        while self.token in ("+", "-"):
            at, product = self.start, self._product(depth)
            if total.degree or total.ends or product.degree or product.ends:
                self.fail("expected a number, or one term. Print the series expanded.", start)
            self._settle(product, at)
            total.unit, total.flaw = total.unit + product.unit, total.flaw or product.flaw
            bare &= not product.inexact
        return Product(total.unit % self.modulus, inexact=True, flaw=total.flaw), bare

    def constant(self) -> Value:
        """One coefficient: a number, a fraction, a Mod, or a p-adic sum that ends in O(p^n)."""
        if self.kind == "name" and self.token not in FUNCTIONS:
            self.expected("a number")
        start, (product, bare) = self.start, self._sum(0)
        if product.degree or product.ends:
            self.fail("expected a number.", start)
        # Without this, the list "1 -24" or the date 2024-01-02 would read as one number.
        if bare:
            self.fail("expected one number. Put commas between coefficients.", start)
        return self._value(product, start)

    def _modulo(self) -> int | None:
        """A closing "(mod 5^4)" or "mod q^9", and the n of such a q^n."""
        end = None
        while self.token and _MODULO.match(self.text, start := self.start):
            opened = self.accept("(")
            self.advance()
            if self.kind == "name":
                end = self._degree()
            elif flaw := self._modulus_flaw(start):
                raise InputError(flaw.message)
            if opened:
                self.expect(")")
        return end

    def series(self) -> Found:
        """A sum of terms, up to an O term or the first thing that cannot continue it."""
        terms: dict[int, Value] = {}
        constant, repeated, end, dots, sign = 0, None, None, None, 1
        while True:
            start = self.start
            if terms and self.accept("..."):
                if dots is None and list(terms) != sorted(terms):
                    self.fail("the powers before the dots must rise.", start)
                dots = dots or max(terms) + 1
            else:
                product = self._product(0, sign)
                if product.degree < 0:
                    self.fail(POLE, start)
                if product.ends:
                    end = product.degree
                    break
                if dots and product.degree < dots:
                    self.fail("the powers after the dots must rise.", start)
                value, before = self._value(product, start), terms.get(product.degree)
                constant += 0 if product.degree else product.unit
                if before is not None:
                    # A p-adic constant term is printed without parentheses, as 1 + 2*5 + O(5^9).
                    if product.degree:
                        self.fail("this power appears twice.", start)
                    value = before if isinstance(before, Flaw) else product.flaw or constant
                    repeated = None if product.inexact else repeated or start
                terms[product.degree] = value
            if self.token not in ("+", "-", "..."):
                break
            sign = self._sign()
        if repeated is not None:
            self.fail("a second constant term.", repeated)
        ends = [n for n in (end, dots, self._modulo()) if n is not None]
        notes = []
        if dots:
            notes.append(f"The dots end the known terms at q^{dots - 1}.")
        if not ends:
            notes.append("The series has no O term, so it is taken as a polynomial.")
            if list(terms) not in (sorted(terms), sorted(terms, reverse=True)):
                notes.append("Its powers are out of order, so it may be cut short.")
        return Found(terms, min(ends, default=None), tuple(notes))
