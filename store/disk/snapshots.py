"""Private copies of a catalog, for long work: a writer cannot commit while the catalog is read."""

import sqlite3
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial

from katzstore.store.disk import connections, schema
from katzstore.store.disk.connections import connect_uri
from katzstore.store.disk.failures import may_lack_room
from katzstore.store.disk.waiting import Connection

# SQLite keeps a database of this name in its cache, and what does not fit in a temporary file,
# which it deletes even after a kill.
_TEMPORARY = ""
_IN_MEMORY = ":memory:"
_KIB = 1024

# The records of one prime, in the tables that have no column p.
_OF_ONE_PRIME = {
    "meta": "1",
    "record_tables": "1",
    "manifest": "0",
    "chunks": "array IN (SELECT name FROM arrays WHERE p = :p)",
}


def scratch_database(name: str = _TEMPORARY) -> Connection:
    """An empty database, which is gone once it is closed. It cannot roll back."""
    connection = connect_uri(name)
    connection.execute(f"PRAGMA cache_size = -{connections.IN_MEMORY_BYTES // _KIB}")
    connection.execute("PRAGMA journal_mode = OFF")
    return connection


def _filled(name: str, fill: Callable[[Connection], None]) -> Connection:
    with ExitStack() as stack:
        copy = stack.enter_context(closing(scratch_database(name)))
        fill(copy)
        stack.pop_all()
    return copy


def _wherever_it_fits(fill: Callable[[Connection], None]) -> Connection:
    try:
        return _filled(_TEMPORARY, fill)
    except sqlite3.OperationalError as error:
        if not may_lack_room(error):
            raise
    return _filled(_IN_MEMORY, fill)


def of_everything(source: Connection) -> Connection:
    """A copy of every page, damaged or not."""
    return _wherever_it_fits(source.backup)


def _copy_prime(source: Connection, p: int, copy: Connection) -> None:
    version = schema.version_of(source)
    assert version is not None
    definitions = schema.definitions(source)
    copy.execute("BEGIN")
    for table in [*schema.FORMATS[version], *schema.record_tables(source)]:
        copy.execute(definitions[table])
        if definitions[table] == schema.ENTRIES_VIEW:
            continue
        where = _OF_ONE_PRIME.get(table, "p = :p")
        records = source.execute(f"SELECT * FROM {table} WHERE {where}", {"p": p})
        marks = ", ".join("?" for _ in records.description)
        copy.executemany(f"INSERT INTO {table} VALUES ({marks})", records)
    copy.execute("COMMIT")


def of_one_prime(source: Connection, p: int) -> Connection:
    """A catalog of the same format with the records of one prime. The schema has been checked."""
    return _wherever_it_fits(partial(_copy_prime, source, p))
