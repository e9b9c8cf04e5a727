"""Reading the catalog. Each record is checked against its checksum before it is believed."""

import sqlite3
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

from katzstore import arguments, hints
from katzstore.store.disk import schema
from katzstore.store.disk.failures import damaged_record
from katzstore.store.disk.files import Files
from katzstore.store.disk.inventory import GENERATORS, ArrayRecord, ArraySpec, File, evicted
from katzstore.store.disk.records import (
    Row,
    Run,
    WeightSet,
    has_its_checksum,
    numbers,
    row_from_entries,
    row_from_spans,
    validate_row,
)
from katzstore.valuations.minimum import Extremes, Minimum, Point, Summary, extremes, minimum_of

if TYPE_CHECKING:
    from sqlite_utils import Database

# Stepping from one prime to the next avoids a scan of all the rows. There are fewer than 10,000
# primes within the limits, and the bound keeps a damaged index from making this loop for ever.
_PRIMES = """
WITH RECURSIVE seen (p) AS (
    SELECT min(p) FROM summaries
    UNION ALL
    SELECT (SELECT min(p) FROM summaries WHERE p > seen.p) FROM seen WHERE p NOT NULL
    LIMIT 10000
)
SELECT p FROM seen WHERE p NOT NULL
UNION SELECT p FROM primes
UNION SELECT p FROM arrays WHERE kind != 'generators'
ORDER BY 1
"""


def row_name(p: object, i: object) -> str:
    """A row as messages name it."""
    return f"p = {p!r}, row i = {i!r}"


def checked_prime(p: Any, *, small: bool = False) -> int:
    """A prime that a record names, or DamageError. It may be 2 or 3 only if `small`."""
    if small and type(p) is int and p in arguments.SMALL_PRIMES:
        return p
    try:
        return arguments.prime(p)
    except ValueError:
        raise damaged_record(f"p = {p!r}", "that is not a supported prime") from None


def _summary(record: Sequence[Any]) -> Summary:
    """From a record of `summaries`."""
    p, i, *values, _contents, _checksum = record
    if not has_its_checksum(record):
        raise damaged_record(row_name(p, i), "the checksum of its summary is wrong")
    integers = all(n is None or type(n) is int for n in (p, i, *values))
    if not integers or not 0 <= i <= arguments.MAX_ROW:
        raise damaged_record(row_name(p, i), "its summary is malformed")
    return Summary(*values)


def _is_positive(n: object) -> bool:
    return type(n) is int and n > 0


def _point(total: Any, i: Any, j: Any) -> Point | None:
    """From three columns of `minima`."""
    if total is None:
        return None
    if not all(map(_is_positive, (total, i, j))):
        raise ValueError("a record is malformed")
    return total, i, j


def _cached(record: Sequence[Any]) -> tuple[int, Extremes]:
    """The first row and the extremes, from a record of `minima`."""
    _, first, least, least_i, least_j, floor, floor_i, floor_j, _ = record
    if not has_its_checksum(record):
        raise ValueError("a checksum is wrong")
    if not _is_positive(first):
        raise ValueError("a record is malformed")
    exact = _point(least, least_i, least_j)
    bounded = _point(floor, floor_i, floor_j)
    return first, Extremes(exact, bounded)


@contextmanager
def _without_pandas() -> Iterator[None]:
    """Keep sqlite-utils from importing pandas, which takes longer than a short command.

    A user's program may want its support of pandas, so this is done only on the command line.
    """
    is_hidden = hints.is_in_a_shell() and "pandas" not in sys.modules
    if is_hidden:
        sys.modules["pandas"] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        if is_hidden:
            del sys.modules["pandas"]


