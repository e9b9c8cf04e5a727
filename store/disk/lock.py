"""One writer at a time, by locks that the operating system drops when their process dies."""

import errno
import os
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from katzstore.errors import DamageError, LockedError, ResourceError
from katzstore.store.disk.failures import NO_SPACE

LOCK = "lock"

_TAKEN = (errno.EAGAIN, errno.EACCES)
_UNKNOWN_HOLDER = "another process"
_UNPRINTABLE = re.compile("[^ -~]")
# The holder writes its name just after it takes the lock, so a reader tries for a moment.
_NAME_ATTEMPTS = 20
_NAME_PAUSE_SECONDS = 0.01
_NAME_BYTES = 200
# As far as the umask allows.
_ANYONE_MAY_WRITE = 0o666

# The descriptors of the locks that this process holds.
_held: set[int] = set()
# By device and inode. They stay open, as to close one would drop SQLite's locks on that file.
_probes: dict[tuple[int, int], int] = {}


class NoLocksError(ResourceError):
    """The file system cannot lock files."""


def _no_locks(root: Path, error: OSError) -> NoLocksError:
    return NoLocksError(
        f"The file system of {root} gives no locks ({error.strerror}), so a store there can only "
        "be read. Work in a local directory, and copy the store afterwards."
    )


def _taken(root: Path, holder: str) -> LockedError:
    return LockedError(
        f"The store {root} is locked by {holder}. Wait for it to end, or work in another store "
        "and merge the two. Queries work meanwhile."
    )


def require_locks(file: Path) -> None:
    """Raise NoLocksError unless the kind of lock that SQLite takes works on this file."""
    if os.name != "posix":
        return
    import fcntl

    status = file.stat()
    identity = status.st_dev, status.st_ino
    if identity not in _probes:
        _probes[identity] = os.open(file, os.O_RDONLY)
    try:
        # SQLite never locks the first byte.
        fcntl.lockf(_probes[identity], fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
        fcntl.lockf(_probes[identity], fcntl.LOCK_UN, 1)
    except OSError as error:
        if error.errno not in _TAKEN:
            # Where nobody has a lock, none can be dropped.
            os.close(_probes.pop(identity))
            raise _no_locks(file.parent, error) from None


def _disown() -> None:
    """A forked child shares its parent's locks, and would keep them past the parent's death."""
    while _held:
        os.close(_held.pop())


if os.name == "posix":
    os.register_at_fork(after_in_child=_disown)


@contextmanager
def _lockable(path: Path, flags: int) -> Iterator[int]:
    """A descriptor whose lock only this process keeps, and gives up at the end."""
    import fcntl

    descriptor = os.open(path, flags, _ANYONE_MAY_WRITE)
    _held.add(descriptor)
    try:
        yield descriptor
    finally:
        if descriptor in _held:
            _held.remove(descriptor)
            # Closing is not enough beside a child that was forked outside Python.
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_UN)
            os.close(descriptor)


def _take(descriptor: int) -> bool:
    """Whether the lock was free, and is now ours."""
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in _TAKEN:
            return False
        raise
    return True


def _holder(descriptor: int) -> str:
    for _ in range(_NAME_ATTEMPTS):
        text = os.pread(descriptor, _NAME_BYTES, 0).decode("ascii", "replace").strip()
        if text:
            return _UNPRINTABLE.sub("?", text)
        time.sleep(_NAME_PAUSE_SECONDS)
    return _UNKNOWN_HOLDER


def _sign(descriptor: int, text: str) -> None:
    """Say who holds the lock. A full disk must not keep `gc` out, so this may fail."""
    if descriptor in _held:
        with suppress(OSError):
            os.ftruncate(descriptor, 0)
            os.pwrite(descriptor, text.encode(), 0)


@contextmanager
def _file_locked(root: Path, command: str) -> Iterator[None]:
    if (root / LOCK).is_symlink():
        raise DamageError(f"{root / LOCK} is a link. Delete it.")
    with _lockable(root / LOCK, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW) as descriptor:
        try:
            ours = _take(descriptor)
        except OSError as error:
            raise _no_locks(root, error) from None
        if not ours:
            raise _taken(root, _holder(descriptor))
        since = time.strftime("%Y-%m-%d %H:%M:%S %Z")
        host = os.uname().nodename
        _sign(descriptor, f"`{command}`, process {os.getpid()} on {host}, since {since}\n")
        try:
            yield
        finally:
            _sign(descriptor, "")


def _lock_directory(root: Path, stack: ExitStack) -> bool:
    """Whether that was possible, which it is not on NFS."""
    descriptor = stack.enter_context(_lockable(root, os.O_RDONLY))
    try:
        ours = _take(descriptor)
    except OSError:
        return False
    if not ours:
        raise _taken(root, _UNKNOWN_HOLDER)
    return True


@contextmanager
def locked(root: Path, command: str) -> Iterator[None]:
    """Hold the store's lock, or raise LockedError with the holder's name.

    Every writer locks the directory too. That suffices where there is no space for a lock file.
    """
    if os.name != "posix":
        raise ResourceError("Writing to a store needs Linux, macOS or WSL.")
    with ExitStack() as stack:
        try:
            stack.enter_context(_file_locked(root, command))
        except OSError as error:
            if error.errno not in NO_SPACE or not _lock_directory(root, stack):
                raise
        else:
            _lock_directory(root, stack)
        yield
