"""Substituting X = t^v·(a unit) in a batch of series, by baby steps and giant steps.

With the baby steps X^0 … X^(b−1) as the rows of a matrix, each run of b coefficients becomes a
series by one matrix product for the whole batch. Horner's rule in X^b joins those.
"""

from collections.abc import Iterator, Sequence
from math import isqrt

import numpy as np

from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs, to_limbs
from katzstore.arithmetic.matmul import matmul
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.arithmetic.sizes import limb_width


def powers(ring: Ring, unit: Series, order: int, exponents: range) -> Limbs:
    """The matrix whose rows are the Xⁿ, for X = t^order·unit and consecutive exponents n."""
    width = limb_width(ring.modulus)
    matrix = np.zeros((len(exponents), ring.length, width), np.uint8)
    power = None
    for row, n in enumerate(exponents):
        rest = ring.cut(ring.length - order * n)
        if rest.length <= 0:
            break
        power = rest.power(unit, n) if power is None else rest.mul(power, unit)
        matrix[row, order * n :] = to_limbs(rest.residues(power), width)
    return matrix


def substitute(ring: Ring, batch: Sequence[Series], steps: Limbs, order: int) -> Iterator[Series]:
    """f(X) for each f in turn, given the matrix `steps` of X^0 … X^b."""
    block = len(steps) - 1
    terms = -(-ring.length // order)
    giants = -(-terms // block)
    block = min(block, terms)
    lengths = [ring.length - giant * block * order for giant in range(giants)]
    coefficients = matrix_limbs((ring.cut(giants * block).residues(f) for f in batch), ring.modulus)
    runs = coefficients.reshape(len(batch), giants, block, -1).swapaxes(0, 1)
    sums = matmul(
        runs.reshape(giants * len(batch), block, -1),
        steps[:block, : ring.length],
        ring.modulus,
        [length for length in lengths for _ in batch],
    ).reshape(giants, len(batch), ring.length, -1)
    shift = block * order
    giant_step = series(from_limbs(steps[block, shift : ring.length]))
    for index in range(len(batch)):
        total = series([])
        for giant in reversed(range(giants)):
            length = lengths[giant]
            carried = total.mul_low(giant_step, max(0, length - shift)).left_shift(shift)
            total = (carried + series(from_limbs(sums[giant, index, :length]))) % ring.modulus
        yield total


def compose(ring: Ring, batch: Sequence[Series], unit: Series) -> Iterator[Series]:
    """f(t·unit) for each f.

    >>> [f.coeffs() for f in compose(Ring(125, 4), [series([0, 1, 1])], series([1, 2]))]
    [[0, 1, 3, 4]]
    """
    block = min(ring.length, isqrt(len(batch) * ring.length // 2) + 1)
    return substitute(ring, batch, powers(ring, unit, 1, range(block + 1)), 1)
