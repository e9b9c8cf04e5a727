"""`verify --deep` for arrays whose digests are right: each by the check of its kind."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from katzstore.arithmetic.printing import counted
from katzstore.hecke import pari
from katzstore.hecke.costs import generators_cost
from katzstore.hecke.plans import GeneratorSpec
from katzstore.solvers import dispatch
from katzstore.solvers.costs import PROCESS_BYTES, product_seconds
from katzstore.solvers.interface import BasisSpec, Cost
from katzstore.store.check import recomputations, second_solver
from katzstore.store.check.findings import NOT_CHECKED, Findings
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.files import ARRAYS, Directory, Memory, scratch_folder
from katzstore.store.disk.inventory import (
    BASIS_KINDS,
    COEFFICIENTS,
    GENERATORS,
    GRADED,
    ArraySpec,
    is_retired,
)
from katzstore.store.plan import limits
from katzstore.store.plan.rounds import plan_solving
from katzstore.store.run.array_cache import ArrayCache
from katzstore.store.run.computation import Computation
from katzstore.store.run.engine import Resources, results_of

#: Arrays of coefficients whose specs differ only in their weights.
Group = Sequence[Stored]
_Call = tuple[Callable[[], object], Cost]

# The q-expansion of one weight of the family takes about this many products of series.
_PRODUCTS_FOR_A_WEIGHT = 2


def _grouped(arrays: Sequence[Stored]) -> list[Group]:
    groups = defaultdict(list)
    for array in arrays:
        groups[replace(array.record.array_spec, weights=())].append(array)
    return list(groups.values())


def _weights(arrays: Sequence[Stored]) -> int:
    return sum(len(array.record.array_spec.weights) for array in arrays)


def _note_wrong(findings: Findings, name: str, reason: str) -> None:
    findings.bad_arrays[name] = f"{ARRAYS}/{name} is wrong: {reason}."


def _trials(group: Group) -> int:
    array_spec = group[0].record.array_spec
    return recomputations.trials(
        array_spec.p, array_spec.precision, array_spec.length, _weights(group)
    )


def _recombination(group: Group, combinations: int) -> _Call:
    """Of so many random combinations, or with 0 of each weight."""
    array_spec = group[0].record.array_spec
    series = combinations or _weights(group)
    # Recombining costs about what solving for as many series does.
    spec = dispatch.series_basis(array_spec.p, array_spec.precision, array_spec.length, series)
    cost = dispatch.solver_of(spec).cost(spec, spec.precision, spec.length, series)
    products = spec.baby_steps + _PRODUCTS_FOR_A_WEIGHT * _weights(group)
    seconds = cost.seconds + products * product_seconds(spec.p, spec.precision, spec.length)
    call = partial(recomputations.recombines, group, combinations)
    return call, Cost(seconds, cost.memory, disk=0)


def _failing(groups: Sequence[Group], resources: Resources) -> list[Group]:
    """The groups that do not recombine. Random combinations are divided among the workers."""
    tasks = []
    group_of_task = []
    for index, group in enumerate(groups):
        limits.check_array(resources.machine, replace(group[0].record.array_spec, weights=()))
        trials = _trials(group)
        jobs = max(1, min(resources.workers.available(), trials))
        for job in range(jobs):
            tasks.append(_recombination(group, combinations=len(range(job, trials, jobs))))
            group_of_task.append(index)
    passed = results_of(tasks, "recombining coefficients", resources)
    failed = {index for index, ok in zip(group_of_task, passed, strict=True) if not ok}
    return [groups[index] for index in sorted(failed)]


def _recombined(groups: Sequence[Group]) -> str:
    """What was checked, in words."""
    singly = sum(_weights(group) for group in groups if not _trials(group))
    sampled = sum(_weights(group) for group in groups if _trials(group))
    text = "Σ x_m·e_m = E*_k/V(E*_k) in every coordinate and digit: "
    text += f"{counted(singly, 'weight')} one by one"
    if sampled:
        combinations = counted(sum(map(_trials, groups)), "random combination")
        text += (
            f", and {sampled} through {combinations}, which miss an error with a chance below "
            f"2^-{recomputations.SECURITY_BITS}"
        )
    return text


def _recombine(arrays: list[Stored], findings: Findings, resources: Resources) -> None:
    """Check that the coefficients sum to the Eisenstein family."""
    groups = _grouped(arrays)
    suspects = [[array] for group in _failing(groups, resources) for array in group]
    for (array,) in _failing(suspects, resources):
        reason = "its coefficients do not recombine to the Eisenstein series"
        _note_wrong(findings, array.record.name, reason)
    if arrays:
        findings.checked.append(_recombined(groups))


def _array_spec_of(group: Group) -> ArraySpec:
    """That of one array with all the group's weights."""
    weights = {k for array in group for k in array.record.array_spec.weights}
    return replace(group[0].record.array_spec, weights=tuple(sorted(weights)))


