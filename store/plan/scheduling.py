"""A plan cut into tasks of bounded time and memory, in waves of tasks that run side by side."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from katzstore.solvers import dispatch
from katzstore.solvers.dispatch import BasisSpec, Solver
from katzstore.store.disk.inventory import ArrayRecord, Label, Part, bases, missing_parts, suffices
from katzstore.store.plan import costs
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import Block, Plan
from katzstore.store.run.workers import Workers

#: Starting a pool takes about a second, and so pays only for work longer than this.
POOL_SECONDS = 3.0
#: A kill loses at most the tasks that are running.
TASK_SECONDS = 150.0
# What a batch may add to its worker's memory.
_BATCH_BYTES = 1 << 30


@dataclass(frozen=True)
class Build:
    """Make some parts of a basis."""

    spec: BasisSpec
    parts: tuple[Part, ...]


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
        return self.jobs * most + costs.PROCESS_BYTES * (self.jobs > 1)


def basis_for(
    records: Sequence[ArrayRecord], p: int, solver: Solver, precision: int, length: int, series: int
) -> BasisSpec:
    """A stored basis that suffices, or else the one to build."""
    wanted = dispatch.basis_spec(p, solver, precision, length, series)
    return next((spec for spec in bases(records) if suffices(spec, wanted)), wanted)


def basis_waves(records: Sequence[ArrayRecord], spec: BasisSpec) -> list[list[Step]]:
    """The steps that build what is missing of a basis. Solver 2's `steps` wait for its `unit`."""

    def step(parts: Sequence[Part]) -> Step:
        return Step(
            Build(spec, tuple(parts)),
            sum(costs.part_seconds(spec, part) for part in parts),
            costs.batch_bytes(spec, spec.precision, spec.length, 0),
            sum(costs.part_bytes(spec, part) for part in parts),
        )

    missing = missing_parts(records, spec)
    unit = [part for part in missing if part.kind == "unit"]
    others = [part for part in missing if part.kind not in ("unit", "steps")]
    return [
        [step(parts) for parts in (unit, others) if parts],
        [step([part]) for part in missing if part.kind == "steps"],
    ]


def _by_solver(records: Sequence[ArrayRecord], label: Label) -> Iterator[tuple[BasisSpec, Label]]:
    p, precision, length = label.p, label.precision, label.length
    cached = basis_for(records, p, "t", precision, length, len(label.weights)) in bases(records)

    def solver(k: int) -> Solver:
        return "t" if cached and dispatch.suits_t(length, k) else dispatch.choose(length, k)

    for name, group in groupby(sorted(label.weights, key=lambda k: (solver(k), k)), solver):
        weights = tuple(group)
        spec = basis_for(records, p, name, precision, length, len(weights))
        yield spec, replace(label, weights=weights)


def _batches(spec: BasisSpec, label: Label, jobs: int, memory: int, seconds: float) -> list[Step]:
    size, total = (label.precision, label.length), len(label.weights)
    memory = min(memory, costs.batch_bytes(spec, *size, 0) + _BATCH_BYTES)
    most = bisect_left(
        range(1, total + 1),
        True,
        key=lambda n: (
            costs.batch_bytes(spec, *size, n) > memory
            or costs.batch_seconds(spec, *size, n) > seconds
        ),
    )
    waves = -(-total // (max(1, most) * jobs))
    # A second wave lets the early rows be committed, and shown, halfway.
    if costs.batch_seconds(spec, *size, total) > POOL_SECONDS:
        waves = max(2, waves)
    count = min(total, waves * jobs)
    steps = []
    for n in range(count):
        weights = label.weights[total * n // count : total * (n + 1) // count]
        steps.append(
            Step(
                Batch(spec, replace(label, weights=weights)),
                costs.batch_seconds(spec, *size, len(weights)),
                costs.batch_bytes(spec, *size, len(weights)),
                costs.coefficient_bytes(label.p, *size, len(weights)),
            )
        )
    return steps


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
        for spec, label in _by_solver(records, whole):
            for builds in basis_waves(records, spec):
                waves += _in_waves(builds, jobs)
            batches = _batches(spec, label, jobs, memory, seconds)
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
    workers: Workers,
    task_seconds: float = TASK_SECONDS,
) -> Schedule:
    """The plan for these workers. Locally, small work gets one, and memory may allow only some."""
    if workers.remote:
        jobs = workers.available()
        ample = replace(machine, memory=machine.memory * jobs)
        return _arrange(plan, records, ample, jobs, task_seconds)
    alone = _arrange(plan, records, machine, 1, task_seconds)
    if alone.seconds > POOL_SECONDS:
        for count in range(workers.available(), 1, -1):
            shared = _arrange(plan, records, machine, count, task_seconds)
            if shared.memory <= machine.memory:
                return replace(shared, jobs=min(count, max(map(len, shared.waves))))
    return alone
