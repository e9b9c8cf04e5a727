"""G = E*_k/E^s and 1/G for the weights k = s(p − 1), from one table of differences.

As a function of s, G is Σ_n binom(s, n)·M_n, where the n-th difference M_n is divisible by pⁿ.
Row i is wanted modulo p^(i+c). The *head* of M_n, its rows i ≤ n, comes from M_n/pⁿ to c digits.
Its *tail* comes only from the few small terms p^(k−1)·V(E_k)/E^s, by which G differs from a form
of s rows.

Row i of G and of 1/G is divisible by about p^i. So they are held *scaled*, as the p^e·x_m/p^i(m),
where p^e clears the denominators. The e of each weight is measured.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from math import comb, sqrt

import numpy as np

from katzstore.arithmetic.digits import Digits, Floats
from katzstore.arithmetic.integers import ceil_div, least_valuation, valuation
from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.errors import ConflictError
from katzstore.modular.differences import divided_differences
from katzstore.modular.forms import eisenstein
from katzstore.modular.splitting import block_shape, coordinates_of, length, part_of, row_of
from katzstore.solvers import by_columns
from katzstore.solvers.graded.ring import GradedElement, GradedRing
from katzstore.solvers.graded.sizes import Sizes

# Heads of about one length are solved together.
_HEADS_TOGETHER = 28
# A head has half the coordinates on average, so the basis is sized as for a quarter of the series.
_SHORTER_HEADS = 4
# Entries that are converted or inverted together: enough to outweigh the calls to numpy.
_TABLE_ENTRIES_TOGETHER = 1 << 18
_COORDINATES_TOGETHER = 1 << 14
# Sums of products up to this size come out of the FFT well within 1/2 of the truth.
_LARGEST_SUM = 1 << 44
_MOST_PER_PLACE = 8


def _heads(p: int, precision: int, count: int, terms: int) -> Iterator[list[int]]:
    """The coordinates of each M_n/pⁿ, up to row n at least or else to the last of `terms`."""
    spec = by_columns.basis(p, precision, terms, ceil_div(count, _SHORTER_HEADS))
    basis = by_columns.katz_matrices(spec)
    differences = divided_differences(p, precision, count, terms)
    for start in range(0, count, _HEADS_TOGETHER):
        some = list(islice(differences, _HEADS_TOGETHER))
        last_row = start + len(some) - 1
        ring = Ring(p**precision, min(terms, length(p, last_row)))
        yield from by_columns.coordinates(ring, basis, [ring.reduce(f) for f in some])


def _small_terms(p: int, count: int, terms: int) -> list[Series]:
    """For s = 1, 2, …, the coordinates of p^(k−1)·V(E_k)/((p^(k−1) − 1)·E^s), over p^(p−2).

    They are known modulo p^count before that division, and the list ends where they vanish.
    """
    weights = range(p - 1, count + 1, p - 1)
    if not weights:
        return []
    precision = count - (p - 2)
    ring = Ring(p**precision, terms)
    hasse_inverse = ring.inverse(eisenstein(p, p - 1, ring))
    small = []
    for s, k in enumerate(weights, 1):
        image = eisenstein(p, k, ring.cut(ceil_div(terms, p))).inflate(p)
        factor = p ** (k - p + 1) * pow(p ** (k - 1) - 1, -1, ring.modulus)
        small.append(ring.reduce(ring.mul(image, ring.power(hasse_inverse, s)) * factor))
    basis = by_columns.katz_matrices(by_columns.basis(p, precision, terms, len(small)))
    return [series(x) for x in by_columns.coordinates(ring, basis, small)]


def _tail(p: int, n: int, small_terms: Sequence[Series], ms: range, count: int) -> list[int]:
    """Some coordinates of M_n past row n, modulo p^count."""
    if not small_terms:
        return [0] * len(ms)
    total = series([])
    for s, term in enumerate(small_terms, 1):
        total += term.right_shift(ms.start) * ((-1) ** (n + s) * comb(n, s))
    scale = p ** (p - 2)
    return [x * scale for x in Ring(p**count // scale, len(ms)).residues(total)]


def difference_coordinates(p: int, precision: int, last: int) -> Iterator[list[int]]:
    """The coordinates of M_0, M_1, … in the rows i ≤ last, each modulo p^(i + precision)."""
    count = last + precision
    terms = length(p, last)
    small_terms = _small_terms(p, count, terms)
    for n, head in enumerate(_heads(p, precision, count, terms)):
        # What is divisible by p^v vanishes in the rows i ≤ v − precision.
        head_stop = min(length(p, n), terms)
        head_start = min(length(p, n - precision), head_stop)
        tail_start = min(max(length(p, p - 2 - precision), head_stop), terms)
        scale = p**n
        coordinates = [0] * terms
        coordinates[head_start:head_stop] = [x * scale for x in head[head_start:head_stop]]
        coordinates[tail_start:] = _tail(p, n, small_terms, range(tail_start, terms), count)
        yield coordinates


def _denominator_bound(last: int, i: int, shortfall: int) -> int:
    """⌊last·(1 − σ)⌋ for the rate σ = (i − shortfall)/i.

    The series with ν(row i) ≥ σi form a ring. So p to this power clears the denominators of the
    x_m/p^i(m), up to the row `last`, for such a series and for its inverse.
    """
    return last * shortfall // i


def difference_table(p: int, precision: int, last: int) -> Limbs:
    """Row n holds the p^e·x_m/p^i(m) of M_n, modulo p^(precision + e). So it starts with p^e.

    e is measured, from the least rate that any row of any M_n shows.
    """
    differences = list(difference_coordinates(p, precision, last))
    e = 0
    for i in range(1, last + 1):
        ms = coordinates_of(p, i)
        row = [x for difference in differences for x in difference[ms.start : ms.stop] if x]
        e = max(e, _denominator_bound(last, i, i - least_valuation(p, i, row)))

    modulus = p ** (precision + e)
    powers = [p**i for i in range(last + 1)]
    scales = [powers[row_of(p, m)] for m in range(length(p, last))]

    def scaled(coordinates: list[int]) -> list[int]:
        pairs = zip(coordinates, scales, strict=True)
        return [x * p**e // scale % modulus if x else 0 for x, scale in pairs]

    return matrix_limbs(map(scaled, differences), modulus)


def denominator(p: int, table: Limbs) -> int:
    """The e of a table."""
    (first,) = from_limbs(table[0, :1])
    return valuation(p, first)


@dataclass(frozen=True)
class ScaledQuotients:
    """The scaled G of some weights, a row for each, in the rows i ≤ last."""

    digits: Digits
    scaled: Floats
    e: int
    last: int

    @classmethod
    def of(cls, differences: Limbs, sizes: Sizes, steps: Sequence[int]) -> "ScaledQuotients":
        """G = Σ_n binom(s, n)·M_n, for each of these s."""
        p = sizes.p
        e = denominator(p, differences)
        count = sizes.differences
        digits = Digits.widest(p, sizes.precision + e, count)
        binomials = digits.of((comb(s, n) for s in steps for n in range(count)), -1, count)

        terms = length(p, sizes.table_rows)
        scaled = np.empty((digits.places, len(steps), terms))
        together = ceil_div(_TABLE_ENTRIES_TOGETHER, count)
        for start in range(0, terms, together):
            ms = slice(start, min(terms, start + together))
            scaled[..., ms] = digits.matmul(binomials, digits.from_limbs(differences[:count, ms]))
        return cls(digits, digits.carry(scaled), e, sizes.table_rows)

    def least_exponents(self) -> list[int]:
        """For each weight, an e that is enough for G and 1/G. Most need less than the table."""
        p = self.digits.p
        rows = [i for i in range(1, self.last + 1) if coordinates_of(p, i)]
        starts = np.array([coordinates_of(p, i).start for i in rows])
        shortfalls = self.e - self.digits.least_valuations(self.scaled, starts, self.e)
        return [
            max(_denominator_bound(self.last, *pair) for pair in zip(rows, own, strict=True))
            for own in shortfalls.tolist()
        ]

    def limbs(self, index: int, e: int, precision: int) -> Limbs:
        """One G, scaled by this smaller e that is enough for it, modulo p^(precision + e)."""
        rescaled = self.digits.times_powers(self.scaled[:, index], np.array([e - self.e]))
        return self.digits.to_limbs(rescaled, precision + e)


def in_ring(ring: GradedRing, scaled: Limbs, e: int) -> GradedElement:
    """G in the graded ring, where row i is held over p^⌈i/(p+1)⌉. It is very short there."""
    p = ring.digits.p
    values = []
    for i in range(row_of(p, len(scaled) - 1) + 1):
        gain = i - part_of(p, i)
        if gain - e >= ring.digits.precision:
            break
        ms = coordinates_of(p, i)
        row = [x * p**gain for x in from_limbs(scaled[ms.start : ms.stop])]
        if any(x % p**e for x in row):
            raise ConflictError("E*_k/E^s has a denominator. This is a bug: please report it.")
        values += [x // p**e for x in row]
    return ring.element(ring.digits.of(values, -1))


def inversion_digits(p: int, precision: int, e: int, terms: int) -> tuple[Digits, int]:
    """The places for the inversion, and how many of them clear the denominators.

    The steep ring scales a whole block by its last row, so the first row has L − 1 digits more.
    """
    block_rows, block_width = block_shape(p)
    for per_place in range(_MOST_PER_PLACE, 0, -1):
        offset = ceil_div(e + block_rows - 1, per_place)
        digits = Digits(p, per_place, 2 * offset + ceil_div(precision, per_place))
        if digits.base**2 * sqrt(terms) < _LARGEST_SUM and digits.allows(block_width):
            break
    return digits, offset


def inverses(p: int, precision: int, e: int, scaled: Limbs) -> Limbs:
    """The scaled 1/G modulo p^precision, for each row of scaled G modulo p^(precision + e)."""
    block_rows, block_width = block_shape(p)
    count, terms, _ = scaled.shape
    digits, offset = inversion_digits(p, precision, e, terms)
    blocks = 1 + ceil_div(terms - 1, block_width)
    ring = GradedRing(digits, blocks, steep=True, offset=offset)

    # The ring holds x_m·B^offset over p to the last row of its block.
    rows_to_block_end = np.array([-row_of(p, m) % block_rows for m in range(terms)])
    into_ring = offset * digits.per_place - e - rows_to_block_end
    batches = []
    together = ceil_div(_COORDINATES_TOGETHER, terms)
    for start in range(0, count, together):
        some = digits.from_limbs(scaled[start : start + together])
        g = ring.element(digits.times_powers(some, into_ring))
        inverse = ring.coordinates(ring.inverse(g))[..., :terms]
        with_offset = digits.times_powers(inverse, e + rows_to_block_end)
        batches.append(digits.to_limbs(with_offset[offset:], precision))
    return np.concatenate(batches)
