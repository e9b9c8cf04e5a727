"""Running tasks here, in a pool of local processes, or on a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from katzstore.errors import ResourceError
from katzstore.store.disk.files import Directory
from katzstore.store.plan.machine import Machine, allowed_cores

if TYPE_CHECKING:
    from katzstore.store.disk.arrays import Stored
    from katzstore.store.run.dispatcher import Dispatcher

T = TypeVar("T")

_ATTEMPTS = 3


def follow(parent: int) -> None:
    """Make a worker leave Ctrl-C to its parent, and end when the parent does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _numbered(index: int, task: Callable[[], T]) -> tuple[int, T]:
    return index, task()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM, as a worker that either cuts short prints a traceback."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    # The pool starts these in any case, and they unblock SIGINT when they start.
    resource_tracker.ensure_running()
    loky_tracker.ensure_running()
    caught: list[int] = []
    try:
        with ExitStack() as stack:
            # Python runs a handler in the main thread, whichever thread the signal went to.
            if threading.current_thread() is threading.main_thread():
                for sign in (signal.SIGINT, signal.SIGTERM):
                    if callable(handler := signal.getsignal(sign)):
                        stack.callback(signal.signal, sign, handler)
                        signal.signal(sign, lambda number, _: caught.append(number))
            # New workers inherit the mask.
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
            yield
    finally:
        if caught:
            signal.raise_signal(caught[0])


def _in_a_pool(
    pending: dict[int, Callable[[], T]], jobs: int, done: Callable[[int, T], None]
) -> None:
    """Tasks leave `pending` as they are done."""
    import joblib

    calls = [joblib.delayed(partial(_numbered, n, task))() for n, task in pending.items()]
    with ExitStack() as stack:
        with joblib.parallel_config("loky", inner_max_num_threads=1), _interrupts_held():
            parallel = joblib.Parallel(
                jobs,
                return_as="generator_unordered",
                batch_size=1,
                pre_dispatch="all",
                max_nbytes=None,
                initializer=follow,
                initargs=(os.getpid(),),
            )
            results = stack.enter_context(closing(parallel(calls)))
        for index, result in results:
            done(index, result)
            del pending[index]


def _locally(tasks: Sequence[Callable[[], T]], jobs: int, done: Callable[[int, T], None]) -> None:
    from concurrent.futures import BrokenExecutor

    pending = dict(enumerate(tasks))
    for _ in range(_ATTEMPTS):
        with suppress(BrokenExecutor):
            return _in_a_pool(pending, jobs, done)
    raise ResourceError(
        f"A worker died {_ATTEMPTS} times, perhaps for lack of memory. Everything committed is "
        "safe: run the same command again, with fewer --jobs."
    )


@dataclass
class Workers:
    """Up to `jobs` workers, or as many as there are cores or the cluster has."""

    jobs: int | None = None
    dispatcher: "Dispatcher | None" = None

    @property
    def remote(self) -> bool:
        return self.dispatcher is not None

    def available(self) -> int:
        """How many can work at once. On a cluster that changes, as workers join and leave."""
        if self.jobs:
            return self.jobs
        if self.dispatcher is not None:
            return self.dispatcher.cluster.threads()
        import joblib

        return allowed_cores(joblib.cpu_count())

    def machine(self, local: Machine) -> Machine:
        """What the workers can hold. The disk is always that of the store."""
        if self.dispatcher is None:
            return local
        each = self.dispatcher.cluster.task_memory()
        return Machine(each * self.available(), each, local.disk)

    def shipped(self, array: "Stored", columns: range) -> "Stored":
        """These columns of an array, in a form that a worker can read."""
        if self.remote:
            from katzstore.store.run.remote import Parcel

            return Parcel(array.record, array.files, columns)
        return array if isinstance(array.files, Directory) else array.in_memory(columns)

    def run(
        self, tasks: Sequence[Callable[[], T]], jobs: int, done: Callable[[int, T], None]
    ) -> None:
        """Hand each result to `done` as it arrives. The tasks of a dead worker are run again.

        `jobs` is what this machine's memory allows. On a cluster only the user's limit holds.
        """
        if jobs == 1 and not self.remote:
            for index, task in enumerate(tasks):
                done(index, task())
            return
        with warnings.catch_warnings():
            # joblib and Dask remark on cancelled tasks, restarted workers and large tasks.
            warnings.filterwarnings("ignore", module="joblib|distributed")
            if self.dispatcher is None:
                _locally(tasks, jobs, done)
            else:
                self.dispatcher.run(tasks, self.jobs, done)


@contextmanager
def workers_for(jobs: int | None, scheduler: str | None = None) -> Iterator[Workers]:
    if scheduler is None:
        yield Workers(jobs)
        return
    from katzstore.store.run.cluster import connected
    from katzstore.store.run.dispatcher import Dispatcher

    with connected(scheduler) as cluster:
        yield Workers(jobs, Dispatcher(cluster))
