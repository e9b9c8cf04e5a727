"""The expected failures. Each message names the cause and, where there is one, the remedy."""


class KatzError(Exception):
    """Base of every expected failure."""


class InputError(KatzError, ValueError):
    """A bad argument or file, or a request past a stated limit."""


class DamageError(KatzError):
    """A store's files are not what its catalog says they are."""


class ConflictError(KatzError):
    """Two results contradict each other, or a result contradicts a theorem."""


class LockedError(KatzError):
    """Another process is writing to the store."""


class ResourceError(KatzError):
    """The disk, the memory, a worker or the scheduler failed."""
