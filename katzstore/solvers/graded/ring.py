"""The series with ν(row i) ≥ i/(p+1), modulo p^c relative to that bound. A finite ring.

*Block* n is the rows (n−1)L < i ≤ nL, and a *part* is M = (p+1)/L blocks. With the radix Q of the
radix solver, an element is an array (places, T, blocks) of `Digits`, and stands for

    Σ_n p^⌈n/M⌉·(t^T/Q)^(n−1)·t·c_n(t)/Q,      with c_n of degree below T.

Block 0 is a constant, in its last coefficient. Write t·c_n·c_m = lo·Q + t^T·hi: then lo belongs to
block n + m − 1, and hi to block n + m. So a product is a convolution and one small matrix product,
and the blocks past any given one form an ideal. An axis before the last makes a batch of elements.

Only this module knows that layout. Other code converts an element to and from its coordinates.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from katzstore.arithmetic import tiles
from katzstore.arithmetic.convolution import Convolver
from katzstore.arithmetic.digits import Digits, Floats
from katzstore.arithmetic.integers import ceil_div, round_up
from katzstore.arithmetic.limbs import Limbs
from katzstore.arithmetic.matmul import invert
from katzstore.arithmetic.series import Ring
from katzstore.arithmetic.tiles import Factor, Tiling
from katzstore.modular.splitting import block_shape
from katzstore.solvers.radix_conversion import leaf_matrix, radix

# A long factor is cut into tiles of this many times the short factor, so that little is padding.
_TILE_OVER_SHORT = 4
# A tile has at least this many coordinates, to repay the calls of its transforms.
_LEAST_TILE = 1 << 13
# To bound the memory, a tile of more coordinates than this is at most a quarter of the ring.
_LARGE_TILE = 1 << 16
# The entries of a matrix that are converted at once, so that they stay in the processor's cache.
_ENTRIES_IN_CACHE = 1 << 15


@dataclass(frozen=True, eq=False)
class GradedElement:
    """An element of a `GradedRing`, or a batch of them."""

    _array: Floats

    @property
    def blocks(self) -> int:
        """How many blocks it holds. The later ones are zero."""
        return int(self._array.shape[-1])


def _used_blocks(x: Floats) -> range:
    """From the first to the last block that is not zero."""
    if x[..., 0].any() and x[..., -1].any():
        return range(x.shape[-1])
    used = np.flatnonzero(x.any(axis=tuple(range(x.ndim - 1))))
    if not used.size:
        return range(1)
    return range(used[0], used[-1] + 1)


def _padded(x: Floats, size: int) -> Floats:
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
        self._convolver = Convolver(digits, self.stride, self.width, 2 * (size + self.stride))
        self._division = _division_matrix(digits, self.width)
        one = [0] * (self.width - 1) + [digits.base**offset]
        self.one = GradedElement(digits.of(one, self.width, 1))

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

    def element(self, coordinates: Floats) -> GradedElement:
        """The element with these Katz coordinates, each already divided by its block's scale."""
        *batch, count = coordinates.shape
        # x_0 is the last coefficient of block 0.
        first = self.width - 1
        flat = np.zeros((*batch, round_up(first + count, self.width)))
        flat[..., first : first + count] = coordinates
        blocks = np.moveaxis(flat.reshape(*batch, -1, self.width), -1, 1)
        # The matrix is triangular, and so leaves the constant where it is.
        return GradedElement(self.digits.carry(self.digits.matmul(self._from_katz, blocks)))

    def coordinates(self, element: GradedElement) -> Floats:
        """The inverse of `element`."""
        x = element._array
        if element.blocks != self.size:
            x = _padded(x, self.size)
        blocks = self.digits.carry(self.digits.matmul(self._to_katz, x))
        flat = np.moveaxis(blocks, 1, -1).reshape(len(x), *x.shape[2:-1], -1)
        return flat[..., self.width - 1 :]

    def to_limbs(self, x: GradedElement, blocks: int, precision: int) -> Limbs:
        """So many blocks of an element, one after another, as they are stored."""
        flat = _padded(x._array, blocks).swapaxes(1, 2).reshape(self.digits.places, -1)
        return self.digits.to_limbs(flat, precision)

    def from_limbs(self, row: Limbs) -> GradedElement:
        """The element that `to_limbs` gave, up to the ring's size."""
        blocks = row.reshape(-1, self.width, row.shape[-1])[: self.size]
        return GradedElement(self.digits.from_limbs(blocks.swapaxes(0, 1)))

    def linear_combinations(
        self, scalars: Floats, rows: Limbs, blocks: int, order: int
    ) -> list[GradedElement]:
        """So many blocks of Σ c_m·y_m, for each row c of the scalars.

        Row m of `rows` is `to_limbs` of y_m, and y_m is divisible by q^(order·m).
        """
        digits = self.digits
        count = scalars.shape[-1]
        by_block = rows.reshape(len(rows), -1, self.width, rows.shape[-1])
        sums = np.empty((*scalars.shape[:2], self.width, blocks))
        together = ceil_div(_ENTRIES_IN_CACHE, count * self.width)
        for start in range(0, blocks, together):
            stop = min(blocks, start + together)
            last_coordinate = (stop - 1) * self.width
            nonzero = min(count, last_coordinate // order + 1)
            ys = digits.from_limbs(by_block[:nonzero, start:stop].swapaxes(1, 2))
            sums[..., start:stop] = digits.carry(digits.matmul(scalars[..., :nonzero], ys))
        return [GradedElement(x) for x in sums.swapaxes(0, 1)]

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

    def _reduced(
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
        wanted = max(_TILE_OVER_SHORT * short, ceil_div(_LEAST_TILE, self.width))
        largest = max(ceil_div(self.size, 4), ceil_div(_LARGE_TILE, self.width))
        count = ceil_div(long, min(wanted, largest))
        step = round_up(ceil_div(long, count), self.stride)
        return Tiling(self._convolver, step, min(short, step) + min(long, step) - 1)

    def _without_zeros(self, x: Floats) -> tuple[int, Floats]:
        """How many blocks the leading zero parts have, and the rest without trailing zeros."""
        used = _used_blocks(x)
        skipped = used.start - used.start % self.stride
        return skipped, x[..., skipped : used.stop]

    def _product(self, x: Floats, y: Floats, size: int) -> Floats:
        """The first `size` blocks of x·y."""
        batch = x.shape[2:-1]
        x_skipped, x = self._without_zeros(x[..., :size])
        y_skipped, y = self._without_zeros(y[..., :size])
        skipped = x_skipped + y_skipped
        columns = min(x.shape[-1] + y.shape[-1] - 1, size + 1 - skipped)
        if columns <= 0:
            return self._reduced([], 1, batch)

        short, long = sorted([x[..., :columns], y[..., :columns]], key=lambda f: f.shape[-1])
        tiling = self._tiling(short.shape[-1], long.shape[-1])
        long_factor = Factor(tiling, tiles.cut(long, tiling.step))
        short_factor = Factor(tiling, tiles.cut(short, tiling.step))
        stretches = tiles.sum_of_products(tiling, [(long_factor, short_factor)], columns)
        shifted = ((skipped + start, stretch) for start, stretch in stretches)
        return self._reduced(shifted, min(size, skipped + columns), batch)

    def mul(self, x: GradedElement, y: GradedElement) -> GradedElement:
        if y is self.one:
            return x
        return GradedElement(self._product(x._array, y._array, self.size))

    def power(self, x: GradedElement, exponent: int) -> GradedElement:
        if exponent == 0:
            return self.one
        result = x
        for bit in f"{exponent:b}"[1:]:
            result = self.mul(result, result)
            if bit == "1":
                result = self.mul(result, x)
        return result

    def powers(self, x: GradedElement, count: int) -> list[GradedElement]:
        """1, x, …, x^(count − 1)."""
        powers = [self.one, x]
        while len(powers) < count:
            powers.append(self.mul(powers[-1], x))
        return powers[:count]

    def inverse(self, x: GradedElement) -> GradedElement:
        """1/x for x = 1 + O(t)."""
        return GradedElement(self._inverse(x._array, self.size))

    def _inverse(self, x: Floats, size: int) -> Floats:
        """Each of Newton's steps doubles the coordinates that are right."""
        one = self.one._array
        if x.ndim > one.ndim:
            one = one[:, :, None].repeat(x.shape[2], axis=2)
        if size <= 2:
            y = one
            steps = self.width.bit_length()
        else:
            y = self._inverse(x, size // 2 + 1)
            steps = 1
        for _ in range(steps):
            error = self._product(x, y, size)
            error[..., :1] -= one
            correction = self._product(y, self.digits.carry(error), size)
            y = _padded(y, size)
            y[..., : correction.shape[-1]] -= correction
            self.digits.carry(y)
        return y


def _add_at(total: Floats, start: int, blocks: Floats) -> None:
    """Add some blocks to an element from `start` on, as far as it goes."""
    target = total[..., start : start + blocks.shape[-1]]
    target += blocks[..., : target.shape[-1]]


def _compact(some: dict[int, Floats]) -> dict[int, Floats]:
    """Copies of tiles in half the memory. A float32 holds a carried place exactly."""
    return {number: tile.astype(np.float32) for number, tile in some.items()}


class Combination:
    """(x_0, x_1, …) ↦ Σ x_g·y_g, for fixed y_g of at most `long` blocks and x_g of at most `short`.

    The tiles of the y_g that are zero cost nothing. The spectra of the others may be `kept` from
    one call to the next, which saves time, and takes four times the memory of the y_g.
    """

    def __init__(
        self, ring: GradedRing, fixed: Iterable[GradedElement], short: int, long: int, *, kept: bool
    ) -> None:
        self._ring = ring
        self.size = min(ring.size, short + long - 1)
        tiles_in_each = max(1, round(long / short))
        step = round_up(ceil_div(long, tiles_in_each), ring.stride)
        self._tiling = Tiling(ring._convolver, step, short + min(step, long) - 1)
        self._fixed = [
            Factor(self._tiling, _compact(tiles.cut(y._array, step)), kept=kept) for y in fixed
        ]

    def __call__(self, xs: Sequence[GradedElement]) -> GradedElement:
        """There may be fewer x_g than y_g."""
        factors = [Factor(self._tiling, {0: x._array}) for x in xs]
        pairs = list(zip(self._fixed, factors, strict=False))
        stretches = tiles.sum_of_products(self._tiling, pairs, self.size + 1)
        return GradedElement(self._ring._reduced(stretches, self.size))
