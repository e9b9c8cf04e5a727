"""The methods of `Store` that describe, check, share and tidy it.

Each imports its work on use, so that a query starts fast.
"""

from typing import SupportsIndex

from katzstore import arguments
from katzstore.notebook import Rows
from katzstore.requests import quantities, selections
from katzstore.requests.grammar import Integers
from katzstore.requests.quantities import Where
from katzstore.store.disk.files import CATALOG
from katzstore.store.disk.opening import reading
from katzstore.store.location import Location, command
from katzstore.store.upkeep.reports import Collected, Merged, Packed, PrimeStatus, Verification


@command
def primes(store: Location) -> list[int]:
    """The primes that the store has anything for.

    Returns:
        A list in increasing order. It is empty if the store does not exist yet.

    Raises:
        InputError: The path holds something that is no store.
        DamageError: The catalog is damaged.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine([7, 5], 10)
        >>> store.primes()
        [5, 7]
    """
    from katzstore.store.check import kinds

    with reading(store.path) as view:
        return kinds.primes(view.catalog)


@command
def status(store: Location, p: Integers | None = None) -> list[PrimeStatus]:
    """What the store holds for each prime, and what is unfinished.

    Args:
        p: Only these primes. Default: all.

    Returns:
        A list with a `PrimeStatus` for each of them that the store has anything for.

    Raises:
        InputError: An argument is wrong.
        DamageError: The catalog is damaged.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5, shard="1/2")
        >>> (held,) = store.status()
        >>> held.conclusive, held.settled_to
        (False, 0)
    """
    from katzstore.store.upkeep.status import of_primes

    wanted = None if p is None else selections.hecke_primes(p)
    return Rows(of_primes(store, wanted))


@command
def catalog_bytes(store: Location) -> int:
    """The size of the catalog, which holds the results of all primes.

    Returns:
        The bytes that it takes on disk. That is 0 for a zip, and for a store yet to be made.

    Raises:
        ResourceError: The directory cannot be read.

    Example:
        >>> import katzstore
        >>> katzstore.Store().catalog_bytes()
        0
    """
    catalog = store.path / CATALOG
    return catalog.stat().st_size if catalog.is_file() else 0


@command
def verify(
    store: Location, *, deep: bool = False, repair: bool = False, jobs: SupportsIndex | None = None
) -> Verification:
    """Check the catalog, that no record of it was deleted, and the digest of every file.

    Args:
        deep: Check the mathematics too, as for a stranger's store.
        repair: Compute again, or drop, what is damaged.
        jobs: The number of worker processes. Default: all cores.

    Returns:
        A `Verification`. Damage sets its `ok` to false, and raises nothing.

    Raises:
        InputError: An argument is wrong, or there is no store.
        LockedError: Another process is writing to a store that is to be repaired.
        ResourceError: The disk, the memory or a worker failed.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5)
        >>> store.verify().ok
        True
    """
    from katzstore.store.upkeep.verify import verify

    deep = arguments.flag(deep, "deep")
    repair = arguments.flag(repair, "repair")
    return verify(store.path, deep, repair, jobs)


@command
def pack(store: Location, file: Where, *, results_only: bool = False) -> Packed:
    """Write the store as one zip, without its caches.

    Args:
        file: The zip to write. `Store(file)` reads it as it is.
        results_only: Keep just the catalog of results, with no coefficients.

    Returns:
        A `Packed`, which has the size of the zip.

    Raises:
        InputError: An argument is wrong, or there is no store.
        DamageError: A file of the store is not what its catalog says.
        ResourceError: The zip cannot be written.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5)
        >>> store.pack("results.zip", results_only=True).arrays
        0
        >>> katzstore.Store("results.zip").primes()
        [5]
    """
    from katzstore.store.upkeep.pack import pack

    target = quantities.path(file, "file")
    return pack(store.path, target, arguments.flag(results_only, "results_only"))


@command
def merge(store: Location, *sources: Where | Location) -> Merged:
    """Add what other stores know, all of it or nothing.

    It checks digests and consistency, and computes nothing again. So first `verify(deep=True)` a
    stranger's store.

    Args:
        sources: Each is a `Store`, or the path of a directory or a zip.

    Returns:
        A `Merged`, which counts what was new.

    Raises:
        InputError: A source is no store.
        ConflictError: Two stores contradict each other.
        DamageError: A source is damaged.
        LockedError: Another process is writing to this store.
        ResourceError: The disk failed or is full.

    Example:
        >>> import katzstore
        >>> theirs = katzstore.Store("theirs")
        >>> _ = theirs.refine(5)
        >>> mine = katzstore.Store("mine")
        >>> mine.merge(theirs).sources, mine.primes()
        (1, [5])
    """
    from katzstore.store.upkeep.merge import merge

    paths = [
        source.path if isinstance(source, Location) else quantities.path(source, "each of sources")
        for source in sources
    ]
    return merge(store.path, paths)


@command
def gc(store: Location, *, basis: bool = False) -> Collected:
    """Free the disk space that no result needs.

    It removes arrays that longer ones have replaced, and files that interrupted runs left.

    Args:
        basis: Remove the cached basis matrices and q-expansions too. They are rebuilt on demand.

    Returns:
        A `Collected`, which counts what was removed.

    Raises:
        InputError: An argument is wrong, or there is no store that can be written.
        LockedError: Another process is writing to the store.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5)
        >>> _ = store.gc(basis=True)
        >>> store.status(5)[0].basis_bytes
        0
    """
    from katzstore.store.upkeep.gc import collect

    return collect(store.path, arguments.flag(basis, "basis"))
