"""x ↦ z^(−s)·V(x) in the graded ring, by baby steps and giant steps.

For x = Σ x_m·e_m, V(x) is Σ (x_m/p^i(m))·W_m. Take the m in runs of b, which fill d rows.

1. A run times the baby steps W_m·z^d gives a short sum S_g, and V(x) = Σ_g S_g·h^g/z^(d(g+1)) for
   h = h_b. That is one matrix product.
2. An early *stage* joins R neighbours to Σ_r S_r·h^r·z^(d(R−1−r)). These longer sums stand for V(x)
   in the same way, with h^R and dR in place of h and d.
3. The last stage multiplies the sums that are left by the giant steps h^g/z^(d(g+1)+s).

More stages take more transforms, but keep fewer spectra.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from katzstore.arithmetic.digits import Floats
from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.limbs import Limbs
from katzstore.solvers.graded import groups
from katzstore.solvers.graded.combination import Combination
from katzstore.solvers.graded.ring import GradedRing, padded
from katzstore.solvers.graded.sizes import Sizes

# Entries of the baby steps in one matrix product, so that they stay in the processor's cache.
_TILE_ENTRIES = 1 << 15


class _Stage(NamedTuple):
    """An early stage, which joins R sums at a time."""

    together: int
    join: Combination


class Frobenius:
    """Steps 1 and 2, which do not depend on s. `twisted` adds step 3."""

    def __init__(
        self, ring: GradedRing, sizes: Sizes, first: Limbs, babies: Limbs, stages: Sequence[int]
    ) -> None:
        """`first` and `babies` are the matrices of `images`."""
        self._ring = ring
        self._sizes = sizes
        self.z = ring.from_limbs(first[0])[..., : ring.size]
        self._babies = babies.reshape(len(babies), -1, ring.width, babies.shape[-1])

        h_last = ring.from_limbs(first[-1])[..., : ring.size]
        h = ring.power(h_last, sizes.baby_steps // ring.width)
        z_d = ring.power(self.z, sizes.baby_rows)
        self._short = sizes.baby_blocks
        self._early: list[_Stage] = []
        for count in stages[:-1]:
            h_powers = ring.powers(h, count + 1)
            z_powers = ring.powers(z_d, count + 1)
            factors = [ring.mul(h_powers[r], z_powers[count - 1 - r]) for r in range(count)]
            long = max(factor.shape[-1] for factor in factors)
            join = Combination(ring, factors, self._short, long, kept=True)
            self._early.append(_Stage(count, join))
            self._short = join.size
            h = h_powers[count]
            z_d = z_powers[count]

        self._last_count = stages[-1]
        self._z_d = z_d
        self._giant_ratio = ring.mul(h, ring.inverse(z_d))

    def _baby_tiles(self) -> Iterator[tuple[slice, Floats]]:
        """Some blocks of the first baby steps. As W_m = O(q^(pm)), the others are zero there."""
        ring = self._ring
        sizes = self._sizes
        together = ceil_div(_TILE_ENTRIES, sizes.baby_steps * ring.width)
        for start in range(0, sizes.baby_blocks, together):
            stop = min(sizes.baby_blocks, start + together)
            last_coordinate = (stop - 1) * ring.width
            live = last_coordinate // sizes.p + 1
            steps = self._babies[:live, start:stop].swapaxes(1, 2)
            yield slice(start, stop), ring.digits.from_limbs(steps)

    def _baby_sums(self, xs: Limbs) -> list[list[Floats]]:
        """Step 1: the S_g of each x."""
        digits = self._ring.digits
        sizes = self._sizes
        coefficients = padded(digits.from_limbs(xs), sizes.giant_steps * sizes.baby_steps)
        runs = coefficients.reshape(digits.places, -1, sizes.baby_steps)
        sums = np.empty((*runs.shape[:2], self._ring.width, sizes.baby_blocks))
        for blocks, steps in self._baby_tiles():
            live = steps.shape[1]
            sums[..., blocks] = digits.carry(digits.matmul(runs[..., :live], steps))
        flat = list(sums.swapaxes(0, 1))
        return [flat[n : n + sizes.giant_steps] for n in range(0, len(flat), sizes.giant_steps)]

    def _joined(self, sums: list[Floats]) -> list[Floats]:
        """Step 2."""
        for together, join in self._early:
            sums = [join(sums[n : n + together]) for n in range(0, len(sums), together)]
        return sums

    def _giant_steps(self, s: int) -> Iterator[Floats]:
        ring = self._ring
        step = ring.inverse(ring.mul(self._z_d, ring.power(self.z, s)))
        yield step
        for _ in range(1, self._last_count):
            step = ring.mul(step, self._giant_ratio)
            yield step

    def twisted(self, s: int, xs: Limbs) -> Iterator[Floats]:
        """z^(−s)·V(x) for each x, which is given by its row of x_m/p^i(m)."""
        ring = self._ring
        giant_steps = self._giant_steps(s)
        kept = len(xs) >= groups.WORTH_KEEPING_SPECTRA
        last_stage = Combination(ring, giant_steps, self._short, ring.size, kept=kept)
        together = self._sizes.weights_together
        for start in range(0, len(xs), together):
            for sums in self._baby_sums(xs[start : start + together]):
                yield last_stage(self._joined(sums))
