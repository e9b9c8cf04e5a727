"""What the disk and SQLite raise, as expected failures that name the cause."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from katzstore.errors import DamageError, KatzError, LockedError, ResourceError
from katzstore.store.disk.files import (
    REPAIR,
    RESUMES,
)


def _explained(error: OSError | sqlite3.Error, path: Path) -> KatzError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    number = getattr(error, "errno", None)
    if code == sqlite3.SQLITE_FULL or number in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return ResourceError(
            f"The disk or quota is full while working on {path}. Free some space, for instance "
            f"with `katzstore gc --basis`. {RESUMES}"
        )
    if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN) or number in (
        errno.EROFS,
        errno.EACCES,
        errno.EPERM,
    ):
        return ResourceError(
            f"{path} is read-only or closed to you ({error}). Change its permissions, or merge it "
            "into a store of your own."
        )
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return LockedError(
            f"Another program keeps the catalog of {path} locked. Close it. {RESUMES}"
        )
    if isinstance(error, OSError) or code == sqlite3.SQLITE_IOERR:
        return ResourceError(
            f"The disk failed or is full while working on {path} ({error}). {RESUMES}"
        )
    return DamageError(f"The catalog of {path} is damaged: {error}. {REPAIR}")


@contextmanager
def explaining(path: Path) -> Iterator[None]:
    """Turn what the disk and SQLite raise into the expected failures."""
    try:
        yield
    except (OSError, sqlite3.DatabaseError) as error:
        raise _explained(error, path) from error
    except MemoryError:
        raise ResourceError("The memory ran out. Use fewer --jobs, or a shorter range.") from None
