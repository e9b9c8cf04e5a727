"""Linear combinations of fixed elements of the graded ring, with other elements as coefficients."""

from collections.abc import Iterable, Sequence

import numpy as np

from katzstore.arithmetic import tiles
from katzstore.arithmetic.digits import Floats
from katzstore.arithmetic.integers import ceil_div, round_up
from katzstore.arithmetic.tiles import Factor, Tiling
from katzstore.solvers.graded.ring import GradedRing


def _compact(some: dict[int, Floats]) -> dict[int, Floats]:
    """Copies of tiles in half the memory. A float32 holds a carried place exactly."""
    return {number: tile.astype(np.float32) for number, tile in some.items()}


class Combination:
    """(x_0, x_1, …) ↦ Σ x_g·y_g, for fixed y_g of at most `long` blocks and x_g of at most `short`.

    The tiles of the y_g that are zero cost nothing. The spectra of the others may be `kept` from
    one call to the next, which saves time, and takes four times the memory of the y_g.
    """

    def __init__(
        self, ring: GradedRing, fixed: Iterable[Floats], short: int, long: int, *, kept: bool
    ) -> None:
        self._ring = ring
        self.size = min(ring.size, short + long - 1)
        tiles_in_each = max(1, round(long / short))
        step = round_up(ceil_div(long, tiles_in_each), ring.stride)
        self._tiling = Tiling(ring.convolver, step, short + min(step, long) - 1)
        self._fixed = [Factor(self._tiling, _compact(tiles.cut(y, step)), kept=kept) for y in fixed]

    def __call__(self, xs: Sequence[Floats]) -> Floats:
        """There may be fewer x_g than y_g."""
        factors = [Factor(self._tiling, {0: x}) for x in xs]
        pairs = list(zip(self._fixed, factors, strict=False))
        stretches = tiles.sum_of_products(self._tiling, pairs, self.size + 1)
        return self._ring.reduced(stretches, self.size)
