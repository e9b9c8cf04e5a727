"""The connection to a Dask scheduler, and which of its workers can be given work.

A call to Dask may never return. So each is made in a thread of its own, and the caller's thread
stays free to give up, to say what it waits for, and to take Ctrl-C.
"""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from katzstore.errors import InputError, ResourceError
from katzstore.progress import notice
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.store.disk.files import RESUMES
from katzstore.store.run import remote
from katzstore.store.run.retries import TICK_SECONDS
from katzstore.version import __version__

T = TypeVar("T")

#: A longer wait is announced.
QUIET_SECONDS = 5.0
_CONNECT_SECONDS = 5
_CLOSE_SECONDS = 2.0
_FIRST_WORKER_SECONDS = 30.0
# A scheduler that passes on a gigabyte is silent for some seconds.
_SILENT_SECONDS = 120.0

# Dask pauses a worker at this fraction of its memory.
_USABLE = 0.8
# What Dask adds to the memory of a worker's process.
_DASK_BYTES = 40 << 20

# As text, since what cannot be unpickled shuts a worker down or is dropped in silence.
_VERSION = "__import__('katzstore').__version__"


def in_a_thread(call: Callable[[], T]) -> Future[T]:
    """Make a call in a thread that, unlike an executor's, does not hold up the exit."""
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return outcome


def _answer(address: str, call: Callable[[], T]) -> T:
    """The result of a call that a sound scheduler answers at once."""
    outcome = in_a_thread(call)
    # Ticks are counted and the clock is not read, as this process may itself have been stopped.
    for tick in range(round(_SILENT_SECONDS / TICK_SECONDS)):
        if wait([outcome], TICK_SECONDS).done:
            return outcome.result()
        if tick == round(QUIET_SECONDS / TICK_SECONDS):
            notice(f"Waiting up to {_SILENT_SECONDS:.0f} s for the scheduler at {address}.")
    raise failure(
        f"the scheduler at {address} has not answered for {_SILENT_SECONDS:.0f} s. Restart it."
    )


def failure(cause: str) -> ResourceError:
    """The error for a cause that is given as a sentence, in lower case."""
    return ResourceError(f"The cluster failed: {cause} {RESUMES}")


def _installed(who: str, version: Callable[[], object], then: Callable[[], T]) -> T:
    """What `then` gives, once this version of katzstore is known to be there."""
    try:
        installed = version()
        if installed == __version__:
            return then()
        fault = f"has katzstore {installed}"
    except (OSError, KeyError):  # It cannot be reached, or has left.
        raise
    except Exception as error:
        fault = f"cannot load katzstore ({type(error).__name__}: {error})"
    raise ResourceError(f"{who} {fault}. Install katzstore {__version__} there, and restart it.")


@dataclass(frozen=True)
class Worker:
    """A worker of the cluster that has passed its check."""

    threads: int
    host: remote.Host
    #: Whether it begins no task for now, as when Dask finds it short of memory.
    paused: bool = False


