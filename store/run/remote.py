"""How a task travels to a worker that cannot see the store, and what runs there."""

import io
import pickle
import socket
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from katzstore.store.disk.arrays import Stored
from katzstore.store.plan.machine import SharedLimit, allowed_to_one, shared_limits
from katzstore.store.run.child import Outcome, give_back_memory, outcome_of

#: A basis matrix's name, and the columns of it that travel.
Key = tuple[str, range]


@dataclass(frozen=True)
class RemoteArray(Stored):
    """An array in a task. These columns of it are read when the task is sent."""

    columns: range

    def filled(self) -> Stored:
        return self.in_memory(self.columns)


def packed(task: Callable[[], object]) -> tuple[bytes, dict[Key, RemoteArray]]:
    """A task with its coefficients, and apart from it the basis matrices, which tasks share."""
    bases: dict[Key, RemoteArray] = {}

    class Pickler(pickle.Pickler):
        def persistent_id(self, value: object) -> int | None:
            if not (isinstance(value, RemoteArray) and value.record.is_basis):
                return None
            key = value.record.name, value.columns
            bases[key] = value
            return list(bases).index(key)

        def reducer_override(self, value: object) -> Any:
            if isinstance(value, RemoteArray):
                return Stored, (value.record, value.filled().files)
            return NotImplemented

    stream = io.BytesIO()
    Pickler(stream, protocol=5).dump(task)
    return stream.getvalue(), bases


def carry_out(store: str | None, task: bytes, *bases: Stored) -> Outcome:
    """Run a packed task for this store, with the basis matrices in the order of their keys."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> Stored:
            return bases[index]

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
    import katzstore.store.run.tasks  # noqa: F401

    shared = shared_limits()
    memory = allowed_to_one(min(limit.memory for limit in shared))
    dask_limit = dask_worker.memory_manager.memory_limit or memory
    return Host(socket.gethostname(), tuple(shared), min(memory, dask_limit))
