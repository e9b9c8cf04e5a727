"""Substituting X = t^v·(a unit) in a batch of series, by baby steps and giant steps.

Cut the coefficients of f into *runs* of b, so that f(X) = Σ_g f_g(X)·(X^b)^g with deg f_g < b. With
the baby steps X^0 … X^(b−1) as the rows of a matrix, one matrix product gives every f_g(X) of the
whole batch. Horner's rule in the giant step X^b joins them.
"""

from collections.abc import Iterator, Sequence
from math import isqrt

import numpy as np

from katzstore.arithmetic.integers import ceil_div, limb_width
from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs, to_limbs
from katzstore.arithmetic.matmul import matmul
from katzstore.arithmetic.series import Ring, Series, series


def powers(ring: Ring, unit: Series, order: int, exponents: range) -> Limbs:
    """The matrix whose rows are the Xⁿ, for X = t^order·unit and consecutive exponents n."""
    width = limb_width(ring.modulus)
    matrix = np.zeros((len(exponents), ring.length, width), np.uint8)
    power = None
    for row, n in enumerate(exponents):
        leading_zeros = order * n
        if leading_zeros >= ring.length:
            break
        rest = ring.cut(ring.length - leading_zeros)
        power = rest.power(unit, n) if power is None else rest.mul(power, unit)
        matrix[row, leading_zeros:] = to_limbs(rest.residues(power), width)
    return matrix


def horner_step(ring: Ring, total: Series, giant: Series, shift: int, addend: Limbs) -> Series:
    """total·t^shift·giant + addend, to as many terms as the addend has."""
    terms_left = max(0, len(addend) - shift)
    carried = total.mul_low(giant, terms_left).left_shift(shift)
    return (carried + series(from_limbs(addend))) % ring.modulus


def _runs(ring: Ring, batch: Sequence[Series], giants: int, baby_steps: int) -> Limbs:
    """A row for each run of coefficients: first run 0 of every series, then run 1, and so on."""
    whole_runs = ring.cut(giants * baby_steps)
    coefficients = matrix_limbs(map(whole_runs.residues, batch), ring.modulus)
    by_series = coefficients.reshape(len(batch), giants, baby_steps, -1)
    return by_series.swapaxes(0, 1).reshape(giants * len(batch), baby_steps, -1)


def substitute(ring: Ring, batch: Sequence[Series], steps: Limbs, order: int) -> Iterator[Series]:
    """f(X) for each f in turn, given the matrix `steps` of X^0 … X^b, where t^order divides X."""
    terms = ceil_div(ring.length, order)  # Later powers of X vanish in the ring.
    baby_steps = min(len(steps) - 1, terms)
    giants = ceil_div(terms, baby_steps)
    shift = baby_steps * order
    giant_step = series(from_limbs(steps[baby_steps, shift : ring.length]))  # X^b/t^shift

    # f_g(X) is multiplied by t^(g·shift), so it is needed to that many fewer terms.
    lengths = [ring.length - g * shift for g in range(giants)]
    row_lengths = [length for length in lengths for _ in batch]
    runs = _runs(ring, batch, giants, baby_steps)
    sums = matmul(runs, steps[:baby_steps, : ring.length], ring.modulus, row_lengths)
    sums = sums.reshape(giants, len(batch), ring.length, -1)
    del runs  # A generator would hold them until its last series is taken.

    for index in range(len(batch)):
        total = series([])
        for g in reversed(range(giants)):
            total = horner_step(ring, total, giant_step, shift, sums[g, index, : lengths[g]])
        yield total


def compose(ring: Ring, batch: Sequence[Series], unit: Series) -> Iterator[Series]:
    """f(t·unit) for each f.

    >>> [f.coeffs() for f in compose(Ring(125, 4), [series([0, 1, 1])], series([1, 2]))]
    [[0, 1, 3, 4]]
    """
    # b baby steps cost b products. The giant steps, half as long on average, cost N/2b for each f.
    balanced = isqrt(len(batch) * ring.length // 2) + 1
    baby_steps = min(ring.length, balanced)
    steps = powers(ring, unit, order=1, exponents=range(baby_steps + 1))
    return substitute(ring, batch, steps, order=1)
