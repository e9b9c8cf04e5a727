"""The table of migrations, each of which brings a catalog from one format to the next."""

import sqlite3
from collections.abc import Callable
from contextlib import suppress

from katzstore.errors import DamageError
from katzstore.progress import notice
from katzstore.store.disk import schema
from katzstore.store.disk.writer import Writer

# A catalog is written afresh once more than one page in this many is unused.
_UNUSED_PAGES = 10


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
    with writer.transaction():
        while writer.version < schema.FORMAT_VERSION:
            MIGRATIONS[writer.version](writer)
            writer.version += 1
        writer.put("meta", [("format_version", str(writer.version))])
    if not writer.connection.in_transaction:
        shrink(writer)
    notice(
        f"The store is now of format {schema.FORMAT_VERSION}, with all its results. "
        "Earlier releases of katzstore cannot read that."
    )


def shrink(writer: Writer) -> int:
    """Give a catalog's unused pages back to the disk, if they are many, and count their bytes."""
    (pages,) = writer.values("PRAGMA page_count")
    (unused,) = writer.values("PRAGMA freelist_count")
    if _UNUSED_PAGES * unused <= pages:
        return 0
    # This takes room of its own. Where there is none, the next `gc` tries again.
    with suppress(sqlite3.OperationalError):
        writer.connection.execute("VACUUM")
    (pages_left,) = writer.values("PRAGMA page_count")
    (page_size,) = writer.values("PRAGMA page_size")
    return int((pages - pages_left) * page_size)
