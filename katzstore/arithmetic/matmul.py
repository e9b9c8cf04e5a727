"""Exact products of big-integer matrices, by residues in float64 BLAS.

The matrices are reduced modulo many small primes, multiplied prime by prime, and lifted by the
Chinese remainder theorem. Floats are exact here because every value, and every partial sum in any
order, is an integer below 2^53 in absolute value. With primes below 2^b and residues r with
|r| ≤ 2^(b−1), the three sums are:

- 16-bit limbs times residues of powers of 2^16: at most 2^16 limbs, so below 2^(31+b) ≤ 2^53;
- the product itself: `inner` terms below 2^(2b−2), and b is chosen so that this is at most 2^52;
- residues times 16-bit limbs of cofactors: under 2^15 primes, so below 2^(30+b) ≤ 2^52.

Only two quotients are rounded. A wrong rounding in `_balance` would still give a congruent integer,
and the one in `_Residues.lift` lies within 1/4 of its integer.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from katzstore.arithmetic.limbs import Limbs, to_limbs
from katzstore.arithmetic.sizes import limb_width
from katzstore.errors import InputError

Floats = NDArray[np.float64]

# Floats in one temporary array: 8 MiB, so that the work stays in the processor's cache.
_BLOCK = 1 << 20
# The lift exceeds the modulus by less than 2^(15 + 22), so six more bytes hold it.
_SPARE_BYTES = 6
_MAX_PRIMES = 1 << 14


def _balance(x: Floats, primes: Floats) -> Floats:
    """Replace x[n] by its least absolute residue modulo primes[n, 0], in place."""
    quotient = x * (1 / primes)
    np.rint(quotient, out=quotient)
    quotient *= primes
    x -= quotient
    return x


class _Residues:
    """Enough primes below 2^prime_bits to tell apart the integers below 2^(bits + 2)."""

    def __init__(self, bits: int, prime_bits: int, modulus: int) -> None:
        primes: list[int] = []
        whole = 1
        # The gap below 2^b keeps |r| ≤ 2^(b−1) even when a quotient rounds the wrong way.
        for candidate in range((1 << prime_bits) - 9, 2, -2):
            if whole.bit_length() > bits + 2 or len(primes) == _MAX_PRIMES:
                break
            if fmpz(candidate).is_prime():
                primes.append(candidate)
                whole *= candidate
        if whole.bit_length() <= bits + 2:
            raise InputError("The residues are too long to multiply. Ask for fewer digits.")
        self.count = len(primes)
        self.primes = np.array(primes, np.float64)[:, None]
        self.width = limb_width(modulus) + _SPARE_BYTES
        cofactors = [whole // q for q in primes]
        inverses = [pow(c % q, -1, q) for c, q in zip(cofactors, primes, strict=True)]
        self.inverses = np.array(inverses, np.float64)[:, None]
        lifts = to_limbs([c % modulus for c in [*cofactors, -whole]], self.width)
        self.lifts = np.ascontiguousarray(lifts.view("<u2").T, np.float64)
        # A multiple of the modulus that makes every lift positive.
        offset = to_limbs([modulus * (self.count + 1) << prime_bits], self.width)
        self.offset = offset.view("<u2").T.astype(np.int64)
        self.powers = np.ones((self.count, bits // 16 + 1))
        for limb in range(1, self.powers.shape[1]):
            previous = self.powers[:, limb - 1 : limb]
            self.powers[:, limb : limb + 1] = _balance(previous * 65536, self.primes)

    def reduce(self, limbs: Limbs) -> Floats:
        """Residues of shape (primes, entries)."""
        words = np.ascontiguousarray(limbs).view("<u2").reshape(-1, limbs.shape[-1] // 2)
        return _balance(self.powers[:, : words.shape[1]] @ words.astype(np.float64).T, self.primes)

    def lift(self, residues: Floats) -> Limbs:
        """Limbs of shape (entries, width), from residues already multiplied by `inverses`."""
        # X = Σ r·(whole/q) − turns·whole, and 0 ≤ X < whole/4 fixes `turns` by rounding.
        turns = np.rint((1 / self.primes).T @ residues)
        words = (self.lifts @ np.concatenate([residues, turns])).astype(np.int64)
        words += self.offset
        for limb in range(len(words) - 1):
            words[limb + 1] += words[limb] >> 16
        return np.ascontiguousarray(words.astype("<u2").T).view(np.uint8)


_residues = lru_cache(maxsize=8)(_Residues)


def matmul(a: Limbs, b: Limbs, modulus: int, lengths: Sequence[int] | None = None) -> Limbs:
    """Non-negative integers congruent to the product a·b, a few bytes wider than the modulus.

    With `lengths`, in decreasing order, row n is needed only in its first lengths[n] columns.

    >>> from katzstore.arithmetic.limbs import from_limbs, matrix_limbs
    >>> a, b = matrix_limbs([[2, 3]], 125), matrix_limbs([[100, 1], [7, 0]], 125)
    >>> [x % 125 for x in from_limbs(matmul(a, b, 125))]
    [96, 2]
    """
    (rows, inner, _), columns = a.shape, b.shape[1]
    prime_bits = min(22, (54 - inner.bit_length()) // 2)
    # Rounding up the bits of `inner` lets products of similar shape share their tables.
    bits = 8 * (a.shape[2] + b.shape[2]) + max(10, inner.bit_length())
    system = _residues(bits, prime_bits, modulus)
    count, primes = system.count, system.primes
    result = np.zeros((rows, columns, system.width), np.uint8)
    row_step = max(1, 32 * _BLOCK // (count * inner))
    for top in range(0, rows, row_step):
        part = a[top : top + row_step]
        left = _balance(system.reduce(part) * system.inverses, primes).reshape(count, -1, inner)
        step = max(32, _BLOCK // (count * max(inner, len(part))))
        for start in range(0, columns, step):
            block = b[:, start : start + step]
            wanted = len(part)
            if lengths is not None:
                wanted = sum(length > start for length in lengths[top : top + row_step])
            # The solvers' matrices are triangular: their zero rows need no work.
            live = np.flatnonzero(block.any(axis=(1, 2)))
            if not wanted or not live.size:
                continue
            low, high = live[0], live[-1] + 1
            right = system.reduce(block[low:high]).reshape(count, high - low, -1)
            product = (left[:, :wanted, low:high] @ right).reshape(count, -1)
            lifted = system.lift(_balance(product, primes)).reshape(wanted, -1, system.width)
            result[top : top + wanted, start : start + step] = lifted
    return result
