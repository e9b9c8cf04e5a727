"""The sizes of solver 3's operands, and what they cost."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import log2, sqrt

from katzstore.arithmetic.convolution import shares_for
from katzstore.arithmetic.digits import Digits
from katzstore.arithmetic.sizes import cell_width, limb_width
from katzstore.modular import splitting
from katzstore.modular.splitting import block_shape, part_of, row_of
from katzstore.solvers import costs
from katzstore.solvers.graded import images as frobenius
from katzstore.solvers.graded.quotients import inversion_digits
from katzstore.solvers.interface import BasisSpec, Cost

_MOST_PER_PLACE = 10


@dataclass(frozen=True)
class Sizes:
    """Of a job of `length` coordinates in a ring of `precision` digits, with `block` baby steps."""

    p: int
    precision: int
    length: int
    block: int

    @classmethod
    def of(cls, spec: BasisSpec, length: int | None = None) -> "Sizes":
        return cls(spec.p, spec.precision, length or spec.length, spec.baby_steps)

    @property
    def width(self) -> int:
        """T, the coordinates in one block of the ring."""
        return block_shape(self.p)[1]

    @property
    def blocks(self) -> int:
        return -(-(self.length - 1) // self.width) + 1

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
        counting = (self.precision + 2) * p * (p + 1) // (p * p - p - 1)
        return max(row_of(p, self.terms - 1), counting)

    @property
    def rows(self) -> int:
        """d, the rows that the baby steps span."""
        return self.block // self.width * block_shape(self.p)[0]

    @property
    def giants(self) -> int:
        return -(-self.terms // self.block)

    @property
    def short(self) -> int:
        """The blocks of a baby step."""
        last = frobenius.last_row(self.p, self.rows, self.precision)
        return min(self.blocks, -(-last // block_shape(self.p)[0]) + 1)

    @cached_property
    def arithmetic(self) -> tuple[Digits, int]:
        """The cheapest places, and shares of a factor, that rounding is expected to bear."""
        p, options = self.p, []
        for per_place in range(1, min(self.precision, _MOST_PER_PLACE) + 1):
            digits = Digits(p, per_place, -(-self.precision // per_place))
            if per_place == 1 or digits.allows(max(self.block, self.width)):
                shares = shares_for(digits, (p + 1) // block_shape(p)[0], self.length)
                work = digits.places + shares * (digits.places + 1) * (1 + digits.places / 6)
                options.append((shares > 2, work, per_place, shares, digits))
        *_, shares, digits = min(options)
        return digits, shares

    def _product(self, blocks: float) -> float:
        """Seconds for a product whose convolution has this many blocks."""
        digits, shares = self.arithmetic
        places, pairs = digits.places, digits.places * (digits.places + 1) / 2
        each = 3.2e-8 * places * (1 + 2 * shares) + pairs * (2e-9 * shares + 1e-10 * self.width)
        return each * blocks * self.width + 2e-4 * (1 + shares) + 2e-5 * places + 3e-6 * pairs

    def _memory(self, values: float) -> int:
        return costs.PROCESS_BYTES + int(8 * self.arithmetic[0].places * values)

    def _disk(self, rows: int, blocks: int) -> int:
        return rows * blocks * self.width * limb_width(self.p**self.precision)

    def _expansion(self, precision: int, length: int) -> float:
        """Seconds for a series in t at absolute precision, and its radix conversion."""
        return costs.product_seconds(self.p, precision, length) * (6 + log2(length / 100 + 1))

    def frobenius_cost(self, rows: int) -> Cost:
        period_rows = block_shape(self.p)[0]
        blocks = frobenius.last_row(self.p, period_rows, self.precision) // period_rows + 3
        length, digits = blocks * self.width, self.precision + period_rows + 2
        seconds = (rows + 6) * self._expansion(digits, length) + 0.02
        return Cost(
            seconds, self._memory(40 * length + 4 * rows * length), self._disk(rows, blocks)
        )

    def babies_cost(self, rows: int) -> Cost:
        seconds = (rows + 2 * self.rows) * self._product(self.short)
        memory = self._memory(self.short * self.width * (40 + self.rows + rows))
        return Cost(seconds, memory, self._disk(rows, self.short) * 3 // 4)

    def table_cost(self) -> Cost:
        p, top = self.p, self.table_rows + self.precision
        terms = splitting.length(p, self.table_rows)
        product = costs.product_seconds(p, self.precision, terms)
        seconds = top * (
            product * (4 + sqrt(terms / top)) + 5e-6 * terms + 3e-7 * p * top + 4e-6 * top
        )
        seconds += (top > p) * costs.product_seconds(p, top - p, terms) * sqrt(terms * top / p) * 3
        memory = 6 * top * terms * (costs.residue_bytes(p, self.precision) + costs.OVERHEAD)
        return Cost(seconds, costs.PROCESS_BYTES + memory, top * terms)

    def giant_cost(self) -> Cost:
        seconds = 3 * self._product(2 * self.blocks) + 40 * self._product(1)
        return Cost(seconds, self._memory(30 * self.length), self._disk(1, self.blocks))

    def solve_cost(self, weights: int) -> Cost:
        digits, shares = self.arithmetic
        giants, short = self.giants, self.short * self.width
        places = inversion_digits(self.p, self.precision, self.precision // 3, self.terms)[0].places
        pairs = digits.places * (digits.places + 1) / 2
        pieces = min(giants**2, giants * (giants + 1) / 2 + giants * self.precision / self.rows)
        each = (
            giants * self._product(2 * self.short) * 2 / 3
            + pieces * 2 * short * pairs * shares * 1.8e-9
            + self.terms * short * pairs * 8e-11
            + self._product(1.8 * self.blocks)
            + 4 * self._product(1)
            + self.terms * places * (1e-6 + 3e-9 * places * self.width)
            + self.length * 2.5e-8 * digits.places
        )
        groups = 1 + weights // (6 * sqrt(self.parts) + 8)
        shared = (3 + giants * 0.6) * self._product(2 * self.blocks) + 60 * self._product(1)
        held = 1.3 * self.block * short + 4.4 * pieces * short * shares + 50 * short
        held += (giants + 40) * self.length
        cells = weights * self.length * cell_width(self.p, self.precision)
        # Few coordinates in a block fill the transforms badly.
        each, shared = (x * (1.1 + 1.2 / self.width) for x in (each, shared))
        return Cost(
            weights * each + groups * shared, self._memory(held) + 3 * cells, cells * 7 // 8
        )


@lru_cache(maxsize=256)
def best_block(p: int, precision: int, length: int, weights: int) -> int:
    """The number of baby steps, a multiple of T, that makes that many weights cheapest."""
    width = block_shape(p)[1]
    most = max(1, -(-length // (p * width)))

    def seconds(block: int) -> float:
        sizes = Sizes(p, precision, length, block)
        return sizes.babies_cost(block).seconds + sizes.solve_cost(weights).seconds

    return min({width * -(-most // giants) for giants in range(1, 33)}, key=seconds)
