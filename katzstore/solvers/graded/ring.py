"""The series with ν(row i) ≥ i/(p+1), modulo p^c relative to that bound. A finite ring.

*Block* n is the rows (n−1)L < i ≤ nL, and a *part* is M = (p+1)/L blocks. With the radix Q of the
radix solver, an element is an array (places, T, blocks) of `Digits`, and stands for

    Σ_n p^⌈n/M⌉·(t^T/Q)^(n−1)·t·c_n(t)/Q,      with c_n of degree below T.

Block 0 is a constant, in its last coefficient. Write t·c_n·c_m = lo·Q + t^T·hi: then lo belongs to
block n + m − 1, and hi to block n + m. So a product is a convolution and one small matrix product,
and the blocks past any given one form an ideal. An axis before the last makes a batch of elements.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from katzstore.arithmetic import tiles
from katzstore.arithmetic.convolution import Convolver
from katzstore.arithmetic.digits import Digits, Floats
from katzstore.arithmetic.integers import ceil_div, round_up
from katzstore.arithmetic.limbs import Limbs
from katzstore.arithmetic.series import Ring
from katzstore.arithmetic.tiles import Factor, Tiling
from katzstore.arithmetic.triangular import invert
from katzstore.modular.splitting import block_shape
from katzstore.solvers.graded.sizes import tile_count
from katzstore.solvers.radix_conversion import leaf_matrix, radix


def used_blocks(x: Floats) -> range:
    """From the first to the last block that is not zero."""
    if x[..., 0].any() and x[..., -1].any():
        return range(x.shape[-1])
    used = np.flatnonzero(x.any(axis=tuple(range(x.ndim - 1))))
    if not used.size:
        return range(1)
    return range(used[0], used[-1] + 1)


def padded(x: Floats, size: int) -> Floats:
    """Cut or filled to this many blocks."""
    result = np.zeros((*x.shape[:-1], size))
    result[..., : x.shape[-1]] = x[..., :size]
    return result


def _division_matrix(digits: Digits, width: int) -> Floats:
    """Column n − 1 holds lo and then hi, for tⁿ = lo·Q + t^T·hi and 0 < n < T."""
    ring = Ring(digits.p**digits.precision, 2 * width)
    q = radix(digits.p, ring.modulus)
    q_inverse = ring.cut(width).inverse(q)
    entries = []
    for n in range(1, width):
        lo = q_inverse.left_shift(n).truncate(width)
        hi = -ring.mul(lo, q).right_shift(width)
        entries += ring.residues(lo + hi.left_shift(width))
    return digits.of(entries, width - 1, 2 * width).swapaxes(1, 2)


class GradedRing:
    """Elements have `size` blocks, and may leave out their trailing zero blocks.

    A `steep` ring has p^(nL) in place of p^⌈n/M⌉. With an `offset` o, elements are held times B^o,
    for a larger ring whose denominators that clears. Products are then right to 2o places fewer.
    """

    def __init__(self, digits: Digits, size: int, *, steep: bool = False, offset: int = 0) -> None:
        block_rows, block_width = block_shape(digits.p)
        self.digits = digits
        self.size = size
        self.offset = offset
        #: T
        self.width = block_width
        #: The scale rises once in so many blocks, and then by `_rise` digits.
        self.stride = 1 if steep else (digits.p + 1) // block_rows
        self._rise = block_rows if steep else 1
        # Tiles are whole parts, so they may reach a little past the ring's end.
        self.convolver = Convolver(digits, self.stride, self.width, 2 * (size + self.stride))
        self._division = _division_matrix(digits, self.width)
        self.one = digits.of([0] * (self.width - 1) + [digits.base**offset], self.width, 1)

    @cached_property
    def _leaf(self) -> Limbs:
        return leaf_matrix(self.digits.p, self.digits.p**self.digits.precision, self.width)

    @cached_property
    def _to_katz(self) -> Floats:
        """The matrix from the coefficients of a c_n to the Katz coordinates of its block."""
        return self.digits.from_limbs(self._leaf).swapaxes(1, 2)

    @cached_property
    def _from_katz(self) -> Floats:
        inverse = invert(self._leaf, self.digits.p**self.digits.precision)
        return self.digits.from_limbs(inverse).swapaxes(1, 2)

    def element(self, coordinates: Floats) -> Floats:
        """The element with these Katz coordinates, each already divided by its block's scale."""
        *batch, count = coordinates.shape
        # x_0 is the last coefficient of block 0.
        first = self.width - 1
        flat = np.zeros((*batch, round_up(first + count, self.width)))
        flat[..., first : first + count] = coordinates
        blocks = np.moveaxis(flat.reshape(*batch, -1, self.width), -1, 1)
        # The matrix is triangular, and so leaves the constant where it is.
        return self.digits.carry(self.digits.matmul(self._from_katz, blocks))

    def coordinates(self, x: Floats) -> Floats:
        """The inverse of `element`."""
        if x.shape[-1] != self.size:
            x = padded(x, self.size)
        blocks = self.digits.carry(self.digits.matmul(self._to_katz, x))
        flat = np.moveaxis(blocks, 1, -1).reshape(len(x), *x.shape[2:-1], -1)
        return flat[..., self.width - 1 :]

    def from_limbs(self, row: Limbs) -> Floats:
        """The element that `to_limbs` gave."""
        blocks = row.reshape(-1, self.width, row.shape[-1])
        return self.digits.from_limbs(blocks.swapaxes(0, 1))

    def to_limbs(self, x: Floats, blocks: int, precision: int) -> Limbs:
        """So many blocks of an element, one after another, as they are stored."""
        flat = padded(x, blocks).swapaxes(1, 2).reshape(len(x), -1)
        return self.digits.to_limbs(flat, precision)

    def _add_reduced(self, total: Floats, start: int, convolution: Floats) -> None:
        """Add to an element what some columns of a convolution give, from a multiple of M on."""
        digits = self.digits
        width = self.width
        # The terms of degree T and more in t·c_n·c_m go to hi as they are. The others are divided.
        low_terms = digits.carry(convolution[:, : width - 1].copy())
        high_terms = convolution[:, width - 1 :]
        divided = digits.matmul(self._division, low_terms)
        lo = divided[:, :width]
        hi = divided[:, width:]
        hi += high_terms

        # Where lo falls back to a block of lower scale, it gains digits.
        falling = lo[..., 1 % self.stride :: self.stride]
        if falling.size:
            falling[...] = digits.times_powers(digits.carry(falling), np.array([self._rise]))

        # Column 0 holds only constants, which have no lo.
        if start == 0:
            _add_at(total, 0, lo[..., 1:])
        else:
            _add_at(total, start - 1, lo)
        _add_at(total, start, hi)

    def reduced(
        self, stretches: Iterable[tuple[int, Floats]], size: int, batch: Sequence[int] = ()
    ) -> Floats:
        """The element of `size` blocks from a convolution, which reaches one column further."""
        total = np.zeros((self.digits.places, self.width, *batch, size))
        for start, convolution in stretches:
            self._add_reduced(total, start, convolution)
        self.digits.carry(total)
        if self.offset:
            # Each factor brought B^o, and the product keeps one of the two.
            total[: -self.offset] = total[self.offset :]
            total[-self.offset :] = 0
        return total

    def _tiling(self, short: int, long: int) -> Tiling:
        """For a product of factors with so many blocks."""
        count = tile_count(short, long, self.size, self.width)
        step = round_up(ceil_div(long, count), self.stride)
        return Tiling(self.convolver, step, min(short, step) + min(long, step) - 1)

    def _without_zeros(self, x: Floats) -> tuple[int, Floats]:
        """How many blocks the leading zero parts have, and the rest without trailing zeros."""
        used = used_blocks(x)
        skipped = used.start - used.start % self.stride
        return skipped, x[..., skipped : used.stop]

    def mul(self, x: Floats, y: Floats, size: int | None = None) -> Floats:
        """The product, up to the ring's size or a smaller one."""
        size = size or self.size
        batch = x.shape[2:-1]
        x_skipped, x = self._without_zeros(x[..., :size])
        y_skipped, y = self._without_zeros(y[..., :size])
        skipped = x_skipped + y_skipped
        columns = min(x.shape[-1] + y.shape[-1] - 1, size + 1 - skipped)
        if columns <= 0:
            return self.reduced([], 1, batch)

        short, long = sorted([x[..., :columns], y[..., :columns]], key=lambda f: f.shape[-1])
        tiling = self._tiling(short.shape[-1], long.shape[-1])
        long_factor = Factor(tiling, tiles.cut(long, tiling.step))
        short_factor = Factor(tiling, tiles.cut(short, tiling.step))
        stretches = tiles.sum_of_products(tiling, [(long_factor, short_factor)], columns)
        shifted = ((skipped + start, stretch) for start, stretch in stretches)
        return self.reduced(shifted, min(size, skipped + columns), batch)

    def power(self, x: Floats, exponent: int) -> Floats:
        if exponent == 0:
            return self.one
        result = x
        for bit in f"{exponent:b}"[1:]:
            result = self.mul(result, result)
            if bit == "1":
                result = self.mul(result, x)
        return result

    def powers(self, x: Floats, count: int) -> list[Floats]:
        """1, x, …, x^(count − 1)."""
        found = [self.one, x]
        while len(found) < count:
            found.append(self.mul(found[-1], x))
        return found[:count]

    def inverse(self, x: Floats, size: int | None = None) -> Floats:
        """1/x for x = 1 + O(t). Each of Newton's steps doubles the coordinates that are right."""
        size = size or self.size
        one = self.one
        if x.ndim > one.ndim:
            one = one[:, :, None].repeat(x.shape[2], axis=2)
        if size <= 2:
            y = one
            steps = self.width.bit_length()
        else:
            y = self.inverse(x, size // 2 + 1)
            steps = 1
        for _ in range(steps):
            error = self.mul(x, y, size)
            error[..., :1] -= one
            correction = self.mul(y, self.digits.carry(error), size)
            y = padded(y, size)
            y[..., : correction.shape[-1]] -= correction
            self.digits.carry(y)
        return y


def _add_at(total: Floats, start: int, blocks: Floats) -> None:
    """Add some blocks to an element from `start` on, as far as it goes."""
    target = total[..., start : start + blocks.shape[-1]]
    target += blocks[..., : target.shape[-1]]
