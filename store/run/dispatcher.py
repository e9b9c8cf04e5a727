"""The executor of a Dask cluster.

Each attempt at a task is tied to one worker. So none reaches a worker that has not been checked, no
more run than were asked for, and a worker's death is counted against the task that it was running.
"""

import time
import uuid
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from katzstore import hints
from katzstore.errors import KatzError, ResourceError
from katzstore.progress import notice
from katzstore.store.disk.arrays import Stored
from katzstore.store.run import remote
from katzstore.store.run.child import Outcome
from katzstore.store.run.cluster import Cluster, Worker, failure, in_a_thread
from katzstore.store.run.remote import Key
from katzstore.store.run.retries import ATTEMPTS, TICK_SECONDS, PendingTask, RetryingExecutor

# Twice what a task is usually sized to take.
_OVERDUE_SECONDS = 300.0


@dataclass(eq=False)
class _Attempt:
    task: PendingTask
    address: str
    worker: Worker
    #: The cached arrays that it has yet to send to the cluster.
    unsent: set[Key]
    #: Dask's future for the task, once that is submitted.
    submitted: Any = None
    abandoned: bool = False

    def __str__(self) -> str:
        return f"{self.address} on {self.worker.host.name}"


def _result(attempt: _Attempt, outcome: Outcome) -> Any:
    error = outcome.error
    if error is None:
        return outcome.result
    if isinstance(error, KatzError):
        raise error
    cause = "ran out of memory" if isinstance(error, MemoryError) else f"raised {error!r}"
    raise failure(f"a task {cause} at the worker {attempt}.") from error


