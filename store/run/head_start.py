"""The first rounds of several small new primes, side by side in forked copies of this process.

Each is too short for a pool of fresh interpreters, which take half a second to start. A fork is
ready at once, but is safe only in a process with one thread, as the command line is. Anywhere else,
and if a worker dies, the rounds simply run one after another.
"""

import os
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing import get_context

from katzstore.store.plan.scheduling import POOL_SECONDS, Schedule
from katzstore.store.run.engine import Outcome, in_memory
from katzstore.store.run.workers import follow

# Less work than this is not worth a fork.
_FORK_SECONDS = 0.4


def _cores() -> int:
    """The cores for forked workers, or 1 if this process must not fork."""
    threads = "/proc/self/task"
    alone = os.path.isdir(threads) and len(os.listdir(threads)) == 1
    return len(os.sched_getaffinity(0)) if alone else 1


def _start(parent: int) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    follow(parent)


def _arrivals(futures: dict[Future[Outcome], int]) -> Iterator[tuple[int, Outcome]]:
    with suppress(BrokenExecutor):
        for future in as_completed(futures):
            yield futures[future], future.result()


@contextmanager
def head_starts(
    schedules: Sequence[Schedule], jobs: int | None
) -> Iterator[Iterator[tuple[int, Outcome]]]:
    """(p, outcome) of the rounds that get a head start, as they arrive.

    Enter this before the store is opened, or the workers would inherit its lock.
    """
    small = [work for work in schedules if work.seconds <= POOL_SECONDS]
    count = min(_cores(), jobs or len(small), len(small))
    if count < 2 or sum(work.seconds for work in small) < _FORK_SECONDS:
        yield iter(())
        return
    import_module("zarr")  # once for all workers
    pool = ProcessPoolExecutor(count, get_context("fork"), _start, (os.getpid(),))
    try:
        small.sort(key=lambda work: -work.seconds)
        yield _arrivals({pool.submit(in_memory, work): work.p for work in small})
    finally:
        pool.shutdown(cancel_futures=True)
