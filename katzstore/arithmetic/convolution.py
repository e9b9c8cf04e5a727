"""Exact products of polynomials in x and y by floating-point FFT, with every result checked.

An array (places, rows, …, columns) of `Digits` stands for Σ c[r, n]·p^⌈n/M⌉·x^r·y^n, for a *period*
M, or for a batch of those. With v = p^(1/M)·y its coefficients are the reals c·p^(⌈n/M⌉ − n/M), so
one transform of those multiplies it, and the growing powers of p cost no digits.

Nothing is assumed of the transform's accuracy. Both sides of each product are evaluated exactly, at
random points modulo random primes. A wrong product differs from the right one by a nonzero integer
polynomial. It passes one trial only if the prime divides its first coefficient, or the point is one
of its roots. There are enough trials to bring the chance of a miss below 2^−SECURITY_BITS.
"""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import ceil, log2, sqrt

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from katzstore.arithmetic.digits import Digits, Floats

Integers = NDArray[np.int64]

SECURITY_BITS = 40
# The primes lie between 2^26 and 2^27, where there are more than 2^21 of them.
_PRIME_BITS = 26
# A sum of products takes up to this many places more than its terms do.
_SPILL = 2
# The largest rounding error of a product, over its typical entry.
_NOISE = 7e-16
# Complex numbers in one temporary array, so that it stays in the processor's cache.
_BLOCK = 1 << 13


class InexactError(ArithmeticError):
    """A product was rounded wrongly, so its factors need smaller places."""


@cache
def fast_length(least: int) -> int:
    """The first length from `least` on with no prime factor above 5.

    >>> fast_length(65), fast_length(1)
    (72, 1)
    """
    return next(n for n in range(least, 2 * least + 1) if pow(30, n.bit_length(), n) == 0)


def shares_for(digits: Digits, period: int, terms: int) -> int:
    """Into how many smaller factors to split one, for sums of that many terms to round well.

    It is a measured rule of thumb, on which no result depends.
    """
    p = digits.p
    weights = (p * p - 1) / (period * (p ** (2 / period) - 1))
    error = _NOISE * digits.base / 12 * weights * sqrt(terms * digits.places)
    return next((n for n in range(1, 4) if error * digits.base ** (1 / n) < 0.5), 4)


def _random_prime() -> int:
    while not fmpz(n := (1 << _PRIME_BITS) + secrets.randbits(_PRIME_BITS)).is_prime():
        pass
    return n


@dataclass(frozen=True)
class Spectrum:
    """The transform of each place of a polynomial, and its exact values at the random points."""

    transform: NDArray[np.complex128]
    values: Integers


