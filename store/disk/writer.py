"""Writing the catalog, by the one process that holds the lock."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cached_property
from typing import TYPE_CHECKING

from katzstore.errors import DamageError
from katzstore.modular.splitting import is_empty
from katzstore.progress import notice
from katzstore.store.disk import migration, schema
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.files import Directory
from katzstore.store.disk.inventory import ArrayRecord
from katzstore.store.disk.records import Row, WeightSet, checksum, combine, joined
from katzstore.valuations.minimum import extremes

if TYPE_CHECKING:
    from sqlite_utils import Database


def _gain(old: Row, new: Row) -> int:
    """How many entries are new, or were inconclusive and have changed."""
    pairs = zip(old.entries, new.entries, strict=False) if None in old.valuations else ()
    better = sum(a.valuation is None and a != b for a, b in pairs)
    return len(new.valuations) - len(old.valuations) + better


class Writer(Catalog):
    """A catalog that can grow. Each method is one transaction, or part of the caller's."""

    def __init__(self, connection: sqlite3.Connection, files: Directory) -> None:
        super().__init__(connection)
        self.files = files
        #: The (p, first row) of the stretches that the open transaction has changed.
        self._stale: set[tuple[int, int]] = set()
        self._open = False
        if self.former:
            self._upgrade()

    def _upgrade(self) -> None:
        """Bring format 1 to format 2, in one transaction. A damaged row stays damaged."""
        with self.transaction():
            migration.begin(self.connection)
            for p, i in self.row_keys():
                with suppress(DamageError):
                    self._write_row(self.row(p, i))
            migration.finish(self.connection)
            self.former = False
        if not self.connection.in_transaction:
            migration.shrink(self.connection)
        notice(
            f"The store is now of format {schema.FORMAT_VERSION}, with all its results. "
            "katzstore 1 cannot read that."
        )

    @cached_property
    def _database(self) -> "Database":
        from sqlite_utils import Database

        return Database(self.connection, execute_plugins=False)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        if self._open:
            yield
            return
        self._open = True
        try:
            with nullcontext() if self.connection.in_transaction else self._database.atomic():
                yield
                for p, first in sorted(self._stale):
                    self._cache_extremes(p, first)
        finally:
            self._open = False
            self._stale.clear()

    def _cache_extremes(self, p: int, first: int) -> None:
        self._delete("minima", "p = ? AND first = ?", p, first)
        rows = range(first, first + schema.STRETCH)
        # Damage is left for whoever reads those rows to find.
        with suppress(DamageError):
            summaries = self.summaries(p, rows)
            if all(i in summaries or is_empty(p, i) for i in rows):
                record = (
                    p,
                    first,
                    *(n for at in extremes(p, rows, summaries) for n in at or [None] * 3),
                )
                self._put("minima", [(*record, checksum(*record))])

    def _touch(self, p: object, i: object) -> None:
        if type(p) is int and type(i) is int and p > 1 and i > 0:
            self._stale.add((p, i - (i - 1) % schema.STRETCH))

    def rebuild_minima(self) -> None:
        with self.transaction():
            self._delete("minima", "1")
            for p, i in self.row_keys():
                self._touch(p, i)

    def _put(self, table: str, records: list[tuple[object, ...]]) -> None:
        # Plain executemany, as a large store has half a million rows.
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
                    self._write_row(best)
                    gained += _gain(old, best)
        return gained

    def _write_row(self, row: Row) -> None:
        p, i, text = row.p, row.i, row.text()
        self._put("row_entries", [(p, i, *row.counts, text)])
        self._put("runs", [(p, i, *run) for run in row.runs])
        summary = p, i, *row.summary(), checksum(text, row.runs)
        self._put("summaries", [(*summary, checksum(*summary))])
        self._touch(p, i)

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
            self._touch(p, i)
            self._delete("row_entries", "p = ? AND i = ?", p, i)
            self._delete("runs", "p = ? AND r = ?", p, i)
            self._delete("summaries", "p = ? AND i = ?", p, i)
