"""A toy kind of work, which the engine has never heard of, here, in a pool and on a cluster."""

import os
import random
import time
from functools import partial

import pytest

from katzstore import KatzError, hints
from katzstore.progress import listening
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.solvers.interface import Cost
from katzstore.store.plan.limits import writer_bytes
from katzstore.store.plan.machine import Machine
from katzstore.store.run.engine import ReadyQueue, Resources, Step, estimate, results_of, run
from katzstore.store.run.workers import Workers, workers_for

GB = 10**9
MACHINE = Machine(1 << 40, 1 << 40, 1 << 40)
COST = Cost(seconds=10, memory=1 << 20, disk=8)
EXPECTED = {(base, n): base**2**n % 1009 for base in (2, 3) for n in (1, 2, 3, 4)}


def squaring(catalog, base, n, needs):
    """base^(2^n) modulo 1009, from the result for n − 1."""
    return Step(
        make_task=lambda: partial(pow, catalog.get((base, n - 1), base), 2, 1009),
        keep=partial(catalog.__setitem__, (base, n)),
        description=f"squared {base}, step {n}",
        cost=COST,
        needs=needs,
    )


def squarings(catalog):
    """The steps for what the catalog lacks."""
    steps = []
    for base in (2, 3):
        needs = ()
        for n in (1, 2, 3, 4):
            if (base, n) not in catalog:
                steps.append(squaring(catalog, base, n, needs))
                needs = (steps[-1],)
    return steps


def idle(seconds, working=0, needs=(), keep=lambda result: None, task=int):
    return Step(
        lambda: task, keep, "idled", Cost(seconds, PROCESS_BYTES + working, 0), tuple(needs)
    )


def here(jobs, memory=100 * GB):
    return Resources(Workers(jobs), Machine(memory, memory, 0))


@pytest.fixture(scope="module", params=["here", "pool", "cluster"])
def workers(request):
    address = None
    if request.param == "cluster":
        address = request.getfixturevalue("shared").with_workers(2).address
    with workers_for(1 if request.param == "here" else 2, address) as workers:
        yield workers


def resources(workers, time_limit=None):
    return Resources(workers, workers.machine(MACHINE), time_limit)


def test_it_is_estimated_run_kept_and_described(workers):
    catalog, heard = {}, []
    usage = estimate(squarings(catalog), resources(workers))
    assert (usage.jobs, usage.seconds, usage.disk) == (workers.jobs, 1 + 80 / workers.jobs, 64)
    assert catalog == {}
    with listening(heard.append):
        assert run(squarings(catalog), resources(workers), "toy")
    assert catalog == EXPECTED
    assert heard[0].message.startswith("toy: planned 8 tasks")
    assert heard[-1].message.endswith(", step 4 (task 8 of 8)")
    assert len({said.message for said in heard}) == 9
    assert [said.done / said.total for said in heard] == [n / 8 for n in range(9)]


def test_a_time_limit_lets_some_work_be_done_and_the_rest_resumes(workers):
    catalog = {}
    hurried = resources(workers, 0)
    assert not run(squarings(catalog), hurried, "toy")
    assert not run(squarings(catalog), hurried, "toy")
    assert len(catalog) == workers.jobs
    assert run(squarings(catalog), resources(workers, 99), "toy")
    assert catalog == EXPECTED


def test_ctrl_c_leaves_what_was_kept_and_no_stale_result(workers):
    def interrupt(said):
        if said.done:
            raise KeyboardInterrupt

    catalog = {}
    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        run(squarings(catalog), resources(workers), "toy")
    assert len(catalog) == 1
    run(squarings(catalog), resources(workers), "toy")
    assert catalog == EXPECTED


def test_an_error_in_a_worker_names_the_store(workers):
    source = "import katzstore.hints\nraise katzstore.DamageError(katzstore.hints.command('gc'))"
    calls = [(partial(exec, source, {}), COST)] * 2
    with hints.about("my store"), pytest.raises(KatzError) as caught:
        results_of(calls, "toy", resources(workers))
    assert str(caught.value) == "`katzstore --store 'my store' gc`"


