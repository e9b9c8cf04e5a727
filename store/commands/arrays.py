"""The store's arrays, for those who read them in Python."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, SupportsIndex

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.notebook import Rows, Tabular
from katzstore.store.disk.archive import Archive
from katzstore.store.disk.inventory import ArrayRecord
from katzstore.store.disk.opening import reading
from katzstore.store.location import Location, command

if TYPE_CHECKING:
    import zarr


@dataclass(frozen=True)
class StoredArray(Tabular):
    """One of a store's zarr arrays. docs/format.md explains its bytes.

    Attributes:
        name: What `Store.array` takes. It is also the array's folder in arrays/.
        p: The prime.
        kind: "coefficients" or "graded" for Katz coordinates. Any other kind is a cache.
        precision: The p-adic digits. Of the kind "graded", those beyond ⌈i/(p+1)⌉ in row i.
        weights: Of coordinates, the weight k of each of the array's rows.
        level: The tame level.
        shape: The rows, the columns, and the bytes of one entry.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.compute(5, 6, weights=[4, 8], precision=10)
        >>> [each.weights for each in store.arrays(5) if each.kind == "coefficients"]
        [(4, 8)]
    """

    name: str
    p: int
    kind: str
    precision: int
    weights: tuple[int, ...]
    level: int
    shape: tuple[int, ...]


def _described(record: ArrayRecord) -> StoredArray:
    spec = record.array_spec
    return StoredArray(
        name=record.name,
        p=spec.p,
        kind=spec.kind,
        precision=spec.precision,
        weights=spec.weights,
        level=spec.level,
        shape=record.shape,
    )


@command
def arrays(store: Location, p: SupportsIndex | None = None) -> list[StoredArray]:
    """List the stored arrays, any of which `array` opens.

    Args:
        p: Only those of this prime.

    Returns:
        A `StoredArray` for each, by prime and then by kind.

    Raises:
        InputError: `p` is not a prime.
        DamageError: The catalog is damaged.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5)
        >>> {each.p for each in store.arrays()}
        {5}
    """
    prime = None if p is None else arguments.any_prime(p)
    with reading(store.path) as view:
        records = view.catalog.arrays(prime)
    return Rows(sorted(map(_described, records), key=lambda each: (each.p, each.name)))


@command
def array(store: Location, name: str | StoredArray) -> "zarr.Array[Any]":
    """Open a stored array as a read-only `zarr.Array` of bytes.

    A chunk is read when it is indexed, and is checked against its digest. A missing or damaged
    one then raises DamageError, where `zarr.open` would give zeros.

    Args:
        name: One of the results of `arrays`, or its name.

    Returns:
        The array, of shape (rows, columns, bytes). In an array of coordinates, the entry [n, m]
        is x_m = u·p^e at the n-th weight: the bytes of u and then two of e, both little-endian.

    Raises:
        InputError: The store has no such array.
        DamageError: The catalog or the array's metadata is damaged.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.compute(5, 6, weights=[4, 8], precision=10)
        >>> (listed,) = [each for each in store.arrays() if each.kind == "coefficients"]
        >>> cell = store.array(listed.name)[0, 0].tobytes()
        >>> int.from_bytes(cell[:-2], "little") * 5 ** int.from_bytes(cell[-2:], "little")
        1
    """
    from katzstore.store.disk.arrays import Stored

    if isinstance(name, StoredArray):
        name = name.name
    if not isinstance(name, str):
        raise arguments.wrong_type("name", "the name of an array", name)
    with reading(store.path) as view:
        records = {record.name: record for record in view.catalog.arrays()}
        if name not in records:
            raise InputError(
                f"The store has no array {arguments.shown(name)}. Store.arrays() lists them."
            )
        # The view's own zip is closed with it.
        files = Archive(store.path) if view.kind == "zip" else view.files
    return Stored(records[name], files).as_zarr()
