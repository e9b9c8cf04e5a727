"""The valuations as a kind of result, with the weight sets and coefficients that they rest on."""

from itertools import starmap
from typing import TYPE_CHECKING

from katzstore.store.check import valuation_audit
from katzstore.store.check.findings import Findings
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.records import combine
from katzstore.store.disk.writer import Writer

if TYPE_CHECKING:
    from katzstore.store.run.engine import Resources


class Valuations:
    """Their `ResultKind`."""

    name = "valuations"

    def audit(self, catalog: Catalog, findings: Findings) -> None:
        valuation_audit.audit(catalog, findings)

    def verify_deep(self, catalog: Catalog, findings: Findings, resources: "Resources") -> None:
        from katzstore.store.check import deep_arrays, deep_rows

        deep_arrays.check(findings, resources)
        deep_rows.check(catalog, findings, resources)

    def repair(self, writer: Writer, findings: Findings, resources: "Resources") -> list[str]:
        from katzstore.store.check import valuation_repair

        return valuation_repair.repair(writer, findings, resources)

    def adds_to(self, ours: Catalog, theirs: Catalog) -> bool:
        for p, i in theirs.row_keys():
            known = ours.row(p, i)
            if known.spans:
                combine(known, theirs.row(p, i))
        return True

    def merge(self, writer: Writer, source: Catalog) -> int:
        sets = (source.weight_set(name) for (name,) in source.keys("weight_sets"))
        rows = starmap(source.row, source.row_keys())
        gained = writer.add_rows(sets, rows, symmetric=True)
        for p in source.primes():
            i_max = source.refined_to(p)
            if i_max is not None:
                writer.extend_range(p, i_max)
        return gained