class Dispatcher(RetryingExecutor[_Attempt]):
    """The `Executor` of a cluster, for at most `jobs` tasks at once. It serves inside `at_work`."""

    def __init__(self, cluster: Cluster, jobs: int | None) -> None:
        super().__init__()
        self.cluster = cluster
        self._jobs = jobs
        #: The workers as they were last seen, and when that was.
        self._workers: dict[str, Worker] = {}
        self._seen_at = 0.0
        #: When a task last ended, or the user was told that none has.
        self._progress_at = 0.0
        #: Dask's futures for the cached arrays that were sent. Workers fetch them from each other.
        self._sent: dict[Key, Any] = {}
        self._used: set[Key] = set()

    @contextmanager
    def at_work(self) -> Iterator[None]:
        """For one run of tasks. The cached arrays that it has not used are then released."""
        self._used.clear()
        self._list_workers()
        try:
            yield
        finally:
            self._waiting.clear()
            for future in list(self._running):
                self._abandon(future)
        if self._used:
            for key in self._sent.keys() - self._used:
                del self._sent[key]

    def available(self) -> int:
        """The capacity now, or while tasks run as it was last seen."""
        if not self._running:
            self._list_workers()
        return self.capacity()

    def capacity(self) -> int:
        threads = sum(worker.threads for worker in self._workers.values() if not worker.paused)
        return max(1, min(threads, self._jobs or threads))

    def _finish(self, future: Future[Outcome]) -> tuple[Any, Any]:
        finished = self._running.pop(future)
        self._progress_at = time.monotonic()
        # No other attempt at its task is wanted.
        if finished.task in self._waiting:
            self._waiting.remove(finished.task)
        for other, attempt in list(self._running.items()):
            if attempt.task is finished.task:
                self._abandon(other)
        return finished.task.key, _result(finished, future.result())

    def _abandon(self, future: Future[Outcome]) -> None:
        attempt = self._running.pop(future)
        attempt.abandoned = True
        if attempt.submitted is not None:
            in_a_thread(partial(self.cluster.client.cancel, attempt.submitted))

    def _is_paused(self, attempt: _Attempt) -> bool:
        worker = self._workers.get(attempt.address)
        return worker is not None and worker.paused

    def _active(self) -> list[_Attempt]:
        """The attempts whose workers are not paused."""
        return [attempt for attempt in self._running.values() if not self._is_paused(attempt)]

    def _list_workers(self) -> None:
        """With no task running, this waits until there is a worker."""
        if self._running:
            self._workers = self.cluster.workers()
        else:
            self._workers = self.cluster.awaited_workers()
            self._progress_at = time.monotonic()
        self._seen_at = time.monotonic()

    def _check_workers(self) -> None:
        errors = {future: future.exception() for future in self._running if future.done()}
        if not any(errors.values()) and time.monotonic() - self._seen_at < TICK_SECONDS:
            return
        # A lost scheduler ends the run here, before its loss is taken for a worker's.
        self._list_workers()
        for future, attempt in list(self._running.items()):
            error = errors.get(future)
            has_left = attempt.address not in self._workers and not future.done()
            if error or has_left:
                self._abandon(future)
            if self._is_paused(attempt):
                # A paused worker finishes what it has begun, begins nothing, and refuses data.
                # That is no fault of the task. Another attempt starts, and the first result counts.
                self._queue_again(attempt.task)
            elif error or has_left:
                cause = f"failed ({error!r})" if error else "died"
                self._run_again(attempt.task, f"at {attempt} {cause}")
        self._tell_if_overdue()

    def _queue_again(self, task: PendingTask) -> None:
        is_running = any(attempt.task is task for attempt in self._active())
        if not is_running and task not in self._waiting:
            super()._queue_again(task)

    def _given_up(self, fate: str) -> ResourceError:
        return failure(
            f"a task was lost {ATTEMPTS} times, last when the worker {fate}. "
            "Workers that die may lack memory: see their logs."
        )

    def _tell_if_overdue(self) -> None:
        if self._running and time.monotonic() - self._progress_at >= _OVERDUE_SECONDS:
            self._progress_at = time.monotonic()
            late = ", ".join(sorted(set(map(str, self._running.values()))))
            notice(f"Still waiting for {late}. Dask pauses a worker that lacks memory.")

    def _free_worker(self) -> str | None:
        """The least busy of the workers that run and have a thread to spare."""
        load = Counter(attempt.address for attempt in self._running.values())
        busyness = {
            address: load[address] / worker.threads
            for address, worker in self._workers.items()
            if not worker.paused and load[address] < worker.threads
        }
        return min(busyness, key=busyness.__getitem__, default=None)

    def _hand_out(self) -> None:
        while self._waiting and len(self._active()) < self.capacity():
            address = self._free_worker()
            if address is None:
                return
            packed, arrays = remote.packed(self._waiting[0].call)
            # An array that is on its way is not sent a second time.
            if any(attempt.unsent & arrays.keys() for attempt in self._active()):
                return
            held = {key: self._held(key) for key in arrays}
            new = {key: arrays[key].in_memory() for key in arrays if held[key] is None}
            attempt = _Attempt(self._waiting.popleft(), address, self._workers[address], set(new))
            send = partial(self._send, attempt, hints.current_store(), packed, held, new)
            self._running[in_a_thread(send)] = attempt
            self._used.update(arrays)

    def _held(self, key: Key) -> Any:
        """Dask's future for a cached array, unless that was never sent or went with its worker."""
        future = self._sent.get(key)
        return future if future is not None and future.status == "finished" else None

    def _send(
        self,
        attempt: _Attempt,
        store: str | None,
        packed: bytes,
        held: dict[Key, Any],
        new: dict[Key, Stored],
    ) -> Outcome:
        """In a thread of its own: send the new arrays and then the task, and await its outcome."""
        client = self.cluster.client
        workers = [attempt.address]
        for key in list(new):
            held[key] = self._sent[key] = client.scatter(new.pop(key), workers=workers, hash=False)
            attempt.unsent = attempt.unsent - {key}
        name = f"katzstore-{uuid.uuid4().hex}"
        attempt.submitted = client.submit(
            remote.run, store, packed, *held.values(), key=name, workers=workers
        )
        if attempt.abandoned:
            client.cancel(attempt.submitted)
        outcome: Outcome = attempt.submitted.result()
        return outcome
