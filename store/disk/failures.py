"""What the disk and SQLite raise, as expected failures that name the cause and the remedy.

SQLite hides the system's error. Under a quota it reports a fault of input or output, and with no
inodes or descriptors left only that it cannot open a file. So the directory is probed.
"""

import errno
import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from katzstore import hints
from katzstore.errors import ConflictError, DamageError, KatzError, LockedError, ResourceError
from katzstore.store.disk.files import (
    CATALOG,
    RESUMES,
    SCRATCH_PREFIX,
    file_size_limit,
    nearest_folder,
)

NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_DESCRIPTORS = (errno.EMFILE, errno.ENFILE)
_FORBIDDEN = (errno.EROFS, errno.EACCES, errno.EPERM)

_BUSY = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL)
_MAYBE_NO_SPACE = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
_MAYBE_FORBIDDEN = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM)

# SQLite's extended codes have the primary code in their lowest byte.
_PRIMARY_CODE = 0xFF
# The failed work has given back its own few files by the time of a probe, which so takes more.
_PROBE_FILES = 8
_PROBE_BYTES = 1 << 15


def primary_code(error: BaseException) -> int:
    """SQLite's code for an error, or 0 if it is not one of SQLite's."""
    return int(getattr(error, "sqlite_errorcode", 0)) & _PRIMARY_CODE


def is_damage(error: sqlite3.Error) -> bool:
    """Whether SQLite blames the contents of a file, and not the machine or another program."""
    return primary_code(error) not in (*_BUSY, *_MAYBE_NO_SPACE, *_MAYBE_FORBIDDEN)


def may_lack_space(error: BaseException) -> bool:
    """Whether a full disk, a quota or a lack of inodes gives this error."""
    return getattr(error, "errno", None) in NO_SPACE or primary_code(error) in _MAYBE_NO_SPACE


def _probe(folder: Path) -> int | None:
    """The system's error, if a few small files cannot be written here. They leave no trace."""
    try:
        with ExitStack() as stack:
            for _ in range(_PROBE_FILES):
                file = stack.enter_context(tempfile.TemporaryFile(dir=folder))
                file.write(os.urandom(_PROBE_BYTES))
                file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        return error.errno
    return None


def _system_error(error: sqlite3.Error, path: Path) -> int | None:
    """The error number behind a failure of SQLite's, if it can be found."""
    code = primary_code(error)
    if code == sqlite3.SQLITE_FULL:
        return errno.ENOSPC
    if code == sqlite3.SQLITE_READONLY:
        return errno.EACCES
    if error.sqlite_errorcode == sqlite3.SQLITE_IOERR_WRITE and file_size_limit() is not None:
        return errno.EFBIG
    number = _probe(nearest_folder(path))
    if number in _FORBIDDEN and code not in _MAYBE_FORBIDDEN:
        return None  # A reader may well be in a directory that it cannot write to.
    return number


def _lacks_inodes(folder: Path) -> bool:
    if os.name != "posix":
        return False
    status = os.statvfs(folder)
    # A file system that makes inodes as it needs them reports none at all.
    return status.f_files > 0 and status.f_favail < _PROBE_FILES


def _lack(number: int, folder: Path) -> str:
    """What exactly has run out."""
    if number == errno.EFBIG:
        return "a file would be larger than is allowed, as by `ulimit -f`"
    if number == errno.EDQUOT:
        return "the quota is used up"
    if _lacks_inodes(folder):
        return "no inodes are left, so no file can be made"
    return "no space is left"


def _temporary_directory(error: BaseException, path: Path) -> Path | None:
    """That directory, if the error was in one of our folders there, and not at the path."""
    filename = getattr(error, "filename", None)
    if not isinstance(filename, str):
        return None
    file = Path(filename).absolute()
    if file.is_relative_to(path.absolute()) or file.parent == path.absolute().parent:
        return None
    for place in (file, *file.parents):
        if place.name.startswith(SCRATCH_PREFIX):
            return place.parent
    return None


def no_temporary_space(detail: str) -> ResourceError:
    """The error for a full temporary directory, which may be on another disk than the store."""
    return ResourceError(
        f"The disk or quota is full in the temporary directory ({detail}). Free some space there, "
        f"or set TMPDIR to a directory that has some. {RESUMES}"
    )


def _no_space(number: int, error: BaseException, path: Path) -> ResourceError:
    temporary = _temporary_directory(error, path)
    if temporary is not None:
        return no_temporary_space(f"{temporary}: {_lack(number, nearest_folder(temporary))}")
    remedy = "Free some space there."
    if number == errno.EFBIG:
        remedy = "Raise that limit."
    elif os.path.exists(path / CATALOG):
        remedy = f"Free some space, for instance with {hints.command('gc', basis=True)}."
    lack = _lack(number, nearest_folder(path))
    return ResourceError(
        f"The disk or quota is full while working on {path}: {lack}. {remedy} {RESUMES}"
    )


def _explained(error: OSError | sqlite3.Error, path: Path) -> KatzError:
    if isinstance(error, OSError):
        number = error.errno
    elif is_damage(error):
        return damage(f"The catalog of {path} is damaged: {error}.")
    elif primary_code(error) in _BUSY:
        return LockedError(
            f"Another program keeps the catalog of {path} locked. Close it. {RESUMES}"
        )
    else:
        number = _system_error(error, path)
    if number is not None and number in NO_SPACE:
        return _no_space(number, error, path)
    if number in _NO_DESCRIPTORS:
        return ResourceError(
            f"Too many files are open to work on {path}. Close some, or raise the limit with "
            f"`ulimit -n`. {RESUMES}"
        )
    if number in _FORBIDDEN:
        return ResourceError(
            f"{path} is read-only or closed to you ({error}). Change its permissions, or merge it "
            "into a store of your own."
        )
    if number == errno.ENOMEM:
        return _no_memory()
    return ResourceError(f"The system failed while working on {path} ({error}). {RESUMES}")


def _no_memory() -> ResourceError:
    return ResourceError("The memory ran out. Use fewer --jobs, or a shorter range.")


@contextmanager
def explaining(path: Path) -> Iterator[None]:
    """Turn what the disk and SQLite raise into the expected failures."""
    try:
        yield
    except (OSError, sqlite3.DatabaseError) as error:
        raise _explained(error, path) from error
    except MemoryError:
        raise _no_memory() from None


def repair_advice() -> str:
    """The remedy for the store that is being worked on. A zip cannot be repaired in place."""
    store = hints.current_store()
    if store is not None and os.path.isfile(store):
        return "Copy the zip again from its source."
    repair = hints.command("verify", repair=True)
    return f"Run {repair}, or copy the store again from its source."


def damage(fault: str) -> DamageError:
    """The error for a fault, which is a whole sentence, with its remedy."""
    return DamageError(f"{fault} {repair_advice()}")


def damaged_record(what: str, fault: object) -> DamageError:
    """The error for one record of the catalog."""
    reason = str(fault).rstrip(".")
    return damage(f"The catalog is damaged at {what}: {reason}.")


def deep_advice() -> str:
    """The way to find out which of two results is the wrong one."""
    deep = hints.command("verify", deep=True)
    return f"Neither was changed. Run {deep} to see whether the stored one is wrong."


def fault_of(error: DamageError | ConflictError) -> str:
    """The fault without its remedy, for a list of faults."""
    return str(error).removesuffix(repair_advice()).removesuffix(deep_advice()).strip()
