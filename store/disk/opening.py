"""Opening a store to read or to write, and creating it on first use."""

import os
import sqlite3
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from katzstore.errors import DamageError, InputError
from katzstore.store.disk import schema
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.connections import (
    begun,
    catalog_file,
    connect,
    connect_uri,
    read_directory,
    scratch,
)
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.files import (
    ARRAYS,
    CATALOG,
    JOURNAL,
    UNREADABLE_ZIP,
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

_HARMLESS = (LOCK, "Thumbs.db", "desktop.ini", "lost+found", "__MACOSX", "Icon\r")

Kind = Literal["absent", "directory", "zip"]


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
                archive = stack.enter_context(zipfile.ZipFile(path))
            except UNREADABLE_ZIP as error:
                raise DamageError(f"{path} is damaged ({error}). Copy it again.") from None
            files, folder = Archive(archive), scratch(stack)
            files.copy_catalog(folder)
            connection = begun(folder / CATALOG, stack, private=True)
        else:
            connection, files = read_directory(path, stack), Directory(path.absolute())
            if snapshot:
                # An empty name is a private file that SQLite itself deletes, even after a kill.
                copy = stack.enter_context(closing(connect_uri("")))
                connection.backup(copy)
                connection.close()
                connection = copy
        schema.check(connection, path)
        yield View(path, kind, Catalog(connection), files)


@contextmanager
def new_catalog(root: Path) -> Iterator[sqlite3.Connection]:
    """An empty catalog to fill, which then takes its place in one step."""
    with atomic(root / CATALOG) as partial:
        with closing(connect(partial, "rwc", private=True)) as connection:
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
    with closing(connect(catalog_file(path), "rw")) as connection:
        schema.check(connection, path)
        connection.execute("PRAGMA journal_mode = DELETE")
        connection.execute("PRAGMA synchronous = EXTRA")
        # Readers would be shut out from the moment that a transaction spills to the file.
        connection.execute("PRAGMA cache_spill = OFF")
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
