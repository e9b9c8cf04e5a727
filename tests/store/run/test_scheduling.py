"""`schedule` on an empty cache, the figure that a refusal names, and runs within a budget."""

import re
from dataclasses import replace
from functools import cache, partial
from math import inf

import pytest
from support import everything

from katzstore import InputError
from katzstore.solvers import dispatch
from katzstore.store import Store
from katzstore.store.disk.inventory import MAX_ARRAY_BYTES
from katzstore.store.disk.opening import reading
from katzstore.store.disk.records import Row
from katzstore.store.plan import costs, limits
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import default_budget, plan_round
from katzstore.store.plan.window import Window, assess
from katzstore.store.run.array_cache import ArrayCache, view_cache
from katzstore.store.run.scheduling import schedule
from katzstore.store.run.workers import Workers
from katzstore.store.run.works import TaskContext

MB = 10**6
GB = 10**9


@cache
def first_plan(p, i_max=None, j_max=None):
    window = Window(p, i_max or p * (p + 1), j_max)
    rows = [assess(window, Row(p, i), width) for i, width in window.open_rows({})]
    return plan_round(window, [], rows, default_budget(window), lambda _: False, ())


def within(budget):
    return Machine(1 << 60, 1 << 60, 1 << 60, budget)


def scheduled(plan, budget=100 * GB, jobs=2, longest=inf):
    return schedule(
        TaskContext(ArrayCache([], None), Workers(jobs), None), plan, within(budget), longest
    )


def least_memory(*window):
    return advised(partial(limits.check_plan, within(MB), first_plan(*window)))


def advised(refused):
    """The figure that a refusal names."""
    with pytest.raises(InputError) as caught:
        refused()
    number, unit = re.search(r"Give --memory ([\d.]+)(MB|GB) or more", str(caught.value)).groups()
    return round(float(number) * {"MB": MB, "GB": GB}[unit])


def by_row(bands):
    return {row: (band.weights, band.precision) for band in bands for row in band.rows}


@pytest.mark.parametrize("jobs", [1, 2, 7])
@pytest.mark.parametrize("spare", [1, 2, 50])
def test_any_jobs_and_memory_do_the_same_work_in_an_order_that_can_be_kept(jobs, spare):
    plan, budget = first_plan(97), spare * least_memory(97)
    whole, steps = scheduled(plan, budget, jobs)
    assert whole.jobs <= jobs
    assert whole.memory <= budget
    again = steps.plan_for(97, whole.steps)
    assert again.assignments == plan.assignments
    assert (again.rows, by_row(again.bands)) == (plan.rows, by_row(plan.bands))
    assert all(set(each.step.needs) == set(steps.builds) for each in steps.batches)
    for step, work in steps.bundles.items():
        weights = {k for band in work.bands for k in band.weights}
        holding = {
            each.step for each in steps.batches if weights & {*each.batch.array_spec.weights}
        }
        assert set(step.needs) == holding
    for step in steps.builds:
        kinds = {piece.kind for needed in step.needs for piece in needed.work.recipe.pieces}
        assert kinds == set(step.work.recipe.needs)


@pytest.mark.parametrize(
    "window",
    [(5, 30), (5, 1200), (7, 400, 400), (13, 2000), (19, 2403, 126), (31, 2763), (151,)],
    ids=str,
)
def test_the_figure_in_a_refusal_is_accepted_and_little_less_is_not(window):
    plan, least = first_plan(*window), least_memory(*window)
    assert limits.plan_obstacle(within(least), plan) is None
    assert scheduled(plan, least)[0].memory <= least
    assert "memory" in limits.plan_obstacle(within(least * 9 // 10), plan)
    assert scheduled(plan, least * 9 // 10)[0].memory > least * 9 // 10


def test_less_memory_is_slower_and_more_jobs_are_quicker():
    plan = first_plan(151)
    tight = scheduled(plan, least_memory(151))[0]
    alone, pair = (scheduled(plan, jobs=jobs)[0] for jobs in (1, 2))
    assert (tight.jobs, alone.jobs, pair.jobs) == (1, 1, 2)
    assert tight.seconds > alone.seconds > 1.7 * pair.seconds


def test_batches_keep_to_a_time_limit_and_to_the_largest_array():
    _, steps = scheduled(first_plan(151), longest=10)
    assert max(each.step.cost.seconds for each in steps.batches) <= 10
    (solve,) = first_plan(151).assignments
    long = replace(solve, array_spec=replace(solve.array_spec, length=10**7))
    _, steps = scheduled(replace(first_plan(151), assignments=(long,), bands=()), 10**15, jobs=1)
    for each in steps.batches:
        array_spec = each.batch.array_spec
        assert len(array_spec.weights) * costs.weight_bytes(array_spec, each.spec) < MAX_ARRAY_BYTES


@pytest.mark.parametrize("solver", ["columns", "radix", "graded"])
def test_the_answers_do_not_depend_on_the_memory(prefer, solver):
    prefer(solver)
    Store("ample").refine(17, until_conclusive=True)
    refine = partial(Store("tight").refine, 17, until_conclusive=True)
    refine(memory=advised(partial(refine, memory="20MB")))
    assert everything(Store("tight")) == everything(Store("ample"))


def test_a_basis_that_proves_too_narrow_is_replaced_before_any_batch(prefer, monkeypatch):
    prefer("graded")
    Store("usual").refine(13, until_conclusive=True)
    graded = dispatch.solvers()["graded"]
    basis = graded.basis

    def optimistic(p, precision, length, weights, constraints):
        spec = basis(p, precision, length, weights, constraints)
        return spec if constraints.extra_digits else replace(spec, precision=precision)

    monkeypatch.setattr(graded, "basis", optimistic)
    heard = []
    store = Store(progress=lambda said: heard.append(said.message))
    store.refine(13, until_conclusive=True)
    (widening,) = (n for n, message in enumerate(heard) if "A wider one is built" in message)
    assert not any("solved" in message for message in heard[:widening])
    assert everything(store) == everything(Store("usual"))

    # The wider basis was kept, and serves from now on.
    with reading(store.path) as view:
        context = TaskContext(view_cache(view, 13), Workers(1), None)
        _, steps = schedule(context, first_plan.__wrapped__(13), within(GB), inf)
    assert steps.batches
    assert not steps.builds
