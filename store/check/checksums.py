"""`verify`: the catalog's integrity, every digest, and the records against each other."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from katzstore import arguments
from katzstore.arithmetic.printing import counted
from katzstore.errors import DamageError
from katzstore.modular.conjecture import proven_rate
from katzstore.modular.splitting import is_empty
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.catalog import Catalog, damaged, row_name
from katzstore.store.disk.files import REPAIR
from katzstore.store.disk.inventory import ArrayRecord
from katzstore.store.disk.opening import View
from katzstore.store.disk.records import Row, Run, WeightSet
from katzstore.store.disk.schema import STRETCH
from katzstore.valuations.entries import gamma_at
from katzstore.valuations.minimum import extremes


@dataclass
class Audit:
    """The sound parts of a store, and the faults of the others by their keys in the catalog."""

    sets: dict[str, WeightSet] = field(default_factory=dict)
    runs: dict[tuple[int, int], tuple[Run, ...]] = field(default_factory=dict)
    arrays: list[Stored] = field(default_factory=list)
    #: Faults of the catalog as a file. With one of these, nothing else was looked at.
    structure: list[str] = field(default_factory=list)
    bad_ranges: dict[Any, str] = field(default_factory=dict)
    bad_sets: dict[Any, str] = field(default_factory=dict)
    bad_rows: dict[Any, str] = field(default_factory=dict)
    bad_minima: dict[Any, str] = field(default_factory=dict)
    bad_arrays: dict[Any, str] = field(default_factory=dict)
    checked: list[str] = field(default_factory=list)

    @property
    def problems(self) -> list[str]:
        groups = self.bad_arrays, self.bad_ranges, self.bad_sets, self.bad_rows, self.bad_minima
        return self.structure + [fault for group in groups for fault in group.values()]

    def require_sound(self, what: str) -> None:
        if problems := self.problems:
            more = f" ({len(problems) - 1} more faults follow.)" if len(problems) > 1 else ""
            raise DamageError(f"{what} {problems[0]}{more} {REPAIR}")


def fault_text(error: DamageError) -> str:
    return str(error).removesuffix(REPAIR).strip()


@contextmanager
def _noting(faults: dict[Any, str], key: object) -> Iterator[None]:
    try:
        yield
    except DamageError as error:
        faults[key] = fault_text(error)


def _check_prime(p: Any) -> int:
    try:
        return arguments.prime(p)
    except ValueError:
        raise damaged(f"p = {p!r}", "that is no prime of ours") from None


def _row_fault(row: Row, sets: dict[str, WeightSet]) -> str | None:
    """Where a row with good checksums still contradicts its weight sets, or the theory."""
    p, i, runs = row.p, row.i, {run.weight_set: run for run in row.runs}
    for name, run in runs.items():
        if name not in sets or sets[name].p != p:
            return f"its weight set {name} is missing or damaged"
        if not 0 <= run.j_max <= i:
            return "a run goes past j = i"
        for j, entry in enumerate(row.entries[: run.j_max] if None in row.valuations else (), 1):
            if entry.valuation is None and entry.gamma < gamma_at(sets[name].gamma, j):
                return f"the bound at j = {j} is below what a recorded run gave"
    if len(row.valuations) != (
        0 if is_empty(p, i) else max((r.j_max for r in row.runs), default=0)
    ):
        return "its entries are not those of its runs"
    for first, depth, name, _, values in row.spans:
        last = first + len(values) - 1
        if name not in runs or last > runs[name].j_max:
            return f"no run gave the entry j = {last}"
        if not any(first in js and last in js and d == depth for js, d in sets[name].depths):
            return f"γ from j = {first} on is not that of its weight set"
    least = row.summary().least
    if least is not None and least < proven_rate(p) * i:
        return "it has a ratio below the proven c_p"
    return None


def _check_minima(catalog: Catalog, p: int) -> None:
    for first, cached in catalog.cached_extremes(p).items():
        rows = range(first, first + STRETCH)
        if first > arguments.MAX_ROW or cached != extremes(p, rows, catalog.summaries(p, rows)):
            raise damaged(f"the minima of p = {p}", f"they do not match the rows from {first} on")


def _keys(catalog: Catalog, *queries: str) -> list[Any]:
    return catalog.select(" UNION ".join(f"SELECT DISTINCT {query}" for query in queries))


def audit(view: View, wanted: Callable[[ArrayRecord], bool] = lambda record: True) -> Audit:
    """Check the whole catalog, and the files of the `wanted` arrays."""
    catalog, result = view.catalog, Audit()
    try:
        verdict = [text for (text,) in catalog.select("PRAGMA integrity_check(3)")]
    except sqlite3.DatabaseError as error:
        verdict = [str(error)]
    if verdict != ["ok"]:
        text = " ".join(" ".join(verdict).split())
        result.structure.append(f"The catalog is damaged: SQLite's integrity check says {text!r}.")
        return result

    for (p,) in _keys(catalog, "p FROM primes"):
        with _noting(result.bad_ranges, p):
            catalog.refined_to(_check_prime(p))
    for (name,) in _keys(catalog, "id FROM weight_sets"):
        with _noting(result.bad_sets, name):
            result.sets[name] = catalog.weight_set(name)
    entries = 0
    for p, i in catalog.row_keys():
        with _noting(result.bad_rows, (p, i)):
            row = catalog.row(_check_prime(p), i)
            if fault := _row_fault(row, result.sets):
                raise damaged(row_name(p, i), fault)
            result.runs[p, i] = row.runs
            entries += len(row.valuations)
    for (p,) in [] if catalog.former else _keys(catalog, "p FROM minima"):
        with _noting(result.bad_minima, p):
            _check_minima(catalog, _check_prime(p))
    for (name,) in _keys(catalog, "name FROM arrays", "array FROM chunks"):
        with _noting(result.bad_arrays, name):
            array = Stored(catalog.array(name), view.files)
            if wanted(array.record):
                array.check()
                result.arrays.append(array)
    files = sum(len(array.record.files) for array in result.arrays)
    result.checked += [
        "the catalog's schema, and SQLite's integrity check of it",
        f"the checksums and consistency of {counted(len(result.sets), 'weight set')} and of "
        f"{entries} entries in {counted(len(result.runs), 'row')}",
        f"the SHA-256 digests of {files} files, and the metadata, of "
        f"{counted(len(result.arrays), 'array')}",
    ]
    return result
