"""Copying whatever can still be read of a broken catalog's tables. Nothing is checked here."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from katzstore.store.check.interface import Readable
from katzstore.store.disk.failures import is_damage
from katzstore.store.disk.writer import Writer


@contextmanager
def passing_over_damage() -> Iterator[None]:
    """Stop at what is broken, and go on after this. A full or failing disk still raises."""
    try:
        yield
    except UnicodeDecodeError:  # SQLite's complaint quotes the broken schema.
        pass
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise


def readable_records(old: sqlite3.Connection, sql: str, *parameters: object) -> Iterator[Any]:
    """The records of a query, up to the first bad page."""
    with passing_over_damage():
        yield from old.execute(sql, parameters)


def table_names(readable: Readable) -> set[str]:
    """Those that the broken catalog still lists."""
    return {name for (name,) in readable("SELECT name FROM sqlite_master WHERE type = 'table'")}


def insert(writer: Writer, table: str, records: Iterable[Any]) -> None:
    """Add the records that fit the table, and are not in it yet."""
    for record in records:
        marks = ", ".join("?" for _ in record)
        with passing_over_damage():
            writer.connection.execute(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", record)


def from_both_ends(readable: Readable, writer: Writer, table: str, key_columns: int) -> None:
    """A scan stops at a bad page, so a table is read backwards too."""
    backwards = ", ".join(f"{column} DESC" for column in range(1, key_columns + 1))
    insert(writer, table, readable(f"SELECT * FROM {table}"))
    insert(writer, table, readable(f"SELECT * FROM {table} ORDER BY {backwards}"))
