"""Work of any kind as steps that wait for each other, and how many workers should take them.

A kind of work is a class with the three methods of `Work`. `quickest` makes a `Schedule` of its
steps, which `--dry-run` shows and `run/engine.py` carries out.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, Protocol

from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.solvers.interface import Cost
from katzstore.store.plan import fitted
from katzstore.store.plan.machine import Machine

#: Shorter work does not repay starting a pool.
POOL_SECONDS = 1.0


class Work(Protocol):
    """Something that one worker computes at one go."""

    def task(self) -> Callable[[], Any]:
        """What the worker calls. It is made once all that it needs is kept, and it must pickle."""

    def keep(self, result: Any) -> None:
        """Put what the task gave where it is to stay. The writer does this."""

    def describe(self) -> str:
        """What has been done, for the user: "solved 4 weights"."""


@dataclass(frozen=True, eq=False)
class Step:
    """Some work with its estimated cost, in which the memory is that of a whole process."""

    work: Work
    cost: Cost
    #: The steps whose results must be kept before this one starts.
    needs: tuple["Step", ...] = ()
    #: The time that the writer takes to keep the result.
    keeping_seconds: float = 0.0

    @property
    def seconds(self) -> float:
        return self.cost.seconds + self.keeping_seconds

    @property
    def working_bytes(self) -> int:
        """What it adds to the memory of an idle process."""
        return max(0, self.cost.memory - PROCESS_BYTES)


class ReadyQueue:
    """Which step may start next. Of those that are ready, the first in the list goes first.

    `room` is the most that the working bytes of the running steps may add up to.
    """

    def __init__(self, steps: Sequence[Step], room: int) -> None:
        self._steps = steps
        self._room = room
        self._place = {step: place for place, step in enumerate(steps)}
        self._unmet = {step: len(step.needs) for step in steps}
        self._followers: dict[Step, list[Step]] = {step: [] for step in steps}
        for step in steps:
            for needed in step.needs:
                self._followers[needed].append(step)
        # A heap of places in the list.
        self._ready = [self._place[step] for step in steps if not step.needs]
        self.running: set[Step] = set()

    @property
    def working_bytes(self) -> int:
        return sum(step.working_bytes for step in self.running)

    def take(self, jobs: int) -> Iterator[Step]:
        """The steps to start now. One that is too large for the room runs alone."""
        while self._ready and len(self.running) < jobs:
            step = self._steps[self._ready[0]]
            if self.running and self.working_bytes + step.working_bytes > self._room:
                return
            heapq.heappop(self._ready)
            self.running.add(step)
            yield step

    def is_needed(self, step: Step) -> bool:
        """Whether another step waits for this one."""
        return bool(self._followers[step])

    def returned(self, step: Step) -> None:
        """The step's worker and its memory are free again."""
        self.running.remove(step)

    def kept(self, step: Step) -> None:
        """The step's result is where others can read it."""
        for follower in self._followers[step]:
            self._unmet[follower] -= 1
            if not self._unmet[follower]:
                heapq.heappush(self._ready, self._place[follower])


@dataclass(frozen=True)
class Schedule:
    """Steps in the order of their urgency, for some number of workers, with the cost of it all."""

    steps: tuple[Step, ...]
    #: The most steps that run at once. On this machine, one job needs no pool.
    jobs: int
    #: What the running steps may add to the memory of idle processes.
    room: int
    #: The time on the clock, from the first step to the last.
    seconds: float
    #: The most resident memory of all the processes together.
    memory: int

    @property
    def disk(self) -> int:
        return sum(step.cost.disk for step in self.steps)


@dataclass(frozen=True)
class Limits:
    """What work is cut for: so many workers, with so many bytes each."""

    jobs: int
    memory: int


#: Some work as steps, which keep within an allowance as far as they can.
Cut = Callable[[Limits], Sequence[Step]]


@dataclass(frozen=True)
class _Rehearsal:
    seconds: float
    most_running: int
    most_working_bytes: int


def _rehearsed(steps: Sequence[Step], jobs: int, room: int) -> _Rehearsal:
    """What the engine would do if every estimate were right."""
    queue = ReadyQueue(steps, room)
    ends: list[tuple[float, int, Step]] = []
    tickets = count()
    now = 0.0
    most_running = 1
    most_working_bytes = 0
    while True:
        for step in queue.take(jobs):
            heapq.heappush(ends, (now + step.seconds, next(tickets), step))
        if not ends:
            break
        most_running = max(most_running, len(ends))
        most_working_bytes = max(most_working_bytes, queue.working_bytes)
        now, _, step = heapq.heappop(ends)
        queue.returned(step)
        queue.kept(step)
    # However many workers there are, there is one writer.
    keeping = sum(step.keeping_seconds for step in steps)
    return _Rehearsal(max(now, keeping), most_running, most_working_bytes)


def writer_bytes(machine: Machine, jobs: int, held: int) -> int:
    """What the writer takes beside the workers. With one job it is the worker itself."""
    if jobs == 1 and not machine.remote:
        return fitted.WRITER_BYTES + held
    return PROCESS_BYTES + fitted.WRITER_BYTES + held


def _arranged(cut: Cut, machine: Machine, jobs: int, held: int) -> Schedule:
    """The schedule for at most this many workers."""
    for_workers = machine.usable_memory - writer_bytes(machine, jobs, held)
    steps = tuple(cut(Limits(jobs, min(machine.process_memory, for_workers // jobs))))
    rehearsal = _rehearsed(steps, jobs, for_workers - jobs * PROCESS_BYTES)
    used = rehearsal.most_running
    idle_bytes = writer_bytes(machine, used, held) + used * PROCESS_BYTES
    return Schedule(
        steps=steps,
        jobs=used,
        room=machine.usable_memory - idle_bytes,
        seconds=rehearsal.seconds,
        memory=idle_bytes + rehearsal.most_working_bytes if steps else 0,
    )


def _job_counts(available: int, machine: Machine) -> Iterator[int]:
    """The sizes of pool that are worth a try, from the largest down by thirds."""
    jobs = min(available, machine.usable_memory // PROCESS_BYTES)
    while jobs > 1:
        yield jobs
        jobs = max(jobs * 2 // 3, min(2, jobs - 1))


def quickest(cut: Cut, machine: Machine, available: int, held: int = 0) -> Schedule:
    """The quickest schedule within the machine's memory, on up to `available` workers.

    `held` is the bytes that the writer holds meanwhile, such as the plan. If nothing fits, the
    schedule is for one job: refusing is left to `limits`.
    """
    if machine.remote and machine.budget is None:
        return _arranged(cut, machine, available, held)
    alone = _arranged(cut, machine, 1, held)
    if alone.seconds <= POOL_SECONDS and not machine.remote:
        return alone
    pools: list[Schedule] = []
    for jobs in _job_counts(available, machine):
        pool = _arranged(cut, machine, jobs, held)
        if pool.memory > machine.usable_memory:
            continue
        # Fewer workers gain only by having more memory each. Once that fails, it fails for good.
        if pools and pool.seconds >= pools[-1].seconds:
            break
        pools.append(pool)
    if pools and pools[-1].seconds < alone.seconds:
        return pools[-1]
    return alone


def command_seconds(schedule: Schedule) -> float:
    """The time of a whole command that carries out this schedule, with its start and its end."""
    if not schedule.steps:
        return 0.0
    if schedule.jobs == 1:
        return fitted.START_SECONDS + schedule.seconds
    return fitted.START_SECONDS + fitted.POOL_START_SECONDS + schedule.seconds
