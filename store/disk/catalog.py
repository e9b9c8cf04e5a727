"""Reading the catalog. Each record is checked against its checksum before it is believed."""

import re
import sqlite3
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from katzstore import arguments
from katzstore.errors import DamageError
from katzstore.store.disk.files import REPAIR
from katzstore.store.disk.inventory import ArrayRecord, File, Label
from katzstore.store.disk.records import Known, Row, Run, WeightSet, checksum, numbers
from katzstore.valuations.minimum import Summary


def damaged(what: str, fault: object) -> DamageError:
    return DamageError(f"The catalog is damaged at {what}: {str(fault).rstrip('.')}. {REPAIR}")


def row_name(p: object, i: object) -> str:
    return f"p = {p!r}, row i = {i!r}"


@lru_cache(maxsize=1024)
def _is_origin(weight_set: object, version: object) -> bool:
    """Both are printed, so neither may be a stranger's free text."""
    return bool(re.fullmatch(r"[0-9a-f]{16} [0-9][0-9a-z.+]{0,39}", f"{weight_set} {version}"))


class Catalog:
    """The records behind one connection, in one consistent state."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    def select(self, sql: str, *parameters: object) -> list[Any]:
        return self.connection.execute(sql, parameters).fetchall()

    def primes(self) -> list[int]:
        """Every prime that the catalog mentions."""
        found = self.select(
            "SELECT p FROM primes UNION SELECT p FROM summaries UNION SELECT p FROM arrays "
            "ORDER BY 1"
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

    def summaries(self, p: int) -> dict[int, Summary]:
        records = self.select("SELECT * FROM summaries WHERE p = ? ORDER BY i", p)
        return {record[1]: self._summary(record) for record in records}

    def row(self, p: int, i: int) -> Row:
        """What is recorded of a row, which may be nothing."""
        listed = self.select(
            "SELECT j, status, valuation, gamma, weight_set, version FROM entries "
            "WHERE p = ? AND i = ? ORDER BY j",
            p,
            i,
        )
        runs = self.select(
            "SELECT weight_set, j_max, version FROM runs WHERE p = ? AND r = ? ORDER BY 1", p, i
        )
        summary = self.select("SELECT * FROM summaries WHERE p = ? AND i = ?", p, i)
        row = Row(p, i, tuple(Known(*e[2:]) for e in listed), tuple(Run(*run) for run in runs))
        if not (listed or runs or summary):
            return row
        if not summary or summary[0][7] != row.contents():
            raise damaged(row_name(p, i), "its entries do not match their checksum")
        for wanted, (j, status, valuation, gamma, weight_set, version) in enumerate(listed, 1):
            exact = type(valuation) is int and type(gamma) is int and 0 <= valuation < gamma
            bounded = valuation is None and type(gamma) is int
            if not (j == wanted and _is_origin(weight_set, version)) or not (
                exact if status == "exact" else bounded and status == "inconclusive"
            ):
                raise damaged(row_name(p, i), f"its entry j = {wanted} is malformed")
        if not all(type(run.j_max) is int and _is_origin(run[0], run[2]) for run in row.runs):
            raise damaged(row_name(p, i), "one of its runs is malformed")
        if self._summary(summary[0]) != row.summary():
            raise damaged(row_name(p, i), "its summary does not match its entries")
        return row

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
