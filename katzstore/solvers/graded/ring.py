"""The series with ν(row i) ≥ i/(p+1), modulo p^c relative to that bound. A finite ring.

With solver 2's radix Q, *block* n is the rows (n−1)L < i ≤ nL, and *part* a is M = (p+1)/L blocks.
An element is an array (places, T, blocks) of `Digits`, and stands for

    Σ_n p^⌈n/M⌉·(t^T/Q)^(n−1)·t·c_n(t)/Q,      with c_n of degree below T.

Band 0 is a constant, in its last coefficient. Write t·c_n·c_m = lo·Q + t^T·hi: then lo belongs to
block n + m − 1, and hi to block n + m. So a product is a convolution and one small matrix product,
and the blocks past any given one form an ideal. An axis before the last makes a batch of elements.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from katzstore.arithmetic.convolution import Convolver, InexactError, Spectrum, shares_for
from katzstore.arithmetic.digits import Digits, Floats, carry
from katzstore.arithmetic.series import Ring
from katzstore.arithmetic.triangular import invert
from katzstore.errors import ConflictError
from katzstore.modular.splitting import block_shape
from katzstore.solvers.radix_conversion import leaf_matrix, radix

_MOST_SHARES = 8
# Coordinates that are worth a convolution of their own.
_PIECE = 1 << 12


def _used(x: Floats) -> range:
    """From the first to the last block that is not zero."""
    if x[..., 0].any() and x[..., -1].any():
        return range(x.shape[-1])
    used = np.flatnonzero(x.any(axis=tuple(range(x.ndim - 1))))
    return range(used[0], used[-1] + 1) if used.size else range(1)


def padded(x: Floats, size: int) -> Floats:
    """Cut or filled to this many blocks."""
    result = np.zeros((*x.shape[:-1], size))
    result[..., : x.shape[-1]] = x[..., :size]
    return result


class GradedRing:
    """Elements end at block `last`, and may leave out their trailing zero blocks.

    A `steep` ring has p^(nL) in place of p^⌈n/M⌉. With an `offset` o, elements are held times B^o,
    for a larger ring whose denominators that clears. Products are then right to 2o places fewer.
    """

    def __init__(self, digits: Digits, last: int, *, steep: bool = False, offset: int = 0) -> None:
        self.digits, self.size, self.offset = digits, last + 1, offset
        p, (rows, self.width) = digits.p, block_shape(digits.p)
        self.period, self._gain = (1, rows) if steep else ((p + 1) // rows, 1)
        self.convolver = Convolver(digits, self.period, self.width, 2 * self.size)
        ring, t = Ring(p**digits.precision, 2 * self.width), self.width
        q = radix(p, ring.modulus)
        inverse = ring.cut(t).inverse(q)
        lows = [inverse.left_shift(n).truncate(t) for n in range(1, t)]
        columns = (ring.residues(lo - ring.mul(lo, q).right_shift(t).left_shift(t)) for lo in lows)
        self._division = digits.of((x for c in columns for x in c), t - 1, 2 * t).swapaxes(1, 2)
        self._leaf = leaf_matrix(p, ring.modulus, t)
        self.one = digits.of([0] * (t - 1) + [digits.base**offset], t, 1)

    @cached_property
    def _to_katz(self) -> Floats:
        return self.digits.from_limbs(self._leaf).swapaxes(1, 2)

    @cached_property
    def _from_katz(self) -> Floats:
        matrix = invert(self._leaf, self.digits.p**self.digits.precision)
        return self.digits.from_limbs(matrix).swapaxes(1, 2)

    def element(self, coordinates: Floats) -> Floats:
        """The element with these Katz coordinates, each already divided by its block's scale."""
        t, (*batch, count) = self.width, coordinates.shape
        blocks = np.zeros((*batch, t - 1 + count + (1 - count) % t))
        blocks[..., t - 1 : t - 1 + count] = coordinates
        blocks = np.moveaxis(blocks.reshape(*batch, -1, t), -1, 1)
        # The matrix is triangular, and so leaves the constant where it is.
        return self.digits.carry(self.digits.matmul(self._from_katz, blocks))

    def coordinates(self, x: Floats) -> Floats:
        """The inverse of `element`."""
        katz = self.digits.carry(self.digits.matmul(self._to_katz, padded(x, self.size)))
        return np.moveaxis(katz, 1, -1).reshape(len(x), *x.shape[2:-1], -1)[..., self.width - 1 :]

    def reduce(self, convolution: Floats) -> Floats:
        """The element of a convolution, which reaches one block further."""
        digits, t = self.digits, self.width
        both = digits.matmul(self._division, digits.carry(convolution[:, : t - 1]))
        low, high = both[:, :t, ..., 1:], both[:, t:, ..., :-1]
        # Where lo falls back to a lower scale, it gains digits.
        falling = digits.carry(low[..., :: self.period])
        falling[...] = digits.times_powers(falling, np.array([self._gain]))
        low += high
        result = digits.carry(low + convolution[:, t - 1 :, ..., :-1])
        return (
            np.concatenate([result[self.offset :], 0 * result[: self.offset]])
            if self.offset
            else result
        )

    def mul(self, x: Floats, y: Floats, size: int | None = None) -> Floats:
        """The product, up to the ring's size or a smaller one."""
        size = size or self.size
        spans = [(f, _used(f[..., :size])) for f in (x, y)]
        # The leading zeros of the long factor shorten the other one too.
        spans.sort(key=lambda each: (each[1].stop, each[1].start))
        short, long = (f[..., : used.stop] for f, used in spans)
        # Pieces of the long factor spare transforming the short one at full length.
        step = max(3 * short.shape[-1], _PIECE // self.width)
        return Multiplier(self, [long], short.shape[-1], step, size, once=True)([short])

    def power(self, x: Floats, exponent: int) -> Floats:
        result = self.one
        for bit in f"{exponent:b}":
            result = self.mul(result, result)
            result = self.mul(result, x) if bit == "1" else result
        return result

    def inverse(self, x: Floats, size: int | None = None) -> Floats:
        """1/x for x = 1 + O(t). Each of Newton's steps doubles the coordinates that are right."""
        size = size or self.size
        one = self.one if x.ndim == 3 else self.one[:, :, None].repeat(x.shape[2], 2)
        y = one if size <= 2 else self.inverse(x, size // 2 + 1)
        for _ in range(self.width.bit_length() if size <= 2 else 1):
            error = self.mul(x, y, size)
            error[..., :1] -= one
            step = self.mul(y, self.digits.carry(error), size)
            y = self.digits.carry(padded(y, size) - padded(step, size))
        return y


class _Piece(NamedTuple):
    """Some blocks of the fixed factors: the spectra of those that are not zero there."""

    blocks: slice
    shares: int
    spectra: dict[int, list[Spectrum]]


class Multiplier:
    """Σ x_g·y_g for fixed long elements y_g, and x_g of at most `short` blocks.

    The y_g are transformed in pieces of about `step` blocks, and pieces that are zero cost nothing.
    Where rounding cannot bear the whole, one factor is split into `shares` smaller ones: x_g if the
    multiplier is used `once`, and else y_g.
    """

    def __init__(
        self,
        ring: GradedRing,
        fixed: Sequence[Floats],
        short: int,
        step: int,
        size: int,
        *,
        once: bool = False,
    ) -> None:
        self.ring, self.fixed, self.once = ring, fixed, once
        longest, part = max(y.shape[-1] for y in fixed), ring.period
        self.size = min(size, longest + short - 1)
        first = min(_used(y).start for y in fixed) // part * part
        count = -(-(longest - first) // step)
        step = -(-(longest - first) // (count * part)) * part
        self.short = min(short, self.size + 1 - first)
        self.columns = self.short + min(step, longest - first) - 1
        self.pieces = [
            self._piece(slice(start, start + step)) for start in range(first, longest, step)
        ]

    def _unit(self, shares: int) -> int:
        return int(round((2 * self.ring.digits.base) ** (1 / shares)) + 3)

    def _spectra(self, x: Floats, shares: int) -> list[Spectrum]:
        """Of the x_r with x = Σ unit^r·x_r."""
        split = (
            [x]
            if shares == 1
            else carry(np.stack([x, *[0 * x] * (shares - 1)]), self._unit(shares))
        )
        return [self.ring.convolver.spectrum(share, self.columns) for share in split]

    def _piece(self, blocks: slice, shares: int = 0) -> _Piece:
        ring = self.ring
        live = {g: y[..., blocks] for g, y in enumerate(self.fixed) if y[..., blocks].any()}
        terms = sum(min(self.short, y.shape[-1]) for y in live.values()) * ring.width
        shares = shares or shares_for(ring.digits, ring.period, terms)
        spectra = {g: self._spectra(y, 1 if self.once else shares) for g, y in live.items()}
        return _Piece(blocks, shares, spectra)

    def __call__(self, xs: Sequence[Floats]) -> Floats:
        ring = self.ring
        total = np.zeros((len(xs[0]), 2 * ring.width - 1, *xs[0].shape[2:-1], self.size + 1))

        @cache
        def ours(g: int, shares: int) -> list[Spectrum]:
            return self._spectra(xs[g][..., : self.short], shares)

        def products(piece: _Piece) -> Iterator[Floats]:
            for r in range(piece.shares if piece.spectra else 0):
                pairs = [
                    (ours(g, piece.shares)[r], y[0]) if self.once else (ours(g, 1)[0], y[r])
                    for g, y in piece.spectra.items()
                ]
                product = ring.convolver.sum_of_products(pairs, self.columns)
                yield product * self._unit(piece.shares) ** r if r else product

        for n in range(len(self.pieces)):
            while True:
                blocks, shares, _ = self.pieces[n]
                with suppress(InexactError):
                    for product in list(products(self.pieces[n])):
                        target = total[..., blocks.start : blocks.start + self.columns]
                        target += product[..., : target.shape[-1]]
                    break
                if shares == _MOST_SHARES:
                    raise ConflictError(
                        "A product by FFT keeps failing its exact check. This machine's arithmetic "
                        "or its numpy is faulty."
                    )
                self.pieces[n] = self._piece(blocks, shares + 1)
        return ring.reduce(total)
