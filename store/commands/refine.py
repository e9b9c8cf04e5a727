"""`refine` and `reproduce`: rounds of planning and computing, until the window is settled."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, overload

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.hints import spelt
from katzstore.modular.conjecture import PUBLISHED
from katzstore.modular.splitting import length
from katzstore.notebook import Rows, Tabular
from katzstore.requests import quantities, selections
from katzstore.requests.grammar import Integers, Several
from katzstore.requests.quantities import Duration, Size, checked_last_row, period
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.inventory import ArraySpec, bases, digits_held
from katzstore.store.disk.opening import View, reading, writable, writing
from katzstore.store.disk.records import Row
from katzstore.store.location import Location, command
from katzstore.store.plan.window import Window, assess, open_by_row
from katzstore.valuations.minimum import Minimum

if TYPE_CHECKING:
    from katzstore.store.disk.writer import Writer
    from katzstore.store.plan.machine import Machine
    from katzstore.store.plan.rounds import Plan
    from katzstore.store.run.computation import Computation
    from katzstore.store.run.engine import Resources

SOLVERS = ("columns", "radix", "graded")

# Work on so many digits of coordinates takes seconds. So it pays to start the workers at once, and
# have them load their libraries while it is being planned.
_LONG_WORK_DIGITS = 2_000_000

Budget = Literal["max_weights", "time_limit"]


@dataclass(frozen=True)
class Estimate(Tabular):
    """The next round of `refine`, or the work of `family`, with its rough cost.

    Attributes:
        weights: The weights that it would solve.
        precision: Their p-adic digits in their last row, or None if there are no weights.
        solved_to: That last row, or None.
        rows: How many rows it would interpolate.
        jobs: How many workers it would use.
        seconds: The time that it would take.
        memory_bytes: The most memory of all its processes together.
        disk_bytes: What it would add to the store.

    Example:
        >>> import katzstore
        >>> katzstore.Store().refine(5, dry_run=True).plan.rows
        10
    """

    weights: tuple[int, ...]
    precision: int | None
    solved_to: int | None
    rows: int
    jobs: int
    seconds: int
    memory_bytes: int
    disk_bytes: int


@dataclass(frozen=True)
class Refinement(Tabular):
    """Where one prime stands after `refine`.

    Attributes:
        p: The prime.
        i_max: The last row that was asked for.
        conclusive: Whether all those rows are settled, which means that their window is exact.
        min_ratio: The least (ν(b_ij) + j)/i among their exact entries, or None if there is none.
        certified: Whether nothing still unknown in those rows can change `min_ratio`.
        weights: How many nonzero weights the store holds.
        weights_computed: How many weights this call solved.
        coefficients_computed: How many coordinates those have in all.
        weights_recomputed: How many of them were stored before, with too few rows or digits.
        open_entries: How many entries of the window are inconclusive or not computed.
        open_rows: (i, first j, last j) of those entries, for each row that has some.
        stopped_by: "max_weights" or "time_limit" if that budget ran out, and else None.
        plan: In a dry run, the `Estimate` of the next round. Else None.

    Example:
        >>> import katzstore
        >>> result = katzstore.Store().refine(5, until_conclusive=True, max_weights=2)
        >>> result.conclusive, result.stopped_by
        (False, 'max_weights')
    """

    p: int
    i_max: int
    conclusive: bool
    min_ratio: Fraction | None
    certified: bool
    weights: int
    weights_computed: int
    coefficients_computed: int
    weights_recomputed: int
    open_entries: int
    open_rows: tuple[tuple[int, int, int], ...]
    stopped_by: Budget | None
    plan: Estimate | None


@dataclass(frozen=True)
class Reproduction(Minimum):
    """A computed least ratio beside the published one. It has all that a `Minimum` has too.

    Attributes:
        published: The least ratio in the paper's table.
        published_i: The row in which the paper first attains it.
        agrees: Whether the computed ratio is certified, and has the same value and row.

    Example:
        >>> import katzstore
        >>> first = katzstore.Store().reproduce(jobs=1)[0]
        >>> first.p, first.min_ratio, first.published, first.agrees
        (5, Fraction(2, 15), Fraction(2, 15), True)
    """

    published: Fraction
    published_i: int
    agrees: bool


@dataclass(frozen=True)
class _Range:
    """What is asked for one prime."""

    window: Window
    #: The most nonzero weights.
    max_weights: int
    until_conclusive: bool
    #: (K, M): solve only the K-th of M shards of the round's weights.
    shard: tuple[int, int] | None = None
    solver: str | None = None


def _has_work(catalog: Catalog, asked: _Range, resources: "Resources") -> bool:
    """Whether a range has open entries. One that cannot fit the machine is refused."""
    from katzstore.store.plan import limits

    window = asked.window
    p = window.p
    summaries = catalog.summaries(p)
    last = window.last_open(summaries)
    if not last:
        return bool(window.open_rows(summaries))
    is_long = length(p, last) * window.guess(last) > _LONG_WORK_DIGITS
    # Under --memory only the plan shows whether a pool fits.
    if is_long and resources.machine.budget is None and not resources.dry_run:
        resources.workers.start_early(resources.machine)

    stored_bytes = sum(record.size for record in catalog.arrays(p))
    machine = replace(resources.machine, disk=resources.machine.disk + stored_bytes)
    need_at = partial(limits.range_need, window, asked.max_weights, asked.solver)
    need = need_at(last)
    # If only --memory is in the way, the round's plan decides, as stored weights may save memory.
    if limits.obstacle(replace(machine, budget=None), need):
        limits.check(machine, need, f"p = {p}, i ≤ {last}", limits.Size("--i-max", last, need_at))
    return True


def _plan(catalog: Catalog, asked: _Range, machine: "Machine") -> "Plan":
    """The next round. One that cannot fit is refused."""
    from katzstore.store.plan import limits, rounds

    window = asked.window
    p = window.p
    summaries = catalog.summaries(p)
    rows = []
    for i, width in window.open_rows(summaries):
        row = catalog.row(p, i) if i in summaries else Row(p, i)
        rows.append(assess(window, row, width))

    def may_grow(last: int) -> bool:
        """A range that is being extended may be extended again. No plan depends on --memory."""
        refined_to = catalog.refined_to(p)
        if refined_to is None or refined_to >= window.i_max:
            return False
        need = limits.range_need(window, asked.max_weights, asked.solver, last)
        return limits.obstacle(replace(machine, budget=None), need) is None

    stored = catalog.array_specs(p)
    stored_bases = bases(catalog.arrays(p))
    plan = rounds.plan_round(
        window, stored, rows, asked.max_weights, may_grow, stored_bases, asked.solver
    )
    if asked.shard:
        plan = rounds.shard(plan, *asked.shard)
    limits.check_plan(machine, plan)
    return plan


def _report(
    catalog: Catalog,
    window: Window,
    solved: Sequence[ArraySpec] = (),
    stored_before: frozenset[int] = frozenset(),
    stopped_by: Budget | None = None,
) -> Refinement:
    p = window.p
    least = catalog.minimum(p, window.i_max)
    open_rows = open_by_row(catalog, window, catalog.summaries(p))
    weights = [k for batch in solved for k in batch.weights]
    return Refinement(
        p=p,
        i_max=window.i_max,
        conclusive=not open_rows,
        min_ratio=least.min_ratio,
        certified=least.certified,
        weights=len(digits_held(catalog.array_specs(p), 0)),
        weights_computed=len(weights),
        coefficients_computed=sum(len(batch.weights) * batch.length for batch in solved),
        weights_recomputed=len(weights) - len(set(weights) - stored_before),
        open_entries=sum(row.number for row in open_rows.values()),
        open_rows=tuple((i, row.first_j, row.last_j) for i, row in open_rows.items()),
        stopped_by=stopped_by if open_rows else None,
        plan=None,
    )


def estimate_of(computation: "Computation", plan: "Plan") -> Estimate:
    usage = computation.estimate(plan)
    solved = plan.array_specs
    return Estimate(
        weights=tuple(sorted(k for each in solved for k in each.weights)),
        precision=max((each.digits(each.last_row) for each in solved), default=None),
        solved_to=max((each.last_row for each in solved), default=None),
        rows=plan.rows,
        jobs=usage.jobs,
        seconds=usage.seconds,
        memory_bytes=usage.memory,
        disk_bytes=usage.disk,
    )


def _dry_run(view: View, asked: _Range, resources: "Resources") -> Refinement:
    from katzstore.store.run.array_cache import view_cache
    from katzstore.store.run.computation import Computation

    p = asked.window.p
    plan = _plan(view.catalog, asked, resources.machine)
    estimate = estimate_of(Computation(view_cache(view, p), resources), plan)
    return replace(_report(view.catalog, asked.window), plan=estimate)


def _rounds(writer: "Writer", asked: _Range, resources: "Resources") -> Refinement:
    """One round, or as many as it takes or the budgets allow."""
    from katzstore.store.run.array_cache import store_cache
    from katzstore.store.run.computation import Computation

    window = asked.window
    p = window.p
    computation = Computation(store_cache(writer, p), resources, writer.add_rows)
    stored_before = frozenset(digits_held(writer.array_specs(p), 0))
    report = partial(_report, writer, window, computation.solved, stored_before)

    while not resources.is_out_of_time():
        plan = _plan(writer, asked, resources.machine)
        computation.announce_repeats(plan)
        if not computation.carry_out(plan):
            break
        if asked.shard:
            return report()
        writer.extend_range(p, window.i_max)
        result = report("max_weights" if plan.capped else None)
        did_nothing = not (plan.solves or plan.groups)
        if result.conclusive or did_nothing or not asked.until_conclusive:
            return result
    return report("time_limit")


def _refine(store: Location, ranges: Sequence[_Range], resources: "Resources") -> list[Refinement]:
    """Every prime is checked before any is started, and one time limit is for them all."""
    from katzstore.store.check.unfinished import UNFINISHED

    with reading(store.path) as view:
        catalog = view.catalog
        unsettled = [asked for asked in ranges if _has_work(catalog, asked, resources)]
        if resources.dry_run:
            return [_dry_run(view, asked, resources) for asked in ranges]
        if resources.machine.budget is not None:
            for asked in unsettled:
                _plan(catalog, asked, resources.machine)
        if not unsettled and view.kind != "absent" and not writable(store.path):
            return [_report(catalog, asked.window) for asked in ranges]

    results = []
    with writing(store.path, "refine") as writer:
        # `status` lists all the ranges of an interrupted command, and not only the one under way.
        UNFINISHED.add(writer, [asked.window for asked in unsettled])
        for asked in ranges:
            if asked in unsettled:
                results.append(_rounds(writer, asked, resources))
            else:
                writer.extend_range(asked.window.p, asked.window.i_max)
                results.append(_report(writer, asked.window))
            UNFINISHED.drop_needless(writer, asked.window.p)
    return results


def _last_column(j_max: object, all_j: object) -> int | None:
    last = arguments.optional(j_max, "j_max", 1)
    if not arguments.flag(all_j, "all_j"):
        return last
    if last is not None:
        raise InputError(f"Give {spelt('j_max')} or {spelt('all_j')}, and not both.")
    # A row has no entry past j = i, so this reaches all of them.
    return arguments.MAX_ROW


@overload
def refine(store: Location, p: SupportsIndex, *more: Any, **options: Any) -> Refinement: ...
@overload
def refine(store: Location, p: Several, *more: Any, **options: Any) -> list[Refinement]: ...
@command
def refine(
    store: Location,
    p: Integers,
    i_max: SupportsIndex | None = None,
    *,
    periods: SupportsIndex | None = None,
    until_conclusive: bool = False,
    j_max: SupportsIndex | None = None,
    all_j: bool = False,
    max_weights: SupportsIndex | None = None,
    time_limit: Duration | None = None,
    memory: Size | None = None,
    jobs: SupportsIndex | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
    shard: tuple[SupportsIndex, SupportsIndex] | str | None = None,
    solver: str | None = None,
) -> Refinement | list[Refinement]:
    """Solve more weights, so that more of the valuations ν(b_ij) are exact.

    The window, 1 ≤ j ≤ ⌈i/(p+1)⌉ in each row i, holds the entries that can bear on the
    conjecture. A round solves the weights that are likely to settle it.

    Args:
        p: A prime p ≥ 5, or several. All are checked before any is started.
        i_max: The last row. Default: p(p+1), or the store's range if that is longer.
        periods: In place of `i_max`, so many times p(p+1) rows.
        until_conclusive: Do rounds until the window is settled, and not just one.
        j_max: Take j ≤ j_max as the window of each row.
        all_j: Take all j ≤ i as the window.
        max_weights: Add no weights past so many for a prime.
        time_limit: Start no new task after so many seconds, or after a time such as "10m" or
            "2h". It is for all the primes together.
        memory: The most memory of all processes together, in bytes or as in "800MB", "16GB"
            and "1.5GiB". Less makes it slower. Default: what the machine allows.
        jobs: The number of worker processes. Default: all cores.
        scheduler: The address of a Dask scheduler, to run the tasks on its cluster.
        dry_run: Only estimate the next round, as the result's `plan`, and write nothing.
        shard: (K, M) or "K/M", to solve only the K-th of M shards of the round's weights.
            Give each shard a store of its own, merge those, and refine again.
        solver: "columns", "radix" or "graded", to use that solver for every weight that it can
            take. The valuations are the same. Default: the quickest.

    Returns:
        A `Refinement`, or for several primes a list of them. A budget of weights or of time
        that runs out sets `stopped_by`, and raises nothing.

    Raises:
        InputError: An argument is wrong, or the work cannot fit the memory or the disk.
        LockedError: Another process is writing to the store.
        DamageError: A file of the store is not what its catalog says.
        ConflictError: A new valuation contradicts a stored one.
        ResourceError: The disk, the memory, a worker or the scheduler failed.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> result = store.refine(5, until_conclusive=True, time_limit="10m")
        >>> result.conclusive, result.min_ratio, result.certified
        (True, Fraction(2, 15), True)
        >>> [result.i_max for result in store.refine("5..12", periods=2, dry_run=True)]
        [60, 112, 264]
    """
    from katzstore.store.run.engine import resources_for

    primes = selections.primes(p)
    last_row = checked_last_row(i_max, periods)
    last_rows = {prime: last_row.of(prime) for prime in primes.listed()}
    last_column = _last_column(j_max, all_j)
    most_weights = arguments.optional(max_weights, "max_weights", 1)
    until_conclusive = arguments.flag(until_conclusive, "until_conclusive")
    own_shard = None if shard is None else quantities.shard(shard)
    if own_shard and until_conclusive:
        raise InputError(
            "A shard solves only some weights of one round. Leave out --until-conclusive until "
            "the shards are merged."
        )
    if solver is not None:
        arguments.choice(solver, "The solver", SOLVERS)

    with resources_for(
        store.path,
        jobs=jobs,
        memory=memory,
        time_limit=time_limit,
        scheduler=scheduler,
        dry_run=dry_run,
    ) as resources:
        ranges = []
        with reading(store.path) as view:
            for prime, last in last_rows.items():
                if last is None:
                    last = max(period(prime), view.catalog.i_max(prime))
                window = Window(prime, last, last_column)
                # The weight 0 is in every weight set, and is not counted.
                most = min(most_weights or window.default_max_weights(), arguments.MAX_WEIGHTS - 1)
                ranges.append(_Range(window, most, until_conclusive, own_shard, solver))
        results = _refine(store, ranges, resources)
    return selections.one_or_all(results, primes.single)


@command
def reproduce(store: Location, *, jobs: SupportsIndex | None = None) -> list[Reproduction]:
    """Compute the paper's table of least ratios, and compare it with the published one.

    Args:
        jobs: The number of worker processes. Default: all cores.

    Returns:
        A list with a `Reproduction` for each prime of the table.

    Raises:
        InputError: An argument is wrong.
        LockedError: Another process is writing to the store.
        DamageError: A file of the store is not what its catalog says.
        ResourceError: The disk, the memory or a worker failed.

    Example:
        >>> import katzstore
        >>> all(row.agrees for row in katzstore.Store().reproduce(jobs=1))
        True
    """
    from katzstore.store.run.engine import resources_for

    # Only the ranges are taken from the table before the comparison.
    windows = [Window(p, i_max) for p, (i_max, _, _) in PUBLISHED.items()]
    ranges = [_Range(each, each.default_max_weights(), until_conclusive=True) for each in windows]
    with resources_for(store.path, jobs=jobs) as resources:
        _refine(store, ranges, resources)
    results = []
    with reading(store.path) as view:
        for p, (i_max, ratio, i) in PUBLISHED.items():
            least = view.catalog.minimum(p, i_max)
            agrees = least.certified and least.min_ratio == ratio and least.i == i
            results.append(
                Reproduction(**asdict(least), published=ratio, published_i=i, agrees=agrees)
            )
    return Rows(results)
