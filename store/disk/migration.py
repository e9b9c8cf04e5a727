"""The table of migrations, each of which brings a catalog from one format to the next."""

import sqlite3
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from katzstore.errors import DamageError, InputError
from katzstore.progress import notice
from katzstore.store.disk import schema
from katzstore.store.disk.records import has_its_checksum, with_checksum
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
    writer.database.table("entries").drop()
    writer.connection.execute(schema.ENTRIES_VIEW)


def _further_kinds_of_result(writer: Writer) -> None:
    """Format 2 holds only valuations."""
    writer.connection.execute(schema.TABLES["record_tables"])


def in_format_4(table: str, record: Sequence[Any]) -> tuple[Any, ...]:
    """A record of one of the `schema.FORMAT_3_TABLES`, in today's columns.

    It is of level 1, with no character. Its later slopes are at least its last. A damaged record
    keeps its wrong checksum.
    """
    p, weight, *values, old_checksum = record
    key = (p, 1, weight, 0) if table == "slopes" else (p, 1, weight)
    if table != "hecke_series":
        last_slope = str(values[0]).rpartition(",")[2]
        values.insert(1, last_slope)
    if has_its_checksum(record):
        return with_checksum(*key, *values)
    return *key, *values, old_checksum


def _levels_and_the_manifest(writer: Writer) -> None:
    """Format 3 has results of U_p only at level 1, and cannot tell that a record was deleted."""
    for table, sql in schema.FORMAT_3_TABLES.items():
        if table in writer.record_tables and writer.definitions.get(table) == sql:
            records = [tuple(record.values()) for record in writer.database.table(table).rows]
            writer.create_table(table, schema.RECORD_TABLES[table])
            writer.put(table, [in_format_4(table, record) for record in records])
    writer.connection.execute(schema.TABLES["manifest"])


#: By the format that each starts from. While it runs, the writer still reads that format.
MIGRATIONS: dict[int, Callable[[Writer], None]] = {
    1: _one_record_for_each_row,
    2: _further_kinds_of_result,
    3: _levels_and_the_manifest,
}


def _require_free_names(writer: Writer) -> None:
    """A user may have made a table or a view with the name of one that the format has gained."""
    for name in writer.definitions:
        if name.lower() in schema.TABLES and not writer.has_table(name.lower()):
            raise InputError(
                f"The catalog has a table or view of your own named {name}, and format "
                f"{schema.FORMAT_VERSION} needs that name. Rename it."
            )


def migrate(writer: Writer) -> None:
    """Bring a catalog to the current format, in one transaction."""
    if writer.version == schema.FORMAT_VERSION:
        return
    _require_free_names(writer)
    # Most pages of a large catalog of format 1 become unused.
    frees_pages = writer.version == 1
    with writer.transaction():
        while writer.version < schema.FORMAT_VERSION:
            MIGRATIONS[writer.version](writer)
            writer.version += 1
        writer.rebuild_manifest()
        writer.put("meta", [("format_version", str(writer.version))])
    if frees_pages and not writer.connection.in_transaction:
        _vacuum(writer)
    notice(
        f"The store is now of format {schema.FORMAT_VERSION}, with all its results. "
        "Earlier releases of katzstore cannot read that."
    )


def _pragma(writer: Writer, name: str) -> int:
    (value,) = writer.values(f"PRAGMA {name}")
    return int(value)


def _vacuum(writer: Writer) -> None:
    """This needs free disk space. Where there is none, the next `gc` tries again."""
    with suppress(sqlite3.OperationalError):
        writer.database.vacuum()


def shrink(writer: Writer) -> int:
    """Give a catalog's unused pages back to the disk, if they are many, and count their bytes."""
    before = _pragma(writer, "page_count")
    if _ONE_PAGE_IN * _pragma(writer, "freelist_count") > before:
        _vacuum(writer)
    return (before - _pragma(writer, "page_count")) * _pragma(writer, "page_size")
