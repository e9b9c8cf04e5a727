"""What the local pool and a cluster share: a queue of tasks, and running a lost task again."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from katzstore.errors import ResourceError
from katzstore.progress import notice

#: A task that is lost this many times ends the command.
ATTEMPTS = 3
#: The longest wait for a result before the workers are looked at.
TICK_SECONDS = 0.2


@dataclass(eq=False)
class PendingTask:
    """A task with the caller's key for it, until one attempt at it succeeds."""

    key: Any
    call: Callable[[], Any]
    losses: int = 0


Attempt = TypeVar("Attempt")


class RetryingExecutor(ABC, Generic[Attempt]):
    """An `Executor` whose workers may die. An attempt is one task at one worker."""

    works_meanwhile = True

    def __init__(self) -> None:
        self._waiting: deque[PendingTask] = deque()
        #: The future of an attempt has an exception only if its worker has failed.
        self._running: dict[Future[Any], Attempt] = {}

    def start(self, key: Any, task: Callable[[], Any]) -> None:
        self._waiting.append(PendingTask(key, task))
        self._hand_out()

    def wait(self) -> tuple[Any, Any] | None:
        wait(self._running, TICK_SECONDS, FIRST_COMPLETED)
        self._check_workers()
        self._hand_out()
        # The oldest goes first, so that a worker with short tasks cannot keep the others waiting.
        for future in self._running:
            if future.done() and future.exception() is None:
                return self._finish(future)
        return None

    def _run_again(self, task: PendingTask, fate: str) -> None:
        """Queue a task that its worker has lost. `fate` completes "A worker …"."""
        task.losses += 1
        if task.losses == ATTEMPTS:
            raise self._given_up(fate)
        notice(f"A worker {fate}. Its task is run again.")
        self._queue_again(task)

    def _queue_again(self, task: PendingTask) -> None:
        self._waiting.appendleft(task)

    @abstractmethod
    def _hand_out(self) -> None:
        """Start attempts at the waiting tasks, as far as workers are free."""

    @abstractmethod
    def _check_workers(self) -> None:
        """End each attempt whose worker has failed, and call `_run_again` for its task."""

    @abstractmethod
    def _finish(self, future: Future[Any]) -> tuple[Any, Any]:
        """End an attempt that has replied, and give its key and result, or raise its error."""

    @abstractmethod
    def _given_up(self, fate: str) -> ResourceError:
        """The error for a task that was lost too often."""
