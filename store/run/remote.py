"""How a task travels to a worker that cannot see the store, and what runs there."""

import io
import os
import pickle
import socket
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from katzstore.store.disk.arrays import Stored
from katzstore.store.plan.machine import this_machine

#: A basis matrix's name, and the columns of it that travel.
Key = tuple[str, range]


@dataclass(frozen=True)
class Parcel(Stored):
    """An array in a task. These columns of it are read when the task is sent."""

    columns: range

    def filled(self) -> Stored:
        return self.in_memory(self.columns)


def packed(task: Callable[[], object]) -> tuple[bytes, dict[Key, Parcel]]:
    """A task with its coefficients, and apart from it the basis matrices, which tasks share."""
    bases: dict[Key, Parcel] = {}

    class Pickler(pickle.Pickler):
        def persistent_id(self, value: object) -> int | None:
            if not (isinstance(value, Parcel) and value.record.is_basis):
                return None
            key = value.record.name, value.columns
            bases[key] = value
            return list(bases).index(key)

        def reducer_override(self, value: object) -> Any:
            if isinstance(value, Parcel):
                return Stored, (value.record, value.filled().files)
            return NotImplemented

    stream = io.BytesIO()
    Pickler(stream, protocol=5).dump(task)
    return stream.getvalue(), bases


class Outcome(NamedTuple):
    """What a task gave or raised. Whatever Dask itself raises is then the cluster's doing."""

    result: Any = None
    error: Exception | None = None


def carry_out(task: bytes, *bases: Stored) -> Outcome:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> Stored:
            return bases[index]

    try:
        return Outcome(Unpickler(io.BytesIO(task)).load()())
    except Exception as error:
        return Outcome(error=error)


@dataclass(frozen=True)
class Host:
    """Where a worker runs, and the bytes that the host and the worker's process may use."""

    name: str
    memory: int
    process_memory: int


def host(dask_worker: Any) -> Host:
    """Describe a worker from inside. This fails unless it has all that the tasks import."""
    import katzstore.store.run.tasks  # noqa: F401

    machine = this_machine(Path(os.sep))
    limit = dask_worker.memory_manager.memory_limit or machine.memory
    return Host(socket.gethostname(), machine.memory, min(machine.process_memory, limit))
