"""Carrying out a schedule: arrays go to the shelf, and valuations to the caller, task by task."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from katzstore.arithmetic.printing import counted
from katzstore.progress import notice, report
from katzstore.solvers.dispatch import solver_of
from katzstore.solvers.interface import BasisSpec
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.inventory import Label, digits_held
from katzstore.store.disk.records import Row, WeightSet
from katzstore.store.plan import scheduling
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import Plan
from katzstore.store.plan.scheduling import Batch, Build, Bundle, Schedule, Step, Work
from katzstore.store.run import tasks
from katzstore.store.run.shelf import Shelf
from katzstore.store.run.workers import Workers

Receiver = Callable[[list[WeightSet], list[Row]], object]


def _past(deadline: float | None) -> bool:
    return deadline is not None and time.monotonic() >= deadline


def _described(work: Work) -> str:
    if isinstance(work, Build):
        return "built piece of the basis"
    if isinstance(work, Bundle):
        first, last = work.bands[0].rows[0], work.bands[-1].rows[-1]
        return f"found the valuations in rows {first[0]}..{last[0]}"
    return f"solved {counted(len(work.label.weights), 'weight')} up to row {work.label.last_row}"


@dataclass
class Engine:
    shelf: Shelf
    workers: Workers
    receive: Receiver
    #: What was solved so far.
    solved: list[Label] = field(default_factory=list)

    def announce_repeats(self, plan: Plan) -> None:
        """Tell the user of stored weights that the plan solves again."""
        stored = digits_held(self.shelf.labels(plan.p), 0)
        for label in plan.solves:
            if again := sum(k in stored for k in label.weights):
                notice(
                    f"p = {plan.p}: solving {again} stored weights again, as more digits or "
                    f"rows of them are needed (up to row {label.last_row})."
                )

    def _task(self, p: int, work: Work) -> Callable[[], Any]:
        if isinstance(work, Bundle):
            return self._interpolation(p, work)
        if isinstance(work, Build):
            return partial(
                tasks.build, work, self._basis(work.spec, work.recipe.needs, work.spec.length)
            )
        kinds = solver_of(work.spec).READS
        return partial(tasks.solve, work, self._basis(work.spec, kinds, work.label.length))

    def _interpolation(self, p: int, work: Bundle) -> Callable[[], Any]:
        arrays: list[Stored] = []
        spans: list[range] = []
        places: dict[int, int] = {}
        sources = []
        for band in work.bands:
            columns = band.columns(p)
            found = self.shelf.sources(
                p, band.weights, band.precision, columns.stop, band.rows[0][0]
            )
            for array in {id(array): array for array in found.values()}.values():
                if (n := places.setdefault(id(array), len(arrays))) == len(arrays):
                    arrays.append(array)
                    spans.append(columns)
                spans[n] = range(spans[n].start, columns.stop)
            sources.append({k: places[id(array)] for k, array in found.items()})
        shipped = list(map(self.workers.shipped, arrays, spans))
        return partial(tasks.interpolate, p, work, shipped, spans, sources)

    def _basis(self, spec: BasisSpec, kinds: Sequence[str], length: int) -> list[Stored]:
        pieces = self.shelf.basis(spec, kinds)
        return [self.workers.shipped(piece, piece.record.columns(length)) for piece in pieces]

    def _keep(self, work: Work, result: Any) -> None:
        if isinstance(work, Bundle):
            self.receive(*result)
            return
        for array in result:
            self.shelf.put(array)
        if isinstance(work, Batch):
            self.solved.append(work.label)

    def carry_out(
        self,
        plan: Plan,
        machine: Machine,
        deadline: float | None = None,
        task_seconds: float = scheduling.TASK_SECONDS,
    ) -> bool:
        """Schedule a plan for this shelf and these workers. Gives whether it got to the end."""
        while True:
            work = scheduling.schedule(
                plan, self.shelf.records, machine, self.workers, task_seconds
            )
            if not (left := self.run(work, deadline)) or _past(deadline):
                return not left
            plan = scheduling.plan_of(plan.p, left)

    def run(self, schedule: Schedule, deadline: float | None = None) -> Sequence[Sequence[Step]]:
        """The waves that are left. After the first, a deadline stops it, or a cluster that grew."""
        p, total = schedule.p, schedule.seconds
        work, done = sum(step.seconds for step in schedule.steps), 0.0

        def finished(wave: tuple[Step, ...], index: int, result: Any) -> None:
            nonlocal done
            self._keep(wave[index].work, result)
            done += wave[index].seconds
            message = f"p = {p}: {_described(wave[index].work)}"
            report(message, total * done / work, total)

        if schedule.waves:
            tasks = counted(len(schedule.steps), "task")
            report(f"p = {p}: started {tasks}", 0.0, total)
        for number, wave in enumerate(schedule.waves):
            grown = self.workers.remote and self.workers.available() > schedule.jobs
            if number and (grown or _past(deadline)):
                return schedule.waves[number:]
            calls = [self._task(p, step.work) for step in wave]
            self.workers.run(calls, schedule.jobs, partial(finished, wave))
        return ()
