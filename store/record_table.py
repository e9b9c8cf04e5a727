"""Results that are small records: a table of the catalog for each kind, with a checksum in each.

A kind describes its table by a `RecordTable`, and reads and writes it through that alone. The
table is made with its first record, so a new kind needs no migration.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from katzstore.arithmetic.printing import counted
from katzstore.errors import InputError
from katzstore.solvers.interface import Cost
from katzstore.store.disk import schema
from katzstore.store.disk.catalog import Catalog, checked_prime
from katzstore.store.disk.failures import damaged_record
from katzstore.store.disk.migration import in_format_4
from katzstore.store.disk.records import has_its_checksum, with_checksum
from katzstore.store.disk.writer import Writer

R = TypeVar("R")

#: A record as SQLite holds it, in integers of 64 bits and in text.
Columns = tuple[Any, ...]

# A weight may have 200 digits, and a damaged key any length.
_SHOWN_KEY = 210
# Messages leave these parts of a key out.
_USUAL = (("level", 1), ("character", 0))


@dataclass(frozen=True)
class Recomputation(Generic[R]):
    """One attempt to compute some records again from nothing."""

    #: It is pickled and sent to a worker. It may give further records, or fewer.
    task: Callable[[], Sequence[R]]
    #: Whether a fresh record proves all of a stored one, which comes first and which it does not
    #: contradict. It may raise ConflictError too.
    confirms: Callable[[R, R], bool]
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
    #: The inverse. It raises ValueError unless the columns are valid.
    from_columns: Callable[..., R]
    #: The best of two records with one key, whichever comes first, or ConflictError.
    combine: Callable[[R, R], R]
    #: Raises ConflictError if a record contradicts a catalog's results of another kind.
    cross_check: Callable[[Catalog, R], None] = lambda catalog, record: None
    #: For `verify --deep` and `--repair`: ever larger attempts. A request has none.
    recompute: Callable[[Sequence[R]], Iterator[Recomputation[R]]] | None = None
    #: It is given the records that agree in so many columns of their keys. None means all columns.
    recomputed_together: int | None = None
    #: Whether the rest of a catalog makes a record needless, so that `gc` removes it.
    is_needless: Callable[[Catalog, R], bool] | None = None

    def _is_of_format_3(self, catalog: Catalog) -> bool:
        return not catalog.has_table("manifest") and self.name in schema.FORMAT_3_TABLES

    def _sql_in(self, catalog: Catalog) -> str:
        return schema.FORMAT_3_TABLES[self.name] if self._is_of_format_3(catalog) else self.sql

    def exists(self, catalog: Catalog) -> bool:
        """Whether a catalog has this table. It may have a user's own of the same name instead."""
        listed = self.name in catalog.record_tables
        if listed != (catalog.definitions.get(self.name) == self._sql_in(catalog)):
            raise damaged_record(f"table {self.name}", "it is altered, or not listed")
        return listed

    def _select(self, catalog: Catalog, columns: str, key: dict[str, object]) -> list[Columns]:
        """In plain SQL, as queries read these tables."""
        where = " AND ".join(f"{column} = ?" for column in key) or "1"
        return catalog.select(f"SELECT {columns} FROM {self.name} WHERE {where}", *key.values())

    def stored(self, catalog: Catalog, *key: object) -> list[Columns]:
        """The columns, checksum and all, of the records whose keys begin so. None is checked."""
        if not self.exists(catalog):
            return []
        named = dict(zip(self.key, key, strict=False))
        if not self._is_of_format_3(catalog):
            return self._select(catalog, "*", named)
        if named.pop("level", 1) != 1 or named.pop("character", 0) != 0:
            return []
        return [in_format_4(self.name, old) for old in self._select(catalog, "*", named)]

    def keys(self, catalog: Catalog, p: int) -> list[Columns]:
        """Those of the records of one prime. None is checked."""
        if self.exists(catalog) and not self._is_of_format_3(catalog):
            return self._select(catalog, ", ".join(self.key), {"p": p})
        return [stored[: len(self.key)] for stored in self.stored(catalog, p)]

    def described(self, count: int) -> str:
        """So many records, in words."""
        return counted(count, self.noun, self.plural)

    def name_of(self, columns: Sequence[object]) -> str:
        """A record as messages name it."""
        return f"the {self.noun} for {key_text(self.key, columns)}"

    def unchecked(self, stored: Columns) -> R:
        """The record with these columns, whatever its checksum, or DamageError if there is none."""
        columns = stored[:-1]
        checked_prime(columns[0], small=True)
        try:
            record = self.from_columns(*columns)
        except ValueError as error:
            fault = f"it is malformed: {_shown(error)}"
            raise damaged_record(self.name_of(stored), fault) from None
        except (TypeError, ArithmeticError, RecursionError):
            raise damaged_record(self.name_of(stored), "it is malformed") from None
        # Otherwise one key could be spelled in two ways, and have two records.
        if self.to_columns(record) != columns:
            raise damaged_record(self.name_of(stored), "it is malformed")
        return record

    def checked(self, stored: Columns) -> R:
        """The record with these columns, or DamageError."""
        if not has_its_checksum(stored):
            raise damaged_record(self.name_of(stored), "its checksum is wrong")
        return self.unchecked(stored)

    def key_of(self, record: R) -> Columns:
        """The columns of a record's key."""
        return self.to_columns(record)[: len(self.key)]

    def records(self, catalog: Catalog, *key: object) -> list[R]:
        """The records whose keys begin with these columns: with p alone, those of one prime."""
        return [self.checked(stored) for stored in self.stored(catalog, *key)]

    def get(self, catalog: Catalog, *key: object) -> R | None:
        """The record with this key, given as its columns hold it."""
        return next(iter(self.records(catalog, *key)), None)

    def primes(self, catalog: Catalog) -> list[int]:
        """Those that have a record, in order."""
        if not self.exists(catalog):
            return []
        primes = catalog.values(f"SELECT DISTINCT p FROM {self.name} ORDER BY p")
        return [checked_prime(p, small=True) for p in primes]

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
        if not self.exists(writer):
            self.require_free_name(writer)
            writer.create_table(self.name, self._sql_in(writer))

    def write(self, writer: Writer, records: Sequence[R]) -> None:
        """Write records, with no look at what they replace."""
        if records:
            with writer.transaction():
                self.create(writer)
                writer.put(self.name, [with_checksum(*self.to_columns(each)) for each in records])

    def improved(self, catalog: Catalog, records: Iterable[R]) -> list[R]:
        """What these would change in a catalog: the new or better records, or ConflictError."""
        changed: dict[Columns, R] = {}
        for new in records:
            key = self.key_of(new)
            old = changed.get(key) or self.get(catalog, *key)
            best = new if old is None else self.combine(old, new)
            if best != old:
                self.cross_check(catalog, best)
                changed[key] = best
        return list(changed.values())

    def add(self, writer: Writer, records: Iterable[R]) -> int:
        """Combine records with those stored, in one transaction. Count the new or better ones."""
        improved = self.improved(writer, records)
        self.write(writer, improved)
        return len(improved)

    def drop_needless(self, writer: Writer, *key: object) -> int:
        """Forget the needless records whose keys begin so, and count them."""
        if self.is_needless is None:
            return 0
        needless = [
            record for record in self.records(writer, *key) if self.is_needless(writer, record)
        ]
        if needless:
            with writer.transaction():
                for record in needless:
                    writer.delete(
                        self.name, **dict(zip(self.key, self.key_of(record), strict=True))
                    )
        return len(needless)


def _shown(value: object) -> str:
    """A column of a key. An integer that is held as text needs no quotes."""
    text = str(value)[:_SHOWN_KEY]
    return text if text.removeprefix("-").isdecimal() else repr(text)


def key_text(names: Sequence[str], values: Sequence[object]) -> str:
    """A key as messages give it.

    >>> key_text(["p", "level", "weight"], [5, 1, "-2"])
    'p = 5, weight = -2'
    """
    pairs = (pair for pair in zip(names, values, strict=False) if pair not in _USUAL)
    return ", ".join(f"{name} = {_shown(value)}" for name, value in pairs)
