"""A parser for sums of terms as computer algebra systems print them. It evaluates nothing.

Numbers are reduced modulo p^C as they are read and parentheses do not nest, so time is linear.
"""

import re
from dataclasses import dataclass
from typing import NoReturn

from flint import fmpz

from katzstore.arithmetic.padic import valuation
from katzstore.errors import InputError

MAX_NUMBER_DIGITS = 100_000

NAME = r"(?:\$\.1|[^\W\d]\w*+)"
_TOKEN = re.compile(
    r"(?P<rounded>[0-9]++(?:[.,][0-9]++)?[eE][+-][0-9]++|[0-9]++\.[0-9]*+(?:[eE][+-]?[0-9]++)?"
    rf"|[0-9]++[eE][0-9]++)|(?P<number>[0-9]++)|(?P<name>{NAME})|(?P<sign>\*\*|\S)"
)
# 1.000 is a thousand in much of the world, and a float keeps 15 digits.
_WHOLE_FLOAT = re.compile(r"[0-9]{1,15}\.(?!000$)0*")


@dataclass
class Product:
    """unit·p^e·variable^degree, or else the O(variable^degree) that ends a series."""

    unit: int = 1
    e: int = 0
    degree: int = 0
    ends: bool = False
    #: Whether a factor is known only modulo p^C, so that dividing by p would lose digits.
    inexact: bool = False


