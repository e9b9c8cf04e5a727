"""Rough time and memory of products of series and of matrices, and the number of baby steps.

No result depends on these figures, so floats are fine here.
"""

from collections.abc import Callable
from dataclasses import replace
from math import isqrt, log2

from katzstore.arithmetic.integers import limb_width
from katzstore.solvers.interface import BasisSpec

#: A worker with its libraries loaded, before it holds any data.
PROCESS_BYTES = 84 << 20
#: A coefficient's bytes in FLINT or Python, beyond its digits.
OVERHEAD = 48
# The most bytes of baby steps. More would save little time, and every worker holds a copy.
_MATRIX_BYTES = 1 << 30
# A quicker basis is taken for the leanest if it needs at most this many times the memory.
_ABOUT_THE_LEAST = 1.02
# About this fraction of the digits of a coordinate is left after its power of p is divided out.
_SIGNIFICANT_FRACTION = 0.6
# What a cell's exponent, and the rounding of its width, take on disk.
_CELL_EXTRA_BYTES = 2
# Converting this many baby steps for a matrix product takes as long as one product of series.
_STEPS_PER_PRODUCT = 25


def residue_bytes(p: int, precision: int) -> int:
    """About the bytes of a residue modulo p^precision, which are rounded up to an even number."""
    return int(precision * log2(p) / 8) + 2


def matrix_bytes(spec: BasisSpec, rows: int, columns: int) -> int:
    return rows * columns * residue_bytes(spec.p, spec.precision)


def matmul_bytes(largest_bytes: int) -> int:
    """The temporary arrays of a matrix product: residues in floats, a few columns at a time.

    `largest_bytes` is the size of the right factor, or of the result if that is larger.
    """
    return min(45 << 20, 10 * largest_bytes)


def coefficient_bytes(p: int, precision: int, values: int) -> int:
    """The bytes of so many coordinates on disk."""
    return int(values * (_SIGNIFICANT_FRACTION * residue_bytes(p, precision) + _CELL_EXTRA_BYTES))


def product_seconds(p: int, precision: int, length: int) -> float:
    """The time of one product of series: a call, and a time for each byte that FLINT packs."""
    return 1.4e-4 + 5.1e-8 * length * (residue_bytes(p, precision) + 2)


def matmul_seconds(p: int, precision: int, entries: int, inner: int) -> float:
    """The time of a matrix product with this many entries in its result.

    Each entry is converted from and to Python, is lifted from its residues, and is a sum.
    """
    width = residue_bytes(p, precision)
    return entries * (1.4e-6 + 1.2e-9 * width + 9.7e-12 * width**2 + 5.2e-12 * width * inner)


def baby_steps(p: int, precision: int, length: int, terms: int, series: int) -> int:
    """How many baby steps of that length balance the giant steps of series of that many terms."""
    balanced = isqrt(series * terms // 2) + 1
    fitting = _MATRIX_BYTES // (length * limb_width(p**precision))
    return max(1, min(balanced, terms, fitting))


def within_memory(
    quickest: BasisSpec, fewest_steps: int, memory: int | None, needs: Callable[[BasisSpec], int]
) -> BasisSpec:
    """The quickest basis that `needs` at most this memory, or else about the least.

    The choices are `quickest`, and below it `fewest_steps` times a power of 2. The fewest may not
    need the least, since fewer baby steps make more giant steps.
    """
    if memory is None:
        return quickest
    doublings = ((quickest.baby_steps - 1) // fewest_steps).bit_length()
    fewer = [replace(quickest, baby_steps=fewest_steps << n) for n in reversed(range(doublings))]
    needed = {spec: needs(spec) for spec in [quickest, *fewer]}
    least = min(needed.values())
    allowed = memory if memory >= least else _ABOUT_THE_LEAST * least
    return next(spec for spec in needed if needed[spec] <= allowed)


def steps_seconds(spec: BasisSpec, precision: int, length: int, giants: int, series: int) -> float:
    """The time of the giant steps of some series, and of the matrix product that they share.

    A giant step has half the length on average. Two more products make each series, and four the
    giant step itself.
    """
    product = product_seconds(spec.p, precision, length)
    sums = matmul_seconds(spec.p, precision, length * (giants + 1) // 2, spec.baby_steps)
    for_each = product * (2 + giants / 2) + sums
    shared = product * (4 + spec.baby_steps / _STEPS_PER_PRODUCT)
    return shared + series * for_each
