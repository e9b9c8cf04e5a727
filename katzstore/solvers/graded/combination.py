"""Linear combinations of fixed elements of the graded ring, with other elements as coefficients."""

from collections.abc import Iterable, Sequence

import numpy as np

from katzstore.arithmetic import tiles
from katzstore.arithmetic.convolution import slices_for
from katzstore.arithmetic.digits import Floats
from katzstore.arithmetic.integers import ceil_div, round_up
from katzstore.arithmetic.tiles import Factor, Tiling
from katzstore.solvers.graded.ring import GradedRing


class Combination:
    """(x_0, x_1, …) ↦ Σ x_g·y_g, for fixed elements y_g and any x_g of at most `short` blocks.

    The spectra of the y_g are kept. Their tiles that are zero cost nothing.
    """

    def __init__(
        self, ring: GradedRing, fixed: Iterable[Floats], count: int, short: int, long: int
    ) -> None:
        """There are `count` of the y_g, of at most `long` blocks."""
        self._ring = ring
        self.size = min(ring.size, short + long - 1)
        tiles_in_each = max(1, round(long / short))
        step = round_up(ceil_div(long, tiles_in_each), ring.stride)
        self._tiling = Tiling(ring.convolver, step, short + min(step, long) - 1)
        slices = slices_for(ring.digits, ring.stride, count * min(short, long) * ring.width)
        self._fixed = [
            Factor(self._tiling, _compact(tiles.cut(y, step)), slices, reused=True) for y in fixed
        ]

    def __call__(self, xs: Sequence[Floats]) -> Floats:
        """There may be fewer x_g than y_g."""
        factors = [Factor(self._tiling, {0: x}) for x in xs]
        pairs = list(zip(factors, self._fixed, strict=False))
        stretches = tiles.sum_of_products(self._tiling, pairs, self.size + 1)
        return self._ring.reduced(stretches, self.size)


def _compact(some: dict[int, Floats]) -> dict[int, Floats]:
    """Copies of tiles in half the memory. A float32 holds a carried place exactly."""
    return {number: tile.astype(np.float32) for number, tile in some.items()}
