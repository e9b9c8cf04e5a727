"""Rough time, memory and disk of each kind of work.

The constants are fitted to the runs in docs/performance.md. They size batches, drive the progress
bar and refuse what cannot fit. No result depends on them, so floats are fine here.
"""

from math import log2

from katzstore.solvers.dispatch import BasisSpec
from katzstore.store.disk.inventory import SQUARE, Part

PROCESS_BYTES = 120 << 20
ENTRY_BYTES = 55
# A coefficient's bytes in FLINT or Python, beyond its digits.
_OVERHEAD = 48


def residue_bytes(p: int, precision: int) -> int:
    return int(precision * log2(p) / 8) + 2


def _product(p: int, precision: int, length: int) -> float:
    """Seconds for one product of series."""
    return 1e-7 * length * (residue_bytes(p, precision) + 2) + 2e-5


def _matrix_product(p: int, precision: int, entries: int, inner: int) -> float:
    """Seconds for a matrix product with this many entries in its result."""
    width = residue_bytes(p, precision)
    return entries * (6e-7 + width * (1.2e-8 + 5e-11 * width + 4e-11 * inner))


def part_seconds(spec: BasisSpec, part: Part) -> float:
    product = _product(spec.p, spec.precision, spec.length)
    if part.kind in SQUARE:
        size = len(part.rows)
        return _matrix_product(spec.p, spec.precision, 2 * size * size, size)
    return product * {"unit": 22, "roots": 10}.get(part.kind, len(part.rows) + 10)


def _giants(spec: BasisSpec, length: int) -> int:
    return -(-length // (spec.block * (1 if spec.solver == "q" else spec.p)))


def batch_seconds(spec: BasisSpec, precision: int, length: int, weights: int) -> float:
    product, giants = _product(spec.p, precision, length), _giants(spec, length)
    sums = _matrix_product(spec.p, precision, length * (giants + 1) // 2, spec.block)
    conversion = 0.0 if spec.solver == "q" or spec.p == 5 else 0.7 * log2(length / spec.leaf + 1)
    each = product * (2 + giants / 2 + conversion) + sums
    return weights * each + product * (4 + conversion + spec.block / 25)


def recombination_seconds(spec: BasisSpec, series: int, weights: int) -> float:
    """Seconds to build the columns and the weights' q-expansions, and to recombine some series."""
    products = (spec.block + 2 * weights) * _product(spec.p, spec.precision, spec.length)
    return products + batch_seconds(spec, spec.precision, spec.length, series)


def batch_bytes(spec: BasisSpec, precision: int, length: int, weights: int) -> int:
    """The peak memory of a worker that solves these weights."""
    width = residue_bytes(spec.p, precision)
    row, in_flint = length * (width + 6), length * (width + _OVERHEAD)
    matrices = (spec.block + 1) * length * residue_bytes(spec.p, spec.precision)
    square = 4 * (spec.block if spec.solver == "q" else spec.leaf) ** 2 * (width + _OVERHEAD)
    if spec.solver == "q":
        return PROCESS_BYTES + 3 * matrices + square + (30 + 4 * weights) * in_flint
    each = (_giants(spec, length) + 3) * row
    return PROCESS_BYTES + matrices + square + 40 * in_flint + weights * each


def block_seconds(p: int, precision: int, columns: int, weights: int) -> float:
    width = residue_bytes(p, precision)
    lagrange = weights * weights * (1e-6 + 6e-11 * width * width)
    return lagrange + _matrix_product(p, precision, columns * weights, weights)


def block_bytes(p: int, precision: int, columns: int, weights: int) -> int:
    values = (columns + weights // 4) * weights * (residue_bytes(p, precision) + 8)
    return PROCESS_BYTES + 4 * values + min(512 << 20, 24 * values)


def coefficient_bytes(p: int, precision: int, length: int, weights: int) -> int:
    """Bytes on disk. About half the digits are the zeros that the coordinates are divisible by."""
    return weights * length * (residue_bytes(p, precision) * 6 + 20) // 10


def part_bytes(spec: BasisSpec, part: Part) -> int:
    columns = len(part.rows) if part.kind in SQUARE else spec.length
    return len(part.rows) * columns * residue_bytes(spec.p, spec.precision) * 9 // 10


def size_text(count: int) -> str:
    """A number of bytes, rounded for people.

    >>> size_text(999), size_text(1_500_000)
    ('999 B', '1.5 MB')
    """
    for unit, scale in (("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 10**3)):
        if count >= scale:
            return f"{count / scale:,.1f} {unit}"
    return f"{count} B"
