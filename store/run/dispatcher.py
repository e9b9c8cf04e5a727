"""Handing tasks to a cluster's workers, and handing them out again when a worker fails them.

Each attempt at a task is tied to one worker. So none reaches a worker that has not been checked, no
more run than were asked for, and a death is laid at the door of the right task.
"""

import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from katzstore import hints
from katzstore.errors import KatzError
from katzstore.progress import notice
from katzstore.store.disk.arrays import Stored
from katzstore.store.plan.steps import Step
from katzstore.store.run import remote
from katzstore.store.run.child import Outcome
from katzstore.store.run.cluster import TICK_SECONDS, Cluster, Worker, begun, failure
from katzstore.store.run.remote import Key

_ATTEMPTS = 3
# Twice what a task is usually sized to take.
_OVERDUE_SECONDS = 300.0


@dataclass(eq=False)
class _PendingTask:
    """A step's task, until one attempt at it succeeds."""

    step: Step
    task: Callable[[], Any]
    losses: int = 0


@dataclass(eq=False)
class _Attempt:
    errand: _PendingTask
    address: str
    worker: Worker
    #: The basis matrices that it has yet to bring to the cluster.
    brings: set[Key]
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


@dataclass
class Dispatcher:
    """The `Executor` of a cluster. It serves inside `at_work`."""

    cluster: Cluster
    works_meanwhile: bool = True
    #: The user's limit on the tasks that run at once.
    _most: int | None = None
    _waiting: deque[_PendingTask] = field(default_factory=deque)
    _running: dict[Future[Outcome], _Attempt] = field(default_factory=dict)
    #: The workers as they were last seen.
    _workers: dict[str, Worker] = field(default_factory=dict)
    _seen_at: float = 0.0
    #: When a task last ended, or the user was told that none has.
    _news_at: float = 0.0
    #: Dask's futures for the basis matrices that were sent. Workers fetch them from each other.
    _sent: dict[Key, Any] = field(default_factory=dict)
    _used: set[Key] = field(default_factory=set)

    @contextmanager
    def at_work(self, most: int | None) -> Iterator[None]:
        """For one schedule. The bases that it has not used are then let go."""
        self._most = most
        self._used.clear()
        self._survey()
        try:
            yield
        finally:
            self._waiting.clear()
            for future in list(self._running):
                self._abandon(future)
        if self._used:
            for key in self._sent.keys() - self._used:
                del self._sent[key]

    def threads(self) -> int:
        """Of the workers that run. While tasks run, they are counted as they were last seen."""
        if not self._running:
            self._survey()
        return self._threads_seen()

    def _threads_seen(self) -> int:
        return max(1, sum(worker.threads for worker in self._workers.values() if not worker.paused))

    def capacity(self) -> int:
        threads = self._threads_seen()
        return min(threads, self._most or threads)

    def start(self, step: Step, task: Callable[[], Any]) -> None:
        self._waiting.append(_PendingTask(step, task))
        self._hand_out()

    def wait(self) -> tuple[Step, Any] | None:
        if time.monotonic() - self._seen_at >= TICK_SECONDS or not self._running:
            self._survey()
        self._hand_out()
        for future in wait(self._running, TICK_SECONDS, FIRST_COMPLETED).done:
            if future.exception() is None:
                attempt = self._running.pop(future)
                self._close(attempt.errand)
                return attempt.errand.step, _result(attempt, future.result())
        self._survey()
        return None

    def _close(self, errand: _PendingTask) -> None:
        """An attempt has succeeded, so no other is wanted."""
        self._news_at = time.monotonic()
        if errand in self._waiting:
            self._waiting.remove(errand)
        for future, attempt in list(self._running.items()):
            if attempt.errand is errand:
                self._abandon(future)

    def _abandon(self, future: Future[Outcome]) -> None:
        attempt = self._running.pop(future)
        attempt.abandoned = True
        if attempt.submitted is not None:
            begun(partial(self.cluster.client.cancel, attempt.submitted))

    def _is_paused(self, attempt: _Attempt) -> bool:
        worker = self._workers.get(attempt.address)
        return worker is not None and worker.paused

    def _active(self) -> list[_Attempt]:
        """The attempts whose workers are not paused."""
        return [attempt for attempt in self._running.values() if not self._is_paused(attempt)]

    def _survey(self) -> None:
        """Look at the workers, and queue again the tasks that theirs have lost or left lying."""
        errors = {future: future.exception() for future in self._running if future.done()}
        # A lost scheduler ends the run here, before its loss is taken for a worker's.
        if self._running:
            self._workers = self.cluster.workers()
        else:
            self._workers = self.cluster.awaited_workers()
            self._news_at = time.monotonic()
        self._seen_at = time.monotonic()
        for future, attempt in list(self._running.items()):
            has_left = attempt.address not in self._workers and not future.done()
            if errors.get(future) or has_left:
                self._abandon(future)
                self._count_loss(attempt, errors.get(future))
                self._queue_again(attempt.errand)
            elif self._is_paused(attempt):
                # A paused worker finishes what it has begun, and begins nothing. Which of the two
                # holds here is unknown, so the attempt stays, and the first result counts.
                self._queue_again(attempt.errand)
        self._tell_if_overdue()

    def _queue_again(self, errand: _PendingTask) -> None:
        is_in_hand = any(attempt.errand is errand for attempt in self._active())
        if not is_in_hand and errand not in self._waiting:
            self._waiting.appendleft(errand)

    def _count_loss(self, attempt: _Attempt, error: BaseException | None) -> None:
        if self._is_paused(attempt):  # It refuses data meanwhile, which is no fault of the task.
            return
        attempt.errand.losses += 1
        if attempt.errand.losses == _ATTEMPTS:
            cause = repr(error) if error else "which died"
            raise failure(
                f"a task was lost {_ATTEMPTS} times, last at the worker {attempt} ({cause}). "
                "Workers that die may lack memory: see their logs."
            ) from error
        notice(f"A task was lost at the worker {attempt}, and is run again.")

    def _tell_if_overdue(self) -> None:
        if self._running and time.monotonic() - self._news_at >= _OVERDUE_SECONDS:
            self._news_at = time.monotonic()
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
            task, parcels = remote.packed(self._waiting[0].task)
            # A basis that is on its way is not sent a second time.
            if any(attempt.brings & parcels.keys() for attempt in self._active()):
                return
            bases = {key: self._held(key) for key in parcels}
            new = {key: parcels[key].in_memory() for key in parcels if bases[key] is None}
            attempt = _Attempt(self._waiting.popleft(), address, self._workers[address], set(new))
            send = partial(self._send, attempt, hints.current_store(), task, bases, new)
            self._running[begun(send)] = attempt
            self._used.update(parcels)

    def _held(self, key: Key) -> Any:
        """Dask's future for a basis matrix, unless that was never sent or went with its worker."""
        future = self._sent.get(key)
        return future if future is not None and future.status == "finished" else None

    def _send(
        self,
        attempt: _Attempt,
        store: str | None,
        task: bytes,
        bases: dict[Key, Any],
        new: dict[Key, Stored],
    ) -> Outcome:
        """In a thread of its own: send the new bases and then the task, and await its outcome."""
        client = self.cluster.client
        workers = [attempt.address]
        for key in list(new):
            bases[key] = self._sent[key] = client.scatter(new.pop(key), workers=workers, hash=False)
            attempt.brings = attempt.brings - {key}
        name = f"katzstore-{uuid.uuid4().hex}"
        attempt.submitted = client.submit(
            remote.carry_out, store, task, *bases.values(), key=name, workers=workers
        )
        if attempt.abandoned:
            client.cancel(attempt.submitted)
        outcome: Outcome = attempt.submitted.result()
        return outcome
