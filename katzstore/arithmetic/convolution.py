"""Exact products of polynomials in x and y by floating-point FFT, with every result checked.

An array (places, rows, …, columns) of `Digits` stands for Σ c[r, n]·p^⌈n/M⌉·x^r·y^n, or for a batch
of those. M is the *stride*. In v = p^(1/M)·y the coefficients are the reals c·p^(⌈n/M⌉ − n/M). So
one transform of those multiplies the polynomials, and the growing powers of p cost no digits.

Nothing is assumed of the transform's accuracy: `spot_check` tests each result exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from katzstore.arithmetic.digits import Digits, Floats, Integers, carry_all_but_last
from katzstore.arithmetic.spot_check import SpotCheck

Complexes = NDArray[np.complex128]

# A sum of products takes up to this many places more than its terms do.
_SPILL = 2
# The largest rounding error of a product, over its typical entry, as measured.
_NOISE = 1.3e-15
# More slices than this cost more than narrower places would.
_MOST_PLANNED_SLICES = 4
# Numbers in one temporary array, so that the work stays in the processor's cache.
_IN_CACHE = 1 << 13


@cache
def fast_length(least: int) -> int:
    """The first length from `least` on with no prime factor above 5.

    >>> fast_length(65), fast_length(1)
    (72, 1)
    """
    length = least
    while pow(2 * 3 * 5, length.bit_length(), length):
        length += 1
    return length


def slices_for(digits: Digits, stride: int, terms: int) -> int:
    """Into how many *slices* of smaller entries to cut a factor, for products to round well.

    It is a measured rule of thumb, on which no result depends.
    """
    p = digits.p
    mean_square_weight = (p * p - 1) / (stride * (p ** (2 / stride) - 1))
    # A place is uniform on a range of length B, and so has the variance B²/12.
    error_per_unit = _NOISE * digits.base / 12 * mean_square_weight * sqrt(terms * digits.places)
    for slices in range(1, _MOST_PLANNED_SLICES):
        if error_per_unit * digits.base ** (1 / slices) < 1 / 2:
            return slices
    return _MOST_PLANNED_SLICES


@dataclass(frozen=True)
class Spectrum:
    """The transform of each place of a polynomial, and its exact values at the random points."""

    transform: Complexes
    values: Integers


def _pointwise(pairs: Sequence[tuple[Spectrum, Spectrum]]) -> Complexes:
    """The transform of Σ a·b. Its place l is the sum of the a[u]·b[l − u]."""
    shape = pairs[0][0].transform.shape
    places = shape[0]
    flat = [(a.transform.reshape(places, -1), b.transform.reshape(places, -1)) for a, b in pairs]
    total = np.empty_like(flat[0][0])
    scratch = np.empty((places, _IN_CACHE), np.complex128)
    for start in range(0, total.shape[1], _IN_CACHE):
        some = slice(start, start + _IN_CACHE)
        sums = total[:, some]
        for n, (a, b) in enumerate(flat):
            for u in range(places):
                if n == u == 0:
                    np.multiply(a[0, some], b[:, some], out=sums)
                    continue
                term = scratch[u:, : sums.shape[1]]
                np.multiply(a[u, some], b[: places - u, some], out=term)
                sums[u:] += term
    return total.reshape(shape)


class Convolver:
    """Products of polynomials of `rows` rows, whose results have at most `columns` columns."""

    def __init__(self, digits: Digits, stride: int, rows: int, columns: int) -> None:
        self.digits = digits
        self.stride = stride
        self.rows = rows
        self._product_rows = 2 * rows - 1
        self._height = fast_length(self._product_rows)
        length = fast_length(columns)
        n = np.arange(length)
        self._weights = float(digits.p) ** (-n % stride / stride)
        places = digits.places + _SPILL
        self._check = SpotCheck(digits, stride, places, self._product_rows, length)

    def spectrum(self, x: Floats, columns: int) -> Spectrum:
        """The spectrum of a factor in products of up to this many columns."""
        places, rows, *batch, used = x.shape
        length = fast_length(columns)
        # numpy transforms several rows at once only if it has no padding to do.
        weighted = np.empty((places, rows, *batch, length))
        weighted[..., :used] = x
        weighted[..., used:] = 0
        values = self._check.values(weighted[..., :used])
        weighted[..., :used] *= self._weights[:used]

        transform = np.empty((places, self._height, *batch, length // 2 + 1), np.complex128)
        np.fft.rfft(weighted, out=transform[:, :rows])
        transform[:, rows:] = 0
        np.fft.fft(transform, axis=1, out=transform)
        return Spectrum(transform, values)

    def sum_of_products(self, pairs: Sequence[tuple[Spectrum, Spectrum]], columns: int) -> Floats:
        """Σ a·b, carried, where no product has more than this many columns.

        It raises InexactError if the result fails its check.
        """
        places = self.digits.places
        length = fast_length(columns)
        transform = _pointwise(pairs)
        np.fft.ifft(transform, axis=1, norm="forward", out=transform)
        rows = transform[:, : self._product_rows]

        result = np.empty((places + _SPILL, *rows.shape[1:-1], length))
        np.fft.irfft(rows, length, norm="forward", out=result[:places])
        self._round_and_carry(result.reshape(len(result), -1, length))
        self._check.confirm(result, [(a.values, b.values) for a, b in pairs])
        return result[:places, ..., :columns]

    def _round_and_carry(self, lines: Floats) -> None:
        """Turn the output of the transform into integers, and carry those into the spare places."""
        base = self.digits.base
        _, count, length = lines.shape
        scales = 1 / (self._weights[:length] * self._height * length)
        together = max(1, 2 * _IN_CACHE // length)
        for start in range(0, count, together):
            x = lines[:, start : start + together]
            rounded = x[:-_SPILL]
            rounded *= scales
            np.rint(rounded, out=rounded)
            x[-_SPILL:] = 0
            carry_all_but_last(x, base)
