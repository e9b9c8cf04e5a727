"""A plan for the Eisenstein family as steps: building bases, solving batches, interpolating."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from katzstore.arithmetic.printing import counted
from katzstore.progress import notice
from katzstore.solvers.dispatch import solver_of
from katzstore.solvers.interface import BasisSpec, Recipe
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.inventory import ArraySpec, digits_held, missing_pieces
from katzstore.store.disk.records import Row, WeightSet
from katzstore.store.plan import batches
from katzstore.store.plan.batches import InterpolationTask, Source
from katzstore.store.plan.limits import batch_cost, build_cost, cell_bytes, plan_need
from katzstore.store.plan.rounds import Plan, RowGroup
from katzstore.store.run import engine, tasks
from katzstore.store.run.array_cache import ArrayCache
from katzstore.store.run.engine import Resources, Step

Valuations = tuple[list[WeightSet], list[Row]]

# With barely the least memory a batch has one or two weights, and takes several times as long for
# each. So a further worker is used only if each can have this many times the least.
_SPARE_MEMORY = 1.05


@dataclass(frozen=True)
class Schedule:
    """The steps of a plan in the order of their urgency, and what they were sized for."""

    steps: list[Step]
    jobs: int
    #: The bytes that the writer holds meanwhile.
    held: int
    #: The basis of each of the plan's solves.
    bases: list[BasisSpec]


def _by_urgency(solving: list[Step], interpolating: list[Step], jobs: int) -> list[Step]:
    """Rows go before further batches, to be committed early.

    But the last batches of several workers end unevenly. So the rows that wait for late batches,
    apart from the first rows, go last, and occupy the workers that end first.
    """
    late = set(solving[-2 * jobs :]) if jobs > 1 else set()
    first = interpolating[:1] + [step for step in interpolating[1:] if late.isdisjoint(step.needs)]
    last = [step for step in interpolating[1:] if not late.isdisjoint(step.needs)]
    return [*first, *solving, *last]


@dataclass
class Computation:
    """Arrays go to the cache, and valuations to `receive`, task by task."""

    cache: ArrayCache
    resources: Resources
    receive: Callable[[list[WeightSet], list[Row]], object] = lambda sets, rows: None
    #: The batches that were solved so far.
    solved: list[ArraySpec] = field(default_factory=list)

    def _build_step(self, basis: BasisSpec, recipe: Recipe, needs: Sequence[Step]) -> Step:
        def make_task() -> Callable[[], list[Stored]]:
            needed = self.cache.basis(basis, recipe.needs, basis.length)
            return partial(tasks.build, basis, recipe.pieces, needed, self.cache.staging())

        def keep(pieces: list[Stored]) -> None:
            for piece in pieces:
                self.cache.put(piece)

        names = " and ".join(f"'{kind}' {rows[0]}..{rows[-1]}" for kind, rows in recipe.pieces)
        description = f"built {names} of the basis"
        return Step(make_task, keep, description, build_cost(recipe), tuple(needs))

    def build_steps(self, basis: BasisSpec) -> list[Step]:
        """For what is missing of a basis. Those that others need go first, and then the longest."""
        missing = set(missing_pieces(self.cache.records, basis))
        steps: dict[Recipe, Step] = {}
        for recipe in solver_of(basis).recipes(basis):
            if missing.intersection(recipe.pieces):
                needs = [
                    step
                    for earlier, step in steps.items()
                    if any(piece.kind in recipe.needs for piece in earlier.pieces)
                ]
                steps[recipe] = self._build_step(basis, recipe, needs)
        needed = {earlier for step in steps.values() for earlier in step.needs}
        return sorted(steps.values(), key=lambda step: (step not in needed, -step.cost.seconds))

    def _batch_step(self, batch: ArraySpec, basis: BasisSpec, needs: Sequence[Step]) -> Step:
        def make_task() -> Callable[[], Stored]:
            matrices = self.cache.basis(basis, solver_of(basis).READS, batch.length)
            return partial(tasks.solve, basis, batch, matrices, self.cache.staging())

        def keep(array: Stored) -> None:
            self.cache.put(array)
            self.solved.append(batch)

        weights = batch.weights
        which = f"k = {weights[0]}" if len(weights) == 1 else f"k = {weights[0]}..{weights[-1]}"
        description = (
            f"solved {counted(len(weights), 'weight')}, {which}, up to row {batch.last_row}"
        )
        cost = batch_cost(batch, basis, len(weights))
        return Step(make_task, keep, description, cost, tuple(needs))

    def _interpolation_call(self, p: int, groups: Sequence[RowGroup]) -> Callable[[], Valuations]:
        """Each array is read once, from the first group that uses it to the last."""
        excerpts: dict[str, Stored] = {}
        names_by_group = []
        for group in groups:
            columns = group.columns(p)
            sources = self.cache.sources(
                p, group.weights, group.precision, columns.stop, group.first_row
            )
            for name, array in {array.record.name: array for array in sources.values()}.items():
                start = excerpts[name].columns.start if name in excerpts else columns.start
                excerpts[name] = array.excerpt(range(start, columns.stop))
            names_by_group.append({k: array.record.name for k, array in sources.items()})
        return partial(tasks.interpolate, p, groups, excerpts, names_by_group)

    def _interpolation_step(self, task: InterpolationTask, needs: Sequence[Step]) -> Step:
        def keep(valuations: Valuations) -> None:
            self.receive(*valuations)

        make_task = partial(self._interpolation_call, task.p, task.groups)
        rows = f"{task.groups[0].first_row}..{task.groups[-1].last_row}"
        return Step(
            make_task, keep, f"found the valuations in rows {rows}", task.cost, tuple(needs)
        )

    def schedule(self, plan: Plan) -> Schedule:
        """The plan's steps, sized for as many workers as the memory allows. Nothing is computed."""
        need = plan_need(plan)
        limits = self.resources.limits(int(_SPARE_MEMORY * need.task), need.held, need.seconds)
        stored_bases = self.cache.complete_bases()
        extra_digits = self.cache.extra_digits()
        bases = [
            batches.basis_for(solve, stored_bases, extra_digits, limits) for solve in plan.solves
        ]
        building = [step for basis in dict.fromkeys(bases) for step in self.build_steps(basis)]

        # Every batch waits for all the bases, so nothing is solved if one proves too narrow.
        solving: dict[Source, Step] = {}
        for solve, basis in zip(plan.solves, bases, strict=True):
            for batch in batches.batches(solve, basis, limits):
                source = Source(batch, cell_bytes(batch, basis))
                solving[source] = self._batch_step(batch, basis, building)

        sources = list(solving)
        for array in self.cache.coefficients(plan.p):
            _, _, cell = array.record.shape
            sources.append(Source(array.record.array_spec, cell))
        interpolating = []
        for task in batches.interpolation_tasks(plan.p, plan.groups, sources, limits):
            needs = [solving[source] for source in task.sources if source in solving]
            interpolating.append(self._interpolation_step(task, needs))

        steps = building + _by_urgency(list(solving.values()), interpolating, limits.jobs)
        return Schedule(steps, limits.jobs, need.held, bases)

    def estimate(self, plan: Plan) -> engine.Usage:
        schedule = self.schedule(plan)
        return engine.estimate(schedule.steps, self.resources, schedule.held, schedule.jobs)

    def announce_repeats(self, plan: Plan) -> None:
        """Tell the user of stored weights that the plan solves again."""
        stored = digits_held(self.cache.array_specs(plan.p), 0)
        for wanted in plan.array_specs:
            if again := sum(k in stored for k in wanted.weights):
                notice(
                    f"p = {plan.p}: solving {counted(again, 'stored weight')} again, as more "
                    f"digits or rows are needed (up to row {wanted.last_row})."
                )

    def _too_narrow(self, plan: Plan, bases: Sequence[BasisSpec]) -> dict[BasisSpec, int]:
        """The bases that lack digits for their solves, with the digits that they would need."""
        extra_digits = self.cache.extra_digits()
        return {
            basis: wanted.precision + extra_digits[basis]
            for wanted, basis in zip(plan.array_specs, bases, strict=True)
            if basis in extra_digits and batches.is_too_narrow(basis, wanted, extra_digits)
        }

    def carry_out(self, plan: Plan) -> bool:
        """Carry out a plan, and say whether that was done within the time limit.

        How many digits a basis needs is known only once it is begun. If it has too few, the plan
        starts again with a wider one.
        """
        schedule = self.schedule(plan)
        too_narrow = partial(self._too_narrow, plan, schedule.bases)
        is_done = engine.run(
            schedule.steps,
            self.resources,
            f"p = {plan.p}",
            schedule.held,
            schedule.jobs,
            should_stop=lambda: bool(too_narrow()),
        )
        if is_done or self.resources.is_out_of_time():
            return is_done
        for basis, needed in too_narrow().items():
            notice(
                f"p = {plan.p}: the basis has {counted(basis.precision, 'digit')}, and its "
                f"denominators call for {needed}. A wider one is built."
            )
        return self.carry_out(plan)