def _solve_group_again(group: Group, findings: Findings, resources: Resources) -> set[str]:
    """Compare each batch with what is stored, and keep only the basis, whose names it gives."""
    array_spec = _array_spec_of(group)
    plan = plan_solving(array_spec, solver="graded")
    limits.check_plan(resources.machine, plan)
    compared: set[int] = set()

    def keep(fresh: Stored) -> Stored:
        if fresh.record.is_basis:
            return fresh.copy_to(Directory(folder))
        weights = set(fresh.record.array_spec.weights)
        for array in group:
            overlaps = not weights.isdisjoint(array.record.array_spec.weights)
            if overlaps and not recomputations.agrees(array, fresh):
                _note_wrong(findings, array.record.name, "solving its weights again differs")
        compared.update(weights)
        return Stored(fresh.record, Memory({}))

    with scratch_folder() as folder:
        cache = ArrayCache([], keep)
        Computation(cache, resources).carry_out(plan)
    if not compared.issuperset(array_spec.weights):
        raise AssertionError("a weight was not solved again")
    return {record.name for record in cache.records if record.is_basis}


def _solve_again(arrays: list[Stored], findings: Findings, resources: Resources) -> set[str]:
    """Check graded arrays against a second solution. Gives the names of the bases built for it."""
    built = set()
    for group in _grouped(arrays):
        built |= _solve_group_again(group, findings, resources)
    if arrays:
        findings.checked.append(
            f"{counted(_weights(arrays), 'graded weight')} against a second solution, with a fresh "
            "basis and none that is stored, in every coordinate and every digit claimed"
        )
    return built


def _rebuilding(spec: BasisSpec, pieces: list[Stored], resources: Resources) -> _Call:
    costs = [recipe.cost for recipe in dispatch.solver_of(spec).recipes(spec)]
    memory = max(cost.memory for cost in costs)
    limits.check(resources.machine, limits.Need(memory), f"Rebuilding a basis for p = {spec.p}")
    call = partial(recomputations.unlike_a_fresh_build, spec, pieces)
    return call, Cost(sum(cost.seconds for cost in costs), memory, disk=0)


def _rebuild(
    arrays: list[Stored], built: set[str], findings: Findings, resources: Resources
) -> None:
    """Check pieces of bases. A name follows from the bytes, so one that was `built` is right."""
    in_use = [array for array in arrays if not is_retired(array.record)]
    by_spec = defaultdict(list)
    for array in in_use:
        if array.record.name not in built:
            by_spec[array.record.spec].append(array)
    tasks = [_rebuilding(spec, pieces, resources) for spec, pieces in by_spec.items()]
    for names in results_of(tasks, "rebuilding basis matrices", resources):
        for name in names:
            _note_wrong(findings, name, "a fresh build of it differs")
    text = f"{counted(len(in_use), 'cached basis array')} against a fresh build"
    if len(in_use) < len(arrays):
        text += f", but not {len(arrays) - len(in_use)} that no solver reads any more"
    if arrays:
        findings.checked.append(text)


def _expanding(array: Stored, resources: Resources) -> _Call:
    stored = array.record.array_spec
    spec = GeneratorSpec(stored.p, stored.level, stored.precision, stored.length)
    seconds, memory, _ = generators_cost(spec)
    memory += PROCESS_BYTES
    what = f"Checking the generators for p = {spec.p}, N = {spec.level}"
    limits.check(resources.machine, limits.Need(memory), what)
    return partial(recomputations.are_the_generators, array, spec), Cost(seconds, memory, disk=0)


def _expand_again(arrays: list[Stored], findings: Findings, resources: Resources) -> None:
    """Check the cached generators of the forms of level N."""
    if not arrays:
        return
    cached = f"{counted(len(arrays), 'cached array')} of generators of level N"
    if not pari.is_installed():
        findings.checked.append(f"{NOT_CHECKED} {cached}, as PARI is not installed")
        return
    tasks = [_expanding(array, resources) for array in arrays]
    agreeing = results_of(tasks, "expanding generators", resources)
    for array, agrees in zip(arrays, agreeing, strict=True):
        if not agrees:
            _note_wrong(findings, array.record.name, "a fresh expansion of its generators differs")
    findings.checked.append(f"{cached}, against fresh q-expansions from PARI")


def check(findings: Findings, resources: Resources) -> None:
    """Note the arrays that are not what their specs say."""

    def sound(*kinds: str) -> list[Stored]:
        return [array for array in findings.sound_arrays if array.record.array_spec.kind in kinds]

    _recombine(sound(COEFFICIENTS), findings, resources)
    built = _solve_again(sound(GRADED), findings, resources)
    second_solver.check(sound(GRADED), findings, resources)
    _rebuild(sound(*BASIS_KINDS), built, findings, resources)
    _expand_again(sound(GENERATORS), findings, resources)
