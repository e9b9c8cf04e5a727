"""Results that are small records: a table of the catalog for each kind, with a checksum in each.

A kind describes its table by a `RecordTable`, and reads and writes it through that alone. The
table is made with its first record, so a new kind needs no migration.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from katzstore.errors import InputError
from katzstore.solvers.interface import Cost
from katzstore.store.disk import schema
from katzstore.store.disk.advice import damaged_record
from katzstore.store.disk.catalog import Catalog, checked_prime
from katzstore.store.disk.records import has_its_checksum, with_checksum
from katzstore.store.disk.writer import Writer

R = TypeVar("R")

#: A record as SQLite holds it, in integers of 64 bits and in text.
Columns = tuple[Any, ...]

# A weight may have 200 digits, and a damaged key any length.
_SHOWN_KEY = 210


@dataclass(frozen=True)
class Recomputation(Generic[R]):
    """How to compute a record again from nothing. The task is pickled and sent to a worker."""

    task: Callable[[], R]
    #: Whether the task's result bears out all that the stored record claims.
    confirms: Callable[[R], bool]
    cost: Cost


@dataclass(frozen=True)
class RecordTable(Generic[R]):
    """A table whose records are frozen values of the type R."""

    name: str
    #: `CREATE TABLE name (…)`. The key comes first, and `checksum` last. It never changes.
    sql: str
    #: The columns of the primary key. The first is p.
    key: tuple[str, ...]
    #: What one record is called, and several.
    noun: str
    plural: str
    #: A record's columns, without the checksum.
    to_columns: Callable[[R], Columns]
    #: The inverse. The columns may be a stranger's, and it raises ValueError unless they are valid.
    from_columns: Callable[..., R]
    #: The best of two records with one key, whichever comes first, or ConflictError.
    combine: Callable[[R, R], R]
    #: For `verify --deep` and `--repair`. A record that states no mathematics has none.
    recompute: Callable[[R], Recomputation[R]] | None = None
    #: Whether the rest of a catalog makes a record needless, so that `gc` removes it.
    is_spare: Callable[[Catalog, R], bool] | None = None

    def exists(self, catalog: Catalog) -> bool:
        """Whether a catalog has this table. It may have a user's own of the same name instead."""
        listed = self.name in schema.record_tables(catalog.connection)
        ours = schema.definitions(catalog.connection).get(self.name) == self.sql
        if listed != ours:
            raise damaged_record(f"table {self.name}", "it is altered, or not listed")
        return listed

    def stored(self, catalog: Catalog, *key: object) -> list[Columns]:
        """The columns, checksum and all, of the records whose keys begin so. None is checked."""
        if not self.exists(catalog):
            return []
        conditions = [f"{column} = ?" for column in self.key[: len(key)]]
        where = " AND ".join(conditions) or "1"
        order = ", ".join(self.key)
        return catalog.select(f"SELECT * FROM {self.name} WHERE {where} ORDER BY {order}", *key)

    def place(self, columns: Sequence[object]) -> str:
        """A record as messages name it."""
        named = zip(self.key, columns, strict=False)
        key = ", ".join(f"{column} = {_shown(value)}" for column, value in named)
        return f"the {self.noun} for {key}"

    def unchecked(self, stored: Columns) -> R:
        """The record with these columns, whatever its checksum, or DamageError if there is none."""
        columns = stored[:-1]
        checked_prime(columns[0])
        try:
            record = self.from_columns(*columns)
        except (ValueError, TypeError, ArithmeticError, RecursionError):
            raise damaged_record(self.place(stored), "it is malformed") from None
        # Otherwise one key could be spelled in two ways, and have two records.
        if self.to_columns(record) != columns:
            raise damaged_record(self.place(stored), "it is malformed")
        return record

    def checked(self, stored: Columns) -> R:
        """The record with these columns, or DamageError."""
        if not has_its_checksum(stored):
            raise damaged_record(self.place(stored), "its checksum is wrong")
        return self.unchecked(stored)

    def key_of(self, record: R) -> Columns:
        """The columns of a record's key."""
        return self.to_columns(record)[: len(self.key)]

    def records(self, catalog: Catalog, *key: object) -> list[R]:
        """The records whose keys begin with these columns: with p alone, those of one prime."""
        return [self.checked(stored) for stored in self.stored(catalog, *key)]

    def get(self, catalog: Catalog, *key: object) -> R | None:
        """The record with this key, given as its columns hold it."""
        found = self.records(catalog, *key)
        return found[0] if found else None

    def primes(self, catalog: Catalog) -> list[int]:
        """Those that have a record, in order."""
        if not self.exists(catalog):
            return []
        found = catalog.values(f"SELECT DISTINCT p FROM {self.name} ORDER BY p")
        return [checked_prime(p) for p in found]

    def count(self, catalog: Catalog, p: int) -> int:
        """How many records a prime has."""
        if not self.exists(catalog):
            return 0
        (count,) = catalog.values(f"SELECT count(*) FROM {self.name} WHERE p = ?", p)
        return int(count)

    def require_free_name(self, catalog: Catalog) -> None:
        """Raise InputError if a user has given this table's name to something else."""
        taken = catalog.values("SELECT type FROM sqlite_master WHERE lower(name) = ?", self.name)
        if taken and not self.exists(catalog):
            raise InputError(
                f"The catalog has a {taken[0]} of your own named {self.name}, and that name is "
                f"needed for {self.plural}. Rename it."
            )

    def create(self, writer: Writer) -> None:
        """Make the table, unless it is there."""
        if self.exists(writer):
            return
        self.require_free_name(writer)
        with writer.transaction():
            writer.connection.execute(self.sql)
            writer.put("record_tables", [(self.name,)])

    def add(self, writer: Writer, records: Iterable[R]) -> int:
        """Combine records with those stored, in one transaction. Count the new or better ones."""
        gained = 0
        with writer.transaction():
            for new in records:
                old = self.get(writer, *self.key_of(new))
                best = new if old is None else self.combine(old, new)
                if best != old:
                    self.create(writer)
                    writer.put(self.name, [with_checksum(*self.to_columns(best))])
                    gained += 1
        return gained

    def drop(self, writer: Writer, record: R) -> None:
        """Forget a stored record."""
        key = dict(zip(self.key, self.key_of(record), strict=True))
        writer.delete(self.name, **key)

    def drop_spare(self, writer: Writer, *key: object) -> int:
        """Forget the needless records whose keys begin so, and count them."""
        if self.is_spare is None:
            return 0
        spare = [record for record in self.records(writer, *key) if self.is_spare(writer, record)]
        if spare:
            with writer.transaction():
                for record in spare:
                    self.drop(writer, record)
        return len(spare)


def _shown(value: object) -> str:
    """A column of a key. An integer that is held as text needs no quotes."""
    text = str(value)[:_SHOWN_KEY]
    return text if text.removeprefix("-").isdecimal() else repr(text)
