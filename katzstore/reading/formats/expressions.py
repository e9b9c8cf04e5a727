"""A parser for one term, or one coefficient, as computer algebra systems print it.

    sum      = product, {("+" | "-"), product}
    product  = signs, factor, {["*" | "/"], factor}
    factor   = number ["^" integer] | variable ["^" integer] | function | "(" sum ")"
    function = Mod(a, m) | Fraction(a, b) | O(p^n) | O(q^n)

It evaluates no code. Long numbers are reduced modulo p^C as they are read, and nesting is shallow,
so the time is linear.
"""

import re
from dataclasses import dataclass
from fractions import Fraction

from katzstore.arithmetic.integers import valuation
from katzstore.reading.formats.tokens import Tokens
from katzstore.reading.patterns import CLOSING, FUNCTIONS
from katzstore.reading.values import Flaw, Value, not_integral, too_small_modulus, whole_number

MAX_NUMBER_DIGITS = 100_000
_MAX_EXPONENT_DIGITS = 18
_MAX_DEPTH = 6
#: A number with fewer bits is kept as it is, to be shown to the user.
_SHORT_BITS = 200

# 1.000 is a thousand in much of the world, and a float keeps 15 digits.
_WHOLE_FLOAT = re.compile(r"[0-9]{1,15}\.(?!000$)0*")
_ROUNDED = (
    "this is a decimal or rounded number, as a spreadsheet writes them. Every digit is needed: "
    "give integers or fractions, and format the cells as text."
)


@dataclass(kw_only=True, slots=True)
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

    @property
    def has_variable(self) -> bool:
        return bool(self.degree) or self.ends


def _short_product(a: int | Fraction | None, b: int | Fraction | None) -> int | Fraction | None:
    """a·b, if both are known and that is short."""
    if a is None or b is None:
        return None
    product = a * b
    bits = (product.numerator * product.denominator).bit_length()
    return product if bits < _SHORT_BITS else None


