"""`refine` and `reproduce`: rounds of planning and computing, until the window is settled."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Literal, SupportsIndex

from katzstore import arguments
from katzstore.conjecture import PUBLISHED
from katzstore.errors import InputError
from katzstore.minimum import Minimum
from katzstore.splitting import row_of
from katzstore.store import limits, queries, scheduling
from katzstore.store.catalog import Catalog
from katzstore.store.costs import Machine, this_machine
from katzstore.store.inventory import Label, digits_held
from katzstore.store.opening import explaining, reading, writable, writing
from katzstore.store.planning import Plan, default_budget, plan_round
from katzstore.store.progress import Listener
from katzstore.store.scheduling import TASK_SECONDS, Schedule
from katzstore.store.window import Window, assess, open_entries
from katzstore.store.workers import Workers, workers_for
from katzstore.store.writer import Writer

Budget = Literal["max_weights", "time_limit"]


@dataclass(frozen=True)
class Estimate:
    """The next round of a refinement, with its rough cost."""

    weights: tuple[int, ...]
    precision: int | None
    solved_to: int | None
    rows: int
    jobs: int
    seconds: int
    memory_bytes: int
    disk_bytes: int


@dataclass(frozen=True)
class Refinement:
    """Where one prime stands after `refine`. The `_computed` counts are of this call alone."""

    p: int
    i_max: int
    conclusive: bool
    min_ratio: Fraction | None
    certified: bool
    #: The nonzero weights that the store holds.
    weights: int
    weights_computed: int
    coefficients_computed: int
    #: How many of the weights computed were stored before, but too short or with too few digits.
    weights_recomputed: int
    #: The entries of the window that are inconclusive or not computed: their number, and
    #: (i, first j, last j) for each row that has some.
    open_entries: int
    open_rows: tuple[tuple[int, int, int], ...]
    #: The budget that ran out, if one did.
    stopped_by: Budget | None
    #: Only in a dry run.
    plan: Estimate | None


@dataclass(frozen=True)
class Options:
    """What `refine` is asked, apart from the primes. `checked` makes one from a caller's values."""

    i_max: int | None = None
    until_conclusive: bool = False
    j_max: int | None = None
    max_weights: int | None = None
    time_limit: float | None = None
    jobs: int | None = None
    scheduler: str | None = None
    dry_run: bool = False


def checked(
    *,
    i_max: SupportsIndex | None,
    until_conclusive: bool,
    j_max: SupportsIndex | None,
    all_j: bool,
    max_weights: SupportsIndex | None,
    time_limit: float | None,
    jobs: SupportsIndex | None,
    scheduler: str | None,
    dry_run: bool,
) -> Options:
    if all_j and j_max is not None:
        raise InputError("Give --j-max or --all-j, and not both.")
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"The time limit must be at least 0, not {time_limit}.")
    return Options(
        arguments.optional(i_max, "i_max", 0, arguments.MAX_ROW),
        until_conclusive,
        arguments.MAX_ROW if all_j else arguments.optional(j_max, "j_max", 1),
        arguments.optional(max_weights, "max_weights", 1),
        None if time_limit is None else float(time_limit),
        arguments.jobs(jobs),
        scheduler,
        dry_run,
    )


@dataclass(frozen=True)
class _Job:
    """One prime's request, fixed against the store as it was at the start."""

    window: Window
    budget: int
    extends: bool
    machine: Machine


def _labels(catalog: Catalog, p: int) -> list[Label]:
    return [record.label for record in catalog.arrays(p) if not record.is_basis]


def _job(catalog: Catalog, machine: Machine, p: int, options: Options) -> tuple[_Job, bool]:
    """The job, and whether it has anything to compute. One that cannot fit is refused."""
    stored = catalog.i_max(p)
    i_max = max(p * (p + 1), stored) if options.i_max is None else options.i_max
    window = Window(p, i_max, options.j_max)
    budget = min(options.max_weights or default_budget(window), arguments.MAX_WEIGHTS - 1)
    summaries = catalog.summaries(p)
    if last := window.last_open(summaries):
        used = sum(record.size for record in catalog.arrays(p))
        limits.check_range(machine, window, last, budget, used)
    refined = catalog.refined_to(p)
    job = _Job(window, budget, refined is not None and refined < i_max, machine)
    return job, bool(last or window.open_rows(summaries))


def _plan(catalog: Catalog, job: _Job) -> Plan:
    window, p = job.window, job.window.p
    rows = [
        assess(window, catalog.row(p, i), width)
        for i, width in window.open_rows(catalog.summaries(p))
    ]

    def may_grow(last: int) -> bool:
        return job.extends and not limits.range_obstacle(job.machine, window, last, job.budget)

    plan = plan_round(window, _labels(catalog, p), rows, job.budget, may_grow)
    for label in plan.solves:
        limits.check_solve(job.machine, label)
    return plan


def _schedule(
    catalog: Catalog, job: _Job, plan: Plan, workers: Workers, options: Options
) -> Schedule:
    # Work stops only between tasks, so they are short beside the time limit.
    seconds = (
        TASK_SECONDS if options.time_limit is None else min(TASK_SECONDS, options.time_limit / 4)
    )
    return scheduling.schedule(plan, catalog.arrays(plan.p), job.machine, workers, seconds)


