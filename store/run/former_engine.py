"""Carrying out a schedule of any kind of work.

A step starts as soon as a worker is free, all that it needs is kept, and the memory allows. The
workers compute, and this process, the writer, keeps each result as it arrives.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Any

from katzstore.arithmetic.printing import counted
from katzstore.progress import report
from katzstore.store.plan.steps import ReadyQueue, Schedule, Step
from katzstore.store.run.workers import Executor, Workers

# Work stops only between tasks, so several of them must fit in a time limit.
_TASKS_IN_A_LIMIT = 4


@dataclass(frozen=True)
class TimeLimit:
    """So many seconds from the moment when it is made. None stands for no limit."""

    seconds: float | None = None
    started: float = field(default_factory=time.monotonic)

    def has_passed(self) -> bool:
        return self.left() == 0

    def left(self) -> float | None:
        """The seconds that remain."""
        if self.seconds is None:
            return None
        return max(0.0, self.seconds - (time.monotonic() - self.started))

    @property
    def longest_task(self) -> float:
        """The seconds that a task may be planned to take."""
        return inf if self.seconds is None else self.seconds / _TASKS_IN_A_LIMIT


def carry_out(
    schedule: Schedule,
    workers: Workers,
    title: str,
    should_stop: Callable[[], bool] = lambda: False,
) -> list[Step]:
    """Run the steps and keep their results, and give the steps that were not started.

    `title` begins each message of progress. `should_stop` is asked after each result, so some work
    is always done. Once it says so, the running steps are finished and no others start.
    """
    if not schedule.steps:
        return []
    with workers.executor(schedule.jobs) as executor:
        run = _Run(schedule, executor, title, should_stop)
        run.begin()
        while run.queue.running:
            run.take_a_result()
    return [step for step in schedule.steps if step not in run.kept]


class _Run:
    """Where the carrying out of one schedule stands."""

    def __init__(
        self, schedule: Schedule, executor: Executor, title: str, should_stop: Callable[[], bool]
    ) -> None:
        self.schedule = schedule
        self.executor = executor
        self.title = title
        self.should_stop = should_stop
        self.queue = ReadyQueue(schedule.steps, schedule.room)
        self.kept: set[Step] = set()
        self.seconds_in_all = sum(step.seconds for step in schedule.steps)
        self.seconds_done = 0.0

    def begin(self) -> None:
        tasks = counted(len(self.schedule.steps), "task")
        self._report(f"planned {tasks} for {counted(self.schedule.jobs, 'job')}")
        self._start_ready_steps()

    def take_a_result(self) -> None:
        """Wait for a task to end, keep its result, and start what can start then."""
        finished = self.executor.wait()
        if finished is not None:  # Otherwise a worker may have joined, or have been replaced.
            step, result = finished
            self.queue.returned(step)
            # The worker need not idle while the writer commits, unless a more urgent step
            # may be waiting for just that.
            if self.executor.works_meanwhile and not self.queue.is_needed(step):
                self._go_on()
            self._keep(step, result)
        self._go_on()

    def _go_on(self) -> None:
        """Start more, unless it is time to stop and something has been kept."""
        if not (self.kept and self.should_stop()):
            self._start_ready_steps()

    def _start_ready_steps(self) -> None:
        for step in self.queue.take(self.executor.capacity()):
            self.executor.start(step, step.work.task())

    def _keep(self, step: Step, result: Any) -> None:
        step.work.keep(result)
        self.queue.kept(step)
        self.kept.add(step)
        self.seconds_done += step.seconds
        count = f"task {len(self.kept)} of {len(self.schedule.steps)}"
        self._report(f"{step.work.describe()} ({count})")

    def _report(self, news: str) -> None:
        """The bar counts in seconds on the clock, of which several workers do more at once."""
        total = self.schedule.seconds
        fraction = self.seconds_done / self.seconds_in_all if self.seconds_in_all else 0
        report(f"{self.title}: {news}", fraction * total, total)
