"""A plan cut into tasks of bounded time and memory, in waves of tasks that run side by side."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from katzstore.solvers import dispatch
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.solvers.interface import BasisSpec, Part, Recipe
from katzstore.store.disk.inventory import ArrayRecord, Label, bases, missing_parts, suffices
from katzstore.store.plan import costs
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import Block, Plan

#: Starting a pool takes about a second, and so pays only for work longer than this.
POOL_SECONDS = 3.0
#: A kill loses at most the tasks that are running.
TASK_SECONDS = 150.0
# What a batch may add to its worker's memory.
_BATCH_BYTES = 1 << 30


class Workforce(Protocol):
    """What a schedule needs to know of those who run it."""

    @property
    def remote(self) -> bool: ...

    def available(self) -> int: ...

    def machine(self, local: Machine) -> Machine: ...


@dataclass(frozen=True)
class Build:
    """Make some parts of a basis."""

    spec: BasisSpec
    parts: tuple[Part, ...]
    recipe: Recipe


@dataclass(frozen=True)
class Batch:
    """Solve for one array of coefficients."""

    spec: BasisSpec
    label: Label


@dataclass(frozen=True)
class Step:
    """One task with its estimated cost."""

    work: Build | Batch | Block
    seconds: float
    memory: int
    disk: int


@dataclass(frozen=True)
class Schedule:
    """Each wave needs only what is stored and what earlier waves make."""

    p: int
    waves: tuple[tuple[Step, ...], ...]
    jobs: int

    @property
    def steps(self) -> list[Step]:
        return [step for wave in self.waves for step in wave]

    @property
    def seconds(self) -> float:
        """The estimated time on the clock."""
        return sum(
            max(sum(s.seconds for s in wave) / self.jobs, *(s.seconds for s in wave))
            for wave in self.waves
        )

    @property
    def memory(self) -> int:
        most = max((step.memory for step in self.steps), default=0)
        return self.jobs * most + PROCESS_BYTES * (self.jobs > 1)


def stored_basis(records: Sequence[ArrayRecord], wanted: BasisSpec) -> BasisSpec | None:
    """A stored basis that can stand in for the wanted one."""
    return next((spec for spec in bases(records) if suffices(spec, wanted)), None)


def basis_waves(records: Sequence[ArrayRecord], spec: BasisSpec) -> list[list[Step]]:
    """The steps that build what is missing of a basis, each in a wave after those that it needs."""
    missing = missing_parts(records, spec)
    waves: list[list[Step]] = []
    ready: dict[str, int] = {}
    for recipe in dispatch.solver_of(spec).recipes(spec):
        if parts := tuple(part for part in recipe.parts if part in missing):
            wave = max((ready.get(kind, 0) for kind in recipe.needs), default=0)
            waves += [[]] * (wave == len(waves))
            waves[wave].append(Step(Build(spec, parts, recipe), *recipe.cost))
            ready |= {part.kind: wave + 1 for part in parts}
    return waves


def _batches(spec: BasisSpec, label: Label, jobs: int, memory: int, seconds: float) -> list[Step]:
    cost = partial(dispatch.solver_of(spec).cost, spec, label.precision, label.length)
    total, memory = len(label.weights), min(memory, cost(0).memory + _BATCH_BYTES)
    most = bisect_left(
        range(1, total + 1),
        True,
        key=lambda n: cost(n).memory > memory or cost(n).seconds > seconds,
    )
    waves = -(-total // (max(1, most) * jobs))
    # A second wave lets the early rows be committed, and shown, halfway.
    if cost(total).seconds > POOL_SECONDS:
        waves = max(2, waves)
    count = min(total, waves * jobs)
    shares = (label.weights[total * n // count : total * (n + 1) // count] for n in range(count))
    return [Step(Batch(spec, replace(label, weights=some)), *cost(len(some))) for some in shares]


def _block_step(p: int, block: Block) -> Step:
    size = p, block.precision, len(block.columns(p)), len(block.weights)
    entries = sum(width for _, width in block.rows)
    return Step(
        block, costs.block_seconds(*size), costs.block_bytes(*size), entries * costs.ENTRY_BYTES
    )


def _in_waves(steps: list[Step], size: int) -> list[list[Step]]:
    return [steps[start : start + size] for start in range(0, len(steps), size)]


def _arrange(
    plan: Plan, records: Sequence[ArrayRecord], machine: Machine, jobs: int, seconds: float
) -> Schedule:
    memory = min(machine.process_memory, machine.memory * 3 // (4 * jobs))
    waves: list[list[Step]] = []
    solved_in: dict[int, int] = {}
    for whole in plan.solves:
        job = whole.p, whole.precision, whole.length, whole.weights
        for spec, weights in dispatch.choose(*job, partial(stored_basis, records)):
            for builds in basis_waves(records, spec):
                waves += _in_waves(builds, jobs)
            batches = _batches(spec, replace(whole, weights=weights), jobs, memory, seconds)
            for wave in _in_waves(batches, jobs):
                waves.append(wave)
                for step in wave:
                    assert isinstance(step.work, Batch)
                    solved_in |= dict.fromkeys(step.work.label.weights, len(waves))
    # Blocks get waves of their own, right after their last weight, so that they are committed soon.
    ready: dict[int, list[Step]] = {}
    for block in plan.blocks:
        after = max(solved_in.get(k, 0) for k in block.weights)
        ready.setdefault(after, []).append(_block_step(plan.p, block))
    ordered = []
    for index, wave in enumerate([*waves, []]):
        ordered += [*_in_waves(ready.get(index, []), 4 * jobs), wave]
    return Schedule(plan.p, tuple(tuple(wave) for wave in ordered if wave), jobs)


def schedule(
    plan: Plan,
    records: Sequence[ArrayRecord],
    machine: Machine,
    workers: Workforce,
    task_seconds: float = TASK_SECONDS,
) -> Schedule:
    """The plan for these workers. Locally, small work gets one, and memory may allow only some."""
    if workers.remote:
        return _arrange(plan, records, workers.machine(machine), workers.available(), task_seconds)
    alone = _arrange(plan, records, machine, 1, task_seconds)
    if alone.seconds > POOL_SECONDS:
        for count in range(workers.available(), 1, -1):
            shared = _arrange(plan, records, machine, count, task_seconds)
            if shared.memory <= machine.memory:
                return replace(shared, jobs=min(count, max(map(len, shared.waves))))
    return alone
