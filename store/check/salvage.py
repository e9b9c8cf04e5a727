"""A new catalog from whatever can still be read of a broken one."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import count
from pathlib import Path
from typing import Any

from katzstore.store.disk import migration, schema
from katzstore.store.disk.arrays import recognize
from katzstore.store.disk.connections import connect
from katzstore.store.disk.files import CATALOG, JOURNAL, Directory, atomic
from katzstore.store.disk.inventory import NAME
from katzstore.store.disk.opening import new_catalog
from katzstore.store.disk.writer import Writer

_ROWS = {"summaries": "i", "runs": "r", "entries": "i", "row_entries": "i"}


def _readable(old: sqlite3.Connection, sql: str, *parameters: object) -> Iterator[Any]:
    with suppress(sqlite3.DatabaseError, UnicodeDecodeError):
        yield from old.execute(sql, parameters)


def _insert(new: sqlite3.Connection, table: str, records: Iterator[Any]) -> None:
    for record in records:
        with suppress(sqlite3.IntegrityError, sqlite3.OperationalError):
            new.execute(
                f"INSERT OR IGNORE INTO {table} VALUES ({','.join('?' * len(record))})", record
            )


def _copy_records(old: sqlite3.Connection, new: sqlite3.Connection) -> None:
    """A scan stops at a bad page, so tables are read from both ends, and rows also by key."""
    # This lets SQLite read a file that is cut short.
    list(_readable(old, "PRAGMA writable_schema = ON"))
    tables = {
        name for (name,) in _readable(old, "SELECT name FROM sqlite_master WHERE type = 'table'")
    }
    ours = schema.FORMAT_1 if "entries" in tables else schema.TABLES
    if ours is schema.FORMAT_1:
        migration.as_format_1(new)
    tables &= ours.keys() - {"meta", "minima"}
    for table in sorted(tables):
        backwards = "1 DESC, 2 DESC" if table in _ROWS else "1 DESC"
        for order in ("", f"ORDER BY {backwards}"):
            _insert(new, table, _readable(old, f"SELECT * FROM {table} {order}"))
    keys = " UNION ".join(
        f"SELECT p, {column} FROM {table}" for table, column in _ROWS.items() if table in ours
    )
    for p, i in new.execute(keys).fetchall():
        for table in tables & _ROWS.keys():
            sql = f"SELECT * FROM {table} WHERE p = ? AND {_ROWS[table]} = ?"
            _insert(new, table, _readable(old, sql, p, i))


def rebuild_catalog(root: Path) -> str:
    """Replace the catalog, and say what became of the old one. The caller holds the lock.

    Records are copied unchecked, for the audit that follows. Arrays are found again by their names.
    """
    kept, files = "", Directory(root.absolute())
    with tempfile.TemporaryDirectory(prefix="katzstore-") as folder, new_catalog(root) as new:
        for name in (CATALOG, JOURNAL):
            if (root / name).is_file() and not (root / name).is_symlink():
                shutil.copyfile(root / name, Path(folder, name))
        if Path(folder, CATALOG).exists():
            names = (f"catalog-damaged-{n}.sqlite" for n in count(1))
            kept = next(name for name in names if not (root / name).exists())
            with atomic(root / kept) as partial:
                shutil.copyfile(Path(folder, CATALOG), partial)
            with (
                suppress(sqlite3.DatabaseError, UnicodeDecodeError),
                closing(connect(Path(folder, CATALOG), "rw", private=True)) as old,
            ):
                _copy_records(old, new)
        writer = Writer(new, files)
        for path in files.folders():
            if NAME.fullmatch(path.name) and (array := recognize(files, path.name)):
                writer.add_array(array.record)
        writer.rebuild_minima()
        ((rows,),) = writer.select("SELECT count(*) FROM summaries")
    return (
        f"rebuilt the catalog with the {rows} rows that could be read"
        + (f", and kept the old one as {kept}" if kept else "")
        + "; `katzstore refine` derives any others from the stored coefficients"
    )
