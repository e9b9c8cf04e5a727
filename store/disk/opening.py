"""Opening a store to read or to write, and creating it on first use."""

import os
import sqlite3
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from katzstore import hints
from katzstore.errors import DamageError, InputError
from katzstore.store.disk import connections, schema
from katzstore.store.disk.archive import Archive
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.connections import (
    catalog_file,
    connect,
    connect_uri,
    private_copy,
    private_uri,
    read_directory,
    read_schema,
)
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.files import (
    ARRAYS,
    CATALOG,
    JOURNAL,
    WAL,
    WAL_INDEX,
    Directory,
    Files,
    Memory,
    atomic,
    nearest_folder,
    sync,
)
from katzstore.store.disk.inventory import NAME
from katzstore.store.disk.lock import LOCK, locked
from katzstore.store.disk.migration import migrate
from katzstore.store.disk.waiting import Connection
from katzstore.store.disk.writer import Writer

# What systems leave in a directory that is empty to its owner, beside hidden files.
_HARMLESS = (LOCK, "Thumbs.db", "desktop.ini", "lost+found", "__MACOSX", "Icon\r")

Kind = Literal["absent", "directory", "zip"]


def _named_as_a_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def _kind_of_directory(path: Path) -> Kind:
    """One with nothing but stray files is a store yet to be made."""
    names = os.listdir(path)
    if CATALOG in names:
        return "directory"
    folders = Directory(path).folders()
    if any(NAME.fullmatch(folder.name) for folder in folders):
        return "directory"
    others = sorted(name for name in names if not name.startswith(".") and name not in _HARMLESS)
    if not others or (others == [ARRAYS] and not folders):
        return "absent"
    raise InputError(
        f"{path} is not a katzstore store: it has no {CATALOG}, and holds {others[0]!r}. "
        "Name a store, or a new or empty directory."
    )


def _is_a_zip(file: Path) -> bool:
    # Given a name, `is_zipfile` would take a file that it cannot open for a damaged one.
    with file.open("rb") as stream:
        return zipfile.is_zipfile(stream)


def kind_of(path: Path) -> Kind:
    """What lies at a path. What is no store, and cannot become one, is refused."""
    if path.is_dir():
        return _kind_of_directory(path)
    if not os.path.lexists(path):
        nearest = next(parent for parent in path.absolute().parents if parent.exists())
        if not nearest.is_dir():
            raise InputError(f"{path} cannot be a store, as {nearest} is not a directory.")
        return "absent"
    if path.is_file() and _is_a_zip(path):
        return "zip"
    if path.is_file() and _named_as_a_zip(path):
        raise DamageError(f"{path} is damaged: it is not a whole zip file. Copy it again.")
    raise InputError(f"{path} is not a katzstore store, which is a directory or a zip of one.")


@dataclass(frozen=True)
class View:
    """A consistent state of a store."""

    path: Path
    kind: Kind
    catalog: Catalog
    files: Files


@contextmanager
def files_of(path: Path) -> Iterator[Files]:
    """The files of a store's arrays, for one who has their records already."""
    if path.is_dir():
        yield Directory(path.absolute())
    else:
        with closing(Archive(path)) as archive:
            yield archive


def _open(path: Path, kind: Kind, stack: ExitStack) -> tuple[Connection, Files]:
    if kind == "directory":
        return read_directory(path, stack), Directory(path.absolute())
    if kind == "zip":
        archive = stack.enter_context(closing(Archive(path)))
        copy = private_copy(archive.catalog_sizes(), archive.contents, stack)
        read_schema(copy)
        return copy, archive
    empty = stack.enter_context(closing(connect_uri(":memory:")))
    schema.create(empty)
    return empty, Memory({})


@contextmanager
def reading(
    path: Path, *, snapshot: bool = False, only_prime: int | None = None, required: bool = False
) -> Iterator[View]:
    """A store that does not exist reads as empty, unless it is `required`.

    A writer cannot commit while the catalog is being read, so long work takes a `snapshot` of it.
    `only_prime` takes a snapshot of just that prime's records.
    """
    with explaining(path), ExitStack() as stack:
        kind = kind_of(path)
        # A lock alone is a store whose creation was cut short, and that store is empty.
        missing = kind == "absent" and not (path / LOCK).exists()
        if missing and (required or _named_as_a_zip(path)):
            raise InputError(f"There is no store at {path}. Check the path.")
        connection, files = _open(path, kind, stack)
        schema.check(connection, path)
        if only_prime is not None or (snapshot and connection.shared):
            with closing(connection):
                connection = connections.snapshot(connection, only_prime)
        with closing(connection):
            yield View(path, kind, Catalog(connection, files), files)


@contextmanager
def new_catalog(root: Path, version: int = schema.FORMAT_VERSION) -> Iterator[Writer]:
    """An empty catalog to fill, which then takes its place in one step."""
    with atomic(root / CATALOG) as partial:
        with closing(connect_uri(private_uri(partial, "rwc"))) as connection:
            connection.execute("PRAGMA journal_mode = OFF")
            connection.execute("PRAGMA synchronous = OFF")
            connection.execute("BEGIN")
            schema.create(connection, version)
            yield Writer(connection, Directory(root.absolute()))
            connection.commit()
        # SQLite would apply a journal or a log that another catalog has left to this one.
        for name in (JOURNAL, WAL, WAL_INDEX):
            if os.path.lexists(root / name):
                (root / name).unlink()


def refuse_zip(path: Path) -> None:
    """Raise InputError if a store that is to be written is a zip, or is named like one."""
    if kind_of(path) == "zip":
        merge = f"`{hints.unpacking(str(path))}`"
        raise InputError(f"{path} is a zip, which can only be read. To go on from it, run {merge}.")
    if _named_as_a_zip(path) and not path.is_dir():
        raise InputError(
            f"{path} names a zip, which can only be read. Work in a directory, and pack that."
        )


def refuse_before_locking(path: Path) -> None:
    """Refuse what is no store that we may write to, so that it does not even get a lock file."""
    refuse_zip(path)
    # With a lock file there, the writer's own check is soon enough, and it needs no space.
    if not (path / LOCK).exists():
        with reading(path):
            pass


def roll_back(root: Path) -> None:
    """Undo an unfinished commit in place, as only the holder of the lock may. It needs no space."""
    if (root / JOURNAL).exists():
        with closing(connect(catalog_file(root), "rw")) as connection:
            read_schema(connection)


@contextmanager
def open_writer(path: Path, *, migrating: bool = True) -> Iterator[Writer]:
    """The catalog of a store whose lock the caller holds, brought to the current format."""
    files = Directory(path.absolute())
    with closing(connect(catalog_file(path), "rw")) as connection:
        read_schema(connection)
        schema.check(connection, path)
        # This undoes a user's WAL mode. While their program has the file open, that mode will do.
        with suppress(sqlite3.OperationalError):
            connection.execute_once("PRAGMA journal_mode = DELETE")
        connection.execute("PRAGMA synchronous = EXTRA")
        # Readers would be shut out from the moment that a transaction spills to the file.
        connection.execute("PRAGMA cache_spill = OFF")
        writer = Writer(connection, files)
        files.clear_staging()
        if migrating:
            migrate(writer)
        try:
            yield writer
        finally:
            files.clear_staging()


@contextmanager
def writing(path: Path, command: str) -> Iterator[Writer]:
    """The store, locked, and created if need be."""
    with explaining(path):
        refuse_before_locking(path)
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
    if (path / CATALOG).exists():
        return os.access(path / CATALOG, os.W_OK) and os.access(path, os.W_OK)
    return os.access(nearest_folder(path), os.W_OK)
