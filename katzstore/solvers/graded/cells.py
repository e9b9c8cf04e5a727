"""From an element of the graded ring to the cells that are stored."""

from itertools import groupby

import numpy as np

from katzstore.arithmetic.digits import Digits, Floats, Integers
from katzstore.arithmetic.limbs import Cells, exponents, words
from katzstore.errors import ConflictError
from katzstore.solvers.graded.ring import GradedRing


def _denominators(digits: Digits, coordinates: Floats, starts: Integers, e: int) -> list[int]:
    """For each part, the exponent of p that is left below it after the division by p^e."""
    left: list[int] = (e - digits.least_valuations(coordinates, starts, e)).tolist()
    if any(exponent > part for part, exponent in enumerate(left)):
        raise ConflictError("F_k came out with a denominator. This is a bug: please report it.")
    return left


def to_cells(ring: GradedRing, x: Floats, length: int, precision: int, e: int, width: int) -> Cells:
    """The first coordinates of x/p^e, with part a modulo p^(a + precision), in cells of this width.

    p^e is divided out of each part as far as it goes, which shortens the units.
    """
    digits = ring.digits
    coordinates = ring.coordinates(x)[:, :length]
    # Part 0 is x_0 alone.
    starts = np.array([0, *range(1, length, ring.stride * ring.width)])
    sizes = np.diff([*starts, length])
    left = _denominators(digits, coordinates, starts, e)

    cells = np.zeros((length, width), np.uint8)
    part_exponents = np.arange(len(starts)) - left
    exponents(cells)[:] = np.repeat(part_exponents, sizes)
    for denominator, run in groupby(range(len(starts)), left.__getitem__):
        parts = list(run)
        ms = slice(starts[parts[0]], starts[parts[-1]] + sizes[parts[-1]])
        units = coordinates[:, ms]
        if denominator < e:
            units = digits.times_powers(units, np.array([denominator - e]))
        limbs = digits.to_limbs(units, precision + denominator)
        for n, word in enumerate(words(limbs).T):
            words(cells)[ms, n] = word
    return cells