class Parser:
    """Reads from `text`, whose first line has the number `line`."""

    def __init__(self, p: int, precision: int, text: str = "", line: int = 1) -> None:
        self.p, self.precision = p, precision
        self.modulus: int = p**precision
        self.variable: str | None = None
        self.restart(text, line)

    def restart(self, text: str, line: int) -> None:
        self.text, self.line = text, line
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

    def fail(self, reason: str, start: int | None = None) -> NoReturn:
        at = self.start if start is None else start
        line = self.line + self.text.count("\n", 0, at)
        near = self.text[at : at + 30].split("\n")[0].strip()
        raise InputError(f"Line {line}, at {near!r}: {reason}")

    def expected(self, what: str) -> NoReturn:
        self.fail(f"expected {what}" + ("." if self.token else " after this, but the input ends."))

    def expect(self, token: str) -> None:
        if not self.accept(token):
            self.expected(repr(token))

    def _number(self) -> int:
        if self.kind == "rounded" and not _WHOLE_FLOAT.fullmatch(self.token):
            self.fail(
                "this is a decimal or rounded number, as a spreadsheet writes them. Every digit is "
                "needed: give integers or fractions, and format the cells as text."
            )
        if self.kind not in ("number", "rounded"):
            self.expected("a number")
        if len(self.token) > MAX_NUMBER_DIGITS:
            self.fail(f"a number is limited to {MAX_NUMBER_DIGITS:,} digits.")
        digits = self.advance().partition(".")[0]
        return int(digits) if len(digits) < 600 else int(fmpz(digits))

    def _exponent(self) -> int:
        if not self.accept("^", "**"):
            return 1
        closing = {"(": ")", "{": "}", "": ""}[self.accept("(", "{")]
        if self.token == "-":
            self.fail("a negative exponent. A power series with p-integral coefficients is needed.")
        if len(self.token) > 18:
            self.fail("an exponent is limited to 18 digits.")
        exponent = self._number()
        if closing:
            self.expect(closing)
        return exponent

    def _power(self) -> tuple[int, int]:
        """(unit, e) of a number or a power of one. The unit of 0 is 0."""
        base, exponent = self._number(), self._exponent()
        e = valuation(self.p, base) if base else 0
        return pow(base // self.p**e, exponent, self.modulus), e * exponent

    def _degree(self) -> int:
        if self.variable not in (None, self.token):
            self.fail(f"a second variable, in a series in {self.variable}.")
        self.variable = self.advance()
        return self._exponent()

    def _check_modulus(self, start: int) -> None:
        unit, e = self._power()
        if e < self.precision or not unit:
            self.fail(
                f"too few digits. This is known modulo {self.p}^{e} only, and the precision needs "
                f"{self.p}^{self.precision}. Give more digits, or lower the precision.",
                start,
            )

    def _factor(self, product: Product, nested: bool) -> None:
        start, unit, e = self.start, 1, 0
        if self.accept("Mod", "mod"):
            self.expect("(")
            unit = self.sign() * self._number()
            self.expect(",")
            self._check_modulus(start)
            self.expect(")")
            product.inexact = True
        elif self.accept("O"):
            self.expect("(")
            if self.kind == "name" and not nested:
                product.degree, product.ends = product.degree + self._degree(), True
            else:
                self._check_modulus(start)
                unit, product.inexact = 0, True
            self.expect(")")
        elif not nested and self.accept("("):
            unit, product.inexact = self.constant(nested=True), True
            self.expect(")")
        elif self.kind == "name" and not nested:
            product.degree += self._degree()
        else:
            unit, e = self._power()
        product.unit, product.e = product.unit * unit % self.modulus, product.e + e

    def sign(self) -> int:
        sign = 1
        while token := self.accept("+", "-"):
            sign = -sign if token == "-" else sign
        return sign

    def term(self, *, nested: bool = False) -> Product:
        """A signed product. Its unit comes back as the whole coefficient modulo p^C."""
        product, start, lost = Product(self.sign()), self.start, 0
        self._factor(product, nested)
        while True:
            if self.accept("/"):
                unit, e = self._power()
                if not unit:
                    self.fail("a division by zero.", start)
                product.unit *= pow(unit, -1, self.modulus)
                product.unit %= self.modulus
                lost += e
            elif self.accept("*") or self._juxtaposed(product):
                self._factor(product, nested)
            else:
                break
        if lost > product.e and (product.unit or product.inexact):
            self.fail(
                f"p = {self.p} divides a denominator. The series must be p-integral: multiply it "
                f"by a power of {self.p}.",
                start,
            )
        scale = pow(self.p, max(0, product.e - lost), self.modulus)
        product.unit = product.unit * scale % self.modulus
        return product

    def _juxtaposed(self, product: Product) -> bool:
        """Whether the variable follows with no *, as in 3q^2."""
        return self.kind == "name" and self.token not in ("O", "Mod") and not product.degree

    def constant(self, *, nested: bool = False) -> int:
        """One coefficient: a number, a fraction, a Mod, or a p-adic sum that ends in O(p^n)."""
        total, start, count = 0, self.start, 0
        while True:
            if self.kind == "name" and self.token not in ("O", "Mod", "mod"):
                self.expected("a number")
            product, count = self.term(nested=nested), count + 1
            if product.degree or product.ends:
                self.fail("expected a number.", start)
            total += product.unit
            if self.token not in ("+", "-"):
                break
        # Without this, the list "1 -24" or the date 2024-01-02 would read as one number.
        if count > 1 and not nested and not product.inexact:
            self.fail("expected one number. Put commas between coefficients.", start)
        return total % self.modulus

    def series(self) -> tuple[dict[int, int], int | None]:
        """The coefficients by degree, and the n of a final O(q^n)."""
        terms: dict[int, int] = {}
        repeated, end = None, None
        while end is None:
            start, product = self.start, self.term()
            if product.ends:
                end = product.degree
            elif product.degree in terms:
                # A p-adic constant term is printed without parentheses, as 1 + 2*5 + O(5^9).
                if product.degree:
                    self.fail("this power appears twice.", start)
                terms[0] += product.unit
                repeated = None if product.inexact else repeated or start
            else:
                terms[product.degree] = product.unit
            if self.token not in ("+", "-"):
                break
        while self.accept(";", ".", ",", '"', "'"):
            pass
        if self.token:
            self.expected("+ or -" if end is None else "nothing after the O term")
        if repeated is not None:
            self.fail("a second constant term.", repeated)
        return terms, end