def test_a_step_does_not_wait_for_one_that_it_does_not_need():
    """The first task ends only once the third has run, which a barrier would keep from it."""
    flag = os.path.abspath("flag")
    waiting = f"import os, time\nwhile not os.path.exists({flag!r}): time.sleep(0.01)"
    tasks = [partial(exec, waiting, {}), partial(time.sleep, 0), partial(os.mkdir, flag)]
    with workers_for(2) as workers:
        calls = [(task, COST) for task in tasks]
        assert results_of(calls, "toy", resources(workers)) == [None] * 3


def test_further_steps_go_first_and_none_begins_past_the_time_limit():
    order = []

    def attempt(name, left):
        def keep(result):
            order.append(name)
            return [attempt(name, left - 1)] if left else None

        return idle(1, keep=keep)

    assert run([attempt("a", 2), attempt("b", 1)], here(1), "toy")
    assert "".join(order) == "aaabb"
    assert not run([attempt("c", 2)], resources(Workers(1), 0), "toy")
    assert "".join(order) == "aaabbc"


def planned(steps, resources):
    heard = []
    with listening(heard.append):
        assert run(steps, resources, "toy")
    return [said.message for said in heard if "planned" in said.message]


def test_a_further_step_that_is_too_large_for_the_pool_runs_alone():
    large = idle(9, working=GB)
    memory = writer_bytes(1, 0) + large.cost.memory
    with workers_for(2) as workers:
        steps = [idle(9, keep=lambda result: [large]), idle(9)]
        assert planned(steps, Resources(workers, Machine(memory, memory, 0))) == [
            "toy: planned 2 tasks for 2 jobs",
            "toy: planned 1 task for 1 job",
        ]


def test_work_that_proves_long_moves_to_a_pool():
    steps = [idle(0.001, task=partial(time.sleep, 2.1)), idle(0.001), idle(0.001)]
    with workers_for(2) as workers:
        assert planned(steps, resources(workers)) == [
            "toy: planned 3 tasks for 1 job",
            "toy: planned 2 tasks for 2 jobs",
        ]


def test_short_work_gets_no_pool_and_long_work_no_more_jobs_than_it_can_use():
    alone = writer_bytes(1, 0) + PROCESS_BYTES
    assert estimate([idle(0.25), idle(0.25)], here(8)) == (1, 1, alone, 0)
    long = estimate([idle(10), idle(10), idle(10)], here(8), held=77)
    assert long == (3, 11, writer_bytes(3, 77) + 3 * PROCESS_BYTES, 0)
    assert estimate([], here(8)) == (1, 0, 0, 0)


@pytest.mark.parametrize("seed", range(20))
def test_in_any_order_of_endings_needs_jobs_and_memory_are_kept_to(seed):
    rng = random.Random(seed)
    steps = []
    for _ in range(30):
        needs = rng.sample(steps, min(len(steps), rng.randrange(3)))
        steps.append(idle(rng.uniform(1, 9), rng.randrange(GB), needs))
    rng.shuffle(steps)
    memory = rng.randrange(GB + writer_bytes(1, 0) + PROCESS_BYTES, 4 * GB)
    jobs, _, most, _ = estimate(steps, here(rng.randint(1, 6), memory))
    assert most <= memory
    idle_bytes = writer_bytes(jobs, 0) + jobs * PROCESS_BYTES
    queue, running = ReadyQueue(memory - idle_bytes, set()), []
    queue.add(steps)
    while running := running + list(queue.take(jobs)):
        assert len(running) <= jobs
        assert all(set(each.needs) <= queue.kept for each in running)
        assert sum(each.working_bytes for each in running) + idle_bytes <= most
        ended = running.pop(rng.randrange(len(running)))
        queue.running.remove(ended)
        queue.mark_kept(ended)
    assert queue.kept == set(steps)
