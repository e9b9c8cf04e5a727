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
from katzstore.store.plan.limits import POOL_BYTES, Limits, writer_bytes
from katzstore.store.plan.machine import Machine, this_machine
from katzstore.store.run.workers import Executor, Workers, workers_for

#: Shorter work is done in this process, since starting a pool would take longer than it saves.
POOL_SECONDS = 1.0
# The pace of work is judged after this long.
_TRIAL_SECONDS = 2.0
# A whole command that has next to nothing to compute.
_START_SECONDS = 0.5
# Work stops only between tasks, so at least this many of them fit in a time limit.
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
    has_a_result: bool = False
    has_had_a_pool: bool = False

    def seconds_left(self) -> float:
        if self.time_limit is None:
            return inf
        return max(0.0, self.time_limit - (time.monotonic() - self.started))

    def is_out_of_time(self) -> bool:
        """Never before the first result, so that repeating a command always gets further."""
        return self.has_a_result and self.seconds_left() == 0

    def limits(self, least_memory: int, held: int = 0, seconds: float = inf) -> Limits:
        """For as many workers as can have `least_memory` bytes each, beside `held` bytes.

        Work of few `seconds` in all gets one worker.
        """
        usable = self.machine.usable_memory
        fitting = (usable - writer_bytes(2, held)) // max(PROCESS_BYTES, least_memory)
        jobs = max(1, min(self.workers.available(), fitting)) if seconds > POOL_SECONDS else 1
        if jobs == 1 and self.has_had_a_pool:  # Its trackers stay until the command ends.
            usable -= POOL_BYTES
        memory = min(self.machine.process_memory, (usable - writer_bytes(jobs, held)) // jobs)
        longest = inf if self.time_limit is None else self.time_limit / _TASKS_IN_A_TIME_LIMIT
        return Limits(jobs, memory, longest)


@contextmanager
def resources_for(
    path: Path,
    *,
    jobs: object = None,
    memory: object = None,
    time_limit: object = None,
    scheduler: object = None,
    dry_run: object = False,
    has_work: bool = True,
) -> Iterator[Resources]:
    """Check these keywords of a user's, and start the clock.

    No cluster is asked in a dry run, or if there is no work.
    """
    started = time.monotonic()
    seconds = quantities.time_limit(time_limit)
    budget = quantities.memory(memory)
    is_dry = arguments.flag(dry_run, "dry_run")
    if not (scheduler is None or (isinstance(scheduler, str) and scheduler.strip())):
        raise arguments.wrong_type("scheduler", "an address such as tcp://host:8786", scheduler)
    address = scheduler if has_work and not is_dry else None
    with workers_for(arguments.jobs(jobs), address) as workers:
        machine = workers.machine(this_machine(path, budget))
        yield Resources(workers, machine, seconds, is_dry, started)


class Usage(NamedTuple):
    """The workers that a command uses, its time on the clock, and its bytes of memory and disk."""

    jobs: int
    seconds: int
    memory: int
    disk: int


def _seconds(steps: Iterable[Step]) -> float:
    return sum(step.cost.seconds for step in steps)


def _jobs(
    steps: Sequence[Step], resources: Resources, held: int, most_jobs: int | None, pace: float = 1
) -> int:
    """As many workers as can each run an average step, or idle beside the largest.

    The steps take `pace` times as long as is estimated.
    """
    seconds = _seconds(steps)
    if pace * seconds <= POOL_SECONDS:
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
    return max(_seconds(steps) / jobs, *(step.cost.seconds for step in steps))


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
    """Which steps may start, of those whose needs are kept.

    The working bytes of the running steps add up to at most `memory`, unless only one runs.
    """

    def __init__(self, memory: int, kept: set[Step]) -> None:
        self.memory = memory
        self.kept = kept
        self.running: set[Step] = set()
        self._ranks: dict[Step, int] = {}
        self._unmet: dict[Step, int] = {}
        self._waiting_for: dict[Step, list[Step]] = defaultdict(list)
        # A heap, by rank.
        self._ready: list[tuple[int, Step]] = []

    def add(self, steps: Sequence[Step]) -> None:
        """These go in their order, and before all that were added earlier."""
        for step in reversed(steps):
            self._ranks[step] = -len(self._ranks)
            unmet = set(step.needs) - self.kept
            self._unmet[step] = len(unmet)
            for needed in unmet:
                self._waiting_for[needed].append(step)
            if not unmet:
                heapq.heappush(self._ready, (self._ranks[step], step))

    def take(self, jobs: int) -> Iterator[Step]:
        """The steps to start now. The caller removes each from `running` when it ends."""
        while self._ready and len(self.running) < jobs:
            _, step = self._ready[0]
            in_use = sum(other.working_bytes for other in self.running)
            if self.running and in_use + step.working_bytes > self.memory:
                return
            heapq.heappop(self._ready)
            self.running.add(step)
            yield step

    def is_needed(self, step: Step) -> bool:
        return step in self._waiting_for

    def mark_kept(self, step: Step) -> None:
        self.kept.add(step)
        for waiting in self._waiting_for.pop(step, ()):
            self._unmet[waiting] -= 1
            if not self._unmet[waiting]:
                heapq.heappush(self._ready, (self._ranks[waiting], waiting))


@dataclass
class _Run:
    """Where one call of `run` stands. It goes in passes, each with its own number of jobs."""

    resources: Resources
    title: str
    held: int
    most_jobs: int | None
    should_stop: Callable[[], bool]
    kept: set[Step] = field(default_factory=set)
    #: The measured time over the estimated one, as far as work on one job has shown it.
    pace: float = 1.0

    def must_stop(self) -> bool:
        return self.resources.is_out_of_time() or self.should_stop()

    def _start_ready_steps(self, queue: ReadyQueue, executor: Executor) -> None:
        if not self.must_stop():
            for step in queue.take(executor.capacity()):
                executor.start(step, step.make_task())

    def _keep_next(self, queue: ReadyQueue, executor: Executor) -> tuple[Step, list[Step]]:
        """Wait for a step to end, and keep its result. Gives the step and its further steps."""
        # `wait` gives None when a worker has joined or has been replaced.
        while (finished := executor.wait()) is None:
            self._start_ready_steps(queue, executor)
        step, result = finished
        queue.running.remove(step)
        self.resources.has_a_result = True
        # The worker need not idle during the commit, unless a step waits for that commit.
        if executor.works_meanwhile and not queue.is_needed(step):
            self._start_ready_steps(queue, executor)
        further = list(step.keep(result) or ())
        queue.mark_kept(step)
        return step, further

    def _proves_long(self, started: float, done: float, total: float) -> bool:
        """Whether the rest of some work on one job is worth a pool, at the pace so far."""
        elapsed = time.monotonic() - started
        if elapsed < _TRIAL_SECONDS or not done or self.most_jobs == 1:
            return False
        self.pace = elapsed / done
        return self.pace * (total - done) > POOL_SECONDS and self.resources.workers.available() > 1

    def one_pass(self, steps: list[Step]) -> list[Step]:
        """Run steps on one number of jobs, and give those that are left."""
        resources = self.resources
        jobs = _jobs(steps, resources, self.held, self.most_jobs, self.pace)
        resources.has_had_a_pool |= jobs > 1
        memory = resources.machine.usable_memory - _idle_bytes(jobs, self.held)
        queue = ReadyQueue(memory, self.kept)
        queue.add(steps)
        total = _seconds(steps)
        done = 0.0
        count = 0
        seemed_short = self.pace * total <= POOL_SECONDS
        started = time.monotonic()
        with resources.workers.executor(jobs) as executor:
            news = f"planned {counted(len(steps), 'task')} for {counted(jobs, 'job')}"
            report(f"{self.title}: {news}", 0.0, total / jobs)
            self._start_ready_steps(queue, executor)
            while queue.running:
                step, further = self._keep_next(queue, executor)
                # One that is too large beside the idle workers waits for a pass with fewer.
                queue.add([each for each in further if each.working_bytes <= queue.memory])
                steps += further
                total += _seconds(further)
                done += step.cost.seconds
                count += 1
                news = f"{step.description} (task {count} of {len(steps)})"
                report(f"{self.title}: {news}", done / jobs, total / jobs)
                may_switch = seemed_short and not queue.running and len(steps) - count > 1
                if may_switch and self._proves_long(started, done, total):
                    break
                self._start_ready_steps(queue, executor)
        return [step for step in steps if step not in self.kept]


def run(
    steps: Sequence[Step],
    resources: Resources,
    title: str,
    held: int = 0,
    most_jobs: int | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> bool:
    """Run the steps in their order, further steps first, and say whether all were done.

    `title` begins each message of progress. `held` is the bytes that the writer holds meanwhile.
    No step starts once the time is out, or `should_stop` says so.
    """
    state = _Run(resources, title, held, most_jobs, should_stop)
    left = list(steps)
    while left and not state.must_stop():
        kept_before = len(state.kept)
        left = state.one_pass(left)
        assert len(state.kept) > kept_before or state.must_stop(), "a step needs one that is lost"
    return not left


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
