"""Gaussian elimination modulo a power of p: the elementary divisors, and a vector of the kernel.

A row is held as one of FLINT's polynomials, so that an operation on it is one call.
"""

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

from flint import fmpz, fmpz_poly, nmod_poly


class Pivot(NamedTuple):
    """A row over p^valuation. It has 1 in its column, and 0 in those of the earlier pivots."""

    valuation: int
    column: int
    row: fmpz_poly


def pivots(p: int, digits: int, matrix: Sequence[fmpz_poly], scalar: int) -> list[Pivot]:
    """Those of matrix − scalar. Their valuations are its elementary divisors below p^digits.

    >>> [pivot.valuation for pivot in pivots(5, 4, [fmpz_poly([6, 5]), fmpz_poly([5, 131])], 1)]
    [1, 3]
    """
    rows = [row - fmpz_poly([scalar]).left_shift(n) for n, row in enumerate(matrix)]
    chosen = []
    for valuation in range(digits):
        modulus = fmpz(p) ** (digits - valuation)
        divisible: list[fmpz_poly] = []
        while rows:
            row = rows.pop()
            column = nmod_poly(row, p).degree()
            if column < 0:
                divisible.append(row)
                continue
            pivot = row % modulus * pow(row[column], -1, modulus) % modulus
            chosen.append(Pivot(valuation, column, pivot))
            rows = [other - other[column] % modulus * pivot for other in rows]
            divisible = [other - other[column] % modulus * pivot for other in divisible]
        rows = [row % modulus // p for row in divisible]
    return chosen


def kernel_vector(chosen: Sequence[Pivot], modulus: int) -> list[int]:
    """The solution of n − 1 pivots' rows that has 1 in the column that is left."""
    vector = [1] * (len(chosen) + 1)
    for pivot in chosen:
        vector[pivot.column] = 0
    for pivot in reversed(chosen):
        vector[pivot.column] = int(-sum(map(mul, pivot.row.coeffs(), vector)) % modulus)
    return vector
