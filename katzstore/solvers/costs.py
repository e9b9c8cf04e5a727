"""What the building blocks of the column and radix solvers cost.

No result depends on these figures, so floats are fine here.
"""

from math import isqrt, log2

from katzstore.arithmetic.sizes import limb_width
from katzstore.solvers.interface import BasisSpec

#: Seconds for one unit of each kind of work. `benchmarks/fit.py` measures them.
SECONDS = {
    "product": 0.00014,
    "product_byte": 5.1e-8,
    "matrix_entry": 1.4e-6,
    "matrix_byte": 1.2e-9,
    "matrix_byte_squared": 9.7e-12,
    "matrix_byte_times_inner": 5.2e-12,
}

#: A worker with its libraries loaded, before it holds any data.
PROCESS_BYTES = 70 << 20
#: A coefficient's bytes in FLINT or Python, beyond its digits.
OVERHEAD = 48
# A larger matrix would save little time, and every worker holds a copy.
_MATRIX_BYTES = 1 << 30
# About this fraction of a coordinate's digits are not the zeros that it is divisible by.
_SIGNIFICANT_FRACTION = 0.6
# What a cell's exponent, and the rounding of its width, take on disk.
_CELL_EXTRA_BYTES = 2
# A product of series packs each coefficient with about this many bytes to spare.
_PACKING_BYTES = 2
# Converting this many baby steps for a matrix product takes as long as one product of series.
_STEPS_PER_PRODUCT = 25


def residue_bytes(p: int, precision: int) -> int:
    """About the bytes of a residue modulo p^precision, which are rounded up to an even number."""
    return int(precision * log2(p) / 8) + 2


def matrix_bytes(spec: BasisSpec, rows: int, columns: int) -> int:
    return rows * columns * residue_bytes(spec.p, spec.precision)


def coefficient_bytes(p: int, precision: int, values: int) -> int:
    """Of so many coordinates on disk."""
    return int(values * (_SIGNIFICANT_FRACTION * residue_bytes(p, precision) + _CELL_EXTRA_BYTES))


def product_seconds(p: int, precision: int, length: int) -> float:
    """Of one product of series."""
    size = length * (residue_bytes(p, precision) + _PACKING_BYTES)
    return SECONDS["product"] + SECONDS["product_byte"] * size


def matmul_seconds(p: int, precision: int, entries: int, inner: int) -> float:
    """Of a matrix product with this many entries in its result."""
    width = residue_bytes(p, precision)
    each = SECONDS["matrix_entry"]
    each += SECONDS["matrix_byte"] * width
    each += SECONDS["matrix_byte_squared"] * width * width
    each += SECONDS["matrix_byte_times_inner"] * width * inner
    return entries * each


def baby_steps(p: int, precision: int, length: int, terms: int, series: int) -> int:
    """How many baby steps of that length balance the giant steps of series of that many terms."""
    balanced = isqrt(series * terms // 2) + 1
    fitting = _MATRIX_BYTES // (length * limb_width(p**precision))
    return max(1, min(balanced, terms, fitting))


def steps_seconds(spec: BasisSpec, precision: int, length: int, giants: int, series: int) -> float:
    """Of the giant steps of some series, and the matrix product that they share.

    A giant step has half the length on average. Two more products make each series, and four the
    giant step itself.
    """
    product = product_seconds(spec.p, precision, length)
    sums = matmul_seconds(spec.p, precision, length * (giants + 1) // 2, spec.baby_steps)
    for_each = product * (2 + giants / 2) + sums
    shared = product * (4 + spec.baby_steps / _STEPS_PER_PRODUCT)
    return shared + series * for_each
