"""Running tasks here, in a pool of local processes, or on a Dask cluster, all through joblib."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from katzstore.errors import InputError, KatzError, ResourceError
from katzstore.version import __version__

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

_ATTEMPTS = 3
_CONNECT_SECONDS = 5
_WORKER_WAIT_SECONDS = 30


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
    client: "Client | None" = None

    @property
    def remote(self) -> bool:
        return self.client is not None

    def available(self) -> int:
        """How many can work at once."""
        if self.jobs:
            return self.jobs
        if self.client is not None:
            return max(1, sum(self.client.nthreads().values()))  # type: ignore[no-untyped-call]
        import joblib

        return int(joblib.cpu_count())

    def _start(self, tasks: dict[int, Callable[[], T]], jobs: int) -> Any:
        import joblib

        # A task travels whole. Arguments that joblib scatters would be lost with a dead worker.
        calls = [
            joblib.delayed(partial(_numbered, n, __version__, task))() for n, task in tasks.items()
        ]
        options = {"return_as": "generator_unordered", "batch_size": 1, "pre_dispatch": "all"}
        if self.client is not None:
            with joblib.parallel_config("dask", client=self.client):
                return joblib.Parallel(max(2, jobs), **options)(calls)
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
        pending = dict(enumerate(tasks))
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                with warnings.catch_warnings(), closing(self._results(pending, jobs)) as results:
                    # joblib and Dask remark on cancelled tasks, restarted workers and large tasks.
                    warnings.filterwarnings("ignore", module="joblib|distributed")
                    for index, result in results:
                        done(index, result)
                        del pending[index]
                return
            except _WorkerDied:
                if attempt == _ATTEMPTS:
                    raise ResourceError(
                        f"A worker died {_ATTEMPTS} times, perhaps for lack of memory. Everything "
                        "committed is safe: run the same command again, with fewer --jobs."
                    ) from None

    def _results(self, tasks: dict[int, Callable[[], T]], jobs: int) -> Any:
        from concurrent.futures import BrokenExecutor, CancelledError

        try:
            yield from self._start(tasks, jobs)
        except KatzError:
            raise
        except BrokenExecutor:
            raise _WorkerDied from None
        except (Exception, CancelledError) as error:
            if not self.remote:
                raise
            raise ResourceError(
                f"The cluster failed ({type(error).__name__}: {error}). Check that it is up and "
                "its workers have katzstore. Everything committed is safe, and the same command "
                "resumes."
            ) from error


class _WorkerDied(Exception):
    pass


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'katzstore[dask]'.") from None
    if not address.strip():
        raise InputError("The scheduler's address is empty. Write it as tcp://HOST:PORT.")
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{address!r} is not a scheduler's address ({error}). Write it as tcp://HOST:PORT."
        ) from None
    except (OSError, RuntimeError):
        raise ResourceError(
            f"Cannot reach the Dask scheduler at {address}. Check that it runs and the address."
        ) from None


@contextmanager
def workers_for(jobs: int | None, scheduler: str | None = None) -> Iterator[Workers]:
    with ExitStack() as stack:
        client = None
        if scheduler is not None:
            client = stack.enter_context(_connect(scheduler))
            try:
                client.wait_for_workers(1, _WORKER_WAIT_SECONDS)
            except TimeoutError:
                raise ResourceError(
                    f"The Dask scheduler at {scheduler} has no workers. Start some with "
                    f"`dask worker {scheduler} --nthreads 1`."
                ) from None
        yield Workers(jobs, client)
