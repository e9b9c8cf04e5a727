"""G = E*_k/E^s and 1/G for some weights k = s(p − 1), from the table of differences.

Row i of both is divisible by about p^i. So they are held *scaled*, as the p^e·x_m/p^i(m), where p^e
clears the denominators. The e of each weight is measured.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, sqrt

import numpy as np

from katzstore.arithmetic.digits import Digits, Floats
from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.limbs import Limbs, from_limbs
from katzstore.errors import ConflictError
from katzstore.modular.splitting import block_shape, coordinates_of, length, part_of, row_of
from katzstore.solvers.graded import table
from katzstore.solvers.graded.ring import GradedRing
from katzstore.solvers.graded.sizes import Sizes

# Entries that are converted or inverted together: enough to outweigh the calls to numpy.
_TABLE_ENTRIES_TOGETHER = 1 << 18
_COORDINATES_TOGETHER = 1 << 14
# Sums of products up to this size come out of the FFT well within 1/2 of the truth.
_LARGEST_SUM = 1 << 44
_MOST_PER_PLACE = 8


@dataclass(frozen=True)
class Quotients:
    """The scaled G of some weights, a row for each, in the rows i ≤ last."""

    digits: Digits
    scaled: Floats
    e: int
    last: int

    @classmethod
    def of(cls, differences: Limbs, sizes: Sizes, steps: Sequence[int]) -> "Quotients":
        """G = Σ_n binom(s, n)·M_n, for each of these s."""
        p = sizes.p
        e = table.denominator(p, differences)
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
            max(table.denominator_bound(self.last, *pair) for pair in zip(rows, own, strict=True))
            for own in shortfalls.tolist()
        ]

    def limbs(self, index: int, e: int, precision: int) -> Limbs:
        """One G, scaled by this smaller e that is enough for it, modulo p^(precision + e)."""
        rescaled = self.digits.times_powers(self.scaled[:, index], np.array([e - self.e]))
        return self.digits.to_limbs(rescaled, precision + e)


def in_ring(ring: GradedRing, scaled: Limbs, e: int) -> Floats:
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


def inverted_together(terms: int) -> int:
    """How many weights go through Newton's iteration as one batch."""
    return ceil_div(_COORDINATES_TOGETHER, terms)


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
    found = []
    together = inverted_together(terms)
    for start in range(0, count, together):
        some = digits.from_limbs(scaled[start : start + together])
        g = ring.element(digits.times_powers(some, into_ring))
        inverse = ring.coordinates(ring.inverse(g))[..., :terms]
        with_offset = digits.times_powers(inverse, e + rows_to_block_end)
        found.append(digits.to_limbs(with_offset[offset:], precision))
    return np.concatenate(found)
