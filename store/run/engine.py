"""Running steps of any kind, and estimating what that takes.

A step starts as soon as a worker is free, all that it needs is kept, and the memory allows. The
workers compute, and this process, the writer, keeps each result as it arrives.
"""

import heapq
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from math import ceil, inf
from pathlib import Path
from typing import Any, NamedTuple

from katzstore import arguments
from katzstore.arithmetic.printing import counted
from katzstore.progress import report
from katzstore.requests import quantities
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.solvers.interface import Cost
from katzstore.store.plan.limits import Limits, writer_bytes
from katzstore.store.plan.machine import Machine, this_machine
from katzstore.store.run.former_engine import TimeLimit as TimeLimit
from katzstore.store.run.former_engine import carry_out as carry_out
from katzstore.store.run.workers import Executor, Workers, workers_for

#: Shorter work is done in this process, since starting a pool would take longer than it saves.
POOL_SECONDS = 1.0
# A whole command that has next to nothing to compute.
_START_SECONDS = 0.5
# Work stops only between tasks, so a time limit must have room for several.
_TASKS_IN_A_TIME_LIMIT = 4


@dataclass(frozen=True, eq=False)
class Step:
    """What one worker computes at one go."""

    #: Gives the call for the worker, which must pickle. It is called once all `needs` are kept.
    make_task: Callable[[], Callable[[], Any]]
    #: Takes the task's result, in the writer. It may give further steps to run.
    keep: Callable[[Any], Iterable["Step"] | None]
    #: What the user is told afterwards: "solved 4 weights".
    description: str
    #: Its memory is that of a whole process.
    cost: Cost
    needs: tuple["Step", ...] = ()

    @property
    def working_bytes(self) -> int:
        """What it adds to the memory of an idle process."""
        return max(0, self.cost.memory - PROCESS_BYTES)


