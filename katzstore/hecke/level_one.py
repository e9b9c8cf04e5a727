"""Bases of level-one forms as q-expansions, and coordinates in them."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import count

from flint import fmpz

from katzstore.arithmetic.series import Ring, Series, series
from katzstore.hecke.dimensions import Component
from katzstore.modular.forms import _divisor_sums, eisenstein


def _discriminant(ring: Ring) -> Series:
    """Δ = q·(Σ (−1)^n·(2n+1)·q^(n(n+1)/2))^8, by Jacobi's identity."""
    cube = [0] * ring.length
    for n in count():
        exponent = n * (n + 1) // 2
        if exponent >= ring.length:
            break
        cube[exponent] = (-1) ** n * (2 * n + 1)
    return ring.reduce(ring.power(series(cube), 8).left_shift(1))


class LevelOne:
    """The generators of the level-one forms in one ring, with t = 1/j = Δ/E_4³.

    The forms of weight k have the basis leading(k)·t^m = q^m + …, for m < d_k.
    """

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.e4 = ring.reduce(1 + 240 * _divisor_sums(ring, 3))
        self.e6 = ring.reduce(1 - 504 * _divisor_sums(ring, 5))
        self.t = ring.mul(_discriminant(ring), ring.power(self.e4, -3))

    def leading(self, k: int) -> Series:
        """E_4^a·E_6^ε of weight k, with ε = 0 or 1. For k = 2 the exponent a is −1."""
        if k % 4 == 0:
            return self.ring.power(self.e4, k // 4)
        return self.ring.mul(self.ring.power(self.e4, (k - 6) // 4), self.e6)

    def multiples(self, f: Series, size: int) -> list[Series]:
        """f·t^m for m < size."""
        found = [f]
        while len(found) < size:
            found.append(self.ring.mul(found[-1], self.t))
        return found


#: The weights of a batch mostly need the same two rings: a long one and a short one.
level_one = lru_cache(maxsize=2)(LevelOne)


def katz_basis(component: Component, ring: Ring, size: int) -> list[Series]:
    """e_m = Δ^m·E_4^a·E_6^ε/E_{p−1}^i(m) for m < size, whose numerators have the row's weight."""
    forms = level_one(ring)
    p = component.p
    hasse_inverse = ring.inverse(eisenstein(p, p - 1, ring))
    basis = []
    for m, power in enumerate(forms.multiples(series([1]), size)):
        i = component.row_of(m)
        factors = [power, forms.leading(component.weight(i)), ring.power(hasse_inverse, i)]
        basis.append(ring.product(factors))
    return basis


def coordinates(f: Series, basis: Sequence[Series], modulus: int) -> list[fmpz]:
    """The first coordinates of f in a basis whose element m is q^m + ….

    >>> coordinates(series([2, 1]), [series([1, 3]), series([0, 1])], 25)
    [2, 20]
    """
    found = []
    for m, element in enumerate(basis):
        x = f[m] % modulus
        if x:
            f -= x * element
        found.append(x)
    return found
