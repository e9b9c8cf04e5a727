"""The sizes of the graded solver's operands, and the cut-offs that choose between its methods."""

from dataclasses import dataclass
from functools import lru_cache
from math import isqrt, prod, sqrt

from katzstore.arithmetic.convolution import slices_for
from katzstore.arithmetic.digits import Digits
from katzstore.arithmetic.integers import ceil_div
from katzstore.modular.splitting import block_shape, part_of, row_of
from katzstore.solvers.interface import BasisSpec

# No place holds more digits than this, even for p = 5.
_MOST_PER_PLACE = 10
# A factor in more slices takes too much memory.
_MOST_SLICES = 3
# The relative time that one coordinate of a product takes: in the transforms of each place, in
# multiplying the spectra of each pair of places, and in reducing each pair, for each unit of T.
_TRANSFORMS = 3
_PRODUCTS_OF_SPECTRA = 0.5
_REDUCTION = 0.015
# Rows of one matrix product with the baby steps: enough to repay their conversion to floats.
_MATRIX_ROWS = 48
# Up to this many sums are joined in one stage. Its spectra take about that many elements' memory.
_MOST_IN_ONE_STAGE = 12
# Where there are several stages, the last joins 4 sums, and the others at most 8.
_IN_LAST_STAGE = 4
_MOST_IN_EARLY_STAGE = 8
#: From this many weights on, up to `_MOST_IN_ONE_STAGE` sums are joined in a single stage.
WEIGHTS_FOR_ONE_STAGE = 16
#: From this many neighbouring weights on, the spectra of their giant steps are kept in memory.
WEIGHTS_TO_KEEP_SPECTRA = 5
#: The weights with no denominators get a ring of fewer digits, if they are at least this many and
#: the range has at least this many coordinates.
WEIGHTS_FOR_A_RING = 8
LENGTH_FOR_A_RING = 1000
# Weights whose s differ by no more than this always share their giant steps.
_LEAST_SPAN = 32


def last_row_of_image(p: int, s: int, precision: int) -> int:
    """The last row of V(g)/E^s that counts in the ring, for a form g of weight s(p − 1).

    Past it, Katz's bound (i − ps)·p/(p+1) is at least the row's part plus the precision.

    >>> last_row_of_image(97, 1, 6)
    105
    """
    return (p * p * s + precision * (p + 1) + p - 1) // (p - 1)


def stages_for(count: int, weights: int) -> tuple[int, ...]:
    """How many sums each stage joins, to join `count` in all for each of so many weights.

    >>> stages_for(11, weights=50), stages_for(11, weights=2), stages_for(84, weights=50)
    ((11,), (3, 4), (5, 5, 4))
    """
    if count <= (_MOST_IN_ONE_STAGE if weights >= WEIGHTS_FOR_ONE_STAGE else _IN_LAST_STAGE + 1):
        return (count,)
    left = ceil_div(count, _IN_LAST_STAGE)
    early: list[int] = []
    while left > _MOST_IN_EARLY_STAGE:
        early.append(min(_MOST_IN_EARLY_STAGE, isqrt(left - 1) + 1))
        left = ceil_div(left, early[-1])
    early.append(left)
    return (*early, ceil_div(count, prod(early)))


@dataclass(frozen=True)
class Sizes:
    """The sizes for `length` coordinates in a ring of `precision` digits, with b baby steps."""

    p: int
    precision: int
    length: int
    baby_steps: int

    @classmethod
    def of(cls, spec: BasisSpec) -> "Sizes":
        return cls(spec.p, spec.precision, spec.length, spec.baby_steps)

    @property
    def block_rows(self) -> int:
        """L, the rows in a block."""
        return block_shape(self.p)[0]

    @property
    def block_width(self) -> int:
        """T, the coordinates in a block."""
        return block_shape(self.p)[1]

    @property
    def blocks(self) -> int:
        """The blocks of the ring. Block 0 holds x_0 alone."""
        return 1 + ceil_div(self.length - 1, self.block_width)

    @property
    def parts(self) -> int:
        return part_of(self.p, row_of(self.p, self.length - 1))

    @property
    def terms(self) -> int:
        """The coordinates of f that V(f) depends on."""
        return (self.length - 1) // self.p + 1

    @property
    def table_rows(self) -> int:
        """The rows of 1/G that V needs, and those of G that count: ν(row i) ≥ i(p − 1)/p − 1."""
        p = self.p
        of_inverse = row_of(p, self.terms - 1)
        of_quotient = (self.precision + 2) * p * (p + 1) // (p * p - p - 1)
        return max(of_inverse, of_quotient)

    @property
    def differences(self) -> int:
        """How many of the M_n count in those rows."""
        return self.table_rows + self.precision

    @property
    def baby_rows(self) -> int:
        """d, the rows that the first b coordinates fill."""
        return self.baby_steps // self.block_width * self.block_rows

    @property
    def giant_steps(self) -> int:
        return ceil_div(self.terms, self.baby_steps)

    @property
    def weights_together(self) -> int:
        """How many weights share one matrix product with the baby steps."""
        # Many giant steps leave few baby steps, which are quickly converted for each weight.
        if self.giant_steps > _MOST_IN_ONE_STAGE:
            return 1
        return ceil_div(_MATRIX_ROWS, self.giant_steps)

    def span(self, last_stage: int) -> int:
        """How far apart the s of weights may be that share the giant steps of the last of them.

        Giant steps cost in proportion to their number, and z^δ in proportion to δ/parts.
        """
        return max(_LEAST_SPAN, 8 + round(1.2 * sqrt(self.parts * last_stage)))

    def image_blocks(self, s: int) -> int:
        """The blocks of V(g)/E^s, for a form g of weight s(p − 1)."""
        return 1 + ceil_div(last_row_of_image(self.p, s, self.precision), self.block_rows)

    @property
    def baby_blocks(self) -> int:
        return min(self.blocks, self.image_blocks(self.baby_rows))

    @property
    def digits(self) -> Digits:
        """How the residues are cut into floats."""
        return _cheapest_digits(self)

    def slices(self, digits: Digits) -> int:
        """Into how many slices the longest products are cut."""
        return slices_for(digits, (self.p + 1) // self.block_rows, self.length)

    def product_time(self, digits: Digits) -> float:
        """The time of one coordinate of a product, in units of one forward transform."""
        pairs = digits.places * (digits.places + 1) / 2
        for_a_slice = _TRANSFORMS * digits.places + _PRODUCTS_OF_SPECTRA * pairs
        return self.slices(digits) * for_a_slice + _REDUCTION * pairs * self.block_width


@lru_cache(maxsize=1024)
def _cheapest_digits(sizes: Sizes) -> Digits:
    """Wider places are fewer, but their products need more slices."""
    longest_sum = max(sizes.baby_steps, sizes.block_width)
    options = [Digits(sizes.p, 1, sizes.precision)]
    for per_place in range(2, min(sizes.precision, _MOST_PER_PLACE) + 1):
        digits = Digits(sizes.p, per_place, ceil_div(sizes.precision, per_place))
        if digits.allows(longest_sum) and sizes.slices(digits) <= _MOST_SLICES:
            options.append(digits)
    return min(options, key=sizes.product_time)
