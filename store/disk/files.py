"""Where a store's bytes come from, and the one way in which they are written."""

import errno
import os
import shutil
import stat
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from katzstore.errors import DamageError, InputError

CATALOG = "catalog.sqlite"
JOURNAL = "catalog.sqlite-journal"
ARRAYS = "arrays"
PARTIAL = ".partial"

REPAIR = "Run `katzstore verify --repair`, or copy the store again from its source."
RESUMES = "Everything committed is safe, and the same command resumes."

#: What `zipfile` raises on a damaged list of members.
UNREADABLE_ZIP = (zipfile.BadZipFile, NotImplementedError, ValueError)

_MAX_CATALOG_BYTES = 16 << 30
# Catalogs shrink ten- to twentyfold in a zip.
_MAX_CATALOG_RATIO = 200


def _flush(descriptor: int) -> None:
    """On macOS, fsync stops at the drive's cache. Not every file system there can do better."""
    if os.name == "posix":
        import fcntl

        if full := getattr(fcntl, "F_FULLFSYNC", None):
            try:
                fcntl.fcntl(descriptor, full)
                return
            except OSError as error:
                if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOTTY):
                    raise
    os.fsync(descriptor)


def sync(path: Path) -> None:
    """Make a file's bytes, or a directory's names, durable."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        _flush(descriptor)
    except OSError as error:
        # Some network and FAT file systems cannot sync a directory.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP) or not path.is_dir():
            raise
    finally:
        os.close(descriptor)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a name to write to. The file then takes the place of `path`, whole or not at all."""
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    partial.unlink(missing_ok=True)
    try:
        yield partial
        sync(partial)
        os.replace(partial, path)
    except BaseException:
        with suppress(OSError):
            partial.unlink()
        raise
    sync(path.parent)


def remove(path: Path) -> int:
    """Delete a file or a tree without following links, and give the bytes that frees."""
    if path.is_symlink() or not path.is_dir():
        size = path.lstat().st_size
        path.unlink()
        return size
    size = sum(remove(child) for child in list(path.iterdir()))
    path.rmdir()
    return size


@dataclass(frozen=True)
class Directory:
    """A store's directory. Links in it are never followed, as they could lead outside."""

    root: Path

    def _path(self, array: str, file: str) -> Path:
        path = self.root / ARRAYS / array / file
        for part in (path.parent.parent, path.parent, path):
            if part.is_symlink():
                raise DamageError(f"{part.relative_to(self.root)} is a link.")
        return path

    def has(self, array: str, file: str) -> bool:
        return os.path.lexists(self.root / ARRAYS / array / file)

    def read(self, array: str, file: str, most: int) -> bytes | None:
        """Up to `most` + 1 bytes of a file, or None if it is not there."""
        path = self._path(array, file)
        try:
            if not stat.S_ISREG(path.lstat().st_mode):
                return None
            with path.open("rb") as stream:
                return stream.read(most + 1)
        except (FileNotFoundError, NotADirectoryError):
            return None

    def write(self, array: str, file: str, data: bytes) -> None:
        folder = self.root / ARRAYS / array
        for part in (folder.parent, folder):
            if part.is_symlink() or not part.is_dir():
                part.unlink(missing_ok=True)
                part.mkdir()
                sync(part.parent)
        with atomic(folder / file) as partial:
            partial.write_bytes(data)

    def folders(self) -> list[Path]:
        """Whatever lies in the folder of arrays."""
        folder = self.root / ARRAYS
        return sorted(folder.iterdir()) if folder.is_dir() and not folder.is_symlink() else []


@dataclass(frozen=True)
class Memory:
    """Files of one array, as they travel to and from workers."""

    files: dict[str, bytes]

    def read(self, array: str, file: str, most: int) -> bytes | None:
        return self.files.get(file)


class Archive:
    """A zip of a store, at its top or in a folder. Its names are looked up, never followed."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._zip = archive
        self._members = {info.filename.replace("\\", "/"): info for info in archive.infolist()}
        tops = [name for name in self._members if name.rpartition("/")[2] == CATALOG]
        if len(tops) != 1:
            raise InputError(
                f"{archive.filename} is not one katzstore store: it holds {len(tops)} files named "
                f"{CATALOG}."
            )
        self._prefix = tops[0].removesuffix(CATALOG)

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[bytes]]:
        try:
            with self._zip.open(self._members[self._prefix + name]) as stream:
                yield stream
        except RuntimeError as error:  # encrypted, or an unknown compression method
            raise InputError(f"Cannot read {self._zip.filename} ({error}). Unzip it.") from None
        except Exception as error:
            # Each decompressor has its own exception, and bzip2's is an OSError without a number.
            # A damaged offset gives EINVAL.
            number = getattr(error, "errno", None)
            if isinstance(error, MemoryError) or number not in (None, errno.EINVAL):
                raise
            fault = str(error) or type(error).__name__
            raise DamageError(f"{name} is damaged in {self._zip.filename} ({fault}).") from None

    def read(self, array: str, file: str, most: int) -> bytes | None:
        name = f"{ARRAYS}/{array}/{file}"
        if self._prefix + name not in self._members:
            return None
        with self._open(name) as stream:
            return stream.read(most + 1)

    def copy_catalog(self, folder: Path) -> None:
        """Put the catalog, and the journal of an unfinished commit, where SQLite can read them."""
        for name in (CATALOG, JOURNAL):
            if info := self._members.get(self._prefix + name):
                packed = min(info.compress_size, os.path.getsize(str(self._zip.filename)))
                if info.file_size > min(
                    _MAX_CATALOG_BYTES, _MAX_CATALOG_RATIO * packed + (1 << 20)
                ):
                    raise DamageError(
                        f"{self._zip.filename} declares {info.file_size:,} bytes for {name}, "
                        "which is too large for a catalog."
                    )
                with self._open(name) as source, (folder / name).open("wb") as target:
                    shutil.copyfileobj(source, target)


Files = Directory | Memory | Archive
