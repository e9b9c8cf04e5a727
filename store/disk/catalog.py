"""Reading the catalog. Each record is checked against its checksum before it is believed."""

import json
import re
import sqlite3
from collections.abc import Sequence
from functools import lru_cache
from itertools import count
from operator import add
from typing import Any

from katzstore import arguments
from katzstore.errors import DamageError
from katzstore.store.disk import migration, schema
from katzstore.store.disk.files import REPAIR
from katzstore.store.disk.inventory import ArrayRecord, File, Label
from katzstore.store.disk.records import Row, Run, Span, WeightSet, checksum, numbers
from katzstore.valuations.minimum import Extremes, Summary, extremes


def damaged(what: str, fault: object) -> DamageError:
    return DamageError(f"The catalog is damaged at {what}: {str(fault).rstrip('.')}. {REPAIR}")


def row_name(p: object, i: object) -> str:
    return f"p = {p!r}, row i = {i!r}"


@lru_cache(maxsize=1024)
def _is_origin(weight_set: object, version: object) -> bool:
    """Both are printed, so neither may be a stranger's free text."""
    return bool(re.fullmatch(r"[0-9a-f]{16} [0-9][0-9a-z.+]{0,39}", f"{weight_set} {version}"))


def _check_entries(row: Row) -> None:
    """Raise ValueError unless the entries run from j = 1, and each exact one lies below its γ_j."""
    wanted = 1
    for first, depth, weight_set, version, values in row.spans:
        kinds = set(map(type, values))
        sound = type(first) is type(depth) is int and first == wanted and 0 <= depth < 1 << 30
        sound = sound and bool(values) and kinds <= {int, type(None)}
        if sound and int in kinds:
            exact: Any = (
                values
                if len(kinds) == 1
                else [-first - len(values) if v is None else v for v in values]
            )
            sound = (
                min(v for v in values if v is not None) >= 0
                and max(map(add, exact, count(first))) < depth
            )
        if not (
            sound and type(weight_set) is type(version) is str and _is_origin(weight_set, version)
        ):
            raise ValueError(f"its entries from j = {wanted} on are malformed")
        wanted += len(values)
    if not all(type(run.j_max) is int and _is_origin(run[0], run[2]) for run in row.runs):
        raise ValueError("one of its runs is malformed")


