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
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                raise ResourceError(
                    f"The file system of {root} gives no locks ({error.strerror}). Work in a local "
                    "directory, and copy the store afterwards."
                ) from None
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
            with suppress(OSError):
                os.ftruncate(descriptor, 0)
    finally:
        os.close(descriptor)
