"""det(1 − tB) over a local ring, by way of Hessenberg's form."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from katzstore.hecke.algebra.rings import Element, LocalRing, Vector, dot

_BLOCK_LENGTH = 32
# The exponent of a term that is 0. A sum of a few of these still fits 64 bits.
_INFINITE = 1 << 60


def hessenberg(ring: LocalRing, matrix: Sequence[Vector]) -> list[Vector]:
    """The columns of a conjugate H of the matrix Y, each down to the subdiagonal.

    It finds a basis l_0, l_1, … with Y·l_c = Σ_{r ≤ c+1} H_rc·l_r. Each l_r has a 1 in a coordinate
    of its own, its *pivot*, where the later ones have 0. A pivot of least valuation keeps the basis
    integral, so H is exactly conjugate to a matrix that is congruent to Y.

    >>> from katzstore.hecke.algebra.rings import Integers
    >>> hessenberg(Integers(5, 2), [[1, 0, 0], [5, 2, 0], [1, 0, 3]])
    [[1, 1], [0, 3, 20], [0, 0, 2]]
    """
    size = len(matrix)
    times = ring.linear_map(matrix)
    blocks: list[_Block] = []
    # The coordinates that are no pivot yet, the next l there, and the index of its pivot in them.
    free = list(range(size))
    entries = _unit_vector(ring, size)
    pivot = 0

    columns: list[Vector] = []
    while free:
        if len(columns) % _BLOCK_LENGTH == 0:
            blocks.append(_Block(ring, free))
        vector = [ring.zero] * size
        for n, x in zip(free, entries, strict=True):
            vector[n] = x
        blocks[-1].add(vector, free.pop(pivot))

        rest = times(vector)
        column = [x for block in blocks for x in block.eliminate(rest)]
        if free:
            rest = [ring.reduce(rest[n]) for n in free]
            pivot, entries = _normalised(ring, rest)
            column.append(rest[pivot])
        columns.append(column)
    return columns


class _Block:
    """Some consecutive l_r. Once it is full, a combination of them is one call to FLINT."""

    def __init__(self, ring: LocalRing, free: Sequence[int]) -> None:
        self._ring = ring
        #: For each pivot, the coordinates there of the l_r before its own.
        self._at_pivots: dict[int, Vector] = {}
        #: For each coordinate that is still free, those of all the l_r.
        self._at_free: dict[int, Vector] = {n: [] for n in free}
        self._combination: Callable[[Vector], Vector] | None = None

    def add(self, vector: Vector, pivot: int) -> None:
        self._at_pivots[pivot] = self._at_free.pop(pivot)
        for n, coordinates in self._at_free.items():
            coordinates.append(vector[n])
        if len(self._at_pivots) == _BLOCK_LENGTH and self._at_free:
            self._combination = self._ring.linear_map(list(self._at_free.values()))

    def eliminate(self, vector: Vector) -> Vector:
        """The factors of the combination that agrees with a vector at the pivots.

        That combination is subtracted from the vector, in place, at the free coordinates.
        """
        ring = self._ring
        factors: Vector = []
        for n, coordinates in self._at_pivots.items():
            factors.append(ring.reduce(vector[n] - dot(ring, coordinates, factors)))
        if self._combination is None:
            combination = [dot(ring, at_n, factors) for at_n in self._at_free.values()]
        else:
            combination = self._combination(factors)
        for n, x in zip(self._at_free, combination, strict=True):
            vector[n] -= x
        return factors


def _unit_vector(ring: LocalRing, size: int) -> Vector:
    return [ring.one] + [ring.zero] * (size - 1)


def _normalised(ring: LocalRing, vector: Vector) -> tuple[int, Vector]:
    """The index of an entry of least valuation, and the vector divided by that entry."""
    least = ring.valuation(vector)
    if least == ring.precision:
        return 0, _unit_vector(ring, len(vector))
    divided = [ring.shift(x, -least) for x in vector]
    pivot = next(n for n, x in enumerate(divided) if not ring.divides(1, [x]))
    inverse = ring.inverse(divided[pivot])
    return pivot, [ring.reduce(x * inverse) for x in divided]


class Scaled(NamedTuple):
    """The element mantissa·π^exponent."""

    exponent: int
    mantissa: Element


def characteristic(
    ring: LocalRing, columns: Sequence[Vector], precisions: Sequence[int]
) -> list[Scaled]:
    """The coefficients a_n of det(1 − tH) modulo π^precisions[n], for H from `hessenberg`.

    The entries of H are taken as exact. The determinants P_m of the leading m × m squares satisfy

        P_{m+1} = P_m − Σ_{j≥1} c_mj·t^j·P_{m+1−j},

    where c_mj is the product of the entries along the cycle through the rows m − j + 1, …, m.
    The coefficients have long runs of leading zeros. So each is kept as a mantissa times π^e, for
    the least valuation e among the products of entries that it sums, which is found first.
    """
    degree = len(precisions) - 1
    # Entry j of a column is j rows above its subdiagonal. No longer cycle than the degree counts.
    upwards = [
        [_scaled(ring, x) for x in [*column, ring.zero][m + 1 :: -1][: degree + 1]]
        for m, column in enumerate(columns)
    ]
    cycle_exponents = [_cycle_exponents(upwards, m) for m in range(len(columns))]
    exponents = np.full((len(columns) + 1, degree + 1), _INFINITE, np.int64)
    exponents[:, 0] = 0
    for m, of_cycles in enumerate(cycle_exponents):
        least = _term_exponents(exponents, m, of_cycles).min(axis=0)
        exponents[m + 1] = np.minimum(least, _INFINITE)

    last = exponents[-1].tolist()
    short = ring.to(max(precisions[n] - exponent for n, exponent in enumerate(last)))
    mantissas = [[short.one] + [short.zero] * degree]
    for m, of_cycles in enumerate(cycle_exponents):
        terms = _term_exponents(exponents, m, of_cycles)
        excess = terms - exponents[m + 1]
        # Most terms are far too small to reach the mantissa's digits.
        js, ns = np.nonzero((terms < _INFINITE) & (excess < short.precision))
        factors = _cycle_mantissas(short, upwards, m, js.max())
        sums = [short.zero] * (degree + 1)
        for j, n, shift in zip(js.tolist(), ns.tolist(), excess[js, ns].tolist(), strict=True):
            earlier = mantissas[m + 1 - max(j, 1)][n - j]
            sums[n] = sums[n] + short.shift(factors[j] * earlier, shift)
        mantissas.append([short.reduce(x) for x in sums])

    zero_terms = (Scaled(precision, short.zero) for precision in precisions)
    return [
        Scaled(exponent, mantissa) if exponent < _INFINITE else zero
        for exponent, mantissa, zero in zip(last, mantissas[-1], zero_terms, strict=True)
    ]


def _scaled(ring: LocalRing, x: Element) -> Scaled:
    """A reduced element, with a unit as its mantissa unless it is 0."""
    exponent = ring.valuation([x])
    if exponent == ring.precision:
        return Scaled(_INFINITE, ring.zero)
    return Scaled(exponent, ring.shift(x, -exponent))


def _cycle_exponents(upwards: Sequence[Sequence[Scaled]], m: int) -> list[int]:
    """Those of 1 and of the c_mj: j − 1 entries of the subdiagonal, and one of column m."""
    exponents = [0]
    subdiagonal = 0
    for j, closing in enumerate(upwards[m][1:], 1):
        exponents.append(min(_INFINITE, subdiagonal + closing.exponent))
        subdiagonal += upwards[m - j][0].exponent
    return exponents


def _cycle_mantissas(
    ring: LocalRing, upwards: Sequence[Sequence[Scaled]], m: int, last: int
) -> Vector:
    """Those of 1 and of the −c_mj, for j up to the last."""
    mantissas = [ring.one]
    subdiagonal = -ring.one
    for j in range(1, last + 1):
        mantissas.append(ring.reduce(subdiagonal * upwards[m][j].mantissa))
        subdiagonal = ring.reduce(subdiagonal * upwards[m - j][0].mantissa)
    return mantissas


def _term_exponents(
    exponents: NDArray[np.int64], m: int, of_cycles: Sequence[int]
) -> NDArray[np.int64]:
    """Entry (j, n) is the exponent of t^n in c_mj·t^j·P_{m+1−j}, and for j = 0 in P_m."""
    js = np.arange(len(of_cycles))[:, None]
    powers = np.arange(exponents.shape[1]) - js
    earlier = exponents[m + 1 - np.maximum(js, 1), powers]
    return np.where(powers >= 0, np.array(of_cycles)[:, None] + earlier, _INFINITE)
