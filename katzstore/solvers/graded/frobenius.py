"""The operator V in the graded ring: the images that a basis holds, and x ↦ z^(−s)·V(x).

For a level-one form g of weight s(p − 1) and E = E_{p−1}, row i of V(g)/E^s has a valuation of at
least (i − ps)·p/(p+1), by Katz's theory of the canonical subgroup. So it is short in the ring.

Write z = V(E)/E and h_m = p^i(m)·V(g_m)/E^i(m). Then W_m = p^i(m)·V(e_m) is h_m/z^i(m), and
h_{m+T} = h_T·h_m.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import isqrt

import numpy as np

from katzstore.arithmetic.integers import ceil_div, limb_width
from katzstore.arithmetic.limbs import Limbs
from katzstore.arithmetic.series import Ring, Series
from katzstore.arithmetic.substitution import powers, substitute
from katzstore.errors import ConflictError
from katzstore.modular import jline
from katzstore.modular.forms import Basis, eisenstein
from katzstore.modular.splitting import part_of, row_of
from katzstore.solvers.graded.ring import Combination, GradedElement, GradedRing
from katzstore.solvers.graded.sizes import WEIGHTS_TO_KEEP_SPECTRA, Sizes
from katzstore.solvers.radix_conversion import Converter, leaf_matrix, leaf_size

# So many blocks past Katz's bound are computed too, and must vanish.
_CHECKED_BLOCKS = 2
# So many forms share one matrix product. More would take more memory and no less time.
_FORMS_TOGETHER = 8


def _frobenius_in_t(p: int, ring: Ring, ms: range) -> Iterator[Series]:
    """V(g_m) as a series in t, and V(E) for m = 0. It is g_m with q(t)^p in place of q."""
    short = ring.cut(ceil_div(ring.length, p))
    basis = Basis(p, short)
    forms = [basis.g(m) if m else eisenstein(p, p - 1, short) for m in ms]
    baby_steps = isqrt(min(len(ms), _FORMS_TOGETHER) * short.length // 2) + 1
    unit = ring.power(jline.q_over_t(p, ring), p)
    steps = powers(ring, unit, p, range(baby_steps + 1))
    for start in range(0, len(forms), _FORMS_TOGETHER):
        yield from substitute(ring, forms[start : start + _FORMS_TOGETHER], steps, p)


def _hasse_in_t(p: int, ring: Ring) -> Series:
    """E as a series in t."""
    (polynomial,) = jline.eisenstein_polynomials(p, ring.modulus, [p - 1])
    hasse = ring.mul(polynomial, ring.power(jline.root_e4(p, ring), (p - 1) // 2))
    if p % 4 == 3:
        hasse = ring.mul(hasse, jline.root_e6(p, ring))
    return hasse


def _coordinates(p: int, precision: int, length: int, ms: range) -> Iterator[list[int]]:
    """Of V(g_m)/E^i(m), and for m = 0 of z, modulo p^precision."""
    ring = Ring(p**precision, length)
    leaf = leaf_matrix(p, ring.modulus, leaf_size(p, length))
    converter = Converter(p, precision, length - 1, leaf)
    scale = ring.reduce(converter.scale())
    hasse_inverse = ring.inverse(_hasse_in_t(p, ring))

    # The converter takes scale·(f − f(0))/t. `factor` is scale/E^i.
    factor = scale
    i = 0
    for m, image in zip(ms, _frobenius_in_t(p, ring, ms), strict=True):
        while i < max(1, row_of(p, m)):
            factor = ring.mul(factor, hasse_inverse)
            i += 1
        constant = int(image[0])
        scaled = ring.reduce(ring.mul(image, factor) - constant * scale)
        yield [constant % ring.modulus, *converter.coordinates(scaled.right_shift(1))]


def first_images(sizes: Sizes, ms: range) -> Limbs:
    """Row 0 is z, and row m ≤ T is h_m."""
    p = sizes.p
    width = sizes.block_width
    blocks = sizes.image_blocks(sizes.block_rows)
    ring = GradedRing(sizes.digits, blocks + _CHECKED_BLOCKS)
    length = (ring.size - 1) * width + 1
    parts = [part_of(p, ceil_div(m, width) * sizes.block_rows) for m in range(length)]
    scales = [p**part for part in range(parts[-1] + 1)]
    images = _coordinates(p, parts[-1] + sizes.precision, length, ms)

    rows = []
    for m, coordinates in zip(ms, images, strict=True):
        factor = p ** row_of(p, m)
        pairs = zip(coordinates, parts, strict=True)
        divided = [divmod(x * factor, scales[part]) for x, part in pairs]
        scaled = [quotient for quotient, _ in divided]
        in_ring = not any(remainder for _, remainder in divided)
        short = not any(x % p**sizes.precision for x in scaled[-_CHECKED_BLOCKS * width :])
        if not (in_ring and short):
            raise ConflictError(f"V(g_{m}) breaks Katz's bound. This is a bug: please report it.")
        h = ring.element(ring.digits.of(scaled, length))
        rows.append(ring.to_limbs(h, blocks, sizes.precision))
    return np.stack(rows)


def baby_steps(sizes: Sizes, ms: range, first: Limbs) -> Limbs:
    """Row m < b is W_m·z^d = h_m·z^(d − i(m)), which is short. `first` is `first_images`."""
    p = sizes.p
    width = sizes.block_width
    ring = GradedRing(sizes.digits, sizes.baby_blocks)
    z_powers = ring.powers(ring.from_limbs(first[0]), sizes.baby_rows - row_of(p, ms[0]) + 1)
    h_last = ring.from_limbs(first[width])

    rows = np.empty((len(ms), ring.size * width, limb_width(p**sizes.precision)), np.uint8)
    # With m = nT + r, the steps of one row i(m) share h_T^n·z^(d − i(m)).
    for (n, i), some in groupby(ms, lambda m: (m // width, row_of(p, m))):
        shared = ring.mul(ring.power(h_last, n), z_powers[sizes.baby_rows - i])
        for m in some:
            r = m % width
            step = ring.mul(shared, ring.from_limbs(first[r])) if r else shared
            rows[m - ms.start] = ring.to_limbs(step, ring.size, sizes.precision)
    return rows


class Frobenius:
    """x ↦ z^(−s)·V(x), by baby steps and giant steps.

    For x = Σ x_m·e_m, V(x) is Σ (x_m/p^i(m))·W_m. Take the m in runs of b, which fill d rows.

    1. A run times the baby steps W_m·z^d gives a short sum S_g, and V(x) = Σ_g S_g·h^g/z^(d(g+1))
       for h = h_b. That is one matrix product.
    2. An early *stage* joins R neighbours to Σ_r S_r·h^r·z^(d(R−1−r)). These longer sums stand for
       V(x) in the same way, with h^R and dR for h and d.
    3. The last stage multiplies the sums that are left by the giant steps h^g/z^(d(g+1)+s).

    More stages take more transforms, but keep fewer spectra. Only step 3 depends on s.
    """

    def __init__(
        self, ring: GradedRing, sizes: Sizes, first: Limbs, babies: Limbs, stages: Sequence[int]
    ) -> None:
        """`first` and `babies` come from `first_images` and `baby_steps`. `stages` has each R."""
        self._ring = ring
        self._sizes = sizes
        self._babies = babies
        self._stages = stages
        self.z = ring.from_limbs(first[0])

        h = ring.power(ring.from_limbs(first[-1]), sizes.baby_steps // ring.width)
        z_d = ring.power(self.z, sizes.baby_rows)
        self._sum_blocks = sizes.baby_blocks
        self._early_stages: list[Combination] = []
        for count in stages[:-1]:
            h_powers = ring.powers(h, count + 1)
            z_powers = ring.powers(z_d, count + 1)
            factors = [ring.mul(h_powers[r], z_powers[count - 1 - r]) for r in range(count)]
            longest = max(factor.blocks for factor in factors)
            join = Combination(ring, factors, self._sum_blocks, longest, kept=True)
            self._early_stages.append(join)
            self._sum_blocks = join.size
            h = h_powers[count]
            z_d = z_powers[count]

        self._h = h
        self._z_d = z_d

    def _baby_sums(self, xs: Limbs) -> list[list[GradedElement]]:
        """Step 1: the S_g of each x."""
        digits = self._ring.digits
        sizes = self._sizes
        giants = sizes.giant_steps
        scalars = np.zeros((digits.places, len(xs), giants * sizes.baby_steps))
        scalars[..., : sizes.terms] = digits.from_limbs(xs)
        runs = scalars.reshape(digits.places, -1, sizes.baby_steps)
        sums = self._ring.linear_combinations(runs, self._babies, sizes.baby_blocks, order=sizes.p)
        return [sums[n : n + giants] for n in range(0, len(sums), giants)]

    def _joined(self, sums: list[GradedElement]) -> list[GradedElement]:
        """Step 2."""
        for count, join in zip(self._stages[:-1], self._early_stages, strict=True):
            sums = [join(sums[n : n + count]) for n in range(0, len(sums), count)]
        return sums

    def _giant_steps(self, s: int) -> Iterator[GradedElement]:
        ring = self._ring
        z_s = ring.power(self.z, s)
        step = ring.inverse(ring.mul(self._z_d, z_s))
        ratio = ring.mul(ring.mul(self._h, z_s), step)  # h/z^d, with no second inverse
        del z_s  # It may be as long as the ring.
        yield step
        for _ in range(1, self._stages[-1]):
            step = ring.mul(step, ratio)
            yield step

    def twisted(self, s: int, xs: Limbs) -> Iterator[GradedElement]:
        """z^(−s)·V(x) for each x, which is given by its row of x_m/p^i(m)."""
        ring = self._ring
        giant_steps = self._giant_steps(s)
        kept = len(xs) >= WEIGHTS_TO_KEEP_SPECTRA
        last_stage = Combination(ring, giant_steps, self._sum_blocks, ring.size, kept=kept)
        together = self._sizes.weights_together
        for start in range(0, len(xs), together):
            # Each list of sums is taken out, so that it is freed as soon as it is joined.
            waiting = self._baby_sums(xs[start : start + together])
            while waiting:
                yield last_stage(self._joined(waiting.pop(0)))
