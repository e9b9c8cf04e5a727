"""Rough time, memory and disk of Algorithm 2. Each solver knows its own.

The constants are fitted to the runs in docs/performance.md. They size batches, drive the progress
bar and refuse what cannot fit. No result depends on them, so floats are fine here.
"""

from katzstore.solvers.costs import PROCESS_BYTES, matmul_seconds, residue_bytes

ENTRY_BYTES = 55


def block_seconds(p: int, precision: int, columns: int, weights: int) -> float:
    width = residue_bytes(p, precision)
    lagrange = weights * weights * (1e-6 + 6e-11 * width * width)
    return lagrange + matmul_seconds(p, precision, columns * weights, weights)


def block_bytes(p: int, precision: int, columns: int, weights: int) -> int:
    values = (columns + weights // 4) * weights * (residue_bytes(p, precision) + 8)
    return PROCESS_BYTES + 4 * values + min(512 << 20, 24 * values)


def size_text(count: int) -> str:
    """A number of bytes, rounded for people.

    >>> size_text(999), size_text(1_500_000)
    ('999 B', '1.5 MB')
    """
    for unit, scale in (("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 10**3)):
        if count >= scale:
            return f"{count / scale:,.1f} {unit}"
    return f"{count} B"
