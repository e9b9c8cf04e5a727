"""What happens in a worker: its start, the running of a task, and its end."""

import ctypes
import gc
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from katzstore import hints
from katzstore.errors import KatzError
from katzstore.store.disk.files import naming
from katzstore.store.plan.machine import exit_when_flint_lacks_memory, give_back_memory

#: The exit status of a worker in which FLINT could not allocate memory.
OUT_OF_MEMORY = 71

# From <linux/prctl.h>.
_PR_SET_PDEATHSIG = 1
_WATCH_SECONDS = 0.2


class Outcome(NamedTuple):
    """What a task gave or raised. Any other failure is that of the worker."""

    result: Any = None
    error: Exception | None = None


def outcome_of(store: str | None, task: Callable[[], Any]) -> Outcome:
    """Run a task in any worker. The commands that its errors suggest name this store."""
    try:
        with hints.about(store):
            return Outcome(task())
    except Exception as error:
        if not isinstance(error, KatzError):
            # A bug needs its traceback, which does not pickle.
            error.add_note("In the worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
        return Outcome(error=error.with_traceback(None))


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
    os._exit(1)


def _end_with(parent: int) -> None:
    """A thread cannot end the process while FLINT holds the GIL, so Linux is asked to do it."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def _import_ahead() -> None:
    """Import what most tasks need, while the parent is still planning."""
    # Imports make many objects and next to no garbage.
    gc.disable()
    import katzstore.store.run.tasks  # noqa: F401
    from katzstore.solvers.dispatch import solvers

    solvers()
    # Modules stay for good, so a collection need not look at them again.
    gc.freeze()
    gc.enable()


def prepare(parent: int) -> None:
    """Set up a new worker of the local pool. Ctrl-C is left to the parent."""
    from joblib.externals.loky import process_executor

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with(parent)
    # Loky would take the caches of the solvers for a leak, and replace the worker with a warning.
    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
    exit_when_flint_lacks_memory(OUT_OF_MEMORY)
    _import_ahead()


def _pickled_outcome(file: Path) -> bytes:
    try:
        return pickle.dumps(outcome_of(*pickle.loads(file.read_bytes())))
    except Exception as error:  # The task or its outcome cannot be pickled.
        return pickle.dumps(Outcome(error=error))


def run(file: Path) -> None:
    """Run the task in a file, and put its outcome in the task's place."""
    outcome = _pickled_outcome(file)
    with naming(file):
        file.write_bytes(outcome)
    del outcome
    gc.collect()
    give_back_memory()