class Parser(Tokens):
    """Reads numbers modulo p^precision, and terms in the first variable that it meets."""

    def __init__(self, p: int, precision: int, text: str = "", line: int = 1) -> None:
        super().__init__(text, line)
        self.p = p
        self.precision = precision
        self.modulus: int = p**precision
        self.variable: str | None = None

    def sign(self) -> int:
        """The product of the signs that stand here."""
        sign = 1
        while self.token in ("+", "-"):
            if self.advance() == "-":
                sign = -sign
        return sign

    def _is_rounded(self) -> bool:
        return self.kind == "rounded" and not _WHOLE_FLOAT.fullmatch(self.token)

    def _is_variable(self) -> bool:
        return self.kind == "name" and self.token not in FUNCTIONS

    def _number(self) -> int:
        if self._is_rounded():
            self.fail(_ROUNDED)
        if self.kind not in ("number", "rounded"):
            self.expected("a number")
        if len(self.token) > MAX_NUMBER_DIGITS:
            self.fail(f"a number is limited to {MAX_NUMBER_DIGITS:,} digits.")
        digits, _, _ = self.advance().partition(".")
        return whole_number(digits)

    def integer(self) -> int:
        """An exponent or an index."""
        sign = self.sign()
        if len(self.token) > _MAX_EXPONENT_DIGITS:
            self.fail(f"an exponent is limited to {_MAX_EXPONENT_DIGITS} digits.")
        return sign * self._number()

    def _exponent(self) -> int:
        """The exponent that stands here, or 1."""
        if not self.accept("^", "**"):
            return 1
        opening = self.accept("(", "{")
        exponent = self.integer()
        if opening:
            if self.token in ("/", "//"):
                self.fail("a fractional exponent. A series in whole powers of q is needed.")
            self.expect(CLOSING[opening])
        return exponent

    def _power(self) -> Product:
        """A number or a power of one. The unit of 0 is 0."""
        if self._is_rounded():
            flaw = self.flaw(_ROUNDED)
            self.advance()
            return Product(flaw=flaw)
        start = self.start
        base = self._number()
        exponent = self._exponent()
        if base == 0 and exponent < 0:
            self.fail("a division by zero.", start)
        e = valuation(self.p, base) if base else 0
        is_short = 0 <= exponent * base.bit_length() < _SHORT_BITS
        return Product(
            unit=pow(base // self.p**e, exponent, self.modulus),
            e=e * exponent,
            exact=base**exponent if is_short else None,
        )

    def degree(self) -> int:
        """The exponent of the variable that stands here."""
        if self.variable not in (None, self.token):
            self.fail(f"a second variable, in a series in {self.variable}.")
        self.variable = self.advance()
        return self._exponent()

    def modulus_flaw(self, start: int) -> Flaw | None:
        """Read a modulus. Unless p^C divides it, that is a flaw of the text from `start`."""
        modulus = self._power()
        if modulus.unit and modulus.e >= self.precision:
            return modulus.flaw
        return self.flaw(too_small_modulus(self.p, modulus.e, self.precision), start)

    def _function(self, depth: int) -> Product:
        start = self.start
        name = self.advance()
        opening = self.accept("(", "[") or self.expected("'('")
        closing = CLOSING[opening]
        if name in ("Mod", "mod"):
            residue = self.sign() * self._number() % self.modulus
            self.expect(",")
            product = Product(unit=residue, inexact=True, flaw=self.modulus_flaw(start))
        elif name in ("Fraction", "Rational"):
            product = self.product(depth + 1)
            self.expect(",")
            self._divide(product, self.product(depth + 1), start)
        elif self.kind == "name":  # O(q^5), or O[q]^5
            degree = self.degree()
            self.expect(closing)
            return Product(degree=degree * self._exponent(), ends=True)
        else:  # O(5^4)
            product = Product(unit=0, inexact=True, flaw=self.modulus_flaw(start))
        self.expect(closing)
        return product

    def _factor(self, depth: int) -> Product:
        if depth > _MAX_DEPTH:
            self.fail("too many nested parentheses.")
        if self.token in FUNCTIONS:
            return self._function(depth)
        if self.kind == "name":
            return Product(degree=self.degree(), exact=1)
        if not self.accept("("):
            return self._power()
        product = self._sum(depth + 1)
        self.expect(")")
        return product

    def _multiply(self, product: Product, factor: Product) -> None:
        product.unit = product.unit * factor.unit % self.modulus
        product.e += factor.e
        product.degree += factor.degree
        product.ends |= factor.ends
        product.inexact |= factor.inexact
        product.exact = _short_product(product.exact, factor.exact)
        product.flaw = product.flaw or factor.flaw

    def _divide(self, product: Product, by: Product, start: int) -> None:
        if by.inexact or by.ends:
            self.fail("only an integer can divide here. Print the series expanded.", start)
        if by.unit == 0:
            product.flaw = product.flaw or self.flaw("a division by zero.", start)
            return
        inverse = Product(
            unit=pow(by.unit, -1, self.modulus),
            e=-by.e,
            degree=-by.degree,
            exact=Fraction(1) / by.exact if by.exact else None,
            flaw=by.flaw,
        )
        self._multiply(product, inverse)

    def product(self, depth: int = 0, sign: int = 1) -> Product:
        """One term, times `sign`, inside `depth` parentheses."""
        sign *= self.sign()
        start = self.start
        product = Product(unit=sign, exact=sign)
        self._multiply(product, self._factor(depth))
        while True:
            if self.accept("/", "//"):
                self._divide(product, self._factor(depth), start)
            # The variable may follow with no *, as in 3q^2.
            elif self.accept("*") or (self._is_variable() and product.degree == 0):
                self._multiply(product, self._factor(depth))
            else:
                return product

    def _include_p(self, product: Product, start: int) -> None:
        """Take the power of p into the unit, which becomes the whole coefficient modulo p^C."""
        if product.e < 0 and (product.unit or product.inexact):
            product.flaw = product.flaw or self.flaw(not_integral(self.p), start)
        power_of_p = pow(self.p, max(0, product.e), self.modulus)
        product.unit = product.unit * power_of_p % self.modulus
        product.e = 0

    def value(self, product: Product, start: int) -> Value:
        """The coefficient of a product that was read from `start`."""
        self._include_p(product, start)
        if product.flaw:
            return product.flaw
        return product.unit if product.exact is None else product.exact

    def _sum(self, depth: int) -> Product:
        """One product, or a sum of numbers of which one says to how many digits it is known."""
        start = self.start
        total = self.product(depth)
        if self.token not in ("+", "-"):
            return total
        self._include_p(total, start)
        has_modulus = total.inexact
        while self.token in ("+", "-"):
            summand_start = self.start
            summand = self.product(depth)
            if total.has_variable or summand.has_variable:
                self.fail("expected a number, or one term. Print the series expanded.", start)
            self._include_p(summand, summand_start)
            total.unit += summand.unit
            total.flaw = total.flaw or summand.flaw
            has_modulus |= summand.inexact
        # Otherwise the list "1 -24", or the date 2024-01-02, would read as one number, and the
        # digits "3*5 + 4*5^2" of a p-adic number as all of it.
        if not has_modulus:
            remedy = "Put commas between coefficients." if depth == 0 else "Add the sum up."
            self.fail(f"expected one number, or a sum that ends in O(p^n). {remedy}", start)
        return Product(unit=total.unit % self.modulus, inexact=True, flaw=total.flaw)

    def constant(self) -> Value:
        """One coefficient: a number, a fraction, a Mod, or a p-adic sum that ends in O(p^n)."""
        if self._is_variable():
            self.expected("a number")
        start = self.start
        product = self._sum(0)
        if product.has_variable:
            self.fail("expected a number.", start)
        return self.value(product, start)
