"""The table of migrations, each of which brings a catalog from one format to the next."""

import sqlite3
from collections.abc import Callable
from contextlib import suppress

from katzstore.errors import DamageError
from katzstore.progress import notice
from katzstore.store.disk import schema
from katzstore.store.disk.writer import Writer

# `gc` writes a catalog afresh once more than one page in this many is unused.
_ONE_PAGE_IN = 10


def _one_record_for_each_row(writer: Writer) -> None:
    """Format 1 has a record for each entry. A damaged row stays damaged."""
    writer.connection.execute(schema.TABLES["row_entries"])
    writer.connection.execute(schema.TABLES["minima"])
    for p, i in writer.row_keys():
        with suppress(DamageError):
            writer.write_rows([writer.row(p, i)])
    writer.connection.execute("DROP TABLE entries")
    writer.connection.execute(schema.ENTRIES_VIEW)


def _further_kinds_of_result(writer: Writer) -> None:
    """Format 2 holds only valuations."""
    writer.connection.execute(schema.TABLES["record_tables"])


#: By the format that each starts from. While it runs, the writer still reads that format.
MIGRATIONS: dict[int, Callable[[Writer], None]] = {
    1: _one_record_for_each_row,
    2: _further_kinds_of_result,
}


def migrate(writer: Writer) -> None:
    """Bring a catalog to the current format, in one transaction."""
    if writer.version == schema.FORMAT_VERSION:
        return
    unused_before = _unused_pages(writer)
    with writer.transaction():
        while writer.version < schema.FORMAT_VERSION:
            MIGRATIONS[writer.version](writer)
            writer.version += 1
        writer.put("meta", [("format_version", str(writer.version))])
    if _unused_pages(writer) > unused_before and not writer.connection.in_transaction:
        _vacuum(writer)
    notice(
        f"The store is now of format {schema.FORMAT_VERSION}, with all its results. "
        "Earlier releases of katzstore cannot read that."
    )


def _unused_pages(writer: Writer) -> int:
    (count,) = writer.values("PRAGMA freelist_count")
    return int(count)


def _pages(writer: Writer) -> int:
    (count,) = writer.values("PRAGMA page_count")
    return int(count)


def _vacuum(writer: Writer) -> None:
    """This takes room of its own. Where there is none, the next `gc` tries again."""
    with suppress(sqlite3.OperationalError):
        writer.connection.execute("VACUUM")


def shrink(writer: Writer) -> int:
    """Give a catalog's unused pages back to the disk, if they are many, and count their bytes."""
    before = _pages(writer)
    if _ONE_PAGE_IN * _unused_pages(writer) > before:
        _vacuum(writer)
    (page_size,) = writer.values("PRAGMA page_size")
    return (before - _pages(writer)) * int(page_size)
