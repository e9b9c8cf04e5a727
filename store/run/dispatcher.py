"""Handing tasks to a cluster's workers, and handing them out again when a worker is lost.

Each task is tied to one worker. So none reaches a worker that has not been checked, no more run
than were asked for, and a death is laid at the door of the right task.
"""

import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from katzstore.errors import KatzError
from katzstore.progress import notice
from katzstore.store.disk.arrays import Stored
from katzstore.store.run import remote
from katzstore.store.run.cluster import TICK_SECONDS, Cluster, Worker, begun, failure
from katzstore.store.run.remote import Key, Outcome

T = TypeVar("T")

_ATTEMPTS = 3
# Twice what a task is sized to take.
_OVERDUE_SECONDS = 300.0


@dataclass
class _Attempt:
    index: int
    address: str
    worker: Worker
    #: The basis matrices that it brings to the cluster.
    brings: set[Key]
    #: Dask's future for the task, once that is submitted.
    submitted: list[Any] = field(default_factory=list)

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
    cluster: Cluster
    # Dask's futures for the basis matrices that were sent. Workers fetch them from each other.
    _sent: dict[Key, Any] = field(default_factory=dict)

    def _send(
        self, attempt: _Attempt, task: bytes, bases: dict[Key, Any], new: dict[Key, Stored]
    ) -> Outcome:
        client, workers = self.cluster.client, [attempt.address]
        while new:
            key, array = new.popitem()
            bases[key] = self._sent[key] = client.scatter(array, workers=workers, hash=False)
            attempt.brings = attempt.brings - {key}
            del array
        name = f"katzstore-{uuid.uuid4().hex}"
        future = client.submit(remote.carry_out, task, *bases.values(), key=name, workers=workers)
        attempt.submitted.append(future)
        outcome: Outcome = future.result()
        return outcome

    def _held(self, key: Key) -> Any:
        """Dask's future for a basis matrix, unless that was never sent or went with its worker."""
        future = self._sent.get(key)
        return future if future is not None and future.status == "finished" else None

    def _abandon(self, attempt: _Attempt) -> None:
        if attempt.submitted:
            begun(partial(self.cluster.client.cancel, attempt.submitted))

    def run(
        self, tasks: Sequence[Callable[[], T]], most: int | None, done: Callable[[int, T], None]
    ) -> None:
        """Run the tasks, `most` at a time or on all threads, with any workers that join."""
        waiting, losses = deque(range(len(tasks))), Counter[int]()
        running: dict[Future[Outcome], _Attempt] = {}
        used: set[Key] = set()

        def start(workers: dict[str, Worker]) -> None:
            while waiting and len(running) < (most or len(tasks)):
                load = Counter(attempt.address for attempt in running.values())
                address = min(workers, key=lambda a: load[a] / workers[a].threads)
                if load[address] >= workers[address].threads:
                    return
                task, parcels = remote.packed(tasks[waiting[0]])
                if any(attempt.brings & parcels.keys() for attempt in running.values()):
                    return
                bases = {key: self._held(key) for key in parcels}
                new = {key: parcels[key].filled() for key in parcels if bases[key] is None}
                attempt = _Attempt(waiting.popleft(), address, workers[address], set(new))
                running[begun(partial(self._send, attempt, task, bases, new))] = attempt
                used.update(parcels)

        def lose(attempt: _Attempt, error: BaseException | None) -> None:
            self._abandon(attempt)
            losses[attempt.index] += 1
            if losses[attempt.index] == _ATTEMPTS:
                raise failure(
                    f"a task was lost {_ATTEMPTS} times, last at the worker {attempt} "
                    f"({repr(error) if error else 'which died'}). Workers that die may lack "
                    "memory: see their logs."
                ) from error
            notice(f"A task was lost at the worker {attempt}, and is run again.")
            waiting.appendleft(attempt.index)

        news = time.monotonic()
        try:
            while waiting or running:
                finished = wait(running, TICK_SECONDS, FIRST_COMPLETED).done
                for future in [future for future in finished if future.exception() is None]:
                    attempt = running.pop(future)
                    done(attempt.index, _result(attempt, future.result()))
                    news = time.monotonic()
                if not (waiting or running):
                    break
                # A lost scheduler ends the run here, before its loss is taken for a worker's.
                workers = self.cluster.workers() if running else self.cluster.awaited_workers()
                for future, attempt in list(running.items()):
                    error = future.exception() if future in finished else None
                    if error or (attempt.address not in workers and not future.done()):
                        lose(running.pop(future), error)
                if not running:
                    news = time.monotonic()
                elif time.monotonic() - news >= _OVERDUE_SECONDS:
                    news = time.monotonic()
                    late = ", ".join(sorted(set(map(str, running.values()))))
                    notice(f"Still waiting for {late}. Dask pauses a worker that lacks memory.")
                if workers:
                    start(workers)
        finally:
            for attempt in running.values():
                self._abandon(attempt)
        if used:
            for key in self._sent.keys() - used:
                del self._sent[key]
