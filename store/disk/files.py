"""Where a store's bytes come from, and the one way in which they are written."""

import errno
import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from katzstore.errors import DamageError

CATALOG = "catalog.sqlite"
#: SQLite's files beside it: for an unfinished commit, and two if a user has chosen WAL mode.
JOURNAL = "catalog.sqlite-journal"
WAL = "catalog.sqlite-wal"
WAL_INDEX = "catalog.sqlite-shm"
ARRAYS = "arrays"
METADATA = "zarr.json"
STAGING = ".staging"
PARTIAL = ".partial"
#: How the names of our folders in the temporary directory begin.
SCRATCH_PREFIX = "katzstore-"

RESUMES = "Everything committed is safe, and the same command resumes."

_USUAL_TEMPORARY = "/tmp"
# How a file system says that it cannot sync in the way that it was asked to.
_UNSUPPORTED = (errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOTTY)


def _flushed_through_the_drive(descriptor: int) -> bool:
    """On macOS, fsync stops at the drive's cache. Not every file system there can do better."""
    if os.name != "posix":
        return False
    import fcntl

    full_sync = getattr(fcntl, "F_FULLFSYNC", None)
    if full_sync is None:
        return False
    try:
        fcntl.fcntl(descriptor, full_sync)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
        return False
    return True


def sync(path: Path) -> None:
    """Make a file's bytes, or a directory's names, durable."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        if not _flushed_through_the_drive(descriptor):
            os.fsync(descriptor)
    except OSError as error:
        # Some network and FAT file systems cannot sync a directory.
        if error.errno not in _UNSUPPORTED or not path.is_dir():
            raise
    finally:
        os.close(descriptor)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Make a failed write say which file it was, and so which disk is full."""
    try:
        yield
    except OSError as error:
        if error.errno is not None and error.filename is None:
            error.filename = str(path)
        raise


@contextmanager
def beside(path: Path) -> Iterator[Path]:
    """A hidden name next to a path. Whatever has that name afterwards is deleted."""
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    partial.unlink(missing_ok=True)
    try:
        yield partial
    finally:
        if os.path.lexists(partial):
            with suppress(OSError):
                partial.unlink()


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a name to write to. The file then takes the place of `path`, whole or not at all."""
    with naming(path), beside(path) as partial:
        yield partial
        sync(partial)
        os.replace(partial, path)
    sync(path.parent)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A folder of ours in the temporary directory, which is removed afterwards."""
    try:
        parent = tempfile.gettempdir()
    except FileNotFoundError:
        # Python has tried to write a few bytes in each place that it knows.
        wanted = os.path.join(os.environ.get("TMPDIR") or _USUAL_TEMPORARY, SCRATCH_PREFIX)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), wanted) from None
    with tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=parent) as folder:
        yield Path(folder)


def is_folder(path: Path) -> bool:
    """Whether it is a directory, and not a link to one."""
    return path.is_dir() and not path.is_symlink()


def nearest_folder(path: Path) -> Path:
    """The path if it is a directory, and else the nearest directory above it."""
    return next(folder for folder in (path, *path.absolute().parents) if os.path.isdir(folder))


def remove(path: Path) -> int:
    """Delete a file or a tree without following links, and give the bytes that frees.

    An array's metadata goes first, so that a kill leaves it evicted and not damaged.
    """
    if not is_folder(path):
        size = path.lstat().st_size
        path.unlink()
        return size
    children = sorted(path.iterdir(), key=lambda child: child.name != METADATA)
    size = sum(remove(child) for child in children)
    path.rmdir()
    return size


def file_size_limit() -> int | None:
    """The most bytes that this process may write to one file, if there is such a limit."""
    if os.name != "posix":
        return None
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    return None if limit == resource.RLIM_INFINITY else limit


def _read_plain_file(path: Path, most: int) -> bytes | None:
    try:
        if not stat.S_ISREG(path.lstat().st_mode):
            return None
        with path.open("rb") as stream:
            return stream.read(most + 1)
    except (FileNotFoundError, NotADirectoryError):
        return None


