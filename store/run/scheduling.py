"""A plan as steps: the pieces of its bases, its batches and its bundles, with what each needs."""

from collections.abc import Sequence
from dataclasses import dataclass

from katzstore.solvers.interface import BasisSpec, Recipe
from katzstore.store.plan import costs, fitted
from katzstore.store.plan.batches import StoredBases, batching
from katzstore.store.plan.bundles import Bundler, Source
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import Plan
from katzstore.store.plan.solves import Solve
from katzstore.store.plan.steps import Limits, Schedule, Step, quickest
from katzstore.store.run.array_cache import as_source
from katzstore.store.run.works import Building, Interpolating, Solving, TaskContext


@dataclass(frozen=True)
class BatchStep:
    """The step of one batch, with what it solves and by which basis."""

    step: Step
    batch: Solve
    spec: BasisSpec


@dataclass(frozen=True)
class Steps:
    """The steps of a plan, by their kind."""

    builds: Sequence[Step]
    batches: Sequence[BatchStep]
    bundles: dict[Step, Interpolating]

    def by_urgency(self, jobs: int) -> list[Step]:
        """Everything waits for the bases. Bundles go before batches, to be committed early.

        But the last batches of several workers end unevenly. So the bundles that become ready just
        before those start are saved to fill the gaps, apart from the first rows.
        """
        batches = [each.step for each in self.batches]
        late = set(batches[-2 * jobs :]) if jobs > 1 else set()
        urgent: list[Step] = []
        saved = []
        for step in self.bundles:
            if urgent and late.intersection(step.needs):
                saved.append(step)
            else:
                urgent.append(step)
        return [*self.builds, *urgent, *batches, *saved]

    def plan_for(self, p: int, left: Sequence[Step]) -> Plan:
        """What some of these steps would do, to be scheduled afresh."""
        undone = set(left)
        weights: dict[Solve, list[int]] = {}
        for each in self.batches:
            if each.step in undone:
                weights.setdefault(each.batch.of(()), []).extend(each.batch.array_spec.weights)
        works = [work for step, work in self.bundles.items() if step in undone]
        return Plan(
            p=p,
            assignments=tuple(solve.of(sorted(some)) for solve, some in weights.items()),
            bands=tuple(band for work in works for band in work.bands),
        )


def _makes(recipe: Recipe, kinds: Sequence[str]) -> bool:
    return any(piece.kind in kinds for piece in recipe.pieces)


def build_steps(
    context: TaskContext, spec: BasisSpec, stored: StoredBases, remote: bool
) -> list[Step]:
    """The steps that build what is missing of a basis. The longest chain of them goes first."""
    steps: dict[Recipe, Step] = {}
    for recipe in stored.missing(spec):
        needs = tuple(step for other, step in steps.items() if _makes(other, recipe.needs))
        cost = costs.build_cost(recipe, remote)
        steps[recipe] = Step(Building(context, spec, recipe), cost, needs, costs.commit_seconds())
    # The time from a step's start to the end of all that waits for it.
    chain = {step: step.seconds for step in steps.values()}
    for step in reversed(steps.values()):
        for needed in step.needs:
            chain[needed] = max(chain[needed], needed.seconds + chain[step])
    return sorted(chain, key=lambda step: -chain[step])


@dataclass(frozen=True)
class _Cutter:
    """It cuts one plan for any allowance."""

    context: TaskContext
    plan: Plan
    stored: StoredBases
    longest_task: float
    remote: bool

    def steps(self, allowance: Limits) -> Steps:
        builds: dict[BasisSpec, list[Step]] = {}
        batches = []
        for solve in self.plan.assignments:
            chosen = batching(solve, self.stored, allowance, self.longest_task, self.remote)
            spec = chosen.spec
            if spec not in builds:
                builds[spec] = build_steps(self.context, spec, self.stored, self.remote)
            for batch, cost in chosen.batches:
                work = Solving(self.context, spec, batch)
                step = Step(work, cost, tuple(builds[spec]), costs.commit_seconds())
                batches.append(BatchStep(step, batch, spec))
        return Steps(
            builds=[step for steps in builds.values() for step in steps],
            batches=batches,
            bundles=self._bundles(batches, allowance),
        )

    def _bundles(
        self, batches: Sequence[BatchStep], allowance: Limits
    ) -> dict[Step, Interpolating]:
        p = self.plan.p
        planned = [
            Source(each.batch.array_spec, costs.cell_bytes(each.batch.array_spec, each.spec))
            for each in batches
        ]
        stored = [as_source(array) for array in self.context.cache.coefficients(p)]
        bundler = Bundler(p, [*planned, *stored], self.remote)
        steps = {}
        for bundle in bundler.bundles(self.plan.bands, allowance, self.longest_task):
            work = Interpolating(self.context, p, bundle.bands)
            needs = tuple(batches[place].step for place in bundle.reads if place < len(planned))
            keeping = costs.commit_seconds(bundle.rows, bundle.entries)
            steps[Step(work, bundler.cost(bundle), needs, keeping)] = work
        return steps


def schedule(
    context: TaskContext, plan: Plan, machine: Machine, longest_task: float
) -> tuple[Schedule, Steps]:
    """The quickest schedule of a plan for this cache and these workers, and its steps by kind."""
    cutter = _Cutter(context, plan, context.cache.stored_bases(), longest_task, machine.remote)
    tried: dict[tuple[Step, ...], Steps] = {}

    def cut(allowance: Limits) -> tuple[Step, ...]:
        steps = cutter.steps(allowance)
        ordered = tuple(steps.by_urgency(allowance.jobs))
        tried[ordered] = steps
        return ordered

    held = plan.rows * fitted.PLANNED_ROW_BYTES
    best = quickest(cut, machine, context.workers.available(), held)
    return best, tried[best.steps]
