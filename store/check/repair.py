"""`verify --repair`: each damaged part is computed again if that is possible, and else dropped.

A part is replaced in one transaction once its replacement is ready, so a killed repair resumes.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial, reduce
from typing import Any

from katzstore import arguments
from katzstore.errors import DamageError, InputError
from katzstore.store.check.checksums import Audit
from katzstore.store.disk.arrays import recognize
from katzstore.store.disk.inventory import NAME, covered
from katzstore.store.disk.records import Row, WeightSet, combine
from katzstore.store.disk.writer import Writer
from katzstore.store.plan import limits
from katzstore.store.plan.costs import solve_seconds
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import Plan, bands_for, plan_bands
from katzstore.store.run.engine import Engine
from katzstore.store.run.shelf import Shelf, commit
from katzstore.store.run.workers import Workers


def _run(engine: Engine, machine: Machine, plan: Plan) -> bool:
    if any(limits.solve_obstacle(machine, label) for label in plan.solves):
        return False
    engine.carry_out(plan, machine)
    return True


def _repair_arrays(writer: Writer, found: Audit, engine: Engine, machine: Machine) -> Iterator[str]:
    readable = {array.record.name for array in found.arrays}
    lost = {}
    for name in found.bad_arrays:
        # If the files read well and are wrong, they must not be taken back.
        intact = (
            name not in readable and NAME.fullmatch(str(name)) and recognize(writer.files, name)
        )
        if intact:
            writer.add_array(intact.record)
            engine.shelf.arrays.append(intact)
            yield f"restored the catalog's record of {name} from its files"
            continue
        with suppress(DamageError):
            if not (record := writer.array(name)).is_basis:
                lost[name] = record.label
                continue
        writer.drop_array(name)
        yield f"dropped the array {name!r}"
    for name, label in lost.items():
        solved = covered(label, engine.shelf.labels(label.p)) or _run(
            engine, machine, Plan(label.p, (label,))
        )
        if name not in {record.name for record in engine.shelf.records}:
            writer.drop_array(name)
        yield f"{'recomputed' if solved else 'dropped'} the array {name}"


def _runs_of(writer: Writer, p: Any, i: Any) -> Iterator[tuple[tuple[int, ...], int, int, int]]:
    """The runs that a damaged row still names. Any valid weights give true results."""
    named = writer.select("SELECT weight_set, j_max FROM runs WHERE p = ? AND r = ?", p, i)
    with suppress(sqlite3.OperationalError):  # The JSON may be malformed.
        named += writer.select(
            "SELECT json_extract(value, '$[2]') AS name, "
            "max(json_extract(value, '$[0]') + json_array_length(value, '$[4]') - 1) "
            "FROM row_entries, json_each(spans) WHERE p = ?1 AND i = ?2 "
            "AND name NOT IN (SELECT weight_set FROM runs WHERE p = ?1 AND r = ?2) GROUP BY 1",
            p,
            i,
        )
    for name, j_max in named:
        with suppress(DamageError, InputError):
            prime, weights, precision = writer.weights_of(name)
            if prime == p:
                row = arguments.row(i, "i")
                yield weights, precision, row, min(row, arguments.bounded(j_max, "j_max", 0))


def repair(writer: Writer, found: Audit, machine: Machine, workers: Workers) -> list[str]:
    """Mend what an audit found, and list what was done."""
    sets: dict[str, WeightSet] = {}
    derived: dict[tuple[int, int], list[Row]] = defaultdict(list)

    def collect(used: list[WeightSet], rows: list[Row]) -> None:
        sets.update((each.id, each) for each in used)
        for row in rows:
            derived[row.p, row.i].append(row)

    sound = (array for array in found.arrays if array.record.name not in found.bad_arrays)
    engine = Engine(Shelf(sound, partial(commit, writer)), workers, collect)
    done = list(_repair_arrays(writer, found, engine, machine))

    runs = defaultdict(list)
    for p, i in found.bad_rows:
        for run in _runs_of(writer, p, i):
            runs[p].append(run)
    for p, listed in runs.items():
        seconds = partial(solve_seconds, engine.shelf.records)
        _run(engine, machine, plan_bands(p, engine.shelf.labels(p), bands_for(p, listed), seconds))
    with writer.transaction():
        for p in found.bad_ranges:
            writer.drop_range(p)
        for name in found.bad_sets:
            writer.drop_weight_set(name)
        for p, i in found.bad_rows:
            writer.drop_row(p, i)
        writer.add_rows(sets.values(), (reduce(combine, rows) for rows in derived.values()))
        writer.rebuild_minima()
    counts = {
        "rebuilt the cached minima of {} primes": len(found.bad_minima),
        "reset the recorded range of {} primes": len(found.bad_ranges),
        "removed {} damaged weight sets": len(found.bad_sets),
        "recomputed {} rows": len(derived),
        "dropped {} rows, which `katzstore refine` computes again": len(found.bad_rows)
        - len(derived),
    }
    return done + [text.format(count) for text, count in counts.items() if count]