def task_memory(workers: Collection[Worker]) -> int:
    """The bytes that a task may use on any of these workers, while all their threads work.

    A limit of a host or of a control group is divided among the threads that lie within it.
    """
    threads_within: Counter[tuple[str, str]] = Counter()
    for worker in workers:
        for limit in worker.host.shared:
            threads_within[worker.host.name, limit.group] += worker.threads
    for_a_thread = []
    for worker in workers:
        for_a_thread.append(worker.host.process_memory // worker.threads)
        for limit in worker.host.shared:
            for_a_thread.append(limit.memory // threads_within[worker.host.name, limit.group])
    memory = max(0, int(_USABLE * min(for_a_thread)) - _DASK_BYTES)
    # The files of a task's arrays are in memory too, and are no larger than the arrays themselves.
    for_files = max(0, memory - PROCESS_BYTES) // 2
    return memory - for_files


@dataclass
class Cluster:
    """A connection to the scheduler at this address."""

    address: str
    #: A `distributed.Client`.
    client: Any
    # For each worker that the scheduler lists, the check of its installation.
    _checks: dict[str, Future[remote.Host]] = field(default_factory=dict)
    _rejected: set[str] = field(default_factory=set)

    def _ask(self, call: Callable[[], T]) -> T:
        """The scheduler's answer. Any failure becomes one sentence."""
        try:
            return _answer(self.address, call)
        except ResourceError:
            raise
        except Exception as error:
            # An OSError must not get out, or it would be taken for the disk's.
            if isinstance(error, OSError) or self.client.status != "running":
                cause = f"the scheduler at {self.address} was lost. Check that it is up."
            else:
                cause = f"{type(error).__name__}: {error}."
            raise failure(cause) from error

    def _check(self, worker: str) -> remote.Host:
        """A worker's host, or ResourceError if the worker lacks this version of katzstore."""

        def run(*call: object) -> Any:
            return self.client.run(*call, workers=[worker])[worker]

        name = run(eval, "__import__('socket').gethostname()", {})
        who = f"The worker {worker} on {name}"
        host: Callable[[], remote.Host] = partial(run, remote.host)
        return _installed(who, partial(run, eval, _VERSION, {}), host)

    def workers(self, *, strict: bool = False) -> dict[str, Worker]:
        """Those that have passed their check. One that fails it is left out, unless `strict`."""
        threads = self._ask(self.client.nthreads)
        # The next call alone would not do, since it gives its last answer if the scheduler is lost.
        listed = self._ask(partial(self.client.scheduler_info, n_workers=-1)).get("workers", {})
        paused = {address for address, info in listed.items() if info["status"] != "running"}
        self._checks = {
            address: self._checks.get(address) or in_a_thread(partial(self._check, address))
            for address in threads
        }
        self._rejected &= threads.keys()
        fit = {}
        for address, check in list(self._checks.items()):
            if not check.done() or address in self._rejected:
                continue
            error = check.exception()
            if error is None:
                fit[address] = Worker(threads[address], check.result(), address in paused)
            elif not isinstance(error, ResourceError):  # It was not reached.
                self._checks[address] = in_a_thread(partial(self._check, address))
            elif strict:
                raise error
            else:
                self._rejected.add(address)
                notice(f"{error} It gets no work meanwhile.")
        return fit

    def awaited_workers(self) -> dict[str, Worker]:
        """The workers, as soon as one of them runs."""
        started = time.monotonic()
        told = False
        while True:
            workers = self.workers()
            if not all(worker.paused for worker in workers.values()):
                return workers
            if not told and time.monotonic() - started >= QUIET_SECONDS:
                told = True
                message = f"Waiting for a worker to join the scheduler at {self.address}."
                if workers:
                    message += f" Dask has paused {', '.join(workers)}, for lack of memory."
                notice(message)
            time.sleep(TICK_SECONDS)

    def check_scheduler(self) -> None:
        """It needs katzstore too, since it unpickles the name of the function that it passes on."""
        evaluate = partial(self.client.run_on_scheduler, eval)
        version = partial(evaluate, _VERSION, {})
        load = partial(evaluate, f"__import__({remote.__name__!r}) and None", {})
        self._ask(partial(_installed, f"The scheduler at {self.address}", version, load))

    def check_first_workers(self) -> None:
        """Wait until there is a worker, and all that are there have passed their check."""
        started = time.monotonic()
        told = False
        while True:
            fit = self.workers(strict=True)
            silent = sorted(self._checks.keys() - fit.keys())
            waited = time.monotonic() - started
            is_late = waited >= _FIRST_WORKER_SECONDS
            if fit and (is_late or not silent):
                return
            if is_late and not silent:
                raise ResourceError(
                    f"The Dask scheduler at {self.address} has no workers. Start some with "
                    f"`dask worker {self.address} --nthreads 1`."
                )
            if waited >= QUIET_SECONDS and not told:
                told = True
                awaited = f"an answer from {', '.join(silent)}" if silent else "a first worker"
                notice(f"Waiting for {awaited}, at the scheduler {self.address}.")
            time.sleep(TICK_SECONDS)

    def task_memory(self) -> int:
        return task_memory(self.awaited_workers().values())


@contextmanager
def _without_noise() -> Iterator[None]:
    """Dask logs pages on a lost connection or task, of which our error says all in a sentence."""

    def wanted(record: logging.LogRecord) -> bool:
        return record.thread in others

    # A cluster that the caller runs in this process still logs.
    others = {thread.ident for thread in threading.enumerate()}
    with ExitStack() as stack:
        # A logger's filter does not see the records of its children.
        for name in list(logging.root.manager.loggerDict):
            if name.partition(".")[0] in ("distributed", "tornado", "asyncio"):
                logger = logging.getLogger(name)
                logger.addFilter(wanted)
                stack.callback(logger.removeFilter, wanted)
        yield


def _client(address: str, connect: Callable[..., T]) -> T:
    try:
        return _answer(
            address, partial(connect, address, timeout=_CONNECT_SECONDS, set_as_default=False)
        )
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{address!r} is not a scheduler's address ({error}). Write it as tcp://HOST:PORT."
        ) from None
    except (OSError, RuntimeError):
        raise ResourceError(
            f"Cannot reach the Dask scheduler at {address}. Check that it runs and the address."
        ) from None


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """The cluster at this address, once it has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'katzstore[dask]'.") from None
    with _without_noise():
        cluster = Cluster(address, _client(address, Client))
        try:
            cluster.check_scheduler()
            cluster.check_first_workers()
            yield cluster
        finally:
            wait([in_a_thread(cluster.client.close)], _CLOSE_SECONDS)
