"""Integers as numpy arrays of little-endian bytes, the form in which they travel and are stored.

*Limbs* are plain: the last axis holds one non-negative integer. *Cells* hold Katz coordinates,
which are highly divisible by p: a cell is the limbs of u and then two bytes of e, and means u·p^e.
The high bytes of u are then zero, which a compressor sees.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from katzstore.arithmetic.padic import least_valuation
from katzstore.arithmetic.sizes import EXPONENT_BYTES, cell_width, limb_width

Limbs = NDArray[np.uint8]
Cells = NDArray[np.uint8]

# Neighbours have nearly the same valuation, so one gcd serves this many coordinates.
_SHARING_AN_EXPONENT = 8


def to_limbs(values: Iterable[int], width: int) -> Limbs:
    """An array of shape (count, width).

    >>> to_limbs([1, 258], 2).tolist()
    [[1, 0], [2, 1]]
    """
    data = b"".join([value.to_bytes(width, "little") for value in values])
    return np.frombuffer(data, np.uint8).reshape(-1, width)


def matrix_limbs(rows: Iterable[Sequence[int]], modulus: int) -> Limbs:
    """An array of shape (rows, columns, width) from rows of residues."""
    return np.stack([to_limbs(row, limb_width(modulus)) for row in rows])


def from_limbs(limbs: Limbs) -> list[int]:
    """The integers of an array of any shape, flattened."""
    whole = np.ascontiguousarray(limbs).view(f"V{limbs.shape[-1]}")
    read = int.from_bytes
    return [read(value, "little") for value in whole.ravel().tolist()]


@lru_cache(maxsize=1 << 12)
def _power(p: int, e: int) -> int:
    return int(p**e)


def to_cells(p: int, precision: int, values: list[int]) -> Cells:
    """Cells of shape (count, width) for residues modulo p^precision.

    >>> cells = to_cells(5, 3, [50, 100])
    >>> cells.tolist(), from_cells(5, cells)
    ([[2, 0, 2, 0], [4, 0, 2, 0]], [50, 100])
    """
    width = cell_width(p, precision) - EXPONENT_BYTES
    parts = []
    for start in range(0, len(values), _SHARING_AN_EXPONENT):
        block = values[start : start + _SHARING_AN_EXPONENT]
        e = least_valuation(p, precision, block)
        power, tail = _power(p, e), e.to_bytes(EXPONENT_BYTES, "little")
        parts += [(x // power).to_bytes(width, "little") + tail for x in block]
    return np.frombuffer(b"".join(parts), np.uint8).reshape(len(values), width + EXPONENT_BYTES)


def exponents(cells: Cells) -> NDArray[np.uint16]:
    """The e of each cell."""
    return np.ascontiguousarray(cells[..., -EXPONENT_BYTES:]).view("<u2")[..., 0]


def from_cells(p: int, cells: Cells, shift: int = 0) -> list[int]:
    """The integers u·p^(e − shift), flattened. No e may be below the shift."""
    units = from_limbs(cells[..., :-EXPONENT_BYTES])
    powers = exponents(cells).ravel().tolist()
    return [u * _power(p, e - shift) for u, e in zip(units, powers, strict=True)]
