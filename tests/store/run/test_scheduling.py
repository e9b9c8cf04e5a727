"""`schedule` on an empty cache, the figure that a refusal names, and runs within a budget."""

import re
from dataclasses import replace
from functools import cache, partial

import pytest
from support import everything

from katzstore import InputError
from katzstore.solvers import dispatch
from katzstore.store import Store
from katzstore.store.disk.inventory import MAX_ARRAY_BYTES
from katzstore.store.disk.opening import reading
from katzstore.store.disk.records import Row
from katzstore.store.plan import batches, limits
from katzstore.store.plan.limits import Limits, Need, Size
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import plan_round
from katzstore.store.plan.window import Window, assess
from katzstore.store.run.array_cache import ArrayCache, view_cache
from katzstore.store.run.computation import Computation
from katzstore.store.run.engine import Resources
from katzstore.store.run.workers import Workers

MB = 10**6
GB = 10**9


@cache
def first_plan(p, i_max=None, j_max=None, solver=None):
    window = Window(p, i_max or p * (p + 1), j_max)
    rows = [assess(window, Row(p, i), width) for i, width in window.open_rows({})]
    return plan_round(window, [], rows, window.default_max_weights(), lambda _: False, (), solver)


def within(budget):
    return Machine(1 << 60, 1 << 60, 1 << 60, budget)


def computation(budget=100 * GB, jobs=2, cache=None):
    return Computation(cache or ArrayCache([], None), Resources(Workers(jobs), within(budget)))


def least_memory(*window):
    return advised(partial(limits.check_plan, within(MB), first_plan(*window)))


def advised(refused):
    """The figure that a refusal names."""
    with pytest.raises(InputError) as caught:
        refused()
    number, unit = re.search(r"Give --memory ([\d.]+)(MB|GB) or more", str(caught.value)).groups()
    return round(float(number) * {"MB": MB, "GB": GB}[unit])


def by_row(groups):
    return {row: (group.weights, group.precision) for group in groups for row in group.rows}


@pytest.mark.parametrize("jobs", [1, 2, 7])
@pytest.mark.parametrize("spare", [1, 2, 50])
def test_any_jobs_and_memory_do_the_same_work(jobs, spare):
    plan, budget = first_plan(97), spare * least_memory(97)
    estimate = computation(budget, jobs).estimate(plan)
    assert estimate.jobs <= jobs
    assert estimate.memory <= budget

    (solve,) = plan.solves
    sizes = computation(budget, jobs).resources.limits(least_memory(97))
    basis = batches.basis_for(solve, [], {}, sizes)
    arrays = batches.batches(solve, basis, sizes)
    assert tuple(k for array in arrays for k in array.weights) == solve.array_spec.weights
    sources = [batches.Source(array, limits.cell_bytes(array, basis)) for array in arrays]
    tasks = batches.interpolation_tasks(97, plan.groups, sources, sizes)
    groups = [group for task in tasks for group in task.groups]
    assert (sum(task.rows for task in tasks), by_row(groups)) == (plan.rows, by_row(plan.groups))
    for task in tasks:
        weights = {k for group in task.groups for k in group.weights}
        assert task.sources == {each for each in sources if weights & {*each.array_spec.weights}}


@pytest.mark.parametrize(
    "window",
    [(5, 30), (5, 1200), (7, 400, 400), (13, 2000), (19, 2403, 126), (31, 2763), (151,)],
    ids=str,
)
def test_the_figure_in_a_refusal_is_accepted_and_little_less_is_not(window):
    plan, least = first_plan(*window), least_memory(*window)
    limits.check_plan(within(least), plan)
    assert computation(least).estimate(plan).memory <= least
    assert "memory" in limits.obstacle(within(least * 9 // 10), limits.plan_need(plan))
    assert computation(least * 9 // 10).estimate(plan).memory > least * 9 // 10


@pytest.mark.parametrize(
    ("budget", "words"),
    [
        (None, "and there is 25.0 GB. The most that fits is --count 24."),
        (99 * GB, "and there is 25.0 GB. The most that fits is --count 24."),
        (
            2 * GB,
            "and --memory allows 2.0 GB (without it there is 25.0 GB). "
            "The most that fits in 2.0 GB is --count 1.",
        ),
    ],
)
def test_a_refusal_gives_advice_for_the_memory_that_it_names(budget, words):
    size = Size("--count", 30, lambda count: Need(count * GB))
    with pytest.raises(InputError) as caught:
        limits.check(Machine(25 * GB, 25 * GB, 0, budget), Need(30 * GB), "It", size)
    assert str(caught.value) == f"It does not fit: it needs about 30.1 GB of memory, {words}"


def test_the_range_that_a_refusal_advises_fits_the_budget():
    with pytest.raises(InputError, match=r"--memory allows 200\.0 MB") as caught:
        Store().refine(1999, memory="200MB")
    i_max = int(re.search(r"in 200.0 MB is --i-max (\d+)", str(caught.value))[1])
    assert Store().refine(1999, i_max, memory="200MB", dry_run=True).plan.memory_bytes <= 200 * MB


def test_less_memory_is_slower_and_more_jobs_are_quicker():
    plan = first_plan(151)
    tight = computation(least_memory(151)).estimate(plan)
    alone, pair = (computation(jobs=jobs).estimate(plan) for jobs in (1, 2))
    assert (tight.jobs, alone.jobs, pair.jobs) == (1, 1, 2)
    assert tight.seconds > alone.seconds > 1.6 * pair.seconds


def test_batches_keep_to_a_time_limit_and_to_the_largest_array():
    (solve,) = first_plan(151).solves
    basis = solve.basis()
    for batch in batches.batches(solve, basis, Limits(2, 100 * GB, seconds=10)):
        assert limits.batch_cost(batch, basis, len(batch.weights)).seconds <= 10
    long = replace(solve, array_spec=replace(solve.array_spec, length=10**7))
    basis = long.basis()
    for batch in batches.batches(long, basis, Limits(1, 10**15, seconds=1e99)):
        assert limits.array_bytes(batch, basis, len(batch.weights)) < MAX_ARRAY_BYTES


@pytest.mark.parametrize("solver", ["columns", "radix", "graded"])
def test_the_answers_do_not_depend_on_the_memory(solver):
    Store("ample").refine(17, until_conclusive=True, solver=solver)
    refine = partial(Store("tight").refine, 17, until_conclusive=True, solver=solver)
    refine(memory=advised(partial(refine, memory="20MB")))
    assert everything(Store("tight")) == everything(Store("ample"))


def test_a_basis_that_proves_too_narrow_is_replaced_before_any_batch(monkeypatch):
    Store("usual").refine(13, until_conclusive=True, solver="graded")
    graded = dispatch.solvers()["graded"]
    basis = graded.basis

    def optimistic(p, precision, length, weights, constraints):
        spec = basis(p, precision, length, weights, constraints)
        return spec if constraints.extra_digits else replace(spec, precision=precision)

    monkeypatch.setattr(graded, "basis", optimistic)
    heard = []
    store = Store(progress=lambda said: heard.append(said.message))
    store.refine(13, until_conclusive=True, solver="graded")
    (widening,) = (n for n, message in enumerate(heard) if "A wider one is built" in message)
    assert not any("solved" in message for message in heard[:widening])
    assert everything(store) == everything(Store("usual"))

    # The wider basis was kept, and serves from now on.
    with reading(store.path) as view:
        plan = first_plan.__wrapped__(13, solver="graded")
        steps = computation(GB, 1, view_cache(view, 13)).schedule(plan).steps
    assert {step.description.split()[0] for step in steps} == {"solved", "found"}
