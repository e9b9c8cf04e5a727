"""Connections to a catalog's SQLite file, for a reader who writes nothing and for the writer."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from katzstore.errors import DamageError
from katzstore.store.disk.files import (
    CATALOG,
    JOURNAL,
    REPAIR,
)

# Readers and the writer wait for each other only during a commit or a query, which take seconds.
_WAIT_SECONDS = 300


def connect_uri(uri: str) -> sqlite3.Connection:
    connection = sqlite3.connect(uri, timeout=_WAIT_SECONDS, isolation_level=None, uri=True)
    connection.text_factory = lambda data: data.decode("utf-8", "replace")
    connection.execute("PRAGMA trusted_schema = OFF")
    return connection


def connect(file: Path, mode: str) -> sqlite3.Connection:
    return connect_uri(f"{file.absolute().as_uri()}?mode={mode}")


def catalog_file(root: Path) -> Path:
    file = root / CATALOG
    if file.is_symlink() or not file.is_file():
        fault = "is a link or no plain file" if os.path.lexists(file) else "is missing"
        raise DamageError(f"The catalog of {root} is damaged: {CATALOG} {fault}. {REPAIR}")
    journal = root / JOURNAL
    if journal.is_symlink() or journal.is_fifo():
        raise DamageError(f"{journal} is no plain file. Delete it.")
    return file


def scratch(stack: ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="katzstore-")))


def begun(file: Path, mode: str, stack: ExitStack) -> sqlite3.Connection:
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


def read_directory(root: Path, stack: ExitStack) -> sqlite3.Connection:
    file = catalog_file(root)
    while True:
        try:
            return begun(file, "ro", stack)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK:
                raise
        # A writer died in a commit. Readers write nothing, so it is rolled back in a copy.
        folder = scratch(stack)
        try:
            before = _stamp(root / JOURNAL)
            for name in (JOURNAL, CATALOG):
                shutil.copyfile(root / name, folder / name)
            if _stamp(root / JOURNAL) == before:
                return begun(folder / CATALOG, "rw", stack)
        except FileNotFoundError:  # A new writer has rolled it back meanwhile.
            catalog_file(root)
