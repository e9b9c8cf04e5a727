"""Carrying out a schedule: arrays go to the shelf, and valuations to the caller, task by task."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from katzstore.modular.splitting import row_of
from katzstore.solvers.dispatch import solver_of
from katzstore.solvers.interface import BasisSpec
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.inventory import Label, digits_held
from katzstore.store.disk.records import Row, WeightSet, computed_row
from katzstore.store.plan import scheduling
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import Block, Plan
from katzstore.store.plan.scheduling import Batch, Build, Schedule, Step
from katzstore.store.progress import Listener, Progress
from katzstore.store.run import tasks
from katzstore.store.run.shelf import Shelf
from katzstore.store.run.workers import Workers

Receiver = Callable[[list[WeightSet], list[Row]], object]


def _described(p: int, step: Step) -> str:
    work = step.work
    if isinstance(work, Build):
        return f"built basis matrices ({', '.join(part.kind for part in work.parts)})"
    if isinstance(work, Block):
        return f"interpolated rows {work.rows[0][0]}..{work.rows[-1][0]}"
    weights = work.label.weights
    return (
        f"solved {len(weights)} weights ({weights[0]}..{weights[-1]}) up to row "
        f"{row_of(p, work.label.length - 1)}"
    )


@dataclass
class Engine:
    shelf: Shelf
    workers: Workers
    listen: Listener
    receive: Receiver
    #: What was solved so far.
    solved: list[Label] = field(default_factory=list)

    def announce_repeats(self, plan: Plan) -> None:
        """Tell the user of stored weights that the plan solves again."""
        stored = digits_held(self.shelf.labels(plan.p), 0)
        for label in plan.solves:
            if again := sum(k in stored for k in label.weights):
                self.listen(
                    Progress(
                        f"p = {plan.p}: solving {again} stored weights again, as more digits or "
                        f"rows of them are needed ({label.precision} digits, up to row "
                        f"{row_of(plan.p, label.length) - 1})."
                    )
                )

    def _task(self, p: int, work: Build | Batch | Block) -> Callable[[], Any]:
        if isinstance(work, Block):
            columns = work.columns(p)
            sources = self.shelf.sources(p, work.weights, work.precision, columns.stop)
            distinct = {id(array): array for array in sources.values()}
            sent = {key: self.workers.shipped(array, columns) for key, array in distinct.items()}
            return partial(tasks.interpolate, p, work, {k: sent[id(a)] for k, a in sources.items()})
        if isinstance(work, Build):
            return partial(
                tasks.build, work, self._basis(work.spec, work.recipe.needs, work.spec.length)
            )
        kinds = solver_of(work.spec).READS
        return partial(tasks.solve, work, self._basis(work.spec, kinds, work.label.length))

    def _basis(self, spec: BasisSpec, kinds: Sequence[str], length: int) -> list[Stored]:
        parts = self.shelf.basis(spec, kinds)
        return [self.workers.shipped(part, part.record.columns(length)) for part in parts]

    def _keep(self, work: Build | Batch | Block, result: Any) -> None:
        if isinstance(work, Block):
            used, found = result
            self.receive([used], [computed_row(used, i, width, found[i]) for i, width in work.rows])
            return
        for array in result:
            self.shelf.put(array)
        if isinstance(work, Batch):
            self.solved.append(work.label)

    def carry_out(self, plan: Plan, machine: Machine) -> None:
        """Schedule a plan for this shelf and these workers, and run it to its end."""
        self.run(scheduling.schedule(plan, self.shelf.records, machine, self.workers))

    def run(self, schedule: Schedule, deadline: float | None = None) -> bool:
        """Whether it got to the end. Past the deadline no wave starts, except the first."""
        p, total = schedule.p, schedule.seconds
        work, done = sum(step.seconds for step in schedule.steps), 0.0

        def finished(wave: tuple[Step, ...], index: int, result: Any) -> None:
            nonlocal done
            self._keep(wave[index].work, result)
            done += wave[index].seconds
            self.listen(
                Progress(f"p = {p}: {_described(p, wave[index])}", total * done / work, total)
            )

        if schedule.waves:
            self.listen(Progress(f"p = {p}: started {len(schedule.steps)} tasks", 0.0, total))
        for number, wave in enumerate(schedule.waves):
            if number and deadline is not None and time.monotonic() >= deadline:
                return False
            calls = [self._task(p, step.work) for step in wave]
            self.workers.run(calls, schedule.jobs, partial(finished, wave))
        return True