@dataclass
class Resources:
    """The workers, the memory and the time of one command."""

    workers: Workers
    machine: Machine
    time_limit: float | None = None
    dry_run: bool = False
    started: float = field(default_factory=time.monotonic)
    has_kept_a_result: bool = False

    def seconds_left(self) -> float:
        if self.time_limit is None:
            return inf
        return max(0.0, self.time_limit - (time.monotonic() - self.started))

    def is_out_of_time(self) -> bool:
        """Never before a first result is kept, so that repeating a command always gets further."""
        return self.has_kept_a_result and self.seconds_left() == 0

    def limits(self, least_memory: int, held: int = 0) -> Limits:
        """For as many workers as can have `least_memory` bytes each, while the writer has `held`."""
        usable = self.machine.usable_memory
        fitting = (usable - writer_bytes(2, held)) // max(PROCESS_BYTES, least_memory)
        jobs = max(1, min(self.workers.available(), fitting))
        memory = min(self.machine.process_memory, (usable - writer_bytes(jobs, held)) // jobs)
        seconds = inf if self.time_limit is None else self.time_limit / _TASKS_IN_A_TIME_LIMIT
        return Limits(jobs, memory, seconds)


@contextmanager
def resources_for(
    path: Path,
    *,
    jobs: object = None,
    memory: object = None,
    time_limit: object = None,
    scheduler: object = None,
    dry_run: object = False,
) -> Iterator[Resources]:
    """Check these keywords of a user's, and start the clock. A dry run asks no cluster."""
    started = time.monotonic()
    seconds = quantities.time_limit(time_limit)
    budget = quantities.memory(memory)
    is_dry = arguments.flag(dry_run, "dry_run")
    if not (scheduler is None or (isinstance(scheduler, str) and scheduler.strip())):
        raise arguments.wrong_type("scheduler", "an address such as tcp://host:8786", scheduler)
    with workers_for(arguments.jobs(jobs), None if is_dry else scheduler) as workers:
        machine = workers.machine(this_machine(path, budget))
        yield Resources(workers, machine, seconds, is_dry, started)


class Usage(NamedTuple):
    """The workers that a command uses, its time on the clock, and its bytes of memory and disk."""

    jobs: int
    seconds: int
    memory: int
    disk: int


def _jobs(steps: Sequence[Step], resources: Resources, held: int, most_jobs: int | None) -> int:
    """As many workers as can each run an average step, or idle beside the largest."""
    seconds = sum(step.cost.seconds for step in steps)
    if seconds <= POOL_SECONDS:
        return 1
    average = sum(step.cost.memory * step.cost.seconds for step in steps) / seconds
    largest = max(step.working_bytes for step in steps)
    return min(
        most_jobs or len(steps),
        len(steps),
        resources.limits(int(average), held).jobs,
        resources.limits(PROCESS_BYTES, held + largest).jobs,
    )


def _idle_bytes(jobs: int, held: int) -> int:
    return writer_bytes(jobs, held) + jobs * PROCESS_BYTES


def _clock_seconds(steps: Sequence[Step], jobs: int) -> float:
    seconds = [step.cost.seconds for step in steps]
    return max(sum(seconds) / jobs, max(seconds))


def estimate(
    steps: Sequence[Step], resources: Resources, held: int = 0, most_jobs: int | None = None
) -> Usage:
    """What a command would take that calls `run` with the same arguments."""
    if not steps:
        return Usage(jobs=1, seconds=0, memory=0, disk=0)
    jobs = _jobs(steps, resources, held, most_jobs)
    largest = heapq.nlargest(jobs, (step.working_bytes for step in steps))
    idle = _idle_bytes(jobs, held)
    # Steps wait for memory rather than exceed it, but one always runs.
    memory = max(idle + largest[0], min(idle + sum(largest), resources.machine.usable_memory))
    return Usage(
        jobs=jobs,
        seconds=ceil(_START_SECONDS + _clock_seconds(steps, jobs)),
        memory=memory,
        disk=sum(step.cost.disk for step in steps),
    )


class ReadyQueue:
    """Which steps may start. Of those that are ready, the first in the list goes first.

    The working bytes of the running steps add up to at most `memory`, unless only one runs.
    """

    def __init__(self, steps: Sequence[Step], memory: int) -> None:
        self._steps = steps
        self._memory = memory
        self._unmet = [len(step.needs) for step in steps]
        self._waiting_for: dict[Step, list[int]] = defaultdict(list)
        for index, step in enumerate(steps):
            for needed in step.needs:
                self._waiting_for[needed].append(index)
        # A heap of indices.
        self._ready = [index for index, step in enumerate(steps) if not step.needs]
        self.running: set[Step] = set()

    def take(self, jobs: int) -> Iterator[Step]:
        """The steps to start now. The caller removes each from `running` when it ends."""
        while self._ready and len(self.running) < jobs:
            step = self._steps[self._ready[0]]
            in_use = sum(other.working_bytes for other in self.running)
            if self.running and in_use + step.working_bytes > self._memory:
                return
            heapq.heappop(self._ready)
            self.running.add(step)
            yield step

    def is_needed(self, step: Step) -> bool:
        return step in self._waiting_for

    def mark_kept(self, step: Step) -> None:
        for index in self._waiting_for.pop(step, ()):
            self._unmet[index] -= 1
            if not self._unmet[index]:
                heapq.heappush(self._ready, index)


def _results(
    queue: ReadyQueue, executor: Executor, should_stop: Callable[[], bool]
) -> Iterator[tuple[Step, Any]]:
    """Each step as it ends, with its result, which the caller keeps before it asks for the next."""

    def start_ready_steps() -> None:
        if not should_stop():
            for step in queue.take(executor.capacity()):
                executor.start(step, step.make_task())

    start_ready_steps()
    while queue.running:
        # This is None if no task has ended yet, as when a worker has joined.
        if finished := executor.wait():
            step, _ = finished
            queue.running.remove(step)
            # The worker need not idle during the commit, unless a step waits for that commit.
            if executor.works_meanwhile and not queue.is_needed(step):
                start_ready_steps()
            yield finished
            del finished
            queue.mark_kept(step)
        start_ready_steps()


def run(
    steps: Sequence[Step],
    resources: Resources,
    title: str,
    held: int = 0,
    most_jobs: int | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> bool:
    """Run the steps, then the further ones that they give, and say whether all were done.

    `title` begins each message of progress. `held` is the bytes that the writer holds meanwhile.
    No step starts once the time is out, or `should_stop` says so.
    """

    def must_stop() -> bool:
        return resources.is_out_of_time() or should_stop()

    while steps and not must_stop():
        jobs = _jobs(steps, resources, held, most_jobs)
        queue = ReadyQueue(steps, resources.machine.usable_memory - _idle_bytes(jobs, held))
        total = _clock_seconds(steps, jobs)
        work = sum(step.cost.seconds for step in steps)
        done = 0.0
        kept = 0
        further: list[Step] = []
        with resources.workers.executor(jobs) as executor:
            tasks = counted(len(steps), "task")
            report(f"{title}: planned {tasks} for {counted(jobs, 'job')}", 0.0, total)
            for step, result in _results(queue, executor, must_stop):
                further += step.keep(result) or ()
                del result
                resources.has_kept_a_result = True
                kept += 1
                done += total * step.cost.seconds / work if work else 0
                report(f"{title}: {step.description} (task {kept} of {len(steps)})", done, total)
        if kept < len(steps):
            return False
        steps = further
    return not steps


def results_of(
    calls: Sequence[tuple[Callable[[], Any], Cost]], title: str, resources: Resources
) -> list[Any]:
    """The results of independent calls, each given with its cost, in their order."""
    results: list[Any] = [None] * len(calls)

    def step(index: int) -> Step:
        call, cost = calls[index]
        return Step(lambda: call, partial(results.__setitem__, index), "done", cost)

    run([step(index) for index in range(len(calls))], resources, title)
    return results