def _make_folder(path: Path) -> None:
    """Make a durable directory, in place of any file or link of that name."""
    if not is_folder(path):
        path.unlink(missing_ok=True)
        path.mkdir()
        sync(path.parent)


class Files(Protocol):
    """A place with the files of arrays."""

    def has(self, array: str, file: str) -> bool:
        """Whether anything has that name."""

    def read(self, array: str, file: str, most: int) -> bytes | None:
        """A file, or None if it is not there. More than `most` bytes show that it is too long."""


@dataclass(frozen=True)
class Memory:
    """Files of one array, as they travel to and from workers."""

    files: dict[str, bytes]

    def has(self, array: str, file: str) -> bool:
        return file in self.files

    def read(self, array: str, file: str, most: int) -> bytes | None:
        return self.files.get(file)

    def add(self, file: str, data: bytes) -> None:
        self.files[file] = data


@dataclass(frozen=True)
class Staged:
    """Durable files of one new array, which wait in the staging folder to be moved into place."""

    folder: Path

    def has(self, array: str, file: str) -> bool:
        return os.path.lexists(self.folder / file)

    def read(self, array: str, file: str, most: int) -> bytes | None:
        return _read_plain_file(self.folder / file, most)

    def add(self, file: str, data: bytes) -> None:
        path = self.folder / file
        with naming(path):
            path.write_bytes(data)
            sync(path)


@dataclass(frozen=True)
class Staging:
    """A folder on the store's own file system, where workers write the files of new arrays."""

    folder: Path

    def new_array(self) -> Staged:
        return Staged(Path(tempfile.mkdtemp(dir=self.folder)))


@dataclass(frozen=True)
class Directory:
    """A store's directory. Links in it are never followed, as they could lead outside."""

    root: Path

    def has(self, array: str, file: str) -> bool:
        return os.path.lexists(self.root / ARRAYS / array / file)

    def read(self, array: str, file: str, most: int) -> bytes | None:
        folder = self.root / ARRAYS / array
        for path in (folder.parent, folder, folder / file):
            if path.is_symlink():
                raise DamageError(f"{path.relative_to(self.root)} is a link.")
        return _read_plain_file(folder / file, most)

    def _folder_for(self, array: str) -> Path:
        folder = self.root / ARRAYS / array
        _make_folder(folder.parent)
        _make_folder(folder)
        return folder

    def write(self, array: str, file: str, data: bytes) -> None:
        """Put one file of an array in place, durably."""
        with atomic(self._folder_for(array) / file) as partial:
            partial.write_bytes(data)

    def adopt(self, array: str, staged: Staged) -> None:
        """Move an array's files into place, durably. The metadata comes last."""
        folder = self._folder_for(array)
        for path in sorted(staged.folder.iterdir(), key=lambda path: path.name == METADATA):
            os.replace(path, folder / path.name)
        sync(folder)
        staged.folder.rmdir()

    def staging(self) -> Staging:
        _make_folder(self.root / STAGING)
        return Staging(self.root / STAGING)

    def clear_staging(self) -> None:
        """What cannot be removed now, as a dying worker still writes there, is left for `gc`."""
        if os.path.lexists(self.root / STAGING):
            with suppress(OSError):
                remove(self.root / STAGING)

    def folders(self) -> list[Path]:
        """Whatever lies in the folder of arrays."""
        folder = self.root / ARRAYS
        return sorted(folder.iterdir()) if is_folder(folder) else []

    def require_rewritable(self, name: str) -> None:
        """Refuse a file that is past `ulimit -f`: a change to it could not even be undone."""
        limit = file_size_limit()
        path = self.root / name
        if limit is not None and path.exists() and path.stat().st_size > limit:
            raise OSError(errno.EFBIG, os.strerror(errno.EFBIG), str(path))
