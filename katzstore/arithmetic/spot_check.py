"""Exact values of polynomials at random points, by which a product is checked.

The polynomials are those of `convolution`. Both sides of a product are evaluated at random points,
modulo random primes. A wrong product differs from the right one by a nonzero integer polynomial. It
passes one trial only if the prime divides its first coefficient, or the point is one of its roots.
There are enough trials to bring the chance of a miss below 2^−SECURITY_BITS.
"""

import secrets
from collections.abc import Sequence
from math import ceil, log2

import numpy as np
from flint import fmpz

from katzstore.arithmetic.digits import Digits, Floats, Integers
from katzstore.arithmetic.integers import ceil_div

SECURITY_BITS = 40

# The primes lie between 2^26 and 2^27, where there are more than 2^21 of them.
_PRIME_BITS = 26
_PRIMES_TO_CHOOSE_FROM = 1 << 21
# A residue modulo one of them is below 2^26 in size, and a float holds integers up to 2^53.
_LARGEST_SUM = 2.0 ** (53 - _PRIME_BITS)
# A generous bound on the bits that a coefficient of the difference has beyond its places.
_SPARE_BITS = 128


class InexactError(ArithmeticError):
    """A product has failed its check."""


def _random_prime() -> int:
    while True:
        candidate = (1 << _PRIME_BITS) + secrets.randbits(_PRIME_BITS)
        if fmpz(candidate).is_prime():
            return candidate


def _trials(bits: float, degree: int) -> int:
    """How many it takes for a difference of this total degree, with coefficients of these bits."""
    prime_factors = bits / _PRIME_BITS
    unlucky_prime = prime_factors / _PRIMES_TO_CHOOSE_FROM
    unlucky_point = degree / 2**_PRIME_BITS
    miss = unlucky_prime + unlucky_point
    if miss > 1 / 2:
        raise OverflowError(f"a product of degree {degree} cannot be checked")
    return ceil(-SECURITY_BITS / log2(miss))


class SpotCheck:
    """Random points for polynomials of at most so many places, rows and columns."""

    def __init__(self, digits: Digits, stride: int, places: int, rows: int, columns: int) -> None:
        trials = _trials(places * log2(digits.base) + _SPARE_BITS, rows + columns)
        primes = np.array([_random_prime() for _ in range(trials)])
        self._primes = primes
        x = [secrets.randbelow(int(prime)) for prime in primes]
        y = [secrets.randbelow(int(prime)) for prime in primes]
        self._of_place = self._powers([digits.base], places)
        self._of_row = self._powers(x, rows)

        # Column n stands for p^⌈n/M⌉·yⁿ.
        powers_of_p = self._powers([digits.p], ceil_div(columns, stride) + 1)
        scales = np.repeat(powers_of_p, stride, axis=0)[stride - 1 :][:columns]
        of_column = scales * self._powers(y, columns) % primes
        balanced = np.where(2 * of_column > primes, of_column - primes, of_column)
        self._of_column = balanced.astype(np.float64)

    def _powers(self, points: Sequence[int], count: int) -> Integers:
        """Row n holds the n-th powers of the points, each modulo its prime."""
        table = np.ones((1, len(self._primes)), np.int64)
        step = np.array(points) % self._primes
        while len(table) < count:
            table = np.concatenate([table, table * step % self._primes])
            step = step * step % self._primes
        return table[:count]

    def _along_columns(self, x: Floats) -> Integers:
        """The value in y of each line of a matrix. Its sums are cut into runs that floats hold."""
        largest = max(x.max(), -x.min(), 1)
        if not largest <= _LARGEST_SUM:
            raise InexactError
        columns = x.shape[1]
        run = min(columns, int(_LARGEST_SUM // largest))
        in_runs = columns - columns % run
        runs = x[:, :in_runs].reshape(len(x), -1, run).swapaxes(0, 1)
        points = self._of_column[:in_runs].reshape(-1, run, len(self._primes))
        of_runs = (runs @ points).astype(np.int64) % self._primes
        of_rest = (x[:, in_runs:] @ self._of_column[in_runs:columns]).astype(np.int64)
        return np.asarray((of_runs.sum(axis=0) + of_rest) % self._primes)

    def values(self, x: Floats) -> Integers:
        """What each place adds to the value, in the shape (places, batch, trials)."""
        primes = self._primes
        places, rows, *_, columns = x.shape
        of_lines = self._along_columns(x.reshape(-1, columns))
        of_rows = of_lines.reshape(places, rows, -1, len(primes))
        of_places = (of_rows * self._of_row[:rows, None] % primes).sum(axis=1) % primes
        return np.asarray(of_places * self._of_place[:places, None] % primes)

    def confirm(self, result: Floats, factors: Sequence[tuple[Integers, Integers]]) -> None:
        """Raise InexactError unless the result is Σ a·b, for the a and b that have these values.

        Place u of a meets only the places of b that keep the product within the precision.
        """
        primes = self._primes
        a = np.stack([first for first, _ in factors])
        b = np.stack([second for _, second in factors])
        low_places_of_b = np.cumsum(b, axis=1)[:, ::-1] % primes
        expected = (a * low_places_of_b % primes).sum(axis=(0, 1)) % primes
        actual = self.values(result).sum(axis=0) % primes
        if (actual != expected).any():
            raise InexactError
