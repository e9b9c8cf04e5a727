"""Writing the catalog, by the one process that holds the lock."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from itertools import groupby, islice
from operator import attrgetter

from katzstore.errors import DamageError
from katzstore.modular.splitting import is_empty
from katzstore.store.disk import schema
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.files import CATALOG, Directory
from katzstore.store.disk.inventory import GENERATORS, ArrayRecord
from katzstore.store.disk.records import (
    Row,
    WeightSet,
    checksum,
    combine,
    compact_json,
    joined,
    with_checksum,
)
from katzstore.store.disk.waiting import Connection
from katzstore.valuations.minimum import extremes

# The columns of `minima` where a stretch has no such entry.
_NO_POINT = None, None, None
# Enough to make the cost of a statement small, and few enough to hold.
_ROWS_AT_ONCE = 256
# These may have half a million records, and `executemany` is five times as quick as sqlite-utils.
_BULK_TABLES = ("row_entries", "runs", "summaries", "manifest")


def _gain(old: Row, new: Row) -> int:
    """How many entries are new, or were inconclusive and have changed."""
    gained = len(new.valuations) - len(old.valuations)
    if None in old.valuations:
        for before, after in zip(old.entries, new.entries, strict=False):
            if before.valuation is None and before != after:
                gained += 1
    return gained


class Writer(Catalog):
    """A catalog that can grow. Each method is one transaction, or belongs to the caller's."""

    connection: Connection
    files: Directory

    def __init__(self, connection: Connection, files: Directory) -> None:
        super().__init__(connection, files)
        #: The (p, first row) of the stretches that the open transaction has changed.
        self._stale: set[tuple[int, int]] = set()
        self._open = False

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Commit all that is written meanwhile, with the minima that it changes, or nothing."""
        if self._open:
            yield
            return
        self.files.require_rewritable(CATALOG)
        self._open = True
        try:
            with nullcontext() if self.connection.in_transaction else self.database.atomic():
                yield
                for p, first in sorted(self._stale):
                    self._cache_extremes(p, first)
        except BaseException:
            self._forget_schema()
            raise
        finally:
            self._open = False
            self._stale.clear()

    def _forget_schema(self) -> None:
        for cached in ("definitions", "record_tables"):
            vars(self).pop(cached, None)

    def create_table(self, name: str, sql: str) -> None:
        """Make a further table of results, in place of any of that name.

        Its text is part of the format, so sqlite-utils does not write the statement.
        """
        with self.transaction():
            self.database.table(name).drop(ignore=True)
            self.database.execute(sql)
            self.put("record_tables", [(name,)])
            self._forget_schema()

    def _insert(self, table: str, records: Sequence[tuple[object, ...]]) -> None:
        if table in _BULK_TABLES:
            marks = ", ".join("?" for _ in records[0])
            self.connection.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", records)
        else:
            target = self.database.table(table)
            columns = list(target.columns_dict)
            named = (dict(zip(columns, record, strict=True)) for record in records)
            target.insert_all(named, replace=True)

    def put(self, table: str, records: Sequence[tuple[object, ...]]) -> None:
        """Write records as they are, in place of any with their keys."""
        if not records:
            return
        with self.transaction():
            self._insert(table, records)
            if table in self.manifest_tables():
                key_columns = len(self.database.table(table).pks)
                self._list(table, [record[:key_columns] for record in records])

    def delete(self, table: str, **key: object) -> None:
        """Delete the records with these values in these columns: all, if none is named.

        For a table in the manifest the columns must be its whole key, in order.
        """
        where = " AND ".join(f"{column} IS ?" for column in key)
        with self.transaction():
            self.database.table(table).delete_where(where or None, list(key.values()))
            if table in self.manifest_tables():
                entry = {"key": compact_json(list(key.values()))} if key else {}
                self.delete("manifest", name=table, **entry)

    def _list(self, table: str, keys: Iterable[Sequence[object]]) -> None:
        self.put("manifest", [(table, compact_json(key)) for key in keys])

    def rebuild_manifest(self) -> None:
        """List just the records that there are now."""
        with self.transaction():
            self.delete("manifest")
            for table in self.manifest_tables():
                self._list(table, self.keys(table))

    def _cache_extremes(self, p: int, first: int) -> None:
        """Record the extremes of a stretch, if all its rows are recorded."""
        self.delete("minima", p=p, first=first)
        rows = range(first, first + schema.STRETCH)
        # Damage is left for whoever reads those rows to find.
        with suppress(DamageError):
            summaries = self.summaries(p, rows)
            if all(i in summaries or is_empty(p, i) for i in rows):
                least = extremes(p, rows, summaries)
                exact = least.exact or _NO_POINT
                bounded = least.bounded or _NO_POINT
                self.put("minima", [with_checksum(p, first, *exact, *bounded)])

    def _touch(self, p: object, i: object) -> None:
        """Mark the stretch of a row as changed. The key of a damaged row may be anything."""
        if type(p) is int and type(i) is int and p > 1 and i > 0:
            first = i - (i - 1) % schema.STRETCH
            self._stale.add((p, first))

    def rebuild_minima(self) -> None:
        """Work out the cached minima again, from the summaries."""
        with self.transaction():
            self.delete("minima")
            for p, i in self.row_keys():
                self._touch(p, i)

    def add_array(self, record: ArrayRecord) -> None:
        """Name an array whose files are already durable."""
        array_spec = record.array_spec
        columns = (
            record.name,
            array_spec.p,
            array_spec.kind,
            array_spec.precision,
            array_spec.length,
            joined(array_spec.weights),
            array_spec.level if array_spec.kind == GENERATORS else array_spec.block,
            array_spec.first,
            joined(record.shape),
            record.chunk,
        )
        with self.transaction():
            self.drop_array(record.name)
            self.put("arrays", [columns])
            self.put("chunks", [(record.name, *file) for file in record.files])

    def drop_array(self, name: object) -> None:
        """Forget an array. Its files stay, as orphans."""
        with self.transaction():
            self.delete("chunks", array=name)
            self.delete("arrays", name=name)

    def add_rows(
        self, sets: Iterable[WeightSet], rows: Iterable[Row], *, symmetric: bool = False
    ) -> int:
        """Combine rows with what is recorded, and count the entries that are new or better."""
        gained = 0
        with self.transaction():
            self.put("weight_sets", [(used.id, *used.columns) for used in sets])
            for p, of_one_prime in groupby(rows, attrgetter("p")):
                while some := list(islice(of_one_prime, _ROWS_AT_ONCE)):
                    gained += self._add_some_rows(p, some, symmetric)
        return gained

    def _recorded_rows(self, p: int, first: int, last: int) -> set[int]:
        """The i in this range that any table mentions."""
        sql = (
            "SELECT i FROM summaries WHERE p = ?1 AND i BETWEEN ?2 AND ?3 "
            "UNION SELECT r FROM runs WHERE p = ?1 AND r BETWEEN ?2 AND ?3 "
            "UNION SELECT i FROM row_entries WHERE p = ?1 AND i BETWEEN ?2 AND ?3"
        )
        return set(self.values(sql, p, first, last))

    def _add_some_rows(self, p: int, rows: Sequence[Row], symmetric: bool) -> int:
        """Most rows are new, and then cost no query of their own."""
        indices = [row.i for row in rows]
        recorded = self._recorded_rows(p, min(indices), max(indices))
        changed: dict[int, Row] = {}
        gained = 0
        for new in rows:
            if new.i in changed:
                old = changed[new.i]
            elif new.i in recorded:
                old = self.row(p, new.i)
            else:
                old = Row(p, new.i)
            best = combine(old, new, symmetric=symmetric)
            if best != old:
                # Of two equal rows, the caller's may have its text and summary worked out.
                changed[new.i] = new if best == new else best
                gained += _gain(old, changed[new.i])
        self.write_rows(changed.values())
        return gained

    def write_rows(self, rows: Iterable[Row]) -> None:
        """Write the records of some rows, with no look at what they replace."""
        entries = []
        runs = []
        summaries = []
        with self.transaction():
            for row in rows:
                key = row.p, row.i
                contents = checksum(row.text, row.runs)
                entries.append((*key, *row.counts, row.text))
                runs += [(*key, *run) for run in row.runs]
                summaries.append(with_checksum(*key, *row.summary, contents))
                self._touch(*key)
            self.put("row_entries", entries)
            self.put("runs", runs)
            self.put("summaries", summaries)

    def drop_row(self, p: object, i: object) -> None:
        """Forget all that is recorded of a row."""
        with self.transaction():
            self._touch(p, i)
            self.delete("row_entries", p=p, i=i)
            self.delete("runs", p=p, r=i)
            self.delete("summaries", p=p, i=i)

    def extend_range(self, p: int, i_max: int) -> None:
        """Record that a round of refine has covered this range."""
        known = self.refined_to(p)
        if known is None or known < i_max:
            self.put("primes", [with_checksum(p, i_max)])

    def drop_range(self, p: object) -> None:
        """Forget how far a prime was refined."""
        self.delete("primes", p=p)
