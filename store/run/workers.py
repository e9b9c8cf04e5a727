"""Who runs the tasks: this process, a pool of local processes, or a Dask cluster."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.store.plan.machine import Machine, allowed_cores, present_cores
from katzstore.store.plan.steps import Step

if TYPE_CHECKING:
    from katzstore.store.disk.arrays import Stored
    from katzstore.store.run.dispatcher import Dispatcher
    from katzstore.store.run.pool import Pool


class Executor(Protocol):
    """Workers at the engine's service. The task of a worker that dies is run again."""

    #: Whether tasks go on while the writer does something else.
    works_meanwhile: bool

    def capacity(self) -> int:
        """How many tasks may be running now."""

    def start(self, step: Step, task: Callable[[], Any]) -> None:
        """Hand over a step's task."""

    def wait(self) -> tuple[Step, Any] | None:
        """A step with its result, or None if none has ended yet. It raises what a task raised."""


class _Alone:
    """The executor that is this process itself."""

    works_meanwhile = False

    def __init__(self) -> None:
        self._started: list[tuple[Step, Callable[[], Any]]] = []

    def capacity(self) -> int:
        return 1

    def start(self, step: Step, task: Callable[[], Any]) -> None:
        self._started.append((step, task))

    def wait(self) -> tuple[Step, Any]:
        from katzstore.store.run.child import give_back_memory

        give_back_memory()
        step, task = self._started.pop()
        return step, task()


@dataclass
class Workers:
    """Up to `jobs` workers, or as many as there are cores or the cluster has.

    Local ones start when they are first needed, and stay for later schedules.
    """

    jobs: int | None = None
    dispatcher: "Dispatcher | None" = None
    _pool: "Pool | None" = None

    @property
    def remote(self) -> bool:
        return self.dispatcher is not None

    def available(self) -> int:
        """How many can work at once. On a cluster that changes, as workers join and leave."""
        if self.dispatcher is not None:
            return self.jobs or self.dispatcher.threads()
        if os.name != "posix":  # A worker could not inherit its pipe.
            return 1
        return self.jobs or allowed_cores(present_cores())

    def has_grown_to(self, count: int) -> bool:
        """Whether a cluster that is at work could run so many tasks when it was last seen."""
        return self.dispatcher is not None and self.dispatcher.capacity() >= count

    def machine(self, local: Machine) -> Machine:
        """What the workers can hold. The disk is always that of the store."""
        if self.dispatcher is None:
            return local
        return Machine(
            memory=sys.maxsize,
            process_memory=self.dispatcher.cluster.task_memory(),
            disk=local.disk,
            budget=local.budget,
        )

    def shipped(self, array: "Stored", columns: range) -> "Stored":
        return array.excerpt(columns)

    def _sized_pool(self, size: int) -> "Pool":
        from katzstore.store.run.pool import Pool

        self._pool = self._pool or Pool()
        self._pool.resize(size)
        return self._pool

    def start_early(self, machine: Machine) -> None:
        """Start local workers for work that will be long, to import while it is being planned."""
        # Idle workers get half of the memory at most, as the plan may choose fewer.
        size = min(self.available(), machine.usable_memory // (2 * PROCESS_BYTES))
        if size > 1 and not self.remote:
            self._sized_pool(size)

    def dismiss(self) -> None:
        """End the local workers, with any tasks that they have."""
        if self._pool is not None:
            self._pool.resize(0)

    @contextmanager
    def executor(self, jobs: int) -> Iterator[Executor]:
        """A executor for so many jobs. On a cluster only the user's limit holds, as it may grow."""
        if self.dispatcher is not None:
            with warnings.catch_warnings(), self.dispatcher.at_work(self.jobs):
                # Dask remarks on cancelled tasks, restarted workers and large tasks.
                warnings.filterwarnings("ignore", module="distributed")
                yield self.dispatcher
        elif jobs == 1:
            self.dismiss()
            yield _Alone()
        else:
            try:
                yield self._sized_pool(jobs)
            except BaseException:
                self.dismiss()
                raise


@contextmanager
def workers_for(jobs: int | None, scheduler: str | None = None) -> Iterator[Workers]:
    """Local workers, or those of the Dask scheduler at this address."""
    if scheduler is None:
        workers = Workers(jobs)
        try:
            yield workers
        finally:
            workers.dismiss()
        return
    from katzstore.store.run.cluster import connected
    from katzstore.store.run.dispatcher import Dispatcher

    with connected(scheduler) as cluster:
        yield Workers(jobs, Dispatcher(cluster))
