"""The batches of one command as steps of the engine. All its primes share one schedule."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic

from katzstore.progress import notice
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.solvers.interface import Cost
from katzstore.store.disk.writer import Writer
from katzstore.store.hecke.batches import Batch, Missing, batches
from katzstore.store.hecke.estimates import HeckeEstimate
from katzstore.store.hecke.goals import Goal
from katzstore.store.hecke.records import Result
from katzstore.store.hecke.tasks import Leeway
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.steps import Limits, Schedule, Step, command_seconds, quickest
from katzstore.store.run import engine
from katzstore.store.run.engine import TimeLimit
from katzstore.store.run.workers import Workers

# However little time is left, a corner that takes no longer than this is tried.
_ALWAYS_TRIED_SECONDS = 1.0
# What the writer takes for a transaction, and for each record in it.
_COMMIT_SECONDS = 0.005
_RECORD_SECONDS = 0.0005


@dataclass(frozen=True)
class Means:
    """What a command has to work with."""

    workers: Workers
    machine: Machine
    limit: TimeLimit


@dataclass
class _BatchWork(Generic[Result]):
    """The engine's `Work` for one batch."""

    goal: Goal[Result]
    batch: Batch
    #: What one process may take.
    memory: int
    limit: TimeLimit
    keep: Callable[[list[Result]], None]

    def task(self) -> Callable[[], list[Result]]:
        leeway = Leeway(memory=self.memory - PROCESS_BYTES, seconds=_seconds_left(self.limit))
        return self.goal.task(self.batch.p, self.batch.weights, leeway)

    def describe(self) -> str:
        return f"worked on {self.goal.described(self.batch.weights)} for p = {self.batch.p}"


def _seconds_left(limit: TimeLimit) -> float | None:
    left = limit.left()
    return None if left is None else max(_ALWAYS_TRIED_SECONDS, left)


def _schedule(
    goal: Goal[Result],
    missing: Missing,
    means: Means,
    available: int,
    keep: Callable[[list[Result]], None],
) -> Schedule:
    def cut(allowance: Limits) -> list[Step]:
        steps = []
        for batch in batches(goal, missing, allowance.jobs, means.limit):
            work = _BatchWork(goal, batch, allowance.memory, means.limit, keep)
            keeping_seconds = _COMMIT_SECONDS + _RECORD_SECONDS * len(batch.weights)
            steps.append(Step(work, batch.cost, keeping_seconds=keeping_seconds))
        return steps

    return quickest(cut, means.machine, available)


def estimates(
    goal: Goal[Any], primes: Sequence[int], missing: Missing, means: Means
) -> list[HeckeEstimate]:
    """One for each prime, whether it has work or not."""
    schedule = _schedule(goal, missing, means, means.workers.available(), lambda results: None)
    work_seconds = dict.fromkeys(primes, 0.0)
    for step in schedule.steps:
        assert isinstance(step.work, _BatchWork)
        work_seconds[step.work.batch.p] += step.seconds
    in_all = sum(work_seconds.values())

    found = []
    for p in primes:
        costs = missing.get(p, {})
        portion = work_seconds[p] / in_all if costs else 0
        estimate = HeckeEstimate(
            p=p,
            weights=tuple(costs),
            jobs=schedule.jobs,
            seconds=math.ceil(portion * command_seconds(schedule)),
            memory_bytes=schedule.memory if costs else 0,
            disk_bytes=sum(cost.disk for cost in costs.values()),
        )
        found.append(estimate)
    return found


def _unmet(goal: Goal[Result], missing: Missing, results: Sequence[Result]) -> Missing:
    """The weights that were worked on, and are still short of the goal."""
    unmet: dict[int, dict[int, Cost]] = {}
    for result in results:
        if not goal.is_met_by(result):
            unmet.setdefault(result.p, {})[result.weight] = missing[result.p][result.weight]
    return unmet


def carry_out(writer: Writer, goal: Goal[Result], missing: Missing, means: Means) -> list[Result]:
    """Compute the missing weights, commit each batch as it ends, and give what was computed."""
    computed: dict[tuple[int, int], Result] = {}

    def keep(results: list[Result]) -> None:
        goal.keep(writer, results)
        computed.update(((result.p, result.weight), result) for result in results)

    def run(schedule: Schedule) -> Missing:
        engine.carry_out(schedule, means.workers, goal.command, means.limit.has_passed)
        return _unmet(goal, missing, list(computed.values()))

    schedule = _schedule(goal, missing, means, means.workers.available(), keep)
    unmet = run(schedule)
    # The workers of a pool divide the memory, so one alone may have room for a larger corner.
    was_a_pool = schedule.jobs > 1 and not means.machine.remote
    if unmet and was_a_pool and not means.limit.has_passed():
        unmet = run(_schedule(goal, unmet, means, 1, keep))
    for p, costs in unmet.items():
        notice(
            f"p = {p}: the largest corner of U_p that the time and the memory allow does not "
            f"certify {goal.described(list(costs))}."
        )
    return list(computed.values())
