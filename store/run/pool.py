"""Local workers, on joblib's process executor, loky.

A death breaks a whole executor, so each worker is an executor of its own, and only its task is
lost. An executor waits for ever for the rest of a message, so tasks and their outcomes travel in
files, and the messages are short enough to be written at once.
"""

import io
import multiprocessing.resource_tracker
import os
import pickle
import resource
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor
from joblib.externals.loky.backend import resource_tracker
from joblib.externals.loky.backend.context import LokyContext

from katzstore import hints
from katzstore.errors import ResourceError
from katzstore.progress import notice
from katzstore.store.disk.files import RESUMES, naming, scratch_folder
from katzstore.store.run import child
from katzstore.store.run.retries import ATTEMPTS, PendingTask, RetryingExecutor

_ENVIRONMENT = {
    # The workers fill the cores, so threads within them would only compete.
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "BLIS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # Otherwise glibc maps a heap for each of zarr's threads, which counts under `ulimit -v`.
    "MALLOC_ARENA_MAX": "1",
    # Otherwise a file such as random.py in the current directory would be imported.
    "PYTHONSAFEPATH": "1",
    # Otherwise loky prints a worker's stack when it aborts.
    "PYTHONFAULTHANDLER": os.environ.get("PYTHONFAULTHANDLER", ""),
}

# The open files that this process needs for each executor, and for all else.
_FILES_FOR_A_WORKER = 8
_OTHER_FILES = 128


