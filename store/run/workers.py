"""Who runs the tasks: this process, a pool of local processes, or a Dask cluster."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol

from katzstore import hints
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.store.disk.files import RESUMES
from katzstore.store.plan.machine import (
    Machine,
    allowed_cores,
    exit_when_flint_lacks_memory,
    give_back_memory,
)

if TYPE_CHECKING:
    from katzstore.store.run.dispatcher import Dispatcher
    from katzstore.store.run.pool import Pool

_FAILED = 1
_FLINT_LACKS_MEMORY = (
    f"\nError: FLINT ran out of memory. Give a smaller --memory, or ask for less.\n{RESUMES}\n"
)


class Executor(Protocol):
    """It runs tasks, and runs one again if its worker dies."""

    #: Whether tasks go on while the writer does something else.
    works_meanwhile: bool

    def capacity(self) -> int:
        """How many tasks may be running now."""

    def start(self, key: Any, task: Callable[[], Any]) -> None:
        """Hand over a task, which must pickle. The key comes back with its result."""

    def wait(self) -> tuple[Any, Any] | None:
        """A key with its result, or None if no task has ended yet. It raises what a task raised."""


class _ThisProcess:
    """The executor for one job."""

    works_meanwhile = False

    def __init__(self) -> None:
        self._started: list[tuple[Any, Callable[[], Any]]] = []

    def capacity(self) -> int:
        return 1

    def start(self, key: Any, task: Callable[[], Any]) -> None:
        self._started.append((key, task))

    def wait(self) -> tuple[Any, Any]:
        # A program that calls us, such as SageMath, may have its own handler of FLINT's errors.
        if hints.is_in_a_shell():
            exit_when_flint_lacks_memory(_FAILED, _FLINT_LACKS_MEMORY)
        give_back_memory()
        key, task = self._started.pop()
        return key, task()


def _can_start_workers() -> bool:
    """A daemonic process, such as a worker of `multiprocessing.Pool`, may have no children."""
    from multiprocessing import current_process

    return os.name == "posix" and not current_process().daemon


@dataclass
class Workers:
    """Up to `jobs` workers, or as many as there are cores or the cluster has.

    Local ones start when they are first needed, and stay for later schedules.
    """

    jobs: int | None = None
    dispatcher: "Dispatcher | None" = None
    _pool: "Pool | None" = None

    def available(self) -> int:
        """How many can work at once. On a cluster that changes, as workers join and leave."""
        if self.dispatcher is not None:
            return self.dispatcher.available()
        if self.jobs == 1 or not _can_start_workers():
            return 1
        return self.jobs or allowed_cores()

    def machine(self, local: Machine) -> Machine:
        """What the workers can hold. The disk is always that of the store."""
        if self.dispatcher is None:
            return local
        task_memory = self.dispatcher.cluster.task_memory()
        return replace(local, memory=sys.maxsize, process_memory=task_memory)

    def _sized_pool(self, size: int) -> "Pool":
        from katzstore.store.run.pool import Pool

        self._pool = self._pool or Pool()
        self._pool.resize(size)
        return self._pool

    def start_early(self, machine: Machine) -> None:
        """Start local workers for work that will be long, to import while it is being planned."""
        # Idle workers get half of the memory at most, as the plan may choose fewer.
        size = min(self.available(), machine.usable_memory // (2 * PROCESS_BYTES))
        if size > 1 and self.dispatcher is None:
            self._sized_pool(size)

    def dismiss(self) -> None:
        """End the local workers, with any tasks that they have."""
        pool, self._pool = self._pool, None
        if pool is not None:
            pool.close()

    @contextmanager
    def executor(self, jobs: int) -> Iterator[Executor]:
        """For so many jobs. On a cluster only the user's limit holds, as the cluster may grow."""
        if self.dispatcher is not None:
            with warnings.catch_warnings(), self.dispatcher.at_work():
                # Dask remarks on cancelled tasks, restarted workers and large tasks.
                warnings.filterwarnings("ignore", module="distributed")
                yield self.dispatcher
        elif jobs == 1:
            self.dismiss()
            yield _ThisProcess()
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
        yield Workers(jobs, Dispatcher(cluster, jobs))
