"""A plan cut into tasks of bounded time and memory, in waves of tasks that run side by side."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from katzstore.solvers import dispatch
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.solvers.interface import BasisSpec, Piece, Recipe
from katzstore.store.disk.inventory import ArrayRecord, Label, missing_pieces
from katzstore.store.plan import costs
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import Band, Plan

#: Starting a pool takes about a second, and so pays only for work longer than this.
POOL_SECONDS = 3.0
#: A kill loses at most the tasks that are running.
TASK_SECONDS = 150.0
# Bands are bundled up to this time, and this many bytes of cells.
_BUNDLE_SECONDS, _BUNDLE_BYTES = 1.0, 64 << 20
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
    """Make some pieces of a basis."""

    spec: BasisSpec
    pieces: tuple[Piece, ...]
    recipe: Recipe


@dataclass(frozen=True)
class Batch:
    """Solve for one array of coefficients."""

    spec: BasisSpec
    label: Label


@dataclass(frozen=True)
class Bundle:
    """Interpolate some neighbouring bands, which read the same chunks."""

    bands: tuple[Band, ...]


Work = Build | Batch | Bundle


@dataclass(frozen=True)
class Step:
    """One task with its estimated cost."""

    work: Work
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
        """Of all processes. Beside a pool, the writer holds each result as sent and as read."""
        most = max((step.memory for step in self.steps), default=0)
        results = 2 * self.jobs * max((step.disk for step in self.steps), default=0)
        return self.jobs * most + (PROCESS_BYTES + results) * (self.jobs > 1)


def basis_waves(records: Sequence[ArrayRecord], spec: BasisSpec) -> list[list[Step]]:
    """The steps that build what is missing of a basis, each in a wave after those that it needs."""
    missing = missing_pieces(records, spec)
    ready: dict[str, int] = {}
    placed = []
    for recipe in dispatch.solver_of(spec).recipes(spec):
        if pieces := tuple(piece for piece in recipe.pieces if piece in missing):
            wave = max((ready.get(kind, 0) for kind in recipe.needs), default=0)
            placed.append((wave, recipe, Step(Build(spec, pieces, recipe), *recipe.cost)))
            ready |= {piece.kind: wave + 1 for piece in pieces}
    # What nothing else needs goes in the last wave, and the longest steps of a wave go first.
    needed = {kind for _, recipe, _ in placed for kind in recipe.needs}
    waves: list[list[Step]] = [[] for _ in range(max(ready.values(), default=0))]
    for wave, recipe, step in sorted(placed, key=lambda each: -each[2].seconds):
        waves[wave if needed & {piece.kind for piece in recipe.pieces} else -1].append(step)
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


def _bundles(p: int, bands: Sequence[Band], cell: int, seconds: float) -> list[Step]:
    steps: list[Step] = []
    for band in bands:
        columns, weights = band.columns(p), len(band.weights)
        time, memory, _ = costs.band_cost(p, band.precision, columns, weights, cell)
        disk = sum(width + 16 for _, width in band.rows) * costs.ENTRY_BYTES
        if steps and isinstance(last := steps[-1].work, Bundle):
            start, total = last.bands[0].columns(p).start, steps[-1].seconds + time
            read = (columns.stop - start) * weights * cell
            if last.bands[-1].rows[-1] < band.rows[0] and total < seconds and read < _BUNDLE_BYTES:
                before = steps.pop()
                memory = max(before.memory, memory + read)
                steps.append(Step(Bundle((*last.bands, band)), total, memory, before.disk + disk))
                continue
        steps.append(Step(Bundle((band,)), time, memory, disk))
    return steps


def _in_waves(steps: list[Step], size: int) -> list[list[Step]]:
    return [steps[start : start + size] for start in range(0, len(steps), size)]


def _arrange(
    plan: Plan, records: Sequence[ArrayRecord], machine: Machine, jobs: int, seconds: float
) -> Schedule:
    memory = min(machine.process_memory, machine.memory * 3 // (4 * jobs))
    waves: list[list[Step]] = []
    solved_in: dict[int, int] = {}
    for whole in plan.solves:
        for (spec, *_), label in costs.assignments(whole, records):
            waves += basis_waves(records, spec)
            batches = _batches(spec, label, jobs, memory, seconds)
            for wave in _in_waves(batches, jobs):
                waves.append(wave)
                for step in wave:
                    assert isinstance(step.work, Batch)
                    solved_in |= dict.fromkeys(step.work.label.weights, len(waves))
    # Bands get waves of their own, right after their last weight, so that they are committed soon.
    ready: dict[int, list[Band]] = {}
    for band in plan.bands:
        ready.setdefault(max(solved_in.get(k, 0) for k in band.weights), []).append(band)
    stored = (r.label for r in records if r.label.p == plan.p and not r.is_basis)
    cell = max(map(costs.cell_bytes, [*stored, *plan.solves]), default=0)
    ordered = []
    for index, wave in enumerate([*waves, []]):
        bundles = _bundles(plan.p, ready.get(index, []), cell, min(seconds, _BUNDLE_SECONDS))
        ordered += [*_in_waves(bundles, 8 * jobs), wave]
    return Schedule(plan.p, tuple(tuple(wave) for wave in ordered if wave), jobs)


def plan_of(p: int, waves: Sequence[Sequence[Step]]) -> Plan:
    """What some waves would do, to be scheduled afresh."""
    works = [step.work for wave in waves for step in wave]
    solves: dict[Label, list[int]] = {}
    for label in (work.label for work in works if isinstance(work, Batch)):
        solves.setdefault(replace(label, weights=()), []).extend(label.weights)
    return Plan(
        p,
        tuple(replace(label, weights=tuple(sorted(some))) for label, some in solves.items()),
        tuple(band for work in works if isinstance(work, Bundle) for band in work.bands),
    )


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
