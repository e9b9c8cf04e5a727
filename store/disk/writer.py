"""Writing the catalog, by the one process that holds the lock."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.files import Directory
from katzstore.store.disk.inventory import ArrayRecord
from katzstore.store.disk.records import Row, WeightSet, checksum, combine, joined

if TYPE_CHECKING:
    from sqlite_utils import Database


class Writer(Catalog):
    """A catalog that can grow. Each method is one transaction, or part of the caller's."""

    def __init__(self, connection: sqlite3.Connection, files: Directory) -> None:
        super().__init__(connection)
        self.files = files

    @cached_property
    def _database(self) -> "Database":
        from sqlite_utils import Database

        return Database(self.connection, execute_plugins=False)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        if self.connection.in_transaction:
            yield
        else:
            with self._database.atomic():
                yield

    def _put(self, table: str, records: list[tuple[object, ...]]) -> None:
        # Plain executemany, as a large store has a million entries.
        if records:
            marks = ", ".join("?" * len(records[0]))
            self.connection.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", records)

    def _delete(self, table: str, where: str, *parameters: object) -> None:
        self._database.table(table).delete_where(where, parameters)

    def add_array(self, record: ArrayRecord) -> None:
        """Name an array whose files are already durable."""
        label, name = record.label, record.name
        described = label.p, label.kind, label.precision, label.length, joined(label.weights)
        with self.transaction():
            self.drop_array(name)
            self._put(
                "arrays",
                [(name, *described, label.block, label.first, joined(record.shape), record.chunk)],
            )
            self._put("chunks", [(name, *file) for file in record.files])

    def drop_array(self, name: object) -> None:
        with self.transaction():
            self._delete("chunks", "array IS ?", name)
            self._delete("arrays", "name IS ?", name)

    def add_rows(
        self, sets: Iterable[WeightSet], rows: Iterable[Row], *, symmetric: bool = False
    ) -> int:
        """Combine rows with what is recorded, and count the entries that are new or better."""
        gained = 0
        with self.transaction():
            self._put("weight_sets", [(used.id, *used.columns) for used in sets])
            for new in rows:
                old = self.row(new.p, new.i)
                best = combine(old, new, symmetric=symmetric)
                if best != old:
                    gained += self._write_row(old, best)
        return gained

    def _write_row(self, old: Row, row: Row) -> int:
        p, i, count = row.p, row.i, len(old.entries)
        changed = [
            (j, e) for j, e in enumerate(row.entries, 1) if j > count or e != old.entries[j - 1]
        ]
        self._put(
            "entries",
            [(p, i, j, "inconclusive" if e.valuation is None else "exact", *e) for j, e in changed],
        )
        self._put("runs", [(p, i, *run) for run in row.runs if run not in old.runs])
        summary = p, i, *row.summary(), row.contents()
        self._put("summaries", [(*summary, checksum(*summary))])
        return sum(j > count or old.entries[j - 1].valuation is None for j, _ in changed)

    def extend_range(self, p: int, i_max: int) -> None:
        known = self.refined_to(p)
        if known is None or known < i_max:
            with self.transaction():
                self._put("primes", [(p, i_max, checksum(p, i_max))])

    def drop_range(self, p: object) -> None:
        with self.transaction():
            self._delete("primes", "p IS ?", p)

    def drop_weight_set(self, name: object) -> None:
        with self.transaction():
            self._delete("weight_sets", "id IS ?", name)

    def drop_row(self, p: object, i: object) -> None:
        with self.transaction():
            self._delete("entries", "p = ? AND i = ?", p, i)
            self._delete("runs", "p = ? AND r = ?", p, i)
            self._delete("summaries", "p = ? AND i = ?", p, i)
