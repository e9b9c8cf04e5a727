"""One writer at a time, by a lock that the operating system drops when its process dies."""

import errno
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from katzstore.errors import DamageError, LockedError, ResourceError

LOCK = "lock"

_TAKEN = (errno.EAGAIN, errno.EACCES)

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


def require_locks(file: Path) -> None:
    """Raise NoLocksError unless the kind of lock that SQLite takes works on this file."""
    if os.name != "posix":
        return
    import fcntl

    status = file.stat()
    if (key := (status.st_dev, status.st_ino)) not in _probes:
        _probes[key] = os.open(file, os.O_RDONLY)
    try:
        # SQLite never locks the first byte.
        fcntl.lockf(_probes[key], fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
        fcntl.lockf(_probes[key], fcntl.LOCK_UN, 1)
    except OSError as error:
        if error.errno not in _TAKEN:
            raise _no_locks(file.parent, error) from None


def _disown() -> None:
    """A forked child shares its parent's locks, and would keep them past the parent's death."""
    while _held:
        os.close(_held.pop())


if os.name == "posix":
    os.register_at_fork(after_in_child=_disown)


def _holder(descriptor: int) -> str:
    # The holder writes its name just after it takes the lock.
    for _ in range(20):
        if text := os.pread(descriptor, 200, 0).decode("ascii", "replace").strip():
            return re.sub(r"[^ -~]", "?", text)
        time.sleep(0.01)
    return "another process"


@contextmanager
def locked(root: Path, command: str) -> Iterator[None]:
    """Hold the store's lock, or raise LockedError with the holder's name."""
    if os.name != "posix":
        raise ResourceError("Writing to a store needs Linux, macOS or WSL.")
    import fcntl

    if (root / LOCK).is_symlink():
        raise DamageError(f"{root / LOCK} is a link. Delete it.")
    descriptor = os.open(root / LOCK, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    owner = os.getpid()
    _held.add(descriptor)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in _TAKEN:
                raise _no_locks(root, error) from None
            raise LockedError(
                f"The store {root} is locked by {_holder(descriptor)}. Wait for it to end, or "
                "work in another store and merge the two. Queries work meanwhile."
            ) from None
        since = time.strftime("%Y-%m-%d %H:%M:%S %Z")
        holder = f"`{command}`, process {os.getpid()} on {os.uname().nodename}, since {since}\n"
        # A full disk must not keep `gc` out.
        with suppress(OSError):
            os.ftruncate(descriptor, 0)
            os.pwrite(descriptor, holder.encode(), 0)
        try:
            yield
        finally:
            if os.getpid() == owner:
                with suppress(OSError):
                    os.ftruncate(descriptor, 0)
                # Closing is not enough beside a child that was forked outside Python.
                with suppress(OSError):
                    fcntl.flock(descriptor, fcntl.LOCK_UN)
    finally:
        if os.getpid() == owner:
            _held.discard(descriptor)
            os.close(descriptor)
