"""G = E*_k/E^s and 1/G for all k = s(p − 1) at once, with row i known modulo p^(i+c).

As a function of s, G is Σ_n binom(s, n)·M_n, where the n-th difference M_n is divisible by pⁿ.
Apart from the few small terms p^(k−1)·V(E_k)/E^s, M_n ends at row n. So it is enough to solve each
M_n/pⁿ to c digits.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import comb

import numpy as np

from katzstore.arithmetic.digits import Digits
from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.padic import least_valuation, valuation
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.modular.differences import divided_differences
from katzstore.modular.forms import eisenstein
from katzstore.modular.splitting import block_shape, coordinates_of, length, row_of
from katzstore.solvers.dispatch import matrices, series_basis, solve_series
from katzstore.solvers.graded.ring import GradedRing

# Coordinates that are inverted together: enough to outweigh the calls to numpy.
_TOGETHER = 1 << 13
_BATCH = 56
# Sums of products up to this size come out of the FFT well within 1/2 of the truth.
_LARGEST_SUM = 1 << 44


def _heads(p: int, precision: int, count: int, terms: int) -> Iterator[list[int]]:
    """The coordinates of M_n/pⁿ up to row n. Batches of similar length share one basis."""
    ring = Ring(p**precision, terms)
    basis = matrices(series_basis(p, precision, terms, -(-count // 4)))
    found = list(divided_differences(p, precision, count, terms))
    for start in range(0, count, _BATCH):
        batch = found[start : start + _BATCH]
        cut = ring.cut(min(terms, length(p, start + len(batch) - 1)))
        yield from solve_series(p, precision, [cut.residues(f) for f in batch], basis)


def _tails(p: int, ring: Ring, top: int) -> list[Series]:
    """The coordinates of the small terms that p^top does not divide, over p^(p−2)."""
    small = []
    for s, k in enumerate(range(p - 1, top + 1, p - 1), 1):
        image = eisenstein(p, k, ring.cut(-(-ring.length // p))).inflate(p)
        factor = p ** (k - p + 1) * pow(p ** (k - 1) - 1, -1, ring.modulus)
        small.append(
            ring.residues(ring.mul(image, ring.power(eisenstein(p, p - 1, ring), -s)) * factor)
        )
    return [series(x) for x in solve_series(p, top - p + 2, small)] if small else []


def difference_coordinates(p: int, precision: int, last: int) -> list[list[int]]:
    """The coordinates of M_0, M_1, … in the rows i ≤ last, each modulo p^(i + precision)."""
    top = last + precision
    ring = Ring(p ** max(0, top - p + 2), length(p, last))
    heads, tails = _heads(p, precision, top, ring.length), _tails(p, ring, top)
    found = []
    for n, head in enumerate(heads):
        end, scale, unit = min(length(p, n), ring.length), p**n, p ** min(p - 2, top)
        terms = (
            x.right_shift(end) * ((-1) ** (n + s) * comb(n, s)) for s, x in enumerate(tails, 1)
        )
        tail = ring.cut(ring.length - end).residues(sum(terms, series([])))
        found.append([x * scale for x in head[:end]] + [x * unit for x in tail])
    return found


def difference_table(p: int, precision: int, last: int) -> Limbs:
    """Row n holds the p^e·x_m/p^i(m) of M_n, modulo p^(precision + e). So it starts with p^e.

    e is measured: for the least slope σ = ν(row i)/i of the M_n, it is last − ⌈σ·last⌉. The series
    of slope σ form a ring, so e clears the denominators of 1/G too.
    """
    found = difference_coordinates(p, precision, last)
    rows = [(i, ms) for i in range(1, last + 1) if (ms := coordinates_of(p, i))]
    lowest = (least_valuation(p, i, [x[m] for x in found for m in ms]) for i, ms in rows)
    slope = min((Fraction(nu, i) for nu, (i, _) in zip(lowest, rows, strict=True)), default=1)
    e = int(last * (1 - slope))
    scales, up, modulus = [1, *(p**i for i, ms in rows for _ in ms)], p**e, p ** (precision + e)
    scaled = (
        [a and a * up // down % modulus for a, down in zip(x, scales, strict=True)] for x in found
    )
    return matrix_limbs(scaled, modulus)


def denominator(p: int, table: Limbs) -> int:
    """The e of a table."""
    return valuation(p, from_limbs(table[0, :1])[0])


def quotients(
    p: int, precision: int, table: Limbs, terms: int, steps: Sequence[int]
) -> tuple[Limbs, Limbs]:
    """For each s, the p^e·x_m/p^i(m) of G modulo p^(c+e), and the first of 1/G modulo p^c."""
    (rows, width), e, (count, columns, _) = block_shape(p), denominator(p, table), table.shape
    # The ring has the slope 1 by blocks. A block's first row needs L − 1 digits more cleared.
    digits, offset = inversion_digits(p, precision, e, columns)
    shift = offset * digits.per_place
    binomials = digits.of((comb(s, n) for s in steps for n in range(count)), -1, count)
    direct = digits.carry(digits.matmul(binomials, digits.from_limbs(table)))
    ring = GradedRing(digits, -(-(terms - 1) // width), steep=True, offset=offset)
    late = np.array([-row_of(p, m) % rows for m in range(terms)])
    together, inverses = -(-_TOGETHER // terms), []
    for start in range(0, len(steps), together):
        g = digits.times_powers(direct[:, start : start + together, :terms], shift - e - late)
        h = ring.coordinates(ring.inverse(ring.element(g)))[..., :terms]
        inverses.append(digits.to_limbs(digits.times_powers(h, e + late)[offset:], precision))
    return digits.to_limbs(direct, precision + e), np.concatenate(inverses)


def inversion_digits(p: int, precision: int, e: int, terms: int) -> tuple[Digits, int]:
    """The places for the inversion, and how many of them clear the denominators."""
    (rows, width), differences = block_shape(p), row_of(p, terms) + precision
    for per_place in range(8, 0, -1):
        offset = -(-(e + rows - 1) // per_place)
        digits = Digits(p, per_place, 2 * offset - (-precision // per_place))
        if digits.base**2 * terms**0.5 < _LARGEST_SUM and digits.allows(differences + width):
            break
    return digits, offset
