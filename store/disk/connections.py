"""Connections to a catalog's SQLite file, for a reader who writes nothing and for the writer."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from katzstore.errors import DamageError, LockedError
from katzstore.store.disk.files import CATALOG, JOURNAL, REPAIR
from katzstore.store.disk.lock import NoLocksError
from katzstore.store.disk.waiting import ATTEMPT_SECONDS, Connection

_COPIES = 5


def connect_uri(uri: str) -> Connection:
    connection = sqlite3.connect(
        uri, timeout=ATTEMPT_SECONDS, isolation_level=None, uri=True, factory=Connection
    )
    connection.text_factory = lambda data: data.decode("utf-8", "replace")
    connection.execute("PRAGMA trusted_schema = OFF")
    # On macOS a plain sync stops at the drive's cache.
    connection.execute("PRAGMA fullfsync = ON")
    return connection


def connect(file: Path, mode: str, *, private: bool = False) -> Connection:
    """A `private` file is one that nothing else opens, so it may lie where there are no locks."""
    unlocked = "&vfs=unix-none" if private and os.name == "posix" else ""
    connection = connect_uri(f"{file.absolute().as_uri()}?mode={mode}{unlocked}")
    if not private:
        connection.shared, connection.writes = file, mode != "ro"
    return connection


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


def begun(file: Path, stack: ExitStack, *, private: bool) -> sqlite3.Connection:
    """One state of a catalog. In a private copy, an unfinished commit is rolled back."""
    mode = "rw" if private else "ro"
    connection = stack.enter_context(closing(connect(file, mode, private=private)))
    connection.execute("BEGIN")
    try:
        connection.execute("SELECT count(*) FROM sqlite_master").fetchall()
    except UnicodeDecodeError:  # SQLite's complaint quotes the broken schema.
        raise sqlite3.DatabaseError("its schema is not text") from None
    return connection


def _stamps(root: Path) -> dict[str, tuple[int, int, int]]:
    stamps = {}
    for name in (JOURNAL, CATALOG):
        with suppress(FileNotFoundError):
            status = (root / name).stat()
            stamps[name] = status.st_ino, status.st_size, status.st_mtime_ns
    return stamps


def read_directory(root: Path, stack: ExitStack) -> sqlite3.Connection:
    """The catalog itself, or a copy where there are no locks or a writer died in a commit."""
    for _ in range(_COPIES):
        try:
            with suppress(NoLocksError):
                return begun(catalog_file(root), stack, private=False)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK:
                raise
        folder, before = scratch(stack), _stamps(root)
        with suppress(FileNotFoundError):  # A new writer has rolled it back meanwhile.
            for name in before:
                shutil.copyfile(root / name, folder / name)
            if _stamps(root) == before:
                return begun(folder / CATALOG, stack, private=True)
    raise LockedError(f"The catalog of {root} keeps changing, and cannot be locked. Try again.")