class Catalog:
    """The records behind one connection, in one consistent state. Any format is read as it is."""

    def __init__(self, connection: sqlite3.Connection, files: Files) -> None:
        self.connection = connection
        self.files = files
        self.version = schema.version_of(connection) or schema.FORMAT_VERSION

    @cached_property
    def database(self) -> "Database":
        """The catalog for sqlite-utils. That imports numpy, so a query never uses it."""
        with _without_pandas():
            from sqlite_utils import Database

        return Database(self.connection, execute_plugins=False, recursive_triggers=False)

    @cached_property
    def definitions(self) -> dict[str, str]:
        """The statement that made each table and view."""
        return schema.definitions(self.connection)

    @cached_property
    def record_tables(self) -> list[str]:
        """The further tables of results that it lists."""
        return schema.record_tables(self.connection)

    def select(self, sql: str, *parameters: object) -> list[Any]:
        """The records of a query, unchecked."""
        return self.connection.execute(sql, parameters).fetchall()

    def values(self, sql: str, *parameters: object) -> list[Any]:
        """The same for a query of one column."""
        return [value for (value,) in self.select(sql, *parameters)]

    def has_table(self, name: str) -> bool:
        """Whether its format has this table."""
        return name in schema.FORMATS[self.version]

    def manifest_tables(self) -> list[str]:
        """Those whose records the manifest lists."""
        if not self.has_table("manifest"):
            return []
        return [*schema.IN_THE_MANIFEST, *self.record_tables]

    def keys(self, table: str) -> list[tuple[Any, ...]]:
        """The primary key of each record of a table, unchecked."""
        columns = ", ".join(self.database.table(table).pks)
        return [
            tuple(key.values()) for key in self.database.table(table).rows_where(select=columns)
        ]

    def primes(self) -> list[int]:
        """Every prime that has valuations, a range, coefficients or a cached basis."""
        return [checked_prime(p) for p in self.values(_PRIMES)]

    def refined_to(self, p: int) -> int | None:
        """The longest range that a round of refine has covered."""
        for record in self.select("SELECT * FROM primes WHERE p = ?", p):
            _, i_max, _ = record
            if not has_its_checksum(record) or i_max not in range(arguments.MAX_ROW + 1):
                raise damaged_record(f"the range of p = {p!r}", "its checksum is wrong")
            return int(i_max)
        return None

    def i_max(self, p: int) -> int:
        """The store's range: as far as it was refined, or its last recorded row."""
        reach = self.refined_to(p) or 0
        for record in self.select("SELECT * FROM summaries WHERE p = ? ORDER BY i DESC LIMIT 1", p):
            _summary(record)
            reach = max(reach, record[1])
        return reach

    def summaries(self, p: int, rows: range | None = None) -> dict[int, Summary]:
        """Of all the recorded rows, or of these."""
        within = "" if rows is None else f"AND i >= {rows.start:d} AND i < {rows.stop:d}"
        records = self.select(f"SELECT * FROM summaries WHERE p = ? {within} ORDER BY i", p)
        return {record[1]: _summary(record) for record in records}

    def cached_extremes(self, p: int) -> dict[int, Extremes]:
        """By their first row, for stretches whose rows are all recorded."""
        if not self.has_table("minima"):
            return {}
        records = self.select("SELECT * FROM minima WHERE p = ?", p)
        try:
            return dict(map(_cached, records))
        except ValueError as error:
            raise damaged_record(f"the minima of p = {p!r}", error) from None

    def minimum(self, p: int, i_max: int | None) -> Minimum:
        """d′ over i ≤ i_max, or else over the store's range, from the summaries of the rows."""
        if i_max is None:
            i_max = self.i_max(p)
        cached = self.cached_extremes(p)
        stretches = []
        for first in range(1, i_max + 1, schema.STRETCH):
            rows = range(first, min(first + schema.STRETCH, i_max + 1))
            if len(rows) == schema.STRETCH and first in cached:
                stretches.append(cached[first])
            else:
                stretches.append(extremes(p, rows, self.summaries(p, rows)))
        least = minimum_of(p, i_max, stretches)
        if least.i is not None:
            # Reading the row that attains it checks that row against its summary.
            self.row(p, least.i)
        return least

    def counts(self, p: int) -> tuple[int, int]:
        """How many entries are recorded, and how many of them are exact."""
        if self.has_table("row_entries"):
            sql = "SELECT total(listed), total(exact) FROM row_entries WHERE p = ?"
        else:
            sql = "SELECT count(*), count(valuation) FROM entries WHERE p = ?"
        ((listed, exact),) = self.select(sql, p)
        return int(listed), int(exact)

    def runs(self, p: int, i: int) -> tuple[Run, ...]:
        """The runs of a row. They are checked only with the rest of it, by `row`."""
        sql = "SELECT weight_set, j_max, version FROM runs WHERE p = ? AND r = ? ORDER BY 1"
        return tuple(map(Run._make, self.select(sql, p, i)))

    def row(self, p: int, i: int) -> Row:
        """What is recorded of a row, which may be nothing."""
        try:
            return self._checked_row(p, i)
        except ValueError as error:
            raise damaged_record(row_name(p, i), error) from None

    def _checked_row(self, p: int, i: int) -> Row:
        runs = self.runs(p, i)
        if self.has_table("row_entries"):
            row, contents = row_from_spans(self.connection, p, i, runs)
        else:
            row, contents = row_from_entries(self.connection, p, i, runs)
        summaries = self.select("SELECT * FROM summaries WHERE p = ? AND i = ?", p, i)
        if not (row.spans or runs or summaries):
            return row
        if [expected for *_, expected, _ in summaries] != [contents]:
            raise ValueError("its entries do not match their checksum")
        validate_row(row)
        if _summary(summaries[0]) != row.summary:
            raise ValueError("its summary does not match its entries")
        return row

    def row_keys(self) -> list[Any]:
        """The (p, i) of every row that any table mentions, in order. They are not checked."""
        entries = "row_entries" if self.has_table("row_entries") else "entries"
        return self.select(
            "SELECT p, i FROM summaries UNION SELECT p, r FROM runs "
            f"UNION SELECT p, i FROM {entries} ORDER BY 1, 2"
        )

    def weights_of(self, name: str) -> tuple[int, tuple[int, ...], int]:
        """(p, weights, precision) of a weight set: valid, though perhaps not as first written."""
        records = self.select("SELECT p, weights, precision FROM weight_sets WHERE id = ?", name)
        try:
            ((p, text, precision),) = records
            p = arguments.prime(p)
            return p, arguments.weight_set(p, numbers(text)), arguments.precision(precision)
        except ValueError:
            raise damaged_record(f"weight set {name!r}", "it is missing or malformed") from None

    def weight_set(self, name: str) -> WeightSet:
        """The weight set with this id."""
        p, weights, precision = self.weights_of(name)
        try:
            (gamma,) = self.values("SELECT gamma FROM weight_sets WHERE id = ?", name)
            used = WeightSet(p, weights, precision, numbers(gamma))
        except ValueError as error:
            raise damaged_record(f"weight set {name!r}", error) from None
        if used.id != name or len(used.gamma) != len(weights):
            raise damaged_record(f"weight set {name!r}", "its checksum is wrong")
        return used

    def weight_sets(self, p: int) -> list[WeightSet]:
        """Those of one prime."""
        names = self.values("SELECT id FROM weight_sets WHERE p = ? ORDER BY id", p)
        return [self.weight_set(name) for name in names]

    def array_names(self) -> list[Any]:
        """Every array that any table mentions. The names are not checked."""
        return self.values("SELECT name FROM arrays UNION SELECT array FROM chunks")

    def array(self, name: str) -> ArrayRecord:
        """The record of an array, whether or not its files are there."""
        try:
            return self._checked_array(name)
        except ValueError as error:
            raise damaged_record(f"array {name!r}", error) from None

    def _checked_array(self, name: str) -> ArrayRecord:
        records = self.select("SELECT * FROM arrays WHERE name = ?", name)
        if not records:
            raise ValueError("its files are listed and it is not")
        _, p, kind, precision, length, weights, block, first, shape, chunk = records[0]
        array_spec = ArraySpec(
            p=p,
            kind=kind,
            precision=precision,
            length=length,
            weights=numbers(weights),
            block=0 if kind == GENERATORS else block,
            first=first,
            level=block if kind == GENERATORS else 1,
        )
        sql = "SELECT file, bytes, sha256 FROM chunks WHERE array = ? ORDER BY 1"
        files = tuple(map(File._make, self.select(sql, name)))
        record = ArrayRecord(array_spec, numbers(shape), chunk, files)
        record.validate()
        if record.name != name:
            raise ValueError("its name does not match the digests of its files")
        return record

    def arrays(self, p: int | None = None) -> list[ArrayRecord]:
        """The arrays of one prime, or of all, without those that `gc` has evicted."""
        names = self.values("SELECT name FROM arrays WHERE p = coalesce(?, p) ORDER BY name", p)
        records = [self.array(name) for name in names]
        gone = evicted(records, self.files.has)
        return [record for record in records if record.name not in gone]

    def array_specs(self, p: int) -> list[ArraySpec]:
        """What a prime's arrays of coefficients hold."""
        return [record.array_spec for record in self.arrays(p) if record.is_coefficients]
