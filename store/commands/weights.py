"""The coordinates of a stored weight."""

from katzstore.arithmetic.limbs import from_cells
from katzstore.store.disk.arrays import Stored


def stored_coordinates(array: Stored, k: int, columns: range) -> list[int]:
    """Some coordinates of one of the array's weights."""
    array_spec = array.record.array_spec
    return from_cells(array_spec.p, array.read(columns)[array_spec.weights.index(k)])
