"""Plans for the Eisenstein family, from their estimate to their last commit."""

from dataclasses import dataclass, field
from functools import partial

from katzstore.arithmetic.printing import counted
from katzstore.progress import notice
from katzstore.solvers.interface import BasisSpec
from katzstore.store.disk.inventory import ArraySpec, digits_held
from katzstore.store.disk.records import Row, WeightSet
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import Plan
from katzstore.store.plan.solves import is_too_narrow
from katzstore.store.plan.steps import Schedule, quickest
from katzstore.store.run import engine, scheduling
from katzstore.store.run.array_cache import ArrayCache
from katzstore.store.run.engine import TimeLimit
from katzstore.store.run.scheduling import Steps
from katzstore.store.run.workers import Workers
from katzstore.store.run.works import Receiver, TaskContext

_UNLIMITED = TimeLimit()


def _discard(sets: list[WeightSet], rows: list[Row]) -> None:
    """The receiver for plans that have no bands."""


@dataclass
class Computation:
    """Arrays go to the cache, and valuations to `receive`, task by task."""

    cache: ArrayCache
    workers: Workers
    receive: Receiver = _discard
    #: What was solved so far.
    solved: list[ArraySpec] = field(default_factory=list)

    @property
    def _context(self) -> TaskContext:
        return TaskContext(self.cache, self.workers, self.receive)

    def schedule(self, plan: Plan, machine: Machine, limit: TimeLimit = _UNLIMITED) -> Schedule:
        """How the plan would be carried out, and at what cost. Nothing is computed."""
        schedule, _ = scheduling.schedule(self._context, plan, machine, limit.longest_task)
        return schedule

    def announce_repeats(self, plan: Plan) -> None:
        """Tell the user of stored weights that the plan solves again."""
        stored = digits_held(self.cache.array_specs(plan.p), 0)
        for array_spec in plan.solves:
            again = sum(k in stored for k in array_spec.weights)
            if again:
                notice(
                    f"p = {plan.p}: solving {counted(again, 'stored weight')} again, as more "
                    f"digits or rows are needed (up to row {array_spec.last_row})."
                )

    def carry_out(self, plan: Plan, machine: Machine, limit: TimeLimit = _UNLIMITED) -> bool:
        """Carry out a plan, and say whether that was done within the time limit.

        What is left is scheduled afresh if a basis proves too narrow, or a cluster grows.
        """
        while True:
            schedule, steps = scheduling.schedule(self._context, plan, machine, limit.longest_task)
            should_stop = partial(self._should_stop, steps, self.workers.available(), limit)
            left = engine.carry_out(schedule, self.workers, f"p = {plan.p}", should_stop)
            undone = set(left)
            self.solved += [
                each.batch.array_spec for each in steps.batches if each.step not in undone
            ]
            if not left or limit.has_passed():
                return not left
            self._announce_widening(steps)
            plan = steps.plan_for(plan.p, left)

    def build(self, spec: BasisSpec, machine: Machine) -> None:
        """Build what is missing of a basis."""
        stored = self.cache.stored_bases()
        steps = scheduling.build_steps(self._context, spec, stored, machine.remote)
        schedule = quickest(lambda allowance: steps, machine, self.workers.available())
        engine.carry_out(schedule, self.workers, f"p = {spec.p}")

    def _too_narrow(self, steps: Steps) -> dict[BasisSpec, int]:
        """The bases that lack digits for their batches, with the digits that they would need."""
        extra = self.cache.extra_digits()
        return {
            each.spec: each.batch.array_spec.precision + extra[each.spec]
            for each in steps.batches
            if each.spec in extra and is_too_narrow(each.spec, each.batch.array_spec, extra)
        }

    def _should_stop(self, steps: Steps, planned_for: int, limit: TimeLimit) -> bool:
        # Workers that join take the waiting tasks anyway. Only many more are worth a new cut.
        has_doubled = self.workers.has_grown_to(2 * planned_for)
        return limit.has_passed() or has_doubled or bool(self._too_narrow(steps))

    def _announce_widening(self, steps: Steps) -> None:
        for spec, needed in self._too_narrow(steps).items():
            notice(
                f"p = {spec.p}: the basis has {counted(spec.precision, 'digit')}, and its "
                f"denominators call for {needed}. A wider one is built."
            )
