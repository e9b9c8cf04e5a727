"""`quickest` and the queue, on steps that do nothing."""

import random

import pytest

from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.solvers.interface import Cost
from katzstore.store.plan.fitted import WRITER_BYTES
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.steps import ReadyQueue, Step, quickest

GB = 10**9
WRITER = PROCESS_BYTES + WRITER_BYTES


def step(seconds, working=0, needs=(), keeping=0):
    return Step(None, Cost(seconds, PROCESS_BYTES + working, 0), tuple(needs), keeping)


def machine(memory=100 * GB):
    return Machine(memory, memory, 0)


def scheduled(steps, available, memory=100 * GB, held=0):
    return quickest(lambda allowance: steps, machine(memory), available, held)


def test_short_work_gets_no_pool_and_long_work_no_more_jobs_than_it_can_use():
    short = scheduled([step(0.25), step(0.25)], 8)
    assert (short.jobs, short.seconds, short.memory) == (1, 0.5, WRITER)
    long = scheduled([step(10), step(10), step(10)], 8, held=77)
    assert (long.jobs, long.seconds, long.memory) == (3, 10, WRITER + 3 * PROCESS_BYTES + 77)
    assert (scheduled([], 8).seconds, scheduled([], 8).memory) == (0, 0)


def test_a_chain_runs_beside_a_long_step():
    first = step(10)
    assert scheduled([step(20), first, step(10, needs=[first])], 2).seconds == 20


def test_one_writer_bounds_what_more_workers_gain():
    assert scheduled([step(1, keeping=1) for _ in range(64)], 64).seconds == 64


def test_large_steps_take_turns_while_small_ones_fill_the_memory():
    steps = [step(10, 2 * GB), step(10), step(10, 2 * GB), step(10)]
    schedule = scheduled(steps, 2, memory=3 * GB)
    assert (schedule.jobs, schedule.seconds) == (2, 20)
    assert schedule.memory == 2 * GB + WRITER + 2 * PROCESS_BYTES


@pytest.mark.parametrize(("slowdown", "jobs"), [(1.5, 2), (2.5, 1)])
def test_fewer_jobs_are_chosen_if_lean_steps_are_too_slow(slowdown, jobs):
    def cut(allowance):
        if allowance.memory >= 2 * GB:
            return [step(10, GB) for _ in range(4)]
        return [step(10 * slowdown) for _ in range(4)]

    assert quickest(cut, machine(3 * GB), 2).jobs == jobs


@pytest.mark.parametrize("seed", range(20))
def test_in_any_order_of_endings_needs_jobs_and_memory_are_kept_to(seed):
    rng = random.Random(seed)
    steps = []
    for _ in range(30):
        needs = rng.sample(steps, min(len(steps), rng.randrange(3)))
        steps.append(step(rng.uniform(1, 9), rng.randrange(GB), needs))
    rng.shuffle(steps)
    memory = rng.randrange(GB + WRITER, 4 * GB)
    schedule = scheduled(steps, rng.randint(1, 6), memory)
    processes = schedule.jobs + (schedule.jobs > 1)
    assert schedule.memory <= memory
    queue, running, kept = ReadyQueue(schedule.steps, schedule.room), [], []
    while running := running + list(queue.take(schedule.jobs)):
        assert len(running) <= schedule.jobs
        assert all(set(each.needs) <= set(kept) for each in running)
        assert sum(each.working_bytes for each in running) + processes * PROCESS_BYTES <= memory
        kept.append(running.pop(rng.randrange(len(running))))
        queue.returned(kept[-1])
        queue.kept(kept[-1])
    assert sorted(map(id, kept)) == sorted(map(id, steps))