def _allow_open_files(count: int) -> None:
    """Raise the soft limit, whose usual value is too low for a machine with many cores."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if hard != resource.RLIM_INFINITY:
        count = min(count, hard)
    if 0 <= soft < count:
        resource.setrlimit(resource.RLIMIT_NOFILE, (count, hard))


@contextmanager
def _starting() -> Iterator[None]:
    """The conditions under which loky starts a process."""
    # The mask is inherited. It keeps a Ctrl-C from a worker that has yet to ignore it.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        with ExitStack() as stack:
            # Loky flushes both streams, which are None if they were closed.
            if sys.stdout is None:
                stack.enter_context(redirect_stdout(io.StringIO()))
            if sys.stderr is None:
                stack.enter_context(redirect_stderr(io.StringIO()))
            yield
    except BrokenProcessPool:
        raise
    # An OSError would be taken for the disk's. Loky hides one behind an UnboundLocalError.
    except (OSError, RuntimeError, UnboundLocalError) as error:
        cause = error.__context__ if isinstance(error, UnboundLocalError) else error
        raise ResourceError(
            f"A worker cannot be started ({cause}). Use fewer --jobs. {RESUMES}"
        ) from error
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _start_trackers() -> None:
    """Start the two processes that delete loky's semaphores and our folder after a kill.

    They take no environment as an argument, and would warn of each thing that they delete.
    """
    settings = _ENVIRONMENT | {"PYTHONWARNINGS": "ignore"}
    before = {name: os.environ[name] for name in settings if name in os.environ}
    try:
        os.environ.update(settings)
        with _starting():
            resource_tracker.ensure_running()
            multiprocessing.resource_tracker.ensure_running()
    finally:
        for name in settings:
            os.environ.pop(name, None)
        os.environ.update(before)


class _Context(LokyContext):  # type: ignore[misc]
    """It remembers the process that an executor makes, which the executor does not show."""

    process: Any = None

    def Process(self, **options: Any) -> Any:
        self.process = LokyContext.Process(**options)
        return self.process


class _Worker:
    """An executor with one process, which starts with its first call."""

    def __init__(self) -> None:
        self._context = _Context()
        with _starting():
            self._executor = ProcessPoolExecutor(
                max_workers=1,
                context=self._context,
                initializer=child.prepare,
                initargs=(os.getpid(),),
                env=_ENVIRONMENT,
            )
        self._was_stopped = False

    def submit(self, *call: Any) -> Future[None]:
        with _starting():
            future: Future[None] = self._executor.submit(*call)
        return future

    def kill(self) -> None:
        process = self._context.process
        if process is not None and process.is_alive():
            with suppress(ProcessLookupError):
                os.kill(process.pid, signal.SIGKILL)

    def end(self) -> None:
        """It holds nothing that needs saving, so it is simply killed."""
        self.kill()
        self._executor.shutdown(kill_workers=True)

    def fate(self) -> str:
        """How it has ended, to complete "A worker …"."""
        status = self._context.process.exitcode
        if status == child.OUT_OF_MEMORY:
            return "ran out of memory in FLINT"
        if status == -signal.SIGKILL:
            return "was killed, perhaps for lack of memory"
        if status == -signal.SIGABRT:
            return "aborted, as FLINT's integers do when the memory runs out"
        if status is not None and status < 0:
            return f"died of signal {-status} ({signal.strsignal(-status)})"
        return f"ended with status {status}"

    def tell_if_stopped(self) -> None:
        pid = self._context.process.pid
        with suppress(psutil.Error):
            is_stopped = psutil.Process(pid).status() == psutil.STATUS_STOPPED
            if is_stopped and not self._was_stopped:
                notice(
                    f"Still waiting for the worker with process id {pid}, which is stopped. "
                    f"`kill -CONT {pid}` continues it. If it is killed, its task is run again."
                )
            self._was_stopped = is_stopped


class _Attempt(NamedTuple):
    task: PendingTask
    worker: _Worker
    #: It holds the task, and afterwards the outcome.
    file: Path


class Pool(RetryingExecutor[_Attempt]):
    """An `Executor` of local processes. They end when it is closed, or with this process."""

    def __init__(self) -> None:
        super().__init__()
        self._workers: list[_Worker] = []
        self._size = 0
        self._numbers = count()
        _start_trackers()
        self._cleanup = ExitStack()
        self._folder = self._cleanup.enter_context(scratch_folder())
        resource_tracker.register(str(self._folder), "folder")
        self._cleanup.callback(resource_tracker.unregister, str(self._folder), "folder")

    def resize(self, size: int) -> None:
        """Have so many workers. No task may be running."""
        self._size = size
        _allow_open_files(_OTHER_FILES + _FILES_FOR_A_WORKER * size)
        while len(self._workers) > size:
            self._remove(self._workers[-1])
        while len(self._workers) < size:
            self._new_worker().submit(int)  # It imports while the work is being planned.

    def close(self) -> None:
        """End the workers, with any tasks that they have."""
        # All are killed before any is awaited, so that a second Ctrl-C leaves none.
        for worker in self._workers:
            worker.kill()
        self.resize(0)
        self._cleanup.close()

    def capacity(self) -> int:
        return self._size

    def _new_worker(self) -> _Worker:
        self._workers.append(_Worker())
        return self._workers[-1]

    def _remove(self, worker: _Worker) -> None:
        worker.end()
        self._workers.remove(worker)

    def _submit(self, file: Path) -> tuple[_Worker, Future[None]]:
        """Give a task to an idle worker, or to a new one in place of one that has died."""
        busy = {attempt.worker for attempt in self._running.values()}
        for worker in [worker for worker in self._workers if worker not in busy]:
            try:
                return worker, worker.submit(child.run, file)
            except BrokenProcessPool:
                self._remove(worker)
        worker = self._new_worker()
        return worker, worker.submit(child.run, file)

    def _hand_out(self) -> None:
        while self._waiting and len(self._running) < self._size:
            task = self._waiting.popleft()
            file = self._folder / f"task-{next(self._numbers)}"
            with naming(file), file.open("wb") as stream:
                pickle.dump((hints.current_store(), task.call), stream)
            worker, future = self._submit(file)
            self._running[future] = _Attempt(task, worker, file)

    def _check_workers(self) -> None:
        for future, (task, worker, file) in list(self._running.items()):
            if not future.done():
                worker.tell_if_stopped()
            elif isinstance(future.exception(), BrokenProcessPool):
                del self._running[future]
                self._remove(worker)
                file.unlink()
                self._run_again(task, worker.fate())
            else:
                future.result()  # This raises if there was no space for the outcome.

    def _finish(self, future: Future[None]) -> tuple[Any, Any]:
        task, _, file = self._running.pop(future)
        with file.open("rb") as stream:
            result, error = pickle.load(stream)
        file.unlink()
        if error is not None:
            raise error
        return task.key, result

    def _given_up(self, fate: str) -> ResourceError:
        return ResourceError(
            f"A worker died {ATTEMPTS} times at one task. The last {fate}. If memory is short, "
            f"give a smaller --memory or fewer --jobs. {RESUMES}"
        )
