"""A new catalog from whatever can still be read of a broken one."""

import os
import shutil
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from katzstore import hints
from katzstore.arithmetic.printing import counted
from katzstore.store.check import kinds
from katzstore.store.disk import schema
from katzstore.store.disk.arrays import recognize
from katzstore.store.disk.connections import copy_of_directory
from katzstore.store.disk.failures import is_damage
from katzstore.store.disk.files import CATALOG, atomic
from katzstore.store.disk.inventory import NAME
from katzstore.store.disk.migration import migrate
from katzstore.store.disk.opening import new_catalog
from katzstore.store.disk.writer import Writer

#: The records that a query can still get from a broken catalog, given the query's parameters.
Readable = Callable[..., Iterable[Any]]

# The tables that hold a row's records, each with its column for i. A format has some of them.
_ROW_TABLES = {"summaries": "i", "runs": "r", "entries": "i", "row_entries": "i"}


@contextmanager
def _passing_over_damage() -> Iterator[None]:
    """Stop at what is broken, and go on after this. A full or failing disk still raises."""
    try:
        yield
    except UnicodeDecodeError:  # SQLite's complaint quotes the broken schema.
        pass
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise


def _readable_records(old: sqlite3.Connection, sql: str, *parameters: object) -> Iterator[Any]:
    """The records of a query, up to the first bad page."""
    with _passing_over_damage():
        yield from old.execute(sql, parameters)


def _old_catalog(root: Path, stack: ExitStack) -> Readable:
    """What can be read of it. That is from a copy, as SQLite may write to what it opens."""
    with _passing_over_damage():
        old = copy_of_directory(root, stack)
        if old is not None:
            # This lets SQLite read a file that is cut short.
            old.execute("PRAGMA writable_schema = ON")
            return partial(_readable_records, old)
    return lambda *query: []


def _insert(writer: Writer, table: str, records: Iterable[Any]) -> None:
    """Add the records that fit the table, and are not in it yet."""
    for record in records:
        marks = ", ".join("?" for _ in record)
        with _passing_over_damage():
            writer.connection.execute(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", record)


def _copy_table(readable: Readable, writer: Writer, table: str) -> None:
    """A scan stops at a bad page, so a table is read backwards too."""
    backwards = ", ".join(f"{column} DESC" for column in writer.database.table(table).pks)
    _insert(writer, table, readable(f"SELECT * FROM {table}"))
    _insert(writer, table, readable(f"SELECT * FROM {table} ORDER BY {backwards}"))


def _likely_version(definitions: dict[str, str]) -> int:
    """The format whose tables take the old records. Those of format 2 fit any later one."""
    if "entries" in definitions:
        return 1
    has_format_3_tables = definitions.items() & schema.FORMAT_3_TABLES.items()
    return 3 if has_format_3_tables else schema.FORMAT_VERSION


def _copy_results(readable: Readable, names: Iterable[str], writer: Writer) -> None:
    """Copy all the results in the tables of these names."""
    row_tables = sorted(_ROW_TABLES.keys() & names)
    for name in ("primes", "weight_sets", *row_tables):
        _copy_table(readable, writer, name)
    # Between two bad pages of one table, a row that another table names is found by its key.
    for p, i in writer.row_keys():
        for name in row_tables:
            sql = f"SELECT * FROM {name} WHERE p = ? AND {_ROW_TABLES[name]} = ?"
            _insert(writer, name, readable(sql, p, i))
    for table in kinds.TABLES:
        if writer.has_table("record_tables") and table.name in names:
            table.create(writer)
            _copy_table(readable, writer, table.name)


def _find_arrays(readable: Readable, writer: Writer) -> None:
    """The old records say what damaged files held. Sound files are known by their names alone."""
    _copy_table(readable, writer, "arrays")
    _copy_table(readable, writer, "chunks")
    for folder in writer.files.folders():
        array = recognize(writer.files, folder.name) if NAME.fullmatch(folder.name) else None
        if array is not None:
            writer.add_array(array.record)


def _keep_old_catalog(root: Path) -> str | None:
    """Give it a second name, which takes no space if the file system has hard links."""
    old = root / CATALOG
    if old.is_symlink() or not old.is_file():
        return None
    names = (f"catalog-damaged-{n}.sqlite" for n in count(1))
    name = next(name for name in names if not os.path.lexists(root / name))
    try:
        os.link(old, root / name)
    except OSError:
        with atomic(root / name) as copy:
            shutil.copyfile(old, copy)
    return name


def _advice_on_lost_rows(writer: Writer) -> str:
    """For the rows that were lost. The arrays were just recognized, or are checked later."""
    sql = "SELECT DISTINCT p FROM arrays WHERE weights != '' AND typeof(p) = 'integer' ORDER BY p"
    primes = writer.values(sql)
    if not primes:
        return ""
    refine = hints.command("refine", p=",".join(map(str, primes)), until_conclusive=True)
    return f"; {refine} computes any others, with the help of the stored coefficients"


def rebuild_catalog(root: Path) -> str:
    """Replace the catalog, and say what became of the old one. The caller holds the lock.

    Records are copied unchecked, for the audit that follows.
    """
    with ExitStack() as stack:
        readable = _old_catalog(root, stack)
        definitions = dict(readable("SELECT name, sql FROM sqlite_master WHERE type = 'table'"))
        with new_catalog(root, _likely_version(definitions)) as writer:
            _copy_results(readable, list(definitions), writer)
            migrate(writer)
            _find_arrays(readable, writer)
            writer.rebuild_minima()
            writer.rebuild_manifest()
            rows = writer.database.table("summaries").count
            advice = _advice_on_lost_rows(writer)
            writer.connection.commit()
            kept = _keep_old_catalog(root)
    done = f"rebuilt the catalog with the {counted(rows, 'row')} that could be read"
    if kept:
        done += f", and kept the old one as {kept}"
    return done + advice
