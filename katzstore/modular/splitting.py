"""Katz's basis as monomials, and Lauder's splitting: which coordinates x_m make up which row B_i.

E is the lift of Hasse's invariant E_{p−1}, or of a power of it: E_4 for p = 2, and E_6 for p = 3.
The forms of any level are a free module over the *base ring*, which is Z_p[E_4, E_6] for p ≥ 5 and
Z_p[E, Δ] otherwise. The functions at the end are for the paper's case: p ≥ 5, level 1 and weight 0.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import gcd
from typing import NamedTuple

from katzstore.arithmetic.integers import ceil_div
from katzstore.modular.dimensions import index, modular_forms

# No generator has a larger weight. Each truncation checks that, by counting its elements.
_LAST_GENERATOR_WEIGHT = 18


def lift_weight(p: int) -> int:
    """h, the weight of E."""
    return {2: 4, 3: 6}.get(p, p - 1)


def dimension(k: int) -> int:
    """d_k, the dimension of the level-one modular forms of even weight k.

    >>> [dimension(k) for k in (-4, 0, 2, 12, 14, 24)]
    [0, 1, 0, 2, 1, 3]
    """
    if k < 0:
        return 0
    if k % 12 == 2:
        return k // 12
    return k // 12 + 1


def epsilon(k: int) -> int:
    """ε(k), the power of E_6 in the basis of even weight k: 0 if 4 divides k, and else 1."""
    return k % 4 // 2


def base_dimension(p: int, k: int) -> int:
    """The rank of the base ring in even weight k."""
    if p >= 5:
        return dimension(k)
    return 0 if k < 0 or k % lift_weight(p) else k // 12 + 1


class Monomial(NamedTuple):
    """Δ^delta·E_4^e4·E_6^e6·E^lift. Only the exponent of Δ may not be negative."""

    delta: int = 0
    e4: int = 0
    e6: int = 0
    lift: int = 0

    def times(self, other: "Monomial") -> "Monomial":
        return Monomial(*(a + b for a, b in zip(self, other, strict=True)))

    def over(self, other: "Monomial") -> "Monomial":
        return Monomial(*(a - b for a, b in zip(self, other, strict=True)))


def monomial(p: int, k: int, m: int = 0) -> Monomial:
    """The element q^m + … of weight k of the base ring: Δ^m·E_4^a·E_6^ε, or Δ^m·E^a for p < 5."""
    rest = k - 12 * m
    if p < 5:
        return Monomial(delta=m, lift=rest // lift_weight(p))
    return Monomial(delta=m, e4=(rest - 6 * epsilon(rest)) // 4, e6=epsilon(rest))


def base_row(p: int, weight: int, m: int) -> int:
    """The first i ≥ 0 for which the base ring has an element q^m + … in weight `weight` + i·h."""
    h = lift_weight(p)
    i = max(0, (12 * m - weight) // h)  # Δ^m divides the element.
    while base_dimension(p, weight + i * h) <= m:
        i += 1
    return i


def katz_monomial(p: int, weight: int, m: int) -> Monomial:
    """e_m in Katz's basis of the base ring, in a weight that may be negative.

    >>> katz_monomial(11, 0, 1)
    Monomial(delta=1, e4=2, e6=0, lift=-2)
    """
    i = base_row(p, weight, m)
    return monomial(p, weight + i * lift_weight(p), m).over(Monomial(lift=i))


@lru_cache(maxsize=64)
def generator_weights(p: int, level: int) -> tuple[int, ...]:
    """The weights of a basis of the forms of this level over the base ring, in increasing order.

    >>> generator_weights(5, 1), generator_weights(3, 1), generator_weights(5, 2)
    ((0,), (0, 4, 8), (0, 2, 4))
    """
    weights: list[int] = []
    for k in range(0, _LAST_GENERATOR_WEIGHT + 1, 2):
        multiples = sum(base_dimension(p, k - weight) for weight in weights)
        weights += [k] * (modular_forms(level, k) - multiples)
    return tuple(weights)


@dataclass(frozen=True)
class Splitting:
    """The rows of Katz's basis in a weight k_0 with 0 ≤ k_0 < h.

    The rows up to i span the classical forms of weight k_0 + i·h, divided by E^i.

    >>> splitting = Splitting(59, 1, 14)
    >>> splitting.length(1), splitting.row_of(7)
    (7, 2)
    """

    p: int
    level: int
    residue: int

    def weight(self, i: int) -> int:
        """The weight of the numerators in row i."""
        return self.residue + i * lift_weight(self.p)

    def length(self, i: int) -> int:
        """The number of coordinates in the rows up to i."""
        return modular_forms(self.level, self.weight(i))

    def coordinates_of(self, i: int) -> range:
        """Those of row i, which may be none."""
        return range(self.length(i - 1), self.length(i))

    def row_of(self, m: int) -> int:
        """i(m), the row that holds coordinate m."""
        least_weight = 12 * m // index(self.level)  # By Sturm's bound.
        i = max(0, (least_weight - self.residue) // lift_weight(self.p))
        while self.length(i) <= m:
            i += 1
        return i

    def rows(self, i_max: int) -> list[int]:
        """i(m) for each coordinate of the rows up to i_max."""
        return [i for i in range(i_max + 1) for _ in self.coordinates_of(i)]


def length(p: int, n: int) -> int:
    """N = d_{n(p−1)}, the number of coordinates in the rows i ≤ n.

    >>> length(13, 182)
    183
    """
    return dimension(n * (p - 1))


def coordinates_of(p: int, i: int) -> range:
    """The m with g_m in B_i.

    >>> coordinates_of(37, 2), coordinates_of(5, 4)
    (range(4, 7), range(2, 2))
    """
    return range(length(p, i - 1), length(p, i))


def is_empty(p: int, i: int) -> bool:
    """Whether B_i = 0."""
    return length(p, i - 1) == length(p, i)


def row_of(p: int, m: int) -> int:
    """i(m), the row that holds coordinate m.

    >>> [row_of(11, m) for m in range(7)]
    [0, 2, 3, 4, 6, 6, 8]
    """
    return base_row(p, 0, m)


def part_of(p: int, i: int) -> int:
    """⌈i/(p+1)⌉, the *part* that holds row i. The row's valuation lies within a few of it.

    >>> [part_of(5, i) for i in (0, 1, 6, 7)]
    [0, 1, 1, 2]
    """
    return ceil_div(i, p + 1)


def block_shape(p: int) -> tuple[int, int]:
    """(L, T): the splitting repeats after a *block* of L rows, which hold T coordinates.

    >>> block_shape(5), block_shape(11), block_shape(37)
    ((3, 1), (6, 5), (1, 3))
    """
    common = gcd(12, p - 1)
    return 12 // common, (p - 1) // common
