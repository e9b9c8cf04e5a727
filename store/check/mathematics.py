"""`verify --deep`: the mathematics of a store whose checksums are right but prove nothing."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from katzstore.arithmetic.printing import counted
from katzstore.progress import report
from katzstore.solvers import dispatch
from katzstore.solvers.costs import product_seconds
from katzstore.store.check import recomputations
from katzstore.store.check.checksums import Audit
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.catalog import row_name
from katzstore.store.disk.files import ARRAYS
from katzstore.store.disk.opening import View
from katzstore.store.disk.records import Row, WeightSet
from katzstore.store.plan import limits, scheduling
from katzstore.store.plan.costs import solve_seconds
from katzstore.store.plan.machine import Machine, this_machine
from katzstore.store.plan.rounds import Plan, bands_for, plan_bands
from katzstore.store.run.engine import Engine
from katzstore.store.run.shelf import scratch_shelf
from katzstore.store.run.workers import Workers
from katzstore.valuations import interpolation

Check = tuple[Callable[[], Any], float, int]


def _outcomes(checks: Sequence[Check], what: str, machine: Machine, workers: Workers) -> list[Any]:
    """The outcomes of some (task, seconds, memory)."""
    total, outcomes = sum(seconds for _, seconds, _ in checks), {}
    jobs = 1
    if total > scheduling.POOL_SECONDS:
        fitting = machine.memory // max(memory for _, _, memory in checks)
        jobs = max(1, min(workers.available(), len(checks), fitting))

    def done(index: int, outcome: Any) -> None:
        outcomes[index] = outcome
        seconds = sum(checks[n][1] for n in outcomes)
        report(f"{what}: {len(outcomes)} of {len(checks)}", seconds / jobs, total / jobs)

    if checks:
        report(what, 0, total / jobs)
    workers.run([task for task, _, _ in checks], jobs, done)
    return [outcomes[n] for n in range(len(checks))]


def _whole(array: Stored) -> Stored:
    return Workers().shipped(array, range(array.record.shape[1]))


def _weights(group: Sequence[Stored]) -> int:
    return sum(array.record.shape[0] for array in group)


def _trials(group: Sequence[Stored]) -> int:
    label = group[0].record.label
    return recomputations.trials(label.p, label.precision, label.length, _weights(group))


def _recombinations(group: Sequence[Stored], machine: Machine, jobs: int) -> list[Check]:
    """The checks that a group must pass. Random combinations are shared among the workers."""
    label, trials = group[0].record.label, _trials(group)
    limits.check_solve(machine, replace(label, weights=()))
    arrays, tasks = [_whole(array) for array in group], max(1, min(jobs, trials))
    weights = _weights(group)
    checks: list[Check] = []
    for n in range(tasks):
        share = len(range(n, trials, tasks))
        count = share or weights
        spec = dispatch.series_basis(label.p, label.precision, label.length, count)
        seconds, memory, _ = dispatch.solver_of(spec).cost(spec, spec.precision, spec.length, count)
        seconds += (spec.baby_steps + 2 * weights) * product_seconds(
            spec.p, spec.precision, spec.length
        )
        checks.append((partial(recomputations.recombines, arrays, share), seconds, memory))
    return checks


def _check_coefficients(
    arrays: Sequence[Stored], result: Audit, machine: Machine, workers: Workers
) -> list[Stored]:
    """The arrays that recombine to the Eisenstein family."""
    by_ring = defaultdict(list)
    for array in arrays:
        label = array.record.label
        by_ring[label.p, label.precision, label.length].append(array)
    groups = list(by_ring.values())

    def run(some: Sequence[Sequence[Stored]]) -> list[bool]:
        checks = [_recombinations(group, machine, workers.available()) for group in some]
        flat = [check for each in checks for check in each]
        outcomes = iter(_outcomes(flat, "recombining coefficients", machine, workers))
        return [False not in [next(outcomes) for _ in each] for each in checks]

    suspects = [a for group, ok in zip(groups, run(groups), strict=True) if not ok for a in group]
    for array, ok in zip(suspects, run([[array] for array in suspects]), strict=True):
        if not ok:
            result.bad_arrays[array.record.name] = (
                f"{ARRAYS}/{array.record.name} is wrong: its coefficients do not recombine to the "
                "Eisenstein series."
            )
    singly = sum(_weights(group) for group in groups if not _trials(group))
    sampled = sum(_weights(group) for group in groups if _trials(group))
    text = f"Σ x_m·e_m = E*_k/V(E*_k) in every coordinate and digit: {singly} weights one by one"
    if sampled:
        text += (
            f", and {sampled} through {sum(map(_trials, groups))} random combinations, which miss "
            f"an error with a chance below 2^-{recomputations.SECURITY_BITS}"
        )
    result.checked += [text] * bool(arrays)
    return [array for array in arrays if array.record.name not in result.bad_arrays]


def _check_graded(
    arrays: Sequence[Stored], result: Audit, machine: Machine, workers: Workers
) -> tuple[list[Stored], set[str]]:
    """The arrays that equal a second solution, and the names of the bases built for that."""
    groups, built = defaultdict(list), set()
    for array in arrays:
        groups[replace(array.record.label, weights=())].append(array)
    for label, group in groups.items():
        weights = sorted({k for array in group for k in array.record.label.weights})
        limits.check_solve(machine, whole := replace(label, weights=tuple(weights)))
        with scratch_shelf([]) as shelf:
            engine = Engine(shelf, workers, lambda sets, rows: None)
            engine.carry_out(Plan(label.p, (whole,)), machine)
            built |= {record.name for record in shelf.records}
            fresh = [array for array in shelf.arrays if not array.record.is_basis]
            checks: list[Check] = [
                (
                    partial(recomputations.agrees, _whole(a), fresh),
                    a.record.size / 4e7,
                    16 * a.record.size,
                )
                for a in group
            ]
            outcomes = _outcomes(checks, "comparing coefficients", machine, workers)
        for name in (a.record.name for a, ok in zip(group, outcomes, strict=True) if not ok):
            result.bad_arrays[name] = (
                f"{ARRAYS}/{name} is wrong: solving its weights again differs."
            )
    if arrays:
        result.checked.append(
            f"{_weights(arrays)} graded weights against a second solution, with a fresh basis and "
            "none that is stored, in every coordinate and every digit that they claim"
        )
    return [array for array in arrays if array.record.name not in result.bad_arrays], built


def _check_bases(result: Audit, built: set[str], machine: Machine, workers: Workers) -> None:
    """An array's name follows from its bytes, so one that was just `built` is right."""
    pieces = [array for array in result.arrays if array.record.is_basis]
    checks: list[Check] = []
    for spec in dict.fromkeys(
        array.record.spec for array in pieces if array.record.name not in built
    ):
        builds = [recipe.cost for recipe in dispatch.solver_of(spec).recipes(spec)]
        memory = max(build.memory for build in builds)
        limits.check_memory(machine, memory, f"Rebuilding a basis for p = {spec.p}")
        stored = [_whole(array) for array in pieces if array.record.spec == spec]
        task = partial(recomputations.unlike_a_fresh_build, spec, stored)
        checks.append((task, sum(build.seconds for build in builds), memory))
    for names in _outcomes(checks, "rebuilding basis matrices", machine, workers):
        for name in names:
            result.bad_arrays[name] = f"{ARRAYS}/{name} is wrong: a fresh build of it differs."
    result.checked.append(f"{counted(len(pieces), 'cached basis array')} against a fresh build")


