"""A pool of local processes, each with a pipe of its own.

A worker alone holds the far end of its pipe. So wherever in its life it dies, even halfway through
a reply, the pipe ends and its task is run again, and the other workers are not disturbed. Workers
are fresh interpreters that import nothing of the caller's, so a script needs no `__main__` guard.
"""

import os
import pickle
import signal
import subprocess
import sys
import weakref
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any

from katzstore import hints
from katzstore.errors import ResourceError
from katzstore.progress import notice
from katzstore.store.disk.files import RESUMES
from katzstore.store.plan.steps import Step

_ATTEMPTS = 3

# Its arguments are the descriptor of the pipe, the parent's process, and the parent's sys.path.
_PROGRAM = """\
import sys
sys.path[:] = sys.argv[3:]
from katzstore.store.run.child import serve
serve(int(sys.argv[1]), int(sys.argv[2]))
"""

# The workers fill the cores, so threads within them would only compete.
_THREAD_SETTINGS = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


@dataclass
class _PendingTask:
    """A step's task, as it is sent."""

    step: Step
    request: bytes
    deaths: int = 0


@dataclass(eq=False)
class _Worker:
    process: "subprocess.Popen[bytes]"
    pipe: Connection
    errand: _PendingTask | None = None

    def end(self) -> None:
        """It holds nothing that needs saving, so it is simply killed."""
        self.process.kill()
        self.pipe.close()
        self.process.wait()


def _launched(far_end: Connection) -> "subprocess.Popen[bytes]":
    descriptor = far_end.fileno()
    paths = [os.fspath(path) for path in sys.path]
    # The mask is inherited. It keeps a Ctrl-C from a worker that has yet to ignore it.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        return subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, str(descriptor), str(os.getpid()), *paths],
            stdin=subprocess.DEVNULL,
            pass_fds=[descriptor],
            env=os.environ | dict.fromkeys(_THREAD_SETTINGS, "1"),
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _new_worker() -> _Worker:
    try:
        near_end, far_end = Pipe()
        with far_end:
            return _Worker(_launched(far_end), near_end)
    except OSError as error:  # It would be taken for the disk's.
        raise ResourceError(
            f"A worker cannot be started ({error.strerror}). Use fewer --jobs. {RESUMES}"
        ) from error


def _end_all(workers: list[_Worker], owner: int) -> None:
    """A forked copy of the owner leaves them alone."""
    while workers and os.getpid() == owner:
        workers.pop().end()


def _fate(status: int) -> str:
    if status == -signal.SIGKILL:
        return "was killed, perhaps for lack of memory"
    if status < 0:
        return f"died of signal {-status} ({signal.strsignal(-status)})"
    return f"ended with status {status}"


class Pool:
    """A `Executor` of local processes. They end with the pool, and with this process."""

    works_meanwhile = True

    def __init__(self) -> None:
        self._workers: list[_Worker] = []
        self._size = 0
        weakref.finalize(self, _end_all, self._workers, os.getpid())

    def resize(self, size: int) -> None:
        """Have so many workers. Those that go must be idle, or their tasks are lost."""
        self._size = size
        while len(self._workers) > size:
            self._workers.pop().end()
        while len(self._workers) < size:
            self._workers.append(_new_worker())

    def capacity(self) -> int:
        return self._size

    def start(self, step: Step, task: Callable[[], Any]) -> None:
        self._send(_PendingTask(step, pickle.dumps((hints.current_store(), task))))

    def wait(self) -> tuple[Step, Any] | None:
        busy = {worker.pipe: worker for worker in self._workers if worker.errand}
        ready = wait(list(busy))
        worker = next(busy[pipe] for pipe in busy if pipe in ready)
        errand = worker.errand
        assert errand is not None
        try:
            reply = worker.pipe.recv_bytes()
        except (EOFError, OSError):
            self._run_again(errand, worker)
            return None
        worker.errand = None
        # It goes to the back, so that a worker with short tasks cannot keep the others waiting.
        self._workers.remove(worker)
        self._workers.append(worker)
        result, error = pickle.loads(reply)
        if error is not None:
            raise error
        return errand.step, result

    def _replace(self, worker: _Worker) -> _Worker:
        self._workers.remove(worker)
        worker.end()
        self._workers.append(_new_worker())
        return self._workers[-1]

    def _send(self, errand: _PendingTask) -> None:
        worker = next(worker for worker in self._workers if worker.errand is None)
        if worker.process.poll() is not None:  # It died while it was idle.
            worker = self._replace(worker)
        worker.errand = errand
        # If it dies now, `wait` finds the end of its pipe.
        with suppress(OSError):
            worker.pipe.send_bytes(errand.request)

    def _run_again(self, errand: _PendingTask, dead: _Worker) -> None:
        self._replace(dead)
        fate = _fate(dead.process.returncode)
        errand.deaths += 1
        if errand.deaths == _ATTEMPTS:
            raise ResourceError(
                f"A worker died {_ATTEMPTS} times at one task. The last {fate}. If memory is "
                f"short, give a smaller --memory or fewer --jobs. {RESUMES}"
            )
        notice(f"A worker {fate}. Its task is run again.")
        self._send(errand)
