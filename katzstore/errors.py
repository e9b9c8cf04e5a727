"""The expected failures. Each message names the cause and, where there is one, the remedy."""


class KatzError(Exception):
    """The base of every expected failure.

    Example:
        >>> import katzstore
        >>> try:
        ...     katzstore.Store("nothing.zip").primes()
        ... except katzstore.KatzError as error:
        ...     print(type(error).__name__)
        InputError
    """


class InputError(KatzError, ValueError):
    """A bad argument or file, or a request past a stated limit.

    Example:
        >>> import katzstore
        >>> katzstore.Store().refine(5, until_conclusive="no")
        Traceback (most recent call last):
        katzstore.errors.InputError: until_conclusive must be True or False, not 'no'.
    """


class DamageError(KatzError):
    """A store's files are not what its catalog says they are. `Store.verify` can repair them.

    Example:
        >>> import katzstore, pathlib
        >>> _ = pathlib.Path("half.zip").write_bytes(b"PK")
        >>> try:
        ...     katzstore.Store("half.zip").primes()
        ... except katzstore.DamageError:
        ...     print("Copy it again.")
        Copy it again.
    """


class ConflictError(KatzError):
    """Two results contradict each other, or a result contradicts a theorem.

    Example:
        >>> import katzstore
        >>> too_low = katzstore.Entry(5, 30, 1, "exact", valuation=0, gamma=4)
        >>> try:
        ...     katzstore.min_ratio(5, 30, [too_low])
        ... except katzstore.ConflictError:
        ...     print("It lies below the proven bound.")
        It lies below the proven bound.
    """


class LockedError(KatzError):
    """Another process is writing to the store. It can be read meanwhile.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> try:
        ...     ratio = store.refine(5).min_ratio
        ... except katzstore.LockedError:
        ...     ratio = store.min_ratio(5).min_ratio  # what the other writer has found so far
        >>> ratio
        Fraction(2, 15)
    """


class ResourceError(KatzError):
    """The disk, the memory, a worker or the scheduler failed. All that was stored is safe.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> try:
        ...     result = store.refine(5)
        ... except katzstore.ResourceError:
        ...     result = store.refine(5, jobs=1)  # goes on from there, with less memory
        >>> result.conclusive
        True
    """
