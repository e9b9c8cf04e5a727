"""Opening a store to read or to write, and creating it on first use."""

import errno
import os
import shutil
import sqlite3
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from katzstore.errors import DamageError, InputError, KatzError, LockedError, ResourceError
from katzstore.store.disk import schema
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.files import (
    ARRAYS,
    CATALOG,
    JOURNAL,
    REPAIR,
    RESUMES,
    Archive,
    Directory,
    Files,
    Memory,
    atomic,
    sync,
)
from katzstore.store.disk.inventory import NAME
from katzstore.store.disk.lock import LOCK, locked
from katzstore.store.disk.writer import Writer

# Readers and the writer wait for each other only during a commit or a query, which take seconds.
_WAIT_SECONDS = 300
_HARMLESS = (LOCK, "Thumbs.db", "desktop.ini", "lost+found", "__MACOSX", "Icon\r")

Kind = Literal["absent", "directory", "zip"]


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
        return LockedError(f"Another program keeps the catalog of {path} locked. Close it.")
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


def kind_of(path: Path) -> Kind:
    """What lies at a path. A directory with nothing but stray files is a store yet to be made."""
    if path.is_dir():
        names = os.listdir(path)
        if CATALOG in names or any(NAME.fullmatch(f.name) for f in Directory(path).folders()):
            return "directory"
        others = sorted(name for name in names if name[0] != "." and name not in _HARMLESS)
        if others and (others != [ARRAYS] or Directory(path).folders()):
            raise InputError(
                f"{path} is not a katzstore store: it has no {CATALOG}, and holds {others[0]!r}. "
                "Name a store, or a new or empty directory."
            )
        return "absent"
    if not os.path.lexists(path):
        if not (parent := next(part for part in path.absolute().parents if part.exists())).is_dir():
            raise InputError(f"{path} cannot be a store, as {parent} is not a directory.")
        return "absent"
    if path.is_file() and zipfile.is_zipfile(path):
        return "zip"
    if path.is_file() and path.suffix.lower() == ".zip":
        raise DamageError(f"{path} is damaged: it is not a whole zip file. Copy it again.")
    raise InputError(f"{path} is not a katzstore store, which is a directory or a zip of one.")


def _connect(uri: str) -> sqlite3.Connection:
    connection = sqlite3.connect(uri, timeout=_WAIT_SECONDS, isolation_level=None, uri=True)
    connection.text_factory = lambda data: data.decode("utf-8", "replace")
    connection.execute("PRAGMA trusted_schema = OFF")
    return connection


def connect(file: Path, mode: str) -> sqlite3.Connection:
    return _connect(f"{file.absolute().as_uri()}?mode={mode}")


def _catalog_file(root: Path) -> Path:
    file = root / CATALOG
    if file.is_symlink() or not file.is_file():
        fault = "is a link or no plain file" if os.path.lexists(file) else "is missing"
        raise DamageError(f"The catalog of {root} is damaged: {CATALOG} {fault}. {REPAIR}")
    journal = root / JOURNAL
    if journal.is_symlink() or journal.is_fifo():
        raise DamageError(f"{journal} is no plain file. Delete it.")
    return file


def _scratch(stack: ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="katzstore-")))


def _begun(file: Path, mode: str, stack: ExitStack) -> sqlite3.Connection:
    connection = stack.enter_context(closing(connect(file, mode)))
    connection.execute("BEGIN")
    try:
        connection.execute("SELECT count(*) FROM sqlite_master").fetchall()
    except UnicodeDecodeError:  # SQLite's complaint quotes the broken schema.
        raise sqlite3.DatabaseError("its schema is not text") from None
    return connection


def _stamp(file: Path) -> tuple[int, int, int]:
    status = file.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _read_directory(root: Path, stack: ExitStack) -> sqlite3.Connection:
    file = _catalog_file(root)
    while True:
        try:
            return _begun(file, "ro", stack)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK:
                raise
        # A writer died in a commit. Readers write nothing, so it is rolled back in a copy.
        folder = _scratch(stack)
        try:
            before = _stamp(root / JOURNAL)
            for name in (JOURNAL, CATALOG):
                shutil.copyfile(root / name, folder / name)
            if _stamp(root / JOURNAL) == before:
                return _begun(folder / CATALOG, "rw", stack)
        except FileNotFoundError:  # A new writer has rolled it back meanwhile.
            _catalog_file(root)


