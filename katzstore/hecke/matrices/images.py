"""U(f·t^m) for several f and the first m, where U keeps every p-th coefficient.

t = q + … is Δ over the unit of weight 12 in the base ring: 1/j, or Δ/E_6² for p = 3. With
m = a + b·c, this is U(t^a · f·t^(bc)), for *baby steps* t^a and *giant steps* f·t^(bc). U of a
product needs no long product, so n images take only about 2√n long series.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache, reduce
from math import isqrt
from typing import Generic, NamedTuple

from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.arithmetic.spot_check import InexactError
from katzstore.hecke import costs
from katzstore.hecke.matrices.products import FlintProducts, Long, Products, Sections
from katzstore.hecke.matrices.transforms import FourierProducts, fitting_digits
from katzstore.modular.forms import Basis
from katzstore.modular.splitting import Monomial, monomial


class Progression(NamedTuple):
    """The forms g·f·t^m for m < terms, for each g of some generators."""

    generators: Sequence[Series]
    f: Monomial
    terms: int


# Weights that are computed in turn mostly share their long ring and their short one.
basis_in = lru_cache(maxsize=2)(Basis)


class _BabySteps(Generic[Long, Sections]):
    """The powers of t that serve every f."""

    def __init__(self, products: Products[Long, Sections], basis: Basis, count: int) -> None:
        self._products = products
        self._basis = basis
        t = self._expansion(monomial(basis.p, 0, 1))
        powers = [products.load(series([1])), t]
        for a in range(2, count + 1):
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
        factors = list(self._basis.factors(f)) or [(series([1]), 1)]
        powers = [self._power(self._products.load(x), exponent) for x, exponent in factors]
        return reduce(self._products.mul, powers)

    def _along(self, giant: Long, count: int) -> list[Series]:
        under_u = self._products.under_u(self._sections, giant)
        while len(under_u) < count:
            giant = self._products.mul(giant, self._stride)
            under_u += self._products.under_u(self._sections, giant)
        return under_u[:count]

    def images(self, progressions: Sequence[Progression]) -> list[list[Series]]:
        under_u = []
        previous = Monomial()
        f = None
        for progression in progressions:
            # The quotient of two f is much quicker to expand than either.
            step = self._expansion(progression.f.over(previous))
            f = step if f is None else self._products.mul(f, step)
            previous = progression.f
            for g in progression.generators:
                first = f if g.is_one() else self._products.mul(f, self._products.load(g))
                under_u.append(self._along(first, progression.terms))
        return under_u


@lru_cache(maxsize=1)
def _flint_steps(basis: Basis, count: int) -> _BabySteps[Series, list[list[Series]]]:
    return _BabySteps(FlintProducts(basis.p, basis.ring), basis, count)


def images(
    p: int, digits: int, length: int, progressions: Sequence[Progression]
) -> list[list[Series]]:
    """For each generator in turn, the U(g·f·t^m) modulo (p^digits, q^length).

    >>> (under_u,) = images(5, 9, 2, [Progression([series([1])], monomial(5, 12), 2)])
    >>> under_u[1][1] % 5**9  # E_4³·t = Δ, and τ(5) = 4830
    4830
    """
    size = sum(len(each.generators) * each.terms for each in progressions)
    longest = max(each.terms for each in progressions)
    count = ceil_div(longest, ceil_div(longest, isqrt(size)))
    basis = basis_in(p, Ring(p**digits, p * length))
    if costs.by_transforms(p, length, digits) and (places := fitting_digits(p, digits, p * length)):
        # FLINT takes over from a transform that has failed its check.
        with suppress(InexactError):
            products = FourierProducts(places, digits, length)
            return _BabySteps(products, basis, count).images(progressions)
    return _flint_steps(basis, count).images(progressions)
