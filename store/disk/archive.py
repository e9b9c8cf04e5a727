"""A zip of a store, read in place. Its names are looked up, and never followed."""

import errno
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from katzstore.errors import DamageError, InputError
from katzstore.store.disk.files import ARRAYS, CATALOG, JOURNAL, WAL

#: What `zipfile` raises on a damaged list of members.
UNREADABLE_ZIP = (zipfile.BadZipFile, NotImplementedError, ValueError)

_MAX_CATALOG_BYTES = 16 << 30
# Catalogs shrink ten- to twentyfold in a zip. A small one is mostly empty pages, and shrinks more.
_MAX_CATALOG_RATIO = 200
_SMALL_CATALOG_BYTES = 1 << 20
# Of a member that is not held whole.
_READ_BYTES = 1 << 20


def _is_system_error(error: Exception) -> bool:
    """Whether an error in reading a member comes from the machine, and not from damage.

    Each decompressor has its own exception, and bzip2's is an OSError without a number. A damaged
    offset gives EINVAL.
    """
    number = getattr(error, "errno", None)
    return isinstance(error, MemoryError) or number not in (None, errno.EINVAL)


class Archive:
    """The store may be at the top of the zip, or in a folder."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._zip = zipfile.ZipFile(path)
        except UNREADABLE_ZIP as error:
            raise DamageError(f"{path} is damaged ({error}). Copy it again.") from None
        self._members = {info.filename.replace("\\", "/"): info for info in self._zip.infolist()}
        catalogs = [name for name in self._members if name.rpartition("/")[2] == CATALOG]
        if len(catalogs) != 1:
            self.close()
            raise InputError(
                f"{path} is not one katzstore store: it holds {len(catalogs)} files named "
                f"{CATALOG}."
            )
        self._prefix = catalogs[0].removesuffix(CATALOG)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker on this machine opens the zip for itself."""
        return Archive, (self._path.absolute(),)

    def close(self) -> None:
        self._zip.close()

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[bytes]]:
        try:
            with self._zip.open(self._members[self._prefix + name]) as stream:
                yield stream
        except RuntimeError as error:  # encrypted, or an unknown compression method
            raise InputError(f"Cannot read {self._path} ({error}). Unzip it.") from None
        except Exception as error:
            if _is_system_error(error):
                raise
            fault = str(error) or type(error).__name__
            raise DamageError(f"{name} is damaged in {self._path} ({fault}).") from None

    def has(self, array: str, file: str) -> bool:
        return f"{self._prefix}{ARRAYS}/{array}/{file}" in self._members

    def read(self, array: str, file: str, most: int) -> bytes | None:
        if not self.has(array, file):
            return None
        with self._open(f"{ARRAYS}/{array}/{file}") as stream:
            return stream.read(most + 1)

    def catalog_sizes(self) -> dict[str, int]:
        """The bytes of the catalog, and of any file of SQLite's that holds some of its state."""
        sizes = {}
        for name in (CATALOG, JOURNAL, WAL):
            member = self._members.get(self._prefix + name)
            if member is not None:
                self._check_declared_size(name, member)
                sizes[name] = member.file_size
        return sizes

    def _check_declared_size(self, name: str, member: zipfile.ZipInfo) -> None:
        packed = min(member.compress_size, self._path.stat().st_size)
        plausible = _MAX_CATALOG_RATIO * packed + _SMALL_CATALOG_BYTES
        if member.file_size > min(plausible, _MAX_CATALOG_BYTES):
            raise DamageError(
                f"{self._path} declares {member.file_size:,} bytes for {name}, which is too large "
                "for a catalog."
            )

    def contents(self, name: str) -> Iterator[bytes]:
        """One of those files, a little at a time."""
        with self._open(name) as stream:
            while data := stream.read(_READ_BYTES):
                yield data
