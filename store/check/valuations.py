"""Verifying, repairing and merging the valuations, with the weight sets that they rest on."""

from collections.abc import Mapping
from itertools import starmap
from typing import TYPE_CHECKING

from katzstore import arguments
from katzstore.arithmetic.printing import counted
from katzstore.modular.conjecture import proven_rate
from katzstore.modular.splitting import is_empty
from katzstore.store.check.findings import MINIMA, RANGES, ROWS, WEIGHT_SETS, Findings
from katzstore.store.disk.catalog import Catalog, checked_prime, row_name
from katzstore.store.disk.failures import damaged_record
from katzstore.store.disk.records import Row, WeightSet, combine
from katzstore.store.disk.schema import STRETCH
from katzstore.store.disk.writer import Writer
from katzstore.valuations.entries import gamma_at
from katzstore.valuations.minimum import extremes

if TYPE_CHECKING:
    from katzstore.store.run.engine import Resources


def _fault_of_runs(row: Row, sets: Mapping[str, WeightSet]) -> str | None:
    """Each run has its weight set, and the row knows at least what that gives."""
    for run in row.runs:
        used = sets.get(run.weight_set)
        if used is None or used.p != row.p:
            return f"its weight set {run.weight_set} is missing or damaged"
        if not 0 <= run.j_max <= row.i:
            return "a run goes past j = i"
        if None not in row.valuations:
            continue
        for j, entry in enumerate(row.entries[: run.j_max], 1):
            if entry.valuation is None and entry.gamma < gamma_at(used.gamma, j):
                return f"the bound at j = {j} is below what a recorded run gave"
    return None


def _fault_of_entries(row: Row, sets: Mapping[str, WeightSet]) -> str | None:
    """The entries are just those that the runs reach, each with the γ_j of its weight set."""
    reach = {run.weight_set: run.j_max for run in row.runs}
    expected = 0 if is_empty(row.p, row.i) else max(reach.values(), default=0)
    if len(row.valuations) != expected:
        return "its entries are not those of its runs"
    for span in row.spans:
        last = span.first + len(span.valuations) - 1
        if last > reach.get(span.weight_set, 0):
            return f"no run gave the entry j = {last}"
        depths = sets[span.weight_set].depths
        if not any(span.first in js and last in js and d == span.depth for js, d in depths):
            return f"γ from j = {span.first} on is not that of its weight set"
    return None


def _fault_of_ratio(row: Row) -> str | None:
    least = row.summary.least
    if least is not None and least < proven_rate(row.p) * row.i:
        return "it has a ratio below the proven c_p"
    return None


def _check_row(row: Row, sets: Mapping[str, WeightSet]) -> None:
    """A row with good checksums may still contradict its weight sets, or the theory."""
    fault = _fault_of_runs(row, sets) or _fault_of_entries(row, sets) or _fault_of_ratio(row)
    if fault:
        raise damaged_record(row_name(row.p, row.i), fault)


def _check_minima(catalog: Catalog, p: int) -> None:
    for first, cached in catalog.cached_extremes(p).items():
        rows = range(first, first + STRETCH)
        if first > arguments.MAX_ROW or cached != extremes(p, rows, catalog.summaries(p, rows)):
            fault = f"they do not match the rows from {first} on"
            raise damaged_record(f"the minima of p = {p}", fault)


class Valuations:
    """It has the methods of `record_kind.Records`, whose docstrings apply."""

    name = "valuations"

    def audit(self, catalog: Catalog, findings: Findings) -> None:
        """Check the ranges, the weight sets, the rows and the cached minima."""
        for p in catalog.values("SELECT p FROM primes"):
            with findings.noting(RANGES, p):
                catalog.refined_to(checked_prime(p))

        sets = {}
        for name in catalog.values("SELECT id FROM weight_sets"):
            with findings.noting(WEIGHT_SETS, name):
                sets[name] = catalog.weight_set(name)

        rows = 0
        entries = 0
        for p, i in catalog.row_keys():
            with findings.noting(ROWS, (p, i)):
                row = catalog.row(checked_prime(p), i)
                _check_row(row, sets)
                rows += 1
                entries += len(row.valuations)

        if catalog.has_table("minima"):
            for p in catalog.values("SELECT DISTINCT p FROM minima"):
                with findings.noting(MINIMA, p):
                    _check_minima(catalog, checked_prime(p))

        findings.checked.append(
            f"the checksums and consistency of {counted(len(sets), 'weight set')} and of "
            f"{counted(entries, 'entry')} in {counted(rows, 'row')}"
        )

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
