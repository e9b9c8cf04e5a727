"""What the solvers' building blocks cost, fitted to the runs in docs/performance.md.

No result depends on these figures, so floats are fine here.
"""

from math import isqrt, log2

from katzstore.arithmetic.sizes import limb_width
from katzstore.solvers.interface import BasisSpec

PROCESS_BYTES = 120 << 20
#: A coefficient's bytes in FLINT or Python, beyond its digits.
OVERHEAD = 48
# A larger matrix would save little time, and every worker holds a copy.
_MATRIX_BYTES = 1 << 30
# The matrix is held with its conversions and with the series, which take some times as much.
_MATRICES_IN_A_PROCESS = 6


def residue_bytes(p: int, precision: int) -> int:
    return int(precision * log2(p) / 8) + 2


def matrix_bytes(spec: BasisSpec, rows: int, columns: int) -> int:
    return rows * columns * residue_bytes(spec.p, spec.precision)


def coefficient_bytes(p: int, precision: int, values: int) -> int:
    """Bytes on disk. About half the digits are the zeros that the coordinates are divisible by."""
    return values * (residue_bytes(p, precision) * 6 + 20) // 10


def product_seconds(p: int, precision: int, length: int) -> float:
    """Of one product of series."""
    return 1e-7 * length * (residue_bytes(p, precision) + 2) + 2e-5


def matmul_seconds(p: int, precision: int, entries: int, inner: int) -> float:
    """Of a matrix product with this many entries in its result."""
    width = residue_bytes(p, precision)
    return entries * (6e-7 + width * (1.2e-8 + 5e-11 * width + 4e-11 * inner))


def baby_steps(
    p: int, precision: int, length: int, terms: int, series: int, memory: int | None = None
) -> int:
    """How many baby steps of that length balance the giant steps of series of that many terms."""
    room = _MATRIX_BYTES
    if memory is not None:
        room = min(room, (memory - PROCESS_BYTES) // _MATRICES_IN_A_PROCESS)
    fitting = room // (length * limb_width(p**precision))
    return max(1, min(isqrt(series * terms // 2) + 1, terms, fitting))


def steps_seconds(spec: BasisSpec, precision: int, length: int, giants: int, series: int) -> float:
    """Of the giant steps of some series, and the matrix product that they share."""
    product = product_seconds(spec.p, precision, length)
    sums = matmul_seconds(spec.p, precision, length * (giants + 1) // 2, spec.baby_steps)
    return series * (product * (2 + giants / 2) + sums) + product * (4 + spec.baby_steps / 25)