@dataclass(frozen=True)
class View:
    """A consistent state of a store."""

    path: Path
    kind: Kind
    catalog: Catalog
    files: Files


@contextmanager
def reading(path: Path, *, snapshot: bool = False, required: bool = False) -> Iterator[View]:
    """A store that does not exist reads as empty, unless it is `required`.

    A writer cannot commit while the catalog is being read, so long work takes a `snapshot` of it.
    """
    with explaining(path), ExitStack() as stack:
        kind = kind_of(path)
        files: Files
        if kind == "absent":
            # A lock alone is a store whose creation was cut short, and that store is empty.
            if (required or path.suffix.lower() == ".zip") and not (path / LOCK).exists():
                raise InputError(f"There is no store at {path}. Check the path.")
            connection, files = (
                stack.enter_context(closing(sqlite3.connect(":memory:"))),
                Memory({}),
            )
            schema.create(connection)
        elif kind == "zip":
            try:
                files = Archive(stack.enter_context(zipfile.ZipFile(path)))
            except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError) as error:
                raise DamageError(f"{path} is damaged ({error}). Copy it again.") from None
            folder = _scratch(stack)
            files.copy_catalog(folder)
            connection = _begun(folder / CATALOG, "rw", stack)
        else:
            connection, files = _read_directory(path, stack), Directory(path.absolute())
            if snapshot:
                # An empty name is a private file that SQLite itself deletes, even after a kill.
                copy = stack.enter_context(closing(_connect("")))
                connection.backup(copy)
                connection.close()
                connection = copy
        schema.check(connection, path)
        yield View(path, kind, Catalog(connection), files)


@contextmanager
def new_catalog(root: Path) -> Iterator[sqlite3.Connection]:
    """An empty catalog to fill, which then takes its place in one step."""
    with atomic(root / CATALOG) as partial:
        with closing(connect(partial, "rwc")) as connection:
            connection.execute("PRAGMA journal_mode = OFF")
            connection.execute("PRAGMA synchronous = OFF")
            connection.execute("BEGIN")
            schema.create(connection)
            yield connection
            connection.execute("COMMIT")
        # SQLite would apply a journal left by another catalog to this one.
        (root / JOURNAL).unlink(missing_ok=True)


def refuse_zip(path: Path) -> None:
    if kind_of(path) == "zip" or (path.suffix.lower() == ".zip" and not path.is_dir()):
        raise InputError(
            f"{path} names a zip, which can only be read. To go on from one, run "
            f"`katzstore --store DIR merge {path.name}`."
        )


@contextmanager
def open_writer(path: Path) -> Iterator[Writer]:
    """The catalog of a store whose lock the caller holds."""
    with closing(connect(_catalog_file(path), "rw")) as connection:
        schema.check(connection, path)
        connection.execute("PRAGMA journal_mode = DELETE")
        connection.execute("PRAGMA synchronous = EXTRA")
        # Readers are shut out once a transaction outgrows the cache.
        connection.execute("PRAGMA cache_size = -262144")
        yield Writer(connection, Directory(path.absolute()))


@contextmanager
def writing(path: Path, command: str) -> Iterator[Writer]:
    """The store, locked, and created if need be."""
    with explaining(path):
        refuse_zip(path)
        with reading(path):  # What is refused is left untouched, without even a lock file.
            pass
        if not path.is_dir():
            path.mkdir(parents=True, exist_ok=True)
            sync(path.absolute().parent)
        with locked(path, command):
            if kind_of(path) == "absent":
                with new_catalog(path):
                    pass
            with open_writer(path) as writer:
                yield writer


def writable(path: Path) -> bool:
    """Whether a store could be written or created here."""
    if kind_of(path) == "zip":
        return False
    nearest = next(
        part for part in (path / CATALOG, path, *path.absolute().parents) if part.exists()
    )
    return os.access(nearest, os.W_OK) and (nearest.is_dir() or os.access(path, os.W_OK))
