"""Running tasks here, in a pool of local processes, or on a Dask cluster, all through joblib."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from katzstore.errors import ResourceError
from katzstore.store.disk.files import Directory
from katzstore.store.plan.machine import Machine
from katzstore.version import __version__

if TYPE_CHECKING:
    from katzstore.store.disk.arrays import Stored
    from katzstore.store.run.cluster import Cluster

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


def _numbered(index: int, version: str, task: Callable[[], T]) -> tuple[int, T]:
    if version != __version__:
        raise ResourceError(
            f"A worker has katzstore {__version__}, and this is {version}. Install the same on all."
        )
    return index, task()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """New workers inherit this, and so print no traceback on a Ctrl-C while they start."""
    if os.name != "posix":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@dataclass
class Workers:
    """Up to `jobs` workers, or as many as there are cores or the cluster has."""

    jobs: int | None = None
    cluster: "Cluster | None" = None

    @property
    def remote(self) -> bool:
        return self.cluster is not None

    def available(self) -> int:
        """How many can work at once."""
        if self.jobs:
            return self.jobs
        if self.cluster is not None:
            return max(1, self.cluster.threads())
        import joblib

        return int(joblib.cpu_count())

    def machine(self, local: Machine) -> Machine:
        """What the workers can hold. The disk is always that of the store."""
        return replace(local, memory=local.memory * self.available()) if self.remote else local

    def shipped(self, array: "Stored", columns: range) -> "Stored":
        """These columns of an array, in a form that a worker can read."""
        on_disk = isinstance(array.files, Directory) and not self.remote
        return array if on_disk else array.in_memory(columns)

    def _start(self, tasks: dict[int, Callable[[], T]], jobs: int) -> Any:
        import joblib

        # A task travels whole. Arguments that joblib scatters would be lost with a dead worker.
        calls = [
            joblib.delayed(partial(_numbered, n, __version__, task))() for n, task in tasks.items()
        ]
        options = {"return_as": "generator_unordered", "batch_size": 1, "pre_dispatch": "all"}
        if self.cluster is not None:
            return self.cluster.results(calls, jobs, **options)
        with joblib.parallel_config("loky", inner_max_num_threads=1), _interrupts_held():
            return joblib.Parallel(
                jobs, max_nbytes=None, initializer=follow, initargs=(os.getpid(),), **options
            )(calls)

    def run(
        self, tasks: Sequence[Callable[[], T]], jobs: int, done: Callable[[int, T], None]
    ) -> None:
        """Hand each result to `done` as it arrives. The tasks of a dead worker are run again."""
        if jobs == 1 and not self.remote:
            for index, task in enumerate(tasks):
                done(index, task())
            return
        from concurrent.futures import BrokenExecutor

        pending = dict(enumerate(tasks))
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                with warnings.catch_warnings():
                    # joblib and Dask remark on cancelled tasks, restarted workers and large tasks.
                    warnings.filterwarnings("ignore", module="joblib|distributed")
                    with closing(self._start(pending, jobs)) as results:
                        for index, result in results:
                            done(index, result)
                            del pending[index]
                return
            except BrokenExecutor:
                if attempt == _ATTEMPTS:
                    raise ResourceError(
                        f"A worker died {_ATTEMPTS} times, perhaps for lack of memory. Everything "
                        "committed is safe: run the same command again, with fewer --jobs."
                    ) from None


@contextmanager
def workers_for(jobs: int | None, scheduler: str | None = None) -> Iterator[Workers]:
    if scheduler is None:
        yield Workers(jobs)
        return
    from katzstore.store.run.cluster import connected

    with connected(scheduler) as cluster:
        yield Workers(jobs, cluster)
