"""Format 1, which had a record for each entry: reading its rows, and bringing it to format 2."""

import sqlite3
from contextlib import suppress

from katzstore.store.disk import schema
from katzstore.store.disk.records import Known, Row, Run, checksum


def former_row(
    connection: sqlite3.Connection, p: int, i: int, runs: tuple[Run, ...]
) -> tuple[Row, str]:
    """A row of format 1 and the checksum of its contents, or ValueError if it is malformed."""
    listed = connection.execute(
        "SELECT j, status, valuation, gamma, weight_set, version FROM entries "
        "WHERE p = ? AND i = ? ORDER BY j",
        (p, i),
    ).fetchall()
    for wanted, (j, status, valuation, gamma, *_) in enumerate(listed, 1):
        expected = "inconclusive" if valuation is None else "exact"
        if (j, status) != (wanted, expected) or type(gamma) is not int or gamma < 0:
            raise ValueError(f"its entry j = {wanted} is malformed")
    entries = [Known(*entry[2:]) for entry in listed]
    return Row.of(p, i, entries, runs), checksum(entries, runs)


def _set_version(connection: sqlite3.Connection, version: int) -> None:
    connection.execute("UPDATE meta SET value = ? WHERE key = 'format_version'", [str(version)])


def begin(connection: sqlite3.Connection) -> None:
    """Add the new tables beside the old."""
    for name, statement in schema.TABLES.items():
        if name not in schema.FORMAT_1:
            connection.execute(statement)


def finish(connection: sqlite3.Connection) -> None:
    """Put the view in the place of the old table."""
    connection.execute("DROP TABLE entries")
    connection.execute(schema.ENTRIES_VIEW)
    _set_version(connection, schema.FORMAT_VERSION)


def shrink(connection: sqlite3.Connection) -> None:
    """Give the old table's space back. That can wait if there is no room to do it."""
    with suppress(sqlite3.OperationalError):
        connection.execute("VACUUM")


def as_format_1(connection: sqlite3.Connection) -> None:
    """Turn a new, empty catalog into one that can take the records of format 1."""
    connection.execute("DROP VIEW entries")
    for name in schema.TABLES.keys() - schema.FORMAT_1.keys():
        connection.execute(f"DROP TABLE {name}")
    connection.execute(schema.FORMAT_1["entries"])
    _set_version(connection, 1)
