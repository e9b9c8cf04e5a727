"""U(f·t^m) for all m below some size, where t = 1/j and U keeps every p-th coefficient.

With m = a + b·g this is U(t^a · f·t^(bg)), for *baby steps* t^a and *giant steps* f·t^(bg). U of a
product needs no long product, so only about 2√size long series are made.
"""

from contextlib import suppress
from functools import lru_cache, reduce
from math import isqrt
from typing import Generic

from katzstore.arithmetic.series import Ring, Series, series
from katzstore.arithmetic.spot_check import InexactError
from katzstore.hecke import costs
from katzstore.hecke.level_one import Monomial, T
from katzstore.hecke.products import FlintProducts, Long, Products, Sections
from katzstore.hecke.transforms import FourierProducts, fitting_digits


class BabySteps(Generic[Long, Sections]):
    """The powers of t that serve every f, to p·size terms modulo p^digits."""

    def __init__(self, products: Products[Long, Sections], p: int, digits: int, size: int) -> None:
        self._products = products
        self._p = p
        self._ring = Ring(p**digits, p * size)
        self._size = size

        t = self._expansion(T)
        powers = [products.load(series([1])), t]
        for a in range(2, isqrt(size) + 1):
            # A square is quicker than another product.
            powers.append(products.mul(powers[a // 2], powers[a - a // 2]))
        self._stride = powers.pop()
        self._sections = products.sections(powers)

    def _power(self, x: Long, exponent: int) -> Long:
        if exponent == 1:
            return x
        root = self._power(x, exponent // 2)
        square = self._products.mul(root, root)
        return self._products.mul(square, x) if exponent % 2 else square

    def _expansion(self, f: Monomial) -> Long:
        factors = list(f.factors(self._p, self._ring)) or [(series([1]), 1)]
        powers = [self._power(self._products.load(x), exponent) for x, exponent in factors]
        return reduce(self._products.mul, powers)

    def images(self, f: Monomial) -> list[Series]:
        """U(f·t^m) for m < size, to `size` terms."""
        giant = self._expansion(f)
        found = self._products.under_u(self._sections, giant)
        while len(found) < self._size:
            giant = self._products.mul(giant, self._stride)
            found += self._products.under_u(self._sections, giant)
        return found[: self._size]


@lru_cache(maxsize=1)
def _flint_steps(p: int, digits: int, size: int) -> BabySteps[Series, list[list[Series]]]:
    return BabySteps(FlintProducts(p, Ring(p**digits, p * size)), p, digits, size)


def images(p: int, digits: int, size: int, f: Monomial) -> list[Series]:
    """U(f·t^m) for m < size, modulo (p^digits, q^size).

    >>> under_u = images(5, 9, 2, Monomial.leading(12))
    >>> under_u[1][1] % 5**9  # E_4³·t = Δ, and τ(5) = 4830
    4830
    """
    places = fitting_digits(p, digits, p * size) if costs.by_transforms(p, size, digits) else None
    if places is not None:
        # FLINT takes over from a transform that has failed its check.
        with suppress(InexactError):
            return BabySteps(FourierProducts(places, digits, size), p, digits, size).images(f)
    return _flint_steps(p, digits, size).images(f)
