"""`verify --deep` for the valuations: every γ_j, valuation and bound is derived again."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import groupby
from operator import itemgetter

from katzstore.arithmetic.printing import counted
from katzstore.store.check.findings import ROWS, WEIGHT_SETS, Findings
from katzstore.store.disk.catalog import Catalog, row_name
from katzstore.store.disk.records import Row, WeightSet
from katzstore.store.plan import limits
from katzstore.store.plan.rounds import plan_row_groups, row_groups_for
from katzstore.store.run.array_cache import ArrayCache, scratch_cache
from katzstore.store.run.computation import Computation
from katzstore.store.run.engine import Resources
from katzstore.valuations import interpolation

#: The weights, the precision, the row and the j_max of one run of Algorithm 2.
Rerun = tuple[tuple[int, ...], int, int, int]


def _right_weight_sets(catalog: Catalog, findings: Findings) -> dict[str, WeightSet]:
    """The weight sets whose γ_j are the ones that their weights give."""
    faults = findings.faults[WEIGHT_SETS]
    names = [name for name in catalog.values("SELECT id FROM weight_sets") if name not in faults]
    right = {}
    for used in map(catalog.weight_set, names):
        if interpolation.gamma(used.p, used.weights, used.precision) == used.gamma:
            right[used.id] = used
        else:
            faults[used.id] = (
                f"Weight set {used.id} (p = {used.p}) is wrong: its γ_j are not those of its "
                "weights."
            )
    findings.checked.append(f"every γ_j of {counted(len(names), 'weight set')}, derived again")
    return right


def _reruns(
    catalog: Catalog, p: int, rows: Sequence[int], sets: Mapping[str, WeightSet], findings: Findings
) -> Iterator[Rerun]:
    """The runs of these rows. A row that rests on a wrong weight set is noted instead."""
    for i in rows:
        runs = catalog.runs(p, i)
        wrong = [run.weight_set for run in runs if run.weight_set not in sets]
        if wrong:
            fault = f"{row_name(p, i)} rests on the wrong weight set {wrong[0]}."
            findings.faults[ROWS][p, i] = fault
            continue
        for run in runs:
            used = sets[run.weight_set]
            yield used.weights, used.precision, i, run.j_max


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


def _derive_again(
    catalog: Catalog,
    p: int,
    reruns: Iterator[Rerun],
    findings: Findings,
    resources: Resources,
) -> int:
    """Do these runs again and compare. Gives how many weights had to be solved for that."""

    def compare(sets: list[WeightSet], rows: list[Row]) -> None:
        for derived in rows:
            fault = _disagreement(catalog.row(p, derived.i), derived)
            if fault:
                findings.faults[ROWS][p, derived.i] = f"{row_name(p, derived.i)} is wrong: {fault}."

    # The stored basis is not used, so that missing weights are solved independently of it.
    coefficients = [
        array
        for array in findings.sound_arrays
        if array.record.is_coefficients and array.record.array_spec.p == p
    ]
    array_specs = [array.record.array_spec for array in coefficients]
    plan = plan_row_groups(p, array_specs, row_groups_for(p, reruns), may_grade=True)
    limits.check_plan(resources.machine, plan)
    with ExitStack() as stack:
        if plan.solves:
            cache = stack.enter_context(scratch_cache(coefficients))
        else:  # No array is made, so this works with a full temporary directory too.
            cache = ArrayCache(coefficients)
        Computation(cache, resources, compare).carry_out(plan)
    return sum(len(array_spec.weights) for array_spec in plan.array_specs)


def check(catalog: Catalog, findings: Findings, resources: Resources) -> None:
    """Note the wrong weight sets and rows. One prime's work is thrown away before the next."""
    sets = _right_weight_sets(catalog, findings)
    keys = [key for key in catalog.row_keys() if key not in findings.faults[ROWS]]
    afresh = 0
    for p, of_one_prime in groupby(keys, itemgetter(0)):
        rows = [i for _, i in of_one_prime]
        reruns = _reruns(catalog, p, rows, sets, findings)
        afresh += _derive_again(catalog, p, reruns, findings, resources)
    text = (
        f"every valuation and bound in {counted(len(keys), 'row')}, derived again from the "
        "coefficients"
    )
    if afresh:
        text += f" (with {counted(afresh, 'weight')} solved afresh, which the store lacks)"
    findings.checked.append(text)
