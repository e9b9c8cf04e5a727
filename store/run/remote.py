"""How a task travels to a worker that cannot see the store, and what runs there."""

import io
import pickle
import socket
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.files import Staging
from katzstore.store.plan.machine import (
    SharedLimit,
    allowed_to_one,
    give_back_memory,
    shared_limits,
)
from katzstore.store.run.child import Outcome, outcome_of

_PROTOCOL = 5

#: A cached array's name, and the columns of it that travel.
Key = tuple[str, range]


def packed(task: Callable[[], object]) -> tuple[bytes, dict[Key, Stored]]:
    """A task with the files of its arrays, and apart from it the cached arrays that tasks share."""
    shared: dict[Key, Stored] = {}

    class Pickler(pickle.Pickler):
        def persistent_id(self, value: object) -> int | None:
            if not (isinstance(value, Stored) and value.record.is_cache):
                return None
            key = value.record.name, value.columns
            shared[key] = value
            return list(shared).index(key)

        def reducer_override(self, value: object) -> Any:
            if isinstance(value, Stored):
                return value.in_memory().__reduce_ex__(_PROTOCOL)
            if isinstance(value, Staging):  # The worker returns the files of a new array instead.
                return _no_staging, ()
            return NotImplemented

    stream = io.BytesIO()
    Pickler(stream, protocol=_PROTOCOL).dump(task)
    return stream.getvalue(), shared


def _no_staging() -> None:
    return None


def run(store: str | None, task: bytes, *shared: Stored) -> Outcome:
    """Run a packed task for this store, with the cached arrays in the order of their keys."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> Stored:
            return shared[index]

    outcome = outcome_of(store, lambda: Unpickler(io.BytesIO(task)).load()())
    # Dask would count what is not given back, and pause the worker for it.
    give_back_memory()
    return outcome


@dataclass(frozen=True)
class Host:
    """Where a worker runs, and the limits on its memory."""

    name: str
    #: Those that it shares with the other workers in the same group on this host.
    shared: tuple[SharedLimit, ...]
    #: The bytes that its own process may use.
    process_memory: int


def host(dask_worker: Any) -> Host:
    """Describe a worker from inside. This fails unless it has all that the tasks import."""
    import katzstore.store.disk.chunks
    import katzstore.store.run.tasks  # noqa: F401

    shared = shared_limits()
    memory = allowed_to_one(min(limit.memory for limit in shared))
    dask_limit = dask_worker.memory_manager.memory_limit or memory
    return Host(socket.gethostname(), tuple(shared), min(memory, dask_limit))
