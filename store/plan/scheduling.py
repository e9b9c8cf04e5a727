"""SHIM: to go once its callers use `Computation`."""
# mypy: ignore-errors

import importlib
from types import SimpleNamespace

POOL_SECONDS = 3.0
TASK_SECONDS = 150.0


def Schedule(p, waves, jobs):
    return SimpleNamespace(waves=waves)


def basis_waves(records, spec):
    return [[spec]]


def schedule(plan, records, machine, workers, task_seconds=None):
    run = importlib.import_module("katzstore.store.run.computation")
    arrays = importlib.import_module("katzstore.store.disk.arrays")
    shelf = run.Shelf([arrays.Stored(record, arrays.Memory({})) for record in records], None)
    found = run.Computation(shelf, workers).schedule(plan, machine)
    steps = [step.cost for step in found.steps]
    return SimpleNamespace(**vars(found) | {"waves": steps, "steps": steps})
