"""Integers as numpy arrays of little-endian bytes, the form in which they travel and are stored.

*Limbs* are plain: the last axis holds one non-negative integer. *Cells* hold Katz coordinates,
which are highly divisible by p: a cell is the limbs of u and then two bytes of e, and means u·p^e.
The high bytes of u are then zero, which a compressor sees.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import repeat
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from katzstore.arithmetic.integers import EXPONENT_BYTES, cell_width, least_valuation, limb_width

Limbs = NDArray[np.uint8]
Cells = NDArray[np.uint8]

#: Neighbours have nearly the same valuation, so one gcd serves this many coordinates.
_WITH_ONE_EXPONENT = 8


def to_limbs(values: Iterable[int], width: int) -> Limbs:
    """An array of shape (count, width).

    >>> to_limbs([1, 258], 2).tolist()
    [[1, 0], [2, 1]]
    """
    data = b"".join([value.to_bytes(width, "little") for value in values])
    return np.frombuffer(data, np.uint8).reshape(-1, width)


def matrix_limbs(rows: Iterable[Sequence[int]], modulus: int) -> Limbs:
    """An array of shape (rows, columns, width) from rows of residues."""
    width = limb_width(modulus)
    return np.stack([to_limbs(row, width) for row in rows])


def from_limbs(limbs: Limbs) -> list[int]:
    """The integers of an array of any shape, flattened."""
    width = limbs.shape[-1]
    as_bytes = np.ascontiguousarray(limbs).view(f"V{width}").ravel().tolist()
    byte_order: Iterable[Literal["little"]] = repeat("little")
    return list(map(int.from_bytes, as_bytes, byte_order))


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
    cells = []
    for start in range(0, len(values), _WITH_ONE_EXPONENT):
        neighbours = values[start : start + _WITH_ONE_EXPONENT]
        e = least_valuation(p, precision, neighbours)
        power = _power(p, e)
        tail = e.to_bytes(EXPONENT_BYTES, "little")
        cells += [(x // power).to_bytes(width, "little") + tail for x in neighbours]
    return np.frombuffer(b"".join(cells), np.uint8).reshape(len(values), width + EXPONENT_BYTES)


def words(limbs: Limbs) -> NDArray[np.uint16]:
    """The same array in words of two bytes. It is a view, if each integer's bytes are adjacent."""
    if limbs.strides[-1] != 1:
        limbs = np.ascontiguousarray(limbs)
    return limbs.view("<u2")


def exponents(cells: Cells) -> NDArray[np.uint16]:
    """The e of each cell."""
    return words(cells)[..., -1]


def from_cells(p: int, cells: Cells, shift: int = 0) -> list[int]:
    """The integers u·p^(e − shift), flattened. No e may be below the shift."""
    units = from_limbs(cells[..., :-EXPONENT_BYTES])
    es = exponents(cells).ravel().tolist()
    powers = {e: _power(p, e - shift) for e in set(es)}
    return [u * powers[e] for u, e in zip(units, es, strict=True)]
