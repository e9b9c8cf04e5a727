"""A toy kind of work, which the engine has never heard of, here, in a pool and on a cluster."""

import os
import time
from dataclasses import dataclass
from functools import partial

import pytest

from katzstore import KatzError, hints
from katzstore.progress import listening
from katzstore.solvers.interface import Cost
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.steps import Step, quickest
from katzstore.store.run.calls import results_of
from katzstore.store.run.engine import TimeLimit, carry_out
from katzstore.store.run.workers import workers_for

MACHINE = Machine(1 << 40, 1 << 40, 1 << 40)
COST = Cost(seconds=10, memory=1 << 20, disk=8)


@dataclass(frozen=True)
class Squaring:
    """base^(2^n) modulo 1009, from the result for n − 1."""

    catalog: dict
    base: int
    n: int

    def task(self):
        return partial(pow, self.catalog.get((self.base, self.n - 1), self.base), 2, 1009)

    def keep(self, result):
        self.catalog[self.base, self.n] = result

    def describe(self):
        return f"squared {self.base}, step {self.n}"


def squarings(catalog, workers):
    """The schedule of what the catalog lacks."""
    steps = []
    for base in (2, 3):
        needs = ()
        for n in (1, 2, 3, 4):
            if (base, n) not in catalog:
                steps.append(Step(Squaring(catalog, base, n), COST, needs))
                needs = (steps[-1],)
    return quickest(lambda allowance: steps, workers.machine(MACHINE), workers.available())


EXPECTED = {(base, n): base**2**n % 1009 for base in (2, 3) for n in (1, 2, 3, 4)}


@pytest.fixture(scope="module", params=["here", "pool", "cluster"])
def workers(request):
    address = None
    if request.param == "cluster":
        address = request.getfixturevalue("shared").with_workers(2).address
    with workers_for(1 if request.param == "here" else 2, address) as workers:
        yield workers


def test_it_is_estimated_run_kept_and_described(workers):
    catalog, heard = {}, []
    schedule = squarings(catalog, workers)
    assert (schedule.jobs, schedule.seconds, schedule.disk) == (workers.jobs, 80 / workers.jobs, 64)
    assert catalog == {}
    with listening(heard.append):
        assert carry_out(schedule, workers, "toy") == []
    assert catalog == EXPECTED
    assert heard[0].message.startswith("toy: planned 8 tasks")
    assert heard[-1].message.endswith(", step 4 (task 8 of 8)")
    assert len({said.message for said in heard}) == 9
    assert [said.done / said.total for said in heard] == [n / 8 for n in range(9)]


def test_a_time_limit_lets_some_work_be_done_and_the_rest_resumes(workers):
    catalog = {}
    left = carry_out(squarings(catalog, workers), workers, "toy", TimeLimit(0).has_passed)
    assert (len(catalog), len(left)) == (workers.jobs, 8 - workers.jobs)
    assert not carry_out(squarings(catalog, workers), workers, "toy", TimeLimit(99).has_passed)
    assert catalog == EXPECTED


def test_ctrl_c_leaves_what_was_kept_and_no_stale_result(workers):
    def interrupt(said):
        if said.done:
            raise KeyboardInterrupt

    catalog = {}
    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        carry_out(squarings(catalog, workers), workers, "toy")
    assert len(catalog) == 1
    carry_out(squarings(catalog, workers), workers, "toy")
    assert catalog == EXPECTED


def test_an_error_in_a_worker_names_the_store(workers):
    source = "import katzstore.hints\nraise katzstore.DamageError(katzstore.hints.command('gc'))"
    calls = [(partial(exec, source, {}), COST)] * 2
    with hints.about("my store"), pytest.raises(KatzError) as caught:
        results_of(calls, "toy", workers.machine(MACHINE), workers)
    assert str(caught.value) == "`katzstore --store 'my store' gc`"


def test_a_step_does_not_wait_for_one_that_it_does_not_need():
    """The first task ends only once the third has run, which a barrier would keep from it."""
    flag = os.path.abspath("flag")
    waiting = f"import os, time\nwhile not os.path.exists({flag!r}): time.sleep(0.01)"
    tasks = [partial(exec, waiting, {}), partial(time.sleep, 0), partial(os.mkdir, flag)]
    with workers_for(2) as workers:
        assert results_of([(task, COST) for task in tasks], "toy", MACHINE, workers) == [None] * 3
