"""Katz coordinates of a series in t = 1/j, by radix conversion.

In t the basis is e_m = t^m/D_i(m) with polynomials D_i, and e_{m+T} = e_m·t^T/Q with the *radix*
Q = D_L. So for R blocks of T coordinates, G = Q^R·(F − 1)/t is a polynomial that splits as

    G = G_early·Q^R₂ + t^(R₁T)·G_late,      R = R₁ + R₂,

where G_early and G_late stand in the same way for the first R₁ and the last R₂ blocks. The
splitting stops at *leaves* of one size, which share one inverse basis matrix.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from katzstore.arithmetic.integers import ceil_div, least_valuation
from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.matmul import invert, matmul
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.modular.jline import eisenstein_polynomials
from katzstore.modular.splitting import block_shape, coordinates_of

#: Of leaves from 32 to 256 coordinates, those from 96 to 128 were fastest for p = 37 and 61.
_LEAF = 112


@lru_cache(maxsize=4)
def _hasse_polynomial(p: int, modulus: int) -> Series:
    """P, the polynomial in t of E_{p−1}."""
    (polynomial,) = eisenstein_polynomials(p, modulus, [p - 1])
    return polynomial


def _denominator(p: int, ring: Ring, i: int, since: int = 0) -> Series:
    """D_i/D_since, where D_i is P^i, times (1 − 1728t)^⌊i/2⌋ if p ≡ 3 mod 4."""
    hasse_power = ring.power(_hasse_polynomial(p, ring.modulus), i - since)
    if p % 4 == 1:
        return hasse_power
    return ring.mul(hasse_power, ring.power(series([1, -1728]), i // 2 - since // 2))


def radix(p: int, modulus: int) -> Series:
    """Q = D_L, a polynomial of degree at most T."""
    rows, width = block_shape(p)
    return _denominator(p, Ring(modulus, width + 1), rows)


def leaf_size(p: int, length: int) -> int:
    """The coordinates in a leaf: the positive multiple of T that is nearest to the best size."""
    _, width = block_shape(p)
    best = min(_LEAF, length)
    blocks = (best + width // 2) // width
    return max(1, blocks) * width


def leaf_matrix(p: int, modulus: int, size: int) -> Limbs:
    """The matrix that takes the G of `size` coordinates, a multiple of T, to those coordinates.

    It is the inverse of the matrix whose row m − 1 is the G of e_m, t^(m−1)·D_last/D_i(m).
    """
    rows, width = block_shape(p)
    last_row = size // width * rows
    ring = Ring(modulus, size)
    from_the_last = []
    cofactor = series([1])  # D_last/D_i
    for i in range(last_row, 0, -1):
        coefficients = ring.residues(cofactor)
        for m in reversed(coordinates_of(p, i)):
            shift = m - 1
            from_the_last.append([0] * shift + coefficients[: size - shift])
        cofactor = ring.mul(cofactor, _denominator(p, ring, i, since=i - 1))
    return invert(matrix_limbs(reversed(from_the_last), modulus), modulus)


class _Leaf(NamedTuple):
    """The G of one leaf is p^shift·g."""

    g: Series
    shift: int


class Converter:
    """Turns the G of series F = 1 + O(t) into x_1 … x_count, modulo p^precision.

    It keeps the powers of the radix and their inverses, which every series needs.
    """

    def __init__(self, p: int, precision: int, count: int, leaf: Limbs) -> None:
        self.p = p
        self.precision = precision
        self.modulus = p**precision
        self.count = count
        self.radix = radix(p, self.modulus)
        self._leaf_matrix = leaf
        self._leaf_size = len(leaf)
        self._powers: dict[int, Series] = {}
        self._inverses: dict[tuple[int, int], Series] = {}

    def scale(self) -> Series:
        """Q^R, by which (F − 1)/t is to be multiplied. R fills a whole number of leaves."""
        return self._power(ceil_div(self.count, self._leaf_size))

    def _power(self, leaves: int) -> Series:
        """Q^R for the R blocks of so many leaves."""
        if leaves not in self._powers:
            ring = Ring(self.modulus, leaves * self._leaf_size + 1)
            if leaves == 1:
                _, width = block_shape(self.p)
                power = ring.power(self.radix, self._leaf_size // width)
            else:
                half = leaves // 2
                power = ring.mul(self._power(half), self._power(leaves - half))
            self._powers[leaves] = power
        return self._powers[leaves]

    def _inverse(self, leaves: int, length: int) -> Series:
        """The inverse of that power, to `length` terms."""
        if (leaves, length) not in self._inverses:
            ring = Ring(self.modulus, length)
            self._inverses[leaves, length] = ring.inverse(self._power(leaves))
        return self._inverses[leaves, length]

    def _split(self, g: Series, count: int, shift: int) -> Iterator[_Leaf]:
        """The leaves of G = p^shift·g, in order. Only `count` terms of g are known."""
        # Later coordinates are highly divisible by p. Dividing that out shortens the products.
        common = least_valuation(self.p, self.precision - shift, [int(g.content())])
        if common:
            g = g / self.p**common
            shift += common
        leaves = ceil_div(count, self._leaf_size)
        if leaves == 1:
            yield _Leaf(g, shift)
            return

        modulus = self.p ** (self.precision - shift)
        late_leaves = leaves // 2
        early_count = (leaves - late_leaves) * self._leaf_size  # R₁T
        # G_early = G/Q^R₂ modulo t^(R₁T), and G_late is what is left.
        inverse = self._inverse(late_leaves, early_count) % modulus
        g_early = Ring(modulus, early_count).mul(g, inverse)
        left_over = g - g_early.mul_low(self._power(late_leaves) % modulus, count)
        g_late = left_over.right_shift(early_count) % modulus
        yield from self._split(g_early, early_count, shift)
        yield from self._split(g_late, count - early_count, shift)

    def coordinates(self, g: Series) -> list[int]:
        """x_1 … x_count from G modulo t^count."""
        if self.radix.is_one():  # p = 5, where e_m = t^m
            return Ring(self.modulus, self.count).residues(g)
        leaves = list(self._split(g, self.count, shift=0))
        moduli = [self.p ** (self.precision - leaf.shift) for leaf in leaves]
        rows = (
            Ring(modulus, self._leaf_size).residues(leaf.g)
            for leaf, modulus in zip(leaves, moduli, strict=True)
        )
        solved = matmul(matrix_limbs(rows, self.modulus), self._leaf_matrix, self.modulus)

        coordinates: list[int] = []
        for row, modulus in zip(solved, moduli, strict=True):
            divided_out = self.modulus // modulus
            coordinates += [x % modulus * divided_out for x in from_limbs(row)]
        return coordinates[: self.count]