class Convolver:
    """Products of polynomials of `rows` rows, whose results have at most `columns` columns."""

    def __init__(self, digits: Digits, period: int, rows: int, columns: int) -> None:
        self.digits, self.rows, self._height = digits, rows, fast_length(2 * rows - 1)
        n = np.arange(fast_length(columns))
        self._weights = float(digits.p) ** (-n % period / period)
        factors = ((digits.places + _SPILL) * log2(digits.base) + 128) / _PRIME_BITS
        miss = factors / 2**21 + (len(n) + 2 * rows) / 2**_PRIME_BITS
        if miss > 1 / 2:
            raise OverflowError(f"a product of {columns} columns cannot be checked")
        self._primes = np.array([_random_prime() for _ in range(ceil(-SECURITY_BITS / log2(miss)))])
        x, y = ([secrets.randbelow(int(prime)) for prime in self._primes] for _ in range(2))
        scales = self._powers([digits.p], len(n) // period + 2)[-(-n // period)]
        in_y = self._powers(y, len(n)) * scales % self._primes
        self._in_y = (in_y - self._primes * (2 * in_y > self._primes)).astype(np.float64)
        self._in_x = self._powers(x, 2 * rows - 1)
        self._in_base = self._powers([digits.base], digits.places + _SPILL)

    def _powers(self, points: Sequence[int], count: int) -> Integers:
        """Row n holds the n-th powers of the points, each modulo its prime."""
        table, step = np.ones((1, len(self._primes)), np.int64), np.array(points) % self._primes
        while len(table) < count:
            table = np.concatenate([table, table * step % self._primes])
            step = step * step % self._primes
        return table[:count]

    def _values(self, x: Floats) -> Integers:
        """Each place's share of the value at each point. Sums are cut to stay below 2^53."""
        (places, rows, *_, columns), primes = x.shape, self._primes
        largest = max(x.max(), -x.min(), 1)
        if not largest <= 2.0 ** (53 - _PRIME_BITS):
            raise InexactError
        run = min(columns, int(2.0 ** (53 - _PRIME_BITS) // largest))
        whole, flat = columns - columns % run, x.reshape(-1, columns)
        runs = flat[:, :whole].reshape(len(flat), -1, run).swapaxes(0, 1)
        sums = (runs @ self._in_y[:whole].reshape(-1, run, len(primes))).astype(np.int64) % primes
        rest = (flat[:, whole:] @ self._in_y[whole:columns]).astype(np.int64)
        in_y = ((sums.sum(axis=0) + rest) % primes).reshape(places, rows, -1, len(primes))
        in_x = (in_y * self._in_x[:rows, None] % primes).sum(axis=1) % primes
        return np.asarray(in_x * self._in_base[:places, None] % primes)

    def spectrum(self, x: Floats, columns: int) -> Spectrum:
        """Of a factor in products of up to this many columns."""
        used, rows = x.shape[-1], self._height // 2 + 1
        # numpy transforms several rows at once only if it has no padding to do.
        weighted = np.zeros((len(x), self._height, *x.shape[2:]))
        np.multiply(x, self._weights[:used], out=weighted[:, : self.rows])
        transform = np.zeros((len(x), rows, *x.shape[2:-1], fast_length(columns)), np.complex128)
        np.fft.rfft(weighted, axis=1, out=transform[..., :used])
        return Spectrum(np.fft.fft(transform, out=transform), self._values(x))

    def _multiplied(self, pairs: Sequence[tuple[Spectrum, Spectrum]]) -> NDArray[np.complex128]:
        shape, places = pairs[0][0].transform.shape, self.digits.places
        flat = [[s.transform.reshape(places, -1) for s in pair] for pair in pairs]
        total = np.zeros(flat[0][0].shape, np.complex128)
        scratch = np.empty((places, _BLOCK), np.complex128)
        for start in range(0, total.shape[1], _BLOCK):
            some = slice(start, start + _BLOCK)
            out = total[:, some]
            for a, b in flat:
                for u in range(places):
                    term = scratch[u:, : out.shape[1]]
                    out[u:] += np.multiply(a[u, some], b[: places - u, some], out=term)
        return total.reshape(shape)

    def _expected(self, pairs: Sequence[tuple[Spectrum, Spectrum]]) -> Integers:
        primes = self._primes
        a, b = (np.stack([pair[side].values for pair in pairs]) for side in range(2))
        low = np.cumsum(b, axis=1)[:, ::-1] % primes
        return np.asarray((a * low % primes).sum(axis=(0, 1)) % primes)

    def sum_of_products(self, pairs: Sequence[tuple[Spectrum, Spectrum]], columns: int) -> Floats:
        """Σ a·b, carried, where no product has more than this many columns."""
        places, base, rows = self.digits.places, self.digits.base, 2 * self.rows - 1
        product = self._multiplied(pairs)
        in_x = np.fft.ifft(product, norm="forward", out=product)[..., :columns]
        result = np.zeros((places + _SPILL, rows, *in_x.shape[2:]))
        real = np.fft.irfft(in_x, self._height, axis=1, norm="forward")[:, :rows]
        scales = 1 / (self._weights[:columns] * self._height * product.shape[-1])
        np.rint(np.multiply(real, scales, out=real), out=result[:places])
        for place in range(len(result) - 1):
            quotient = np.rint(np.multiply(result[place], 1 / base, out=real[0]), out=real[0])
            result[place + 1] += quotient
            quotient *= base
            result[place] -= quotient
        if (self._values(result).sum(axis=0) % self._primes != self._expected(pairs)).any():
            raise InexactError
        return result[:places]
