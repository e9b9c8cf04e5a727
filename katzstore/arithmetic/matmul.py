"""Exact products of big-integer matrices, by residues in float64 BLAS.

The matrices are reduced modulo many small primes, multiplied prime by prime, and lifted by the
Chinese remainder theorem. Floats are exact here because every value, and every partial sum in any
order, is an integer below 2^53 in absolute value. With primes below 2^b, for b ≤ 22, and residues r
with |r| ≤ 2^(b−1), the three sums are:

- 16-bit words times residues of powers of 2^16: at most 2^16 words, so below 2^(31+b) ≤ 2^53;
- the product itself: `inner` terms below 2^(2b−2), and b is chosen so that this is at most 2^52;
- residues times 16-bit words of cofactors: under 2^15 primes, so below 2^(30+b) ≤ 2^52.

Only two quotients are rounded. A wrong rounding in `_balance` would still give a congruent integer,
and the one in `_ResidueSystem.lift` lies within 1/4 of its integer.

FLINT inverts matrices only over a field, so `invert` is here too.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import prod
from operator import mul

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from katzstore.arithmetic.integers import WORD_BITS, WORD_BYTES, limb_width
from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs, to_limbs
from katzstore.errors import InputError

Floats = NDArray[np.float64]

# The bounds of the proof above.
_SUM_BITS = 52
_MAX_PRIME_BITS = 22
_MAX_PRIMES = 1 << 14
#: The primes keep this far below 2^b, so that |r| ≤ 2^(b−1) even if a quotient rounds wrongly.
_GAP_BELOW_THE_POWER = 9
#: The primes' product is over 4 times any entry, which keeps the quotient in `lift` within 1/4.
_MARGIN_BITS = 2
#: A lift exceeds the modulus by a factor below 2^(15 + 22), so six more bytes hold it.
_SPARE_BYTES = 6
#: Every inner dimension counts as this long at least, so that small products share their tables.
_LEAST_INNER_BITS = 10

#: Floats in one temporary array: 8 MiB, so that the work stays in the processor's cache.
_FLOATS_IN_CACHE = 1 << 20
#: The residues of the left factor are used for every column, so this many times more are held.
_TIMES_MORE_ON_THE_LEFT = 32
#: BLAS is slow on fewer columns than this.
_LEAST_COLUMNS = 32

_WORD = np.dtype("<u2")


def _balance(x: Floats, primes: Floats) -> Floats:
    """Replace x[n] by its least absolute residue modulo primes[n, 0], and return x."""
    quotient = x * (1 / primes)
    np.rint(quotient, out=quotient)
    quotient *= primes
    x -= quotient
    return x


def _enough_primes(bits: int, prime_bits: int) -> list[int]:
    """The largest primes below 2^prime_bits, until their product has more than so many bits."""
    primes: list[int] = []
    product = 1
    for candidate in range((1 << prime_bits) - _GAP_BELOW_THE_POWER, 2, -2):
        if fmpz(candidate).is_prime():
            primes.append(candidate)
            product *= candidate
            if product.bit_length() > bits:
                return primes
            if len(primes) == _MAX_PRIMES:
                break
    raise InputError("The residues are too long to multiply. Ask for fewer digits.")


class _ResidueSystem:
    """Primes q that tell apart the integers below 2^bits, and the tables to and from residues.

    For the product P of the primes, X = Σ_q r_q·(P/q) − turns·P, where r_q ≡ X/(P/q) mod q.
    """

    def __init__(self, bits: int, prime_bits: int, modulus: int) -> None:
        primes = _enough_primes(bits + _MARGIN_BITS, prime_bits)
        product = prod(primes)
        cofactors = [product // q for q in primes]
        self.count = len(primes)
        self.width = limb_width(modulus) + _SPARE_BYTES
        #: A column of the q.
        self.primes = np.array(primes, np.float64)[:, None]

        #: A column of the 1/(P/q) mod q.
        inverses = [pow(c % q, -1, q) for c, q in zip(cofactors, primes, strict=True)]
        self.inverses = np.array(inverses, np.float64)[:, None]

        #: The words of each P/q, and then of −P, as columns. They are reduced by the modulus.
        lifts = to_limbs([c % modulus for c in [*cofactors, -product]], self.width)
        self.lifts = np.ascontiguousarray(lifts.view(_WORD).T, np.float64)

        #: The words of a multiple of the modulus that makes every lift positive.
        offset = to_limbs([(modulus * (self.count + 1)) << prime_bits], self.width)
        self.offset = offset.view(_WORD).T.astype(np.int64)

        #: Column n has the residues of 2^(16n), the value of word n.
        self.word_values = np.ones((self.count, bits // WORD_BITS + 1))
        for n in range(1, self.word_values.shape[1]):
            previous = self.word_values[:, n - 1 : n]
            self.word_values[:, n : n + 1] = _balance(previous * 2**WORD_BITS, self.primes)

    def reduce(self, limbs: Limbs) -> Floats:
        """The residues of some integers, of shape (primes, entries)."""
        count = limbs.shape[-1] // WORD_BYTES
        words = np.ascontiguousarray(limbs).view(_WORD).reshape(-1, count)
        sums = self.word_values[:, :count] @ words.astype(np.float64).T
        return _balance(sums, self.primes)

    def lift(self, residues: Floats) -> Limbs:
        """Limbs of shape (entries, width) that are congruent to the X with these r_q."""
        # X/P = Σ r_q/q − turns lies in [0, 1/4), so rounding that sum gives `turns`.
        turns = np.rint((1 / self.primes).T @ residues)
        words = (self.lifts @ np.concatenate([residues, turns])).astype(np.int64)
        words += self.offset
        for n in range(len(words) - 1):
            words[n + 1] += words[n] >> WORD_BITS
        # The cast keeps the low bits of each word, whose high bits have just been carried.
        return np.ascontiguousarray(words.astype(_WORD).T).view(np.uint8)


_cached_system = lru_cache(maxsize=8)(_ResidueSystem)


def _system_for(a: Limbs, b: Limbs, modulus: int) -> _ResidueSystem:
    """Primes that are small enough, and enough of them, for the product a·b."""
    inner_bits = a.shape[1].bit_length()
    prime_bits = min(_MAX_PRIME_BITS, (_SUM_BITS - inner_bits) // 2 + 1)
    entry_bits = 8 * (a.shape[2] + b.shape[2]) + max(_LEAST_INNER_BITS, inner_bits)
    return _cached_system(entry_bits, prime_bits, modulus)


def _multiply_into(
    result: Limbs, system: _ResidueSystem, a: Limbs, b: Limbs, lengths: Sequence[int], floats: int
) -> None:
    """Write a·b into a result that is zero, a few columns at a time."""
    rows, inner, _ = a.shape
    count = system.count
    # The factor that `lift` wants in each r_q goes into the left matrix, once for all columns.
    left = _balance(system.reduce(a) * system.inverses, system.primes).reshape(count, rows, inner)

    columns_at_once = max(_LEAST_COLUMNS, floats // (count * max(inner, rows)))
    for start in range(0, b.shape[1], columns_at_once):
        columns = slice(start, start + columns_at_once)
        wanted = sum(length > start for length in lengths)
        # The solvers' matrices are triangular: their zero rows need no work.
        nonzero_rows = np.flatnonzero(b[:, columns].any(axis=(1, 2)))
        if wanted == 0 or nonzero_rows.size == 0:
            continue
        low = nonzero_rows[0]
        high = nonzero_rows[-1] + 1
        right = system.reduce(b[low:high, columns]).reshape(count, high - low, -1)
        product = (left[:, :wanted, low:high] @ right).reshape(count, -1)
        lifted = system.lift(_balance(product, system.primes))
        result[:wanted, columns] = lifted.reshape(wanted, -1, system.width)


def matmul(
    a: Limbs,
    b: Limbs,
    modulus: int,
    lengths: Sequence[int] | None = None,
    *,
    floats: int = _FLOATS_IN_CACHE,
) -> Limbs:
    """Non-negative integers congruent to the product a·b, a few bytes wider than the modulus.

    With `lengths`, in decreasing order, row n is needed only in its first lengths[n] columns.
    A temporary array has about so many `floats`.

    >>> from katzstore.arithmetic.limbs import from_limbs, matrix_limbs
    >>> a, b = matrix_limbs([[2, 3]], 125), matrix_limbs([[100, 1], [7, 0]], 125)
    >>> [x % 125 for x in from_limbs(matmul(a, b, 125))]
    [96, 2]
    """
    rows, inner, _ = a.shape
    columns = b.shape[1]
    if lengths is None:
        lengths = [columns] * rows
    system = _system_for(a, b, modulus)
    result = np.zeros((rows, columns, system.width), np.uint8)
    rows_at_once = max(1, _TIMES_MORE_ON_THE_LEFT * floats // (system.count * inner))
    for top in range(0, rows, rows_at_once):
        some = slice(top, top + rows_at_once)
        _multiply_into(result[some], system, a[some], b, lengths[some], floats)
    return result


#: Up to this size, back substitution in Python costs less than converting for matrix products.
_BY_SUBSTITUTION = 24


def _by_substitution(matrix: Limbs, modulus: int) -> Limbs:
    """Each row x of the inverse in turn, from x·M = the row of the identity."""
    size = len(matrix)
    columns = [from_limbs(matrix[:, c]) for c in range(size)]
    rows = []
    for r in range(size):
        row = [0] * size
        row[r] = 1
        for c in range(r + 1, size):
            row[c] = -sum(map(mul, row[r:c], columns[c][r:c])) % modulus
        rows.append(row)
    return matrix_limbs(rows, modulus)


def negated(matrix: Limbs, modulus: int) -> Limbs:
    """The residues of −matrix."""
    rows = ([-x % modulus for x in from_limbs(row)] for row in matrix)
    return matrix_limbs(rows, modulus)


def invert(matrix: Limbs, modulus: int) -> Limbs:
    """The inverse of an upper triangular matrix with ones on its diagonal.

    By halves, the inverse of [[A, B], [0, D]] is [[A⁻¹, −A⁻¹·B·D⁻¹], [0, D⁻¹]].

    >>> from_limbs(invert(matrix_limbs([[1, 3], [0, 1]], 25), 25))
    [1, 22, 0, 1]
    """
    size = len(matrix)
    if size <= _BY_SUBSTITUTION:
        return _by_substitution(matrix, modulus)

    half = size // 2
    a_inverse = invert(matrix[:half, :half], modulus)
    d_inverse = invert(matrix[half:, half:], modulus)
    b = matrix[:half, half:]
    product = matmul(matmul(a_inverse, b, modulus), d_inverse, modulus)

    inverse = np.zeros((size, size, limb_width(modulus)), np.uint8)
    inverse[:half, :half] = a_inverse
    inverse[:half, half:] = negated(product, modulus)
    inverse[half:, half:] = d_inverse
    return inverse
