"""Z/p^n, F_p[w]/w^n and Z_p[ζ]/(ζ − 1)^n behind one interface: π stands for p, w or ζ − 1.

Elements are added and multiplied with the usual operators, and are reduced only on request.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, lru_cache, partial
from itertools import compress
from operator import mod, mul
from typing import Any, Protocol

from flint import fmpz, fmpz_mat, fmpz_poly, nmod_poly

from katzstore.arithmetic.integers import ceil_div, least_valuation
from katzstore.modular.characters import minimal_polynomial

#: An integer, or a polynomial in π.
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
        return partial(_times, self, rows)

    def element(self, coefficients: Sequence[int]) -> Element:
        """The element with these coefficients of 1, w, w², …."""
        return nmod_poly(list(coefficients), self.p)


class Cyclotomic:
    """Z_p[ζ]/π^precision, for ζ of order p^r and π = ζ − 1. An element is a polynomial in π.

    >>> ring = Cyclotomic(3, 1, 5)
    >>> ring.valuation([ring.element([9, 3])]), ring.reduce(ring.shift(ring.element([3]), -2))
    (3, x + 2)
    """

    def __init__(self, p: int, r: int, precision: int) -> None:
        self.p = p
        self.r = r
        self.precision = precision
        self.zero = fmpz_poly([])
        self.one = fmpz_poly([1])
        self._minimal = minimal_polynomial(p, r)
        self._degree = self._minimal.degree()
        # The terms c_j·π^j have different valuations, so each c_j has a modulus of its own.
        self._digits = [ceil_div(precision - j, self._degree) for j in range(self._degree)]
        self._moduli = [fmpz(p) ** digits for digits in self._digits]
        self._powers_of_pi = [self.one]
        self._powers_of_unit = [self.one]

    def to(self, precision: int) -> "Cyclotomic":
        return _cyclotomic(self.p, self.r, precision)

    def element(self, coefficients: Sequence[int]) -> Element:
        """The element with these coefficients of 1, π, π², …."""
        return self.reduce(fmpz_poly(list(coefficients)))

    def reduce(self, x: Element) -> Element:
        return fmpz_poly(list(map(mod, (x % self._minimal).coeffs(), self._moduli)))

    def valuation(self, values: Sequence[Element]) -> int:
        reduced = [x % self._minimal for x in values]
        least = self.precision
        for j, digits in enumerate(self._digits):
            of_term = least_valuation(self.p, digits, [x[j] for x in reduced])
            least = min(least, self._degree * of_term + j)
        return least

    def divides(self, exponent: int, values: Sequence[Element]) -> bool:
        coarse = self.to(exponent)
        return all(coarse.reduce(x).is_zero() for x in values)

    def _power_of_pi(self, exponent: int) -> Element:
        powers = self._powers_of_pi
        while len(powers) <= exponent:
            powers.append(self.reduce(powers[-1].left_shift(1)))
        return powers[exponent]

    @cached_property
    def _unit(self) -> Element:
        """p/π^e, for the degree e."""
        return self.inverse(-self._minimal.truncate(self._degree) // self.p)

    def _power_of_unit(self, exponent: int) -> Element:
        powers = self._powers_of_unit
        while len(powers) <= exponent:
            powers.append(self.reduce(powers[-1] * self._unit))
        return powers[exponent]

    def shift(self, x: Element, exponent: int) -> Element:
        if exponent >= 0:
            return x * self._power_of_pi(min(exponent, self.precision))
        # 1/π^e is the unit over p.
        digits = ceil_div(-exponent, self._degree)
        multiple = x.left_shift(digits * self._degree + exponent) % self._minimal
        return multiple // self.p**digits * self._power_of_unit(digits)

    def inverse(self, unit: Element) -> Element:
        unit = self.reduce(unit)
        inverse = fmpz_poly([pow(int(unit[0]), -1, self.p)])
        # Each step of Newton's iteration doubles the power of π that divides the error.
        for _ in range(self.precision.bit_length()):
            inverse = self.reduce(inverse * (2 - unit * inverse))
        return inverse

    def linear_map(self, rows: Sequence[Vector]) -> Callable[[Vector], Vector]:
        return partial(_times, self, rows)


_cyclotomic = lru_cache(maxsize=1024)(Cyclotomic)


def _times(ring: LocalRing, rows: Sequence[Vector], vector: Vector) -> Vector:
    used = [not x.is_zero() for x in vector]
    factors = list(compress(vector, used))
    return [dot(ring, compress(row, used), factors) for row in rows]


def dot(ring: LocalRing, xs: Iterable[Element], ys: Iterable[Element]) -> Element:
    """Σ x·y as far as both go, not reduced."""
    return sum(map(mul, xs, ys), ring.zero)
