"""The images under V that a basis holds: z = V(E)/E, a few V(g_m)/E^i(m), and the baby steps.

For a level-one form g of weight s(p − 1) and E = E_{p−1}, row i of V(g)/E^s has a valuation of at
least (i − ps)·p/(p+1), by Katz's theory of the canonical subgroup. So it is short in the ring.

Write h_m = p^i(m)·V(g_m)/E^i(m). Then W_m = p^i(m)·V(e_m) is h_m/z^i(m), and h_{m+T} = h_T·h_m.
"""

from collections.abc import Iterator
from itertools import groupby
from math import isqrt

import numpy as np

from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.limbs import Limbs
from katzstore.arithmetic.series import Ring, Series
from katzstore.arithmetic.sizes import limb_width
from katzstore.arithmetic.substitution import powers, substitute
from katzstore.errors import ConflictError
from katzstore.modular import jline
from katzstore.modular.forms import Basis, eisenstein
from katzstore.modular.splitting import part_of, row_of
from katzstore.solvers.graded.ring import GradedRing
from katzstore.solvers.graded.sizes import Sizes
from katzstore.solvers.radix_conversion import Converter, leaf_matrix, leaf_size

# So many blocks past Katz's bound are computed too, and must vanish.
_CHECKED_BLOCKS = 2
# The forms that share one matrix product. More would only take memory.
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
    found = _coordinates(p, parts[-1] + sizes.precision, length, ms)

    rows = []
    for m, coordinates in zip(ms, found, strict=True):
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
