"""`verify --repair` for valuations and their arrays: what is damaged is computed again, or dropped.

Each is replaced in one transaction once its replacement is ready, so a killed repair resumes.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from katzstore import arguments, hints
from katzstore.arithmetic.printing import counted
from katzstore.errors import DamageError, InputError
from katzstore.store.check.deep_rows import Rerun
from katzstore.store.check.findings import MINIMA, RANGES, ROWS, WEIGHT_SETS, Findings
from katzstore.store.disk.arrays import Stored, recognize
from katzstore.store.disk.failures import is_damage
from katzstore.store.disk.inventory import NAME, ArraySpec, covered
from katzstore.store.disk.records import Row, WeightSet, combine
from katzstore.store.disk.writer import Writer
from katzstore.store.plan import limits
from katzstore.store.plan.rounds import Plan, plan_row_groups, plan_solving, row_groups_for
from katzstore.store.run.array_cache import ArrayCache, commit
from katzstore.store.run.computation import Computation
from katzstore.store.run.engine import Resources

# The weight sets that a row's entries name and its runs do not, each with its last j.
_ORIGINS_WITHOUT_A_RUN = """
SELECT json_extract(value, '$[2]') AS name,
    max(json_extract(value, '$[0]') + json_array_length(value, '$[4]') - 1)
FROM row_entries, json_each(spans)
WHERE p = ?1 AND i = ?2 AND name NOT IN (SELECT weight_set FROM runs WHERE p = ?1 AND r = ?2)
GROUP BY name
"""


@dataclass
class _Derived:
    """The rows that are computed again, until they replace the damaged ones."""

    sets: dict[str, WeightSet] = field(default_factory=dict)
    rows: dict[tuple[int, int], Row] = field(default_factory=dict)

    def add(self, sets: list[WeightSet], rows: list[Row]) -> None:
        for used in sets:
            self.sets[used.id] = used
        for row in rows:
            earlier = self.rows.get((row.p, row.i), Row(row.p, row.i))
            self.rows[row.p, row.i] = combine(earlier, row)


def _carried_out(computation: Computation, plan: Plan) -> bool:
    """Whether a plan fits this machine, and so was carried out."""
    if limits.obstacle(computation.resources.machine, limits.plan_need(plan)):
        return False
    computation.carry_out(plan)
    return True


def _intact(writer: Writer, findings: Findings, name: Any) -> Stored | None:
    """The array in a folder, if only the catalog's record of it is damaged."""
    # An array whose digests are right was reported by the deep check, so its files are wrong.
    if any(array.record.name == name for array in findings.arrays):
        return None
    return recognize(writer.files, name) if NAME.fullmatch(str(name)) else None


def _lost_coefficients(writer: Writer, name: Any) -> ArraySpec | None:
    """What a damaged array held, if that is known, and worth computing now."""
    with suppress(DamageError):
        record = writer.array(name)
        if record.is_coefficients:
            return record.array_spec
    return None


def _repair_arrays(writer: Writer, findings: Findings, computation: Computation) -> list[str]:
    cache = computation.cache
    done = []
    lost = {}
    for name in findings.bad_arrays:
        intact = _intact(writer, findings, name)
        array_spec = _lost_coefficients(writer, name)
        if intact is not None:
            writer.add_array(intact.record)
            cache.arrays.append(intact)
            done.append(f"restored the catalog's record of {name} from its files")
        elif array_spec is not None:
            lost[name] = array_spec
        else:
            writer.drop_array(name)
            done.append(f"dropped the array {name!r}")
    for name, array_spec in lost.items():
        solved = covered(array_spec, cache.array_specs(array_spec.p))
        if not solved:
            solved = _carried_out(computation, plan_solving(array_spec, cache.complete_bases()))
        # If the new array has the same bytes, it has the same name and replaced the damaged one.
        if all(record.name != name for record in cache.records):
            writer.drop_array(name)
        done.append(f"recomputed the array {name}" if solved else f"dropped the array {name}")
    return done


def _reruns(writer: Writer, p: Any, i: Any) -> Iterator[Rerun]:
    """The runs of Algorithm 2 that can still be read from a damaged row's records."""
    named = writer.select("SELECT weight_set, j_max FROM runs WHERE p = ? AND r = ?", p, i)
    try:
        named += writer.select(_ORIGINS_WITHOUT_A_RUN, p, i)
    except sqlite3.OperationalError as error:  # The JSON may be malformed.
        if not is_damage(error):
            raise
    for name, j_max in named:
        with suppress(DamageError, InputError):
            prime, weights, precision = writer.weights_of(name)
            row = arguments.row(i, "i")
            last_j = min(row, arguments.bounded(j_max, "j_max", 0))
            if prime == p:
                yield weights, precision, row, last_j


def _derive_rows(writer: Writer, findings: Findings, computation: Computation) -> None:
    cache = computation.cache
    reruns = defaultdict(list)
    for p, i in findings.faults[ROWS]:
        for rerun in _reruns(writer, p, i):
            reruns[p].append(rerun)
    for p, of_one_prime in reruns.items():
        groups = row_groups_for(p, of_one_prime)
        plan = plan_row_groups(
            p, cache.array_specs(p), groups, cache.complete_bases(), may_grade=True
        )
        _carried_out(computation, plan)


def _replace_records(writer: Writer, findings: Findings, derived: _Derived) -> None:
    with writer.transaction():
        for p in findings.faults[RANGES]:
            writer.drop_range(p)
        for name in findings.faults[WEIGHT_SETS]:
            writer.delete("weight_sets", id=name)
        for p, i in findings.faults[ROWS]:
            writer.drop_row(p, i)
        writer.add_rows(derived.sets.values(), derived.rows.values())
        writer.rebuild_minima()


def _dropped(keys: list[Any]) -> Iterator[str]:
    """Sentences on the rows that were dropped, with the command that computes them again."""
    by_prime = defaultdict(list)
    no_rows = 0
    for p, i in keys:
        try:
            row = arguments.row(i, "i")
            by_prime[arguments.prime(p)].append(row)
        except InputError:
            no_rows += 1
    for p, rows in by_prime.items():
        refine = hints.command("refine", p=p, i_max=max(rows), until_conclusive=True)
        yield f"dropped {counted(len(rows), 'row')} of p = {p}, which {refine} computes again"
    if no_rows:
        yield f"dropped {counted(no_rows, 'row')} with no valid p and i"


def _summary(findings: Findings, derived: _Derived) -> Iterator[str]:
    """What was done to the records, in words."""
    faults = findings.faults
    if faults[MINIMA]:
        yield f"rebuilt the cached minima of {counted(len(faults[MINIMA]), 'prime')}"
    if faults[RANGES]:
        yield f"reset the recorded range of {counted(len(faults[RANGES]), 'prime')}"
    if faults[WEIGHT_SETS]:
        yield f"removed {counted(len(faults[WEIGHT_SETS]), 'damaged weight set')}"
    if derived.rows:
        yield f"recomputed {counted(len(derived.rows), 'row')}"
    yield from _dropped([key for key in faults[ROWS] if key not in derived.rows])


def repair(writer: Writer, findings: Findings, resources: Resources) -> list[str]:
    """Repair what was found wrong, and list what was done."""
    derived = _Derived()
    computation = Computation(
        ArrayCache(findings.sound_arrays, partial(commit, writer)), resources, derived.add
    )
    done = _repair_arrays(writer, findings, computation)
    _derive_rows(writer, findings, computation)
    _replace_records(writer, findings, derived)
    return [*done, *_summary(findings, derived)]
