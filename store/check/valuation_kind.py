"""The valuations as a kind of result, with the weight sets and coefficients that they rest on."""

from itertools import starmap
from typing import TYPE_CHECKING

from katzstore.arithmetic.printing import counted
from katzstore.store.check import copying, valuation_audit
from katzstore.store.check.findings import Findings
from katzstore.store.check.interface import Readable
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.records import combine
from katzstore.store.disk.writer import Writer
from katzstore.store.plan.machine import Machine

if TYPE_CHECKING:
    from katzstore.store.run.workers import Workers

# The tables that hold a row's records, each with its column for i. A format has some of them.
_ROW_TABLES = {"summaries": "i", "runs": "r", "entries": "i", "row_entries": "i"}
_OTHER_TABLES = ("primes", "weight_sets")


class Valuations:
    """Their `ResultKind`."""

    name = "valuations"
    record_tables: tuple[str, ...] = ()

    def primes(self, catalog: Catalog) -> list[int]:
        return catalog.primes()

    def count(self, catalog: Catalog, p: int) -> int:
        _, exact = catalog.counts(p)
        return exact

    def described(self, count: int) -> str:
        return counted(count, "exact valuation")

    def audit(self, catalog: Catalog, found: Findings) -> None:
        valuation_audit.audit(catalog, found)

    def deepen(
        self, catalog: Catalog, found: Findings, machine: Machine, workers: "Workers"
    ) -> None:
        from katzstore.store.check import deep_arrays, deep_rows

        deep_arrays.check(found, machine, workers)
        deep_rows.check(catalog, found, machine, workers)

    def repair(
        self, writer: Writer, found: Findings, machine: Machine, workers: "Workers"
    ) -> list[str]:
        from katzstore.store.check import valuation_repair

        return valuation_repair.repair(writer, found, machine, workers)

    def salvage(self, readable: Readable, writer: Writer) -> None:
        for table in _OTHER_TABLES:
            copying.from_both_ends(readable, writer, table, key_columns=1)
        row_tables = copying.table_names(readable) & _ROW_TABLES.keys()
        for table in sorted(row_tables):
            copying.from_both_ends(readable, writer, table, key_columns=2)
        # Between two bad pages of one table, a row that another table names is found by its key.
        for p, i in writer.row_keys():
            for table in row_tables:
                sql = f"SELECT * FROM {table} WHERE p = ? AND {_ROW_TABLES[table]} = ?"
                copying.insert(writer, table, readable(sql, p, i))

    def compare(self, ours: Catalog, theirs: Catalog) -> None:
        for p, i in theirs.row_keys():
            known = ours.row(p, i)
            if known.spans:
                combine(known, theirs.row(p, i))

    def absorb(self, writer: Writer, source: Catalog) -> int:
        names = source.values("SELECT id FROM weight_sets")
        sets = map(source.weight_set, names)
        rows = starmap(source.row, source.row_keys())
        gained = writer.add_rows(sets, rows, symmetric=True)
        for p in source.primes():
            i_max = source.refined_to(p)
            if i_max is not None:
                writer.extend_range(p, i_max)
        return gained

    def collect(self, writer: Writer) -> int:
        return 0