def _report(
    catalog: Catalog,
    job: _Job,
    solved: Sequence[Label] = (),
    recomputed: int = 0,
    stopped_by: Budget | None = None,
) -> Refinement:
    window, p = job.window, job.window.p
    summaries = catalog.summaries(p)
    found = queries.checked_minimum(catalog, p, window.i_max, summaries)
    count, rows = 0, []
    for i, width in window.open_rows(summaries):
        js = open_entries(catalog.row(p, i), width) if i in summaries else range(1, width + 1)
        count += len(js)
        rows.append((i, js[0], js[-1]))
    return Refinement(
        p=p,
        i_max=window.i_max,
        conclusive=not rows,
        min_ratio=found.min_ratio,
        certified=found.certified,
        weights=len(digits_held(_labels(catalog, p), 0)),
        weights_computed=sum(len(label.weights) for label in solved),
        coefficients_computed=sum(len(label.weights) * label.length for label in solved),
        weights_recomputed=recomputed,
        open_entries=count,
        open_rows=tuple(rows),
        stopped_by=stopped_by if rows else None,
        plan=None,
    )


def _dry_run(catalog: Catalog, job: _Job, options: Options) -> Refinement:
    plan = _plan(catalog, job)
    work = _schedule(catalog, job, plan, Workers(options.jobs), options)
    label = plan.solves[0] if plan.solves else None
    estimate = Estimate(
        weights=label.weights if label else (),
        precision=label.precision if label else None,
        solved_to=row_of(plan.p, label.length - 1) if label else None,
        rows=sum(len(block.rows) for block in plan.blocks),
        jobs=work.jobs,
        seconds=round(work.seconds) + bool(work.waves),
        memory_bytes=work.memory,
        disk_bytes=sum(step.disk for step in work.steps),
    )
    return replace(_report(catalog, job), plan=estimate)


def _rounds(
    writer: Writer,
    job: _Job,
    workers: Workers,
    options: Options,
    deadline: float | None,
    listen: Listener,
) -> Refinement:
    from katzstore.store.engine import Engine
    from katzstore.store.shelf import store_shelf

    window, p = job.window, job.window.p
    engine = Engine(store_shelf(writer, p, listen), workers, listen, writer.add_rows)
    before = set(digits_held(engine.shelf.labels(p), 0))
    stopped_by: Budget | None = None
    while True:
        plan = _plan(writer, job)
        engine.announce_repeats(plan)
        if not engine.run(_schedule(writer, job, plan, workers, options), deadline):
            stopped_by = "time_limit"
            break
        writer.extend_range(p, window.i_max)
        if not (plan.solves or plan.blocks) or not options.until_conclusive:
            stopped_by = "max_weights" if plan.capped else None
            break
        if not window.open_rows(writer.summaries(p)):
            break
        if deadline is not None and time.monotonic() >= deadline:
            stopped_by = "time_limit"
            break
    solved = [k for label in engine.solved for k in label.weights]
    return _report(writer, job, engine.solved, len(solved) - len(set(solved) - before), stopped_by)


def _refine(
    path: Path, requests: Sequence[tuple[int, Options]], listen: Listener
) -> list[Refinement]:
    """The requests differ only in their ranges."""
    options, machine = requests[0][1], this_machine(path)
    deadline = None if options.time_limit is None else time.monotonic() + options.time_limit
    with reading(path) as view:
        jobs = [_job(view.catalog, machine, p, asked) for p, asked in requests]
        if options.dry_run:
            return [_dry_run(view.catalog, job, options) for job, _ in jobs]
        if view.kind != "absent" and not writable(path) and not any(busy for _, busy in jobs):
            return [_report(view.catalog, job) for job, _ in jobs]
    results: list[Refinement] = []
    with workers_for(options.jobs, options.scheduler) as workers, writing(path, "refine") as writer:
        started = False
        for job, busy in jobs:
            if not busy:
                writer.extend_range(job.window.p, job.window.i_max)
                results.append(_report(writer, job))
            elif started and deadline is not None and time.monotonic() >= deadline:
                results.append(_report(writer, job, stopped_by="time_limit"))
            else:
                results.append(_rounds(writer, job, workers, options, deadline, listen))
                started = True
    return results


def refine(
    path: Path, primes: Iterable[SupportsIndex], options: Options, listen: Listener
) -> list[Refinement]:
    """Every prime is checked before any is started, and they share the time limit."""
    distinct = dict.fromkeys(arguments.prime(p) for p in primes)
    with explaining(path):
        return _refine(path, [(p, options) for p in distinct], listen)


@dataclass(frozen=True)
class Reproduction(Minimum):
    """A computed minimum beside the published one."""

    published: Fraction
    published_i: int
    agrees: bool


def reproduce(path: Path, jobs: int | None, listen: Listener) -> list[Reproduction]:
    options = Options(until_conclusive=True, jobs=jobs)
    with explaining(path):
        _refine(path, [(p, replace(options, i_max=row[0])) for p, row in PUBLISHED.items()], listen)
    results = []
    with reading(path) as view:
        for p, (i_max, ratio, i) in PUBLISHED.items():
            found = queries.min_ratio(view.catalog, p, i_max)
            agrees = found.certified and (found.min_ratio, found.i) == (ratio, i)
            results.append(
                Reproduction(**asdict(found), published=ratio, published_i=i, agrees=agrees)
            )
    return results
