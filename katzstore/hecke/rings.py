"""Z/p^n and F_p[w]/w^n behind one interface, in which π stands for p or for w.

Elements are added and multiplied with the usual operators, and are reduced only on request.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from operator import mul
from typing import Any, Protocol

from flint import fmpz, fmpz_mat, nmod_poly

from katzstore.arithmetic.padic import least_valuation

#: An integer, or a polynomial in w.
Element = Any
Vector = list[Element]

# Python multiplies shorter integers more quickly than a call to FLINT does.
_FLINT_FROM_BITS = 300


class LocalRing(Protocol):
    """A discrete valuation ring modulo π^precision."""

    precision: int
    zero: Element
    one: Element

    def to(self, precision: int) -> "LocalRing":
        """The same ring at another precision."""

    def reduce(self, x: Element) -> Element:
        """The standard representative of x."""

    def valuation(self, values: Sequence[Element]) -> int:
        """The least valuation among the values, or the precision if that is less."""

    def divides(self, exponent: int, values: Sequence[Element]) -> bool:
        """Whether π^exponent divides all the values."""

    def shift(self, x: Element, exponent: int) -> Element:
        """x·π^exponent, not reduced. For a negative exponent the division must be exact."""

    def inverse(self, unit: Element) -> Element:
        """1/unit."""

    def linear_map(self, rows: Sequence[Vector]) -> Callable[[Vector], Vector]:
        """Multiplication by the matrix with these rows. The products are not reduced."""


class Integers:
    """Z/p^precision.

    >>> ring = Integers(5, 3)
    >>> ring.valuation([50, 125]), ring.shift(50, -2), ring.inverse(2)
    (2, 2, 63)
    """

    def __init__(self, p: int, precision: int) -> None:
        self.p = p
        self.precision = precision
        is_long = (p**precision).bit_length() >= _FLINT_FROM_BITS
        self._number: type[Element] = fmpz if is_long else int
        self.zero = self._number(0)
        self.one = self._number(1)
        self._modulus = self._number(p) ** precision
        self._powers: dict[int, Element] = {}

    def to(self, precision: int) -> "Integers":
        return Integers(self.p, precision)

    def reduce(self, x: Element) -> Element:
        return self._number(x % self._modulus)

    def valuation(self, values: Sequence[Element]) -> int:
        return least_valuation(self.p, self.precision, list(values))

    def _power(self, exponent: int) -> Element:
        if exponent not in self._powers:
            self._powers[exponent] = self._number(self.p) ** exponent
        return self._powers[exponent]

    def divides(self, exponent: int, values: Sequence[Element]) -> bool:
        power = self._power(exponent)
        return not any(x % power for x in values)

    def shift(self, x: Element, exponent: int) -> Element:
        return x * self._power(exponent) if exponent >= 0 else x // self._power(-exponent)

    def inverse(self, unit: Element) -> Element:
        return pow(self._number(unit), -1, self._modulus)

    def linear_map(self, rows: Sequence[Vector]) -> Callable[[Vector], Vector]:
        matrix = fmpz_mat(list(rows))

        def times(vector: Vector) -> Vector:
            product = matrix * fmpz_mat(len(vector), 1, vector)
            return [self._number(x) for x in product.entries()]

        return times


class Polynomials:
    """F_p[w]/w^precision.

    >>> ring = Polynomials(5, 3)
    >>> ring.valuation([nmod_poly([0, 0, 2], 5)]), ring.inverse(nmod_poly([1, 1], 5))
    (2, x^2 + 4*x + 1)
    """

    def __init__(self, p: int, precision: int) -> None:
        self.p = p
        self.precision = precision
        self.zero = nmod_poly([], p)
        self.one = nmod_poly([1], p)

    def to(self, precision: int) -> "Polynomials":
        return Polynomials(self.p, precision)

    def reduce(self, x: Element) -> Element:
        return x.truncate(self.precision)

    def valuation(self, values: Sequence[Element]) -> int:
        least = self.precision
        for x in values:
            low = x.truncate(least)
            if not low.is_zero():
                # Reversing a polynomial lowers its degree by its order.
                least = low.degree() - low.reverse().degree()
        return least

    def divides(self, exponent: int, values: Sequence[Element]) -> bool:
        return all(x.truncate(exponent).is_zero() for x in values)

    def shift(self, x: Element, exponent: int) -> Element:
        return x.left_shift(exponent) if exponent >= 0 else x.right_shift(-exponent)

    def inverse(self, unit: Element) -> Element:
        return unit.inverse_series_trunc(self.precision)

    def linear_map(self, rows: Sequence[Vector]) -> Callable[[Vector], Vector]:
        def times(vector: Vector) -> Vector:
            used = [not x.is_zero() for x in vector]
            factors = list(compress(vector, used))
            return [dot(self, compress(row, used), factors) for row in rows]

        return times


def dot(ring: LocalRing, xs: Iterable[Element], ys: Iterable[Element]) -> Element:
    """Σ x·y as far as both go, not reduced."""
    return sum(map(mul, xs, ys), ring.zero)