class Catalog:
    """The records behind one connection, in one consistent state."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection
        #: Whether it is of format 1, which is read as it is.
        self.former = schema.is_former(connection)

    def select(self, sql: str, *parameters: object) -> list[Any]:
        return self.connection.execute(sql, parameters).fetchall()

    def primes(self) -> list[int]:
        """Every prime that the catalog mentions."""
        # Stepping from one prime to the next spares a scan of all the rows.
        found = self.select(
            "WITH RECURSIVE seen (p) AS (SELECT min(p) FROM summaries UNION ALL "
            "SELECT (SELECT min(p) FROM summaries WHERE p > seen.p) FROM seen "
            "WHERE p NOT NULL LIMIT 10000) "
            "SELECT p FROM seen WHERE p NOT NULL UNION SELECT p FROM primes "
            "UNION SELECT p FROM arrays ORDER BY 1"
        )
        try:
            return [arguments.prime(p) for (p,) in found]
        except ValueError:
            raise damaged("its primes", "one is not a prime") from None

    def refined_to(self, p: int) -> int | None:
        """The longest range that a round of refine has covered."""
        for i_max, expected in self.select("SELECT i_max, checksum FROM primes WHERE p = ?", p):
            if checksum(p, i_max) != expected or i_max not in range(arguments.MAX_ROW + 1):
                raise damaged(f"the range of p = {p!r}", "its checksum is wrong")
            return int(i_max)
        return None

    def i_max(self, p: int) -> int:
        """The store's range: as far as it was refined, or its last recorded row."""
        last = self.select("SELECT * FROM summaries WHERE p = ? ORDER BY i DESC LIMIT 1", p)
        for record in last:
            self._summary(record)
        return max([self.refined_to(p) or 0, *(record[1] for record in last)])

    @staticmethod
    def _summary(record: Sequence[Any]) -> Summary:
        if checksum(*record[:-1]) != record[-1]:
            raise damaged(row_name(*record[:2]), "the checksum of its summary is wrong")
        if any(n is not None and type(n) is not int for n in record[:7]) or not (
            0 <= record[1] <= arguments.MAX_ROW
        ):
            raise damaged(row_name(*record[:2]), "its summary is malformed")
        return Summary(*record[2:7])

    def summaries(self, p: int, rows: range | None = None) -> dict[int, Summary]:
        """Of all the recorded rows, or of these."""
        within = "" if rows is None else f"AND i >= {rows.start:d} AND i < {rows.stop:d}"
        records = self.select(f"SELECT * FROM summaries WHERE p = ? {within} ORDER BY i", p)
        return {record[1]: self._summary(record) for record in records}

    def cached_extremes(self, p: int) -> dict[int, Extremes]:
        """By their first row, for stretches whose rows are all recorded."""
        found = {}
        for record in () if self.former else self.select("SELECT * FROM minima WHERE p = ?", p):
            points = [None if at[0] is None else at for at in (record[2:5], record[5:8])]
            numbers = [record[1], *(n for at in filter(None, points) for n in at)]
            if checksum(*record[:-1]) != record[-1] or not all(
                type(n) is int and n > 0 for n in numbers
            ):
                raise damaged(f"the minima of p = {p!r}", "a checksum is wrong")
            found[record[1]] = Extremes(*points)
        return found

    def extremes(self, p: int, i_max: int) -> list[Extremes]:
        """Of the rows 1..i_max, stretch by stretch."""
        cached, found = self.cached_extremes(p), []
        for first in range(1, i_max + 1, schema.STRETCH):
            rows = range(first, min(first + schema.STRETCH, i_max + 1))
            whole = len(rows) == schema.STRETCH and first in cached
            found.append(cached[first] if whole else extremes(p, rows, self.summaries(p, rows)))
        return found

    def counts(self, p: int) -> tuple[int, int]:
        """How many entries are recorded, and how many of them are exact."""
        counted = "count(*), count(valuation) FROM entries"
        summed = "total(listed), total(exact) FROM row_entries"
        ((listed, exact),) = self.select(
            f"SELECT {counted if self.former else summed} WHERE p = ?", p
        )
        return int(listed), int(exact)

    def _stored_row(self, p: int, i: int, runs: tuple[Run, ...]) -> tuple[Row, str]:
        """The row, and the checksum of its contents."""
        if self.former:
            return migration.former_row(self.connection, p, i, runs)
        found = self.select(
            "SELECT listed, exact, spans FROM row_entries WHERE p = ? AND i = ?", p, i
        )
        listed, exact, text = found[0] if found else (0, 0, "[]")
        try:
            row = Row(
                p,
                i,
                tuple(Span._make([*s[:4], *map(tuple, s[4:])]) for s in json.loads(text)),
                runs,
            )
        except (ValueError, TypeError, LookupError, RecursionError):
            raise ValueError("its entries are malformed") from None
        if (listed, exact) != row.counts:
            raise ValueError("its counts do not match its entries")
        return row, checksum(text, runs)

    def row(self, p: int, i: int) -> Row:
        """What is recorded of a row, which may be nothing."""
        runs = self.select(
            "SELECT weight_set, j_max, version FROM runs WHERE p = ? AND r = ? ORDER BY 1", p, i
        )
        summary = self.select("SELECT * FROM summaries WHERE p = ? AND i = ?", p, i)
        try:
            row, contents = self._stored_row(p, i, tuple(map(Run._make, runs)))
            if not (row.spans or runs or summary):
                return row
            if not summary or summary[0][7] != contents:
                raise ValueError("its entries do not match their checksum")
            _check_entries(row)
        except ValueError as error:
            raise damaged(row_name(p, i), error) from None
        if self._summary(summary[0]) != row.summary():
            raise damaged(row_name(p, i), "its summary does not match its entries")
        return row

    def row_keys(self) -> list[Any]:
        """The (p, i) of every row that any table mentions. They are not checked."""
        table = "entries" if self.former else "row_entries"
        return self.select(
            f"SELECT p, i FROM summaries UNION SELECT p, r FROM runs UNION SELECT p, i FROM {table}"
        )

    def weights_of(self, name: str) -> tuple[int, tuple[int, ...], int]:
        """(p, weights, precision) of a weight set: valid, though perhaps not as first written."""
        try:
            ((p, text, precision),) = self.select(
                "SELECT p, weights, precision FROM weight_sets WHERE id = ?", name
            )
            p = arguments.prime(p)
            return p, arguments.weight_set(p, numbers(text)), arguments.precision(precision)
        except ValueError:
            raise damaged(f"weight set {name!r}", "it is missing or malformed") from None

    def weight_set(self, name: str) -> WeightSet:
        p, weights, precision = self.weights_of(name)
        try:
            ((gamma,),) = self.select("SELECT gamma FROM weight_sets WHERE id = ?", name)
            found = WeightSet(p, weights, precision, numbers(gamma))
        except ValueError as error:
            raise damaged(f"weight set {name!r}", error) from None
        if found.id != name or len(found.gamma) != len(weights):
            raise damaged(f"weight set {name!r}", "its checksum is wrong")
        return found

    def weight_sets(self, p: int) -> list[WeightSet]:
        names = self.select("SELECT id FROM weight_sets WHERE p = ? ORDER BY id", p)
        return [self.weight_set(name) for (name,) in names]

    def array(self, name: str) -> ArrayRecord:
        files = self.select(
            "SELECT file, bytes, sha256 FROM chunks WHERE array = ? ORDER BY 1", name
        )
        found = self.select("SELECT * FROM arrays WHERE name = ?", name)
        try:
            if not found:
                raise ValueError("its files are listed and it is not")
            _, p, kind, precision, length, weights, block, first, shape, chunk = found[0]
            label = Label(p, kind, precision, length, numbers(weights), block, first)
            record = ArrayRecord(label, numbers(shape), chunk, tuple(File(*file) for file in files))
            record.validate()
            if record.name != name:
                raise ValueError("its name does not match the digests of its files")
        except ValueError as error:
            raise damaged(f"array {name!r}", error) from None
        return record

    def arrays(self, p: int | None = None) -> list[ArrayRecord]:
        """The arrays of one prime, or of all."""
        names = self.select("SELECT name FROM arrays WHERE p = coalesce(?, p) ORDER BY name", p)
        return [self.array(name) for (name,) in names]

    def labels(self, p: int) -> list[Label]:
        """What a prime's arrays of coefficients hold."""
        return [record.label for record in self.arrays(p) if not record.is_basis]