def _check_gammas(result: Audit) -> None:
    for name, used in result.sets.items():
        if interpolation.gamma(used.p, used.weights, used.precision) != used.gamma:
            result.bad_sets[name] = (
                f"Weight set {name} (p = {used.p}) is wrong: its γ_j are not those of its weights."
            )
    for (p, i), runs in result.runs.items():
        if wrong := [run.weight_set for run in runs if run.weight_set in result.bad_sets]:
            result.bad_rows[p, i] = f"{row_name(p, i)} rests on the wrong weight set {wrong[0]}."
    result.checked.append(f"every γ_j of {counted(len(result.sets), 'weight set')}, derived again")


def _disagreement(stored: Row, derived: Row) -> str | None:
    """Each entry's own weight set is among the runs, so agreeing with every run proves the row."""
    if stored.valuations == derived.valuations and None not in stored.valuations:
        return None
    for j, (old, new) in enumerate(zip(stored.entries, derived.entries, strict=False), 1):
        if new.valuation is not None and old.valuation != new.valuation:
            recorded = f"at least {old.gamma}" if old.valuation is None else old.valuation
            return f"ν at j = {j} is recorded as {recorded}, and is {new.valuation}"
        if new.valuation is None and old.valuation is not None and old.valuation < new.gamma:
            return f"ν at j = {j} is recorded as {old.valuation}, and is at least {new.gamma}"
    return None


def deepen(view: View, result: Audit, workers: Workers) -> None:
    """Add to an audit the faults of the mathematics in its sound pieces."""
    machine = this_machine(view.path)
    coefficients = [array for array in result.arrays if not array.record.is_basis]
    absolute = [array for array in coefficients if not array.record.label.graded]
    graded = [array for array in coefficients if array.record.label.graded]
    sound = _check_coefficients(absolute, result, machine, workers)
    solved_again, built = _check_graded(graded, result, machine, workers)
    _check_bases(result, built, machine, workers)
    _check_gammas(result)

    def compare(sets: list[WeightSet], rows: list[Row]) -> None:
        for derived in rows:
            if fault := _disagreement(view.catalog.row(derived.p, derived.i), derived):
                result.bad_rows[derived.p, derived.i] = (
                    f"{row_name(derived.p, derived.i)} is wrong: {fault}."
                )

    rows = {key: runs for key, runs in result.runs.items() if key not in result.bad_rows}
    # The stored basis is left off the shelf: weights that are missing are solved from nothing.
    with scratch_shelf(sound + solved_again) as shelf:
        engine = Engine(shelf, workers, compare)
        for p in sorted({p for p, _ in rows}):
            runs = (
                (
                    result.sets[run.weight_set].weights,
                    result.sets[run.weight_set].precision,
                    i,
                    run.j_max,
                )
                for (prime, i), listed in rows.items()
                if prime == p
                for run in listed
            )
            plan = plan_bands(p, shelf.labels(p), bands_for(p, runs), partial(solve_seconds, []))
            for label in plan.solves:
                limits.check_solve(machine, label)
            engine.carry_out(plan, machine)
    text = f"every valuation and bound in {len(rows)} rows, derived again from the coefficients"
    if afresh := sum(len(label.weights) for label in engine.solved):
        text += f" ({afresh} weights that the store lacks were solved afresh for this)"
    result.checked.append(text)
