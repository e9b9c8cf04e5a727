"""Which solver suits a job, and the sizes of its matrices."""

from dataclasses import dataclass
from math import isqrt
from typing import Literal

from katzstore.arithmetic.sizes import limb_width
from katzstore.modular.splitting import dimension, period

Solver = Literal["q", "t"]

#: The number of coordinates from which solver 2 wins. `benchmarks/cutoff.py` measures it.
CUTOFF = 550
# Of leaves from 32 to 256 coordinates, those from 96 to 128 were fastest for p = 37 and 61.
_LEAF = 112
# A larger matrix would save little time, and every worker holds a copy.
MATRIX_BYTES = 1 << 30
_PIECE_BYTES = 1 << 27


def suits_t(count: int, k: int) -> bool:
    """Whether solver 2 applies: E_k must be a modular form, and a short polynomial in t."""
    return k > 0 and 2 * dimension(k) <= count and count >= 2


def choose(count: int, k: int) -> Solver:
    """Solver 1 ("q") or solver 2 ("t") for the first `count` coordinates of F_k.

    >>> choose(100, 36), choose(4219, 36), choose(4219, -36)
    ('q', 't', 'q')
    """
    return "t" if count >= CUTOFF and suits_t(count, k) else "q"


@dataclass(frozen=True)
class BasisSpec:
    """A solver's matrices for `length` coordinates modulo p^precision, with `block` baby steps."""

    p: int
    solver: Solver
    precision: int
    length: int
    block: int

    @property
    def row_bytes(self) -> int:
        return self.length * limb_width(self.p**self.precision)

    @property
    def leaf(self) -> int:
        """The size of solver 2's leaves, a multiple of T."""
        _, step = period(self.p)
        return step * max(1, (min(_LEAF, self.length) + step // 2) // step)

    def pieces(self) -> list[range]:
        """The rows of solver 2's `steps`, cut so that workers can make them side by side."""
        rows = self.block + 1
        count = 2 * -(-rows * self.row_bytes // (2 * _PIECE_BYTES))
        count = min(count, rows)
        return [range(rows * n // count, rows * (n + 1) // count) for n in range(count)]


def basis_spec(p: int, solver: Solver, precision: int, length: int, series: int) -> BasisSpec:
    """The matrices that balance the baby steps against the giant steps of that many series."""
    terms = length if solver == "q" else -(-length // p)
    fitting = MATRIX_BYTES // (length * limb_width(p**precision))
    block = max(1, min(isqrt(series * terms // 2) + 1, terms, fitting))
    step = period(p)[1] if solver == "q" else 1
    # One block that holds every coordinate takes no giant step, so it need not be a multiple of T.
    return BasisSpec(p, solver, precision, length, min(-(-block // step) * step, length))
