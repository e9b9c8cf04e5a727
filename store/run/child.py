"""The life of a worker of the local pool: it answers each task on its pipe, until that closes."""

import ctypes
import gc
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from katzstore import hints
from katzstore.errors import KatzError

_WATCH_SECONDS = 0.2


class Outcome(NamedTuple):
    """What a task gave or raised. Whatever else goes wrong is then the worker's doing."""

    result: Any = None
    error: Exception | None = None


def outcome_of(store: str | None, task: Callable[[], Any]) -> Outcome:
    """Run a task in any worker. The commands that its errors suggest name this store."""
    try:
        with hints.about(store):
            return Outcome(task())
    except Exception as error:
        if not isinstance(error, KatzError):
            # A bug is to be traced, and the traceback itself does not pickle.
            error.add_note("In the worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
        return Outcome(error=error.with_traceback(None))


@cache
def _malloc_trim() -> Callable[[int], object] | None:
    if os.name != "posix":
        return None
    return getattr(ctypes.CDLL(None), "malloc_trim", None)


def give_back_memory() -> None:
    """glibc keeps what is freed below anything still in use, unless it is told otherwise."""
    if trim := _malloc_trim():
        trim(0)


def _follow(parent: int) -> None:
    """End with the parent, even in the middle of a task."""
    while os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
    os._exit(1)


def _reply(request: bytes) -> bytes:
    try:
        return pickle.dumps(outcome_of(*pickle.loads(request)))
    except Exception as error:  # The task or its outcome cannot travel.
        return pickle.dumps(Outcome(error=error))


def _import_ahead() -> None:
    """Import what most tasks need, while the writer is still planning."""
    import numcodecs  # noqa: F401

    import katzstore.store.run.tasks  # noqa: F401
    from katzstore.solvers.dispatch import solvers

    solvers()
    # Modules stay for good, so a collection need not look at them again.
    gc.freeze()


def serve(descriptor: int, parent: int) -> None:
    """Answer the tasks that come through this descriptor. Ctrl-C is left to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The parent learns of this process's death by the end of the pipe, so no other may hold it.
    os.set_inheritable(descriptor, False)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    _import_ahead()
    pipe = Connection(descriptor)
    with suppress(EOFError, OSError):
        while True:
            reply = _reply(pipe.recv_bytes())
            gc.collect()
            give_back_memory()
            pipe.send_bytes(reply)
            del reply
