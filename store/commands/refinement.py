"""`refine`: rounds of planning and computing, until the window is settled."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from katzstore import arguments
from katzstore.modular.splitting import length, row_of
from katzstore.requests.last_row import period
from katzstore.requests.refining import RefineRequest
from katzstore.requests.running import Running
from katzstore.solvers.interface import BasisSpec
from katzstore.store.check.unfinished import Asked, forget_finished, remember
from katzstore.store.commands import queries
from katzstore.store.disk import inventory
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.inventory import ArraySpec, digits_held
from katzstore.store.disk.opening import View, reading, writable, writing
from katzstore.store.disk.records import Row
from katzstore.store.disk.writer import Writer
from katzstore.store.plan import limits
from katzstore.store.plan.machine import Machine, this_machine
from katzstore.store.plan.rounds import Plan, default_budget, plan_round, shard
from katzstore.store.plan.steps import command_seconds
from katzstore.store.plan.window import Window, assess
from katzstore.store.reports import Budget, Estimate, Refinement
from katzstore.store.run.engine import TimeLimit
from katzstore.store.run.workers import Workers, workers_for
from katzstore.valuations.minimum import Summary

# Work on so many digits of coordinates takes seconds. So it pays to start the workers at once, and
# have them load their libraries while it is being planned.
_LONG_WORK_DIGITS = 2_000_000


@dataclass(frozen=True)
class _Means:
    """What all the primes of one request have to work with."""

    workers: Workers
    machine: Machine
    limit: TimeLimit
    dry_run: bool


@dataclass(frozen=True)
class _Job:
    """One prime's request, fixed against the store as it was at the start."""

    window: Window
    max_weights: int
    #: Whether it lengthens a range that was refined before.
    extends: bool
    #: Whether there is anything to compute.
    busy: bool
    until_conclusive: bool
    shard: tuple[int, int] | None


@dataclass(frozen=True)
class _Outcome:
    """What one call did for a prime."""

    solved: list[ArraySpec] = field(default_factory=list)
    #: How many of the weights were stored already, or were solved twice.
    recomputed: int = 0
    stopped_by: Budget | None = None


def _job(catalog: Catalog, request: RefineRequest, p: int, means: _Means) -> _Job:
    """A job that cannot fit is refused."""
    i_max = request.last_rows[p]
    if i_max is None:
        i_max = max(period(p), catalog.i_max(p))
    window = Window(p, i_max, request.j_max)
    # The weight 0 is in every weight set, and is not counted.
    max_weights = min(request.max_weights or default_budget(window), arguments.MAX_WEIGHTS - 1)

    summaries = catalog.summaries(p)
    last_open = window.last_open(summaries)
    if last_open:
        is_long = length(p, last_open) * window.guess(last_open) > _LONG_WORK_DIGITS
        if is_long and not means.dry_run:
            means.workers.start_early(means.machine)
        disk_used = sum(record.size for record in catalog.arrays(p))
        limits.check_range(means.machine, window, last_open, max_weights, disk_used)
    refined_to = catalog.refined_to(p)
    return _Job(
        window=window,
        max_weights=max_weights,
        extends=refined_to is not None and refined_to < i_max,
        busy=bool(last_open or window.open_rows(summaries)),
        until_conclusive=request.until_conclusive,
        shard=request.shard,
    )


def _plan(
    catalog: Catalog,
    job: _Job,
    machine: Machine,
    summaries: Mapping[int, Summary],
    bases: Sequence[BasisSpec],
) -> Plan:
    """The next round."""
    window = job.window
    p = window.p
    rows = []
    for i, width in window.open_rows(summaries):
        row = catalog.row(p, i) if i in summaries else Row(p, i)
        rows.append(assess(window, row, width))

    def may_grow(last: int) -> bool:
        return job.extends and not limits.range_obstacle(machine, window, last, job.max_weights)

    plan = plan_round(window, catalog.array_specs(p), rows, job.max_weights, may_grow, bases)
    if job.shard:
        plan = shard(plan, *job.shard)
    limits.check_plan(machine, plan)
    return plan


def _check_first_rounds(catalog: Catalog, jobs: list[_Job], machine: Machine) -> None:
    """Only a plan shows whether the user's budget of memory will do. So each is made in advance."""
    for job in jobs:
        if job.busy:
            p = job.window.p
            _plan(catalog, job, machine, catalog.summaries(p), inventory.bases(catalog.arrays(p)))


def _report(catalog: Catalog, window: Window, outcome: _Outcome) -> Refinement:
    p = window.p
    least = queries.min_ratio(catalog, p, window.i_max)
    open_rows = queries.open_by_row(catalog, window, catalog.summaries(p))
    return Refinement(
        p=p,
        i_max=window.i_max,
        conclusive=not open_rows,
        min_ratio=least.min_ratio,
        certified=least.certified,
        weights=len(digits_held(catalog.array_specs(p), 0)),
        weights_computed=sum(len(array_spec.weights) for array_spec in outcome.solved),
        coefficients_computed=sum(
            len(array_spec.weights) * array_spec.length for array_spec in outcome.solved
        ),
        weights_recomputed=outcome.recomputed,
        open_entries=sum(row.number for row in open_rows.values()),
        open_rows=tuple((i, row.first_j, row.last_j) for i, row in open_rows.items()),
        stopped_by=outcome.stopped_by if open_rows else None,
        plan=None,
    )


def _dry_run(view: View, job: _Job, means: _Means) -> Refinement:
    from katzstore.store.run.array_cache import view_cache
    from katzstore.store.run.computation import Computation

    catalog = view.catalog
    p = job.window.p
    cache = view_cache(view, p)
    plan = _plan(catalog, job, means.machine, catalog.summaries(p), cache.complete_bases())
    schedule = Computation(cache, means.workers).schedule(plan, means.machine, means.limit)
    solves = plan.solves
    estimate = Estimate(
        weights=tuple(sorted(k for array_spec in solves for k in array_spec.weights)),
        precision=max(
            (array_spec.digits(array_spec.last_row) for array_spec in solves), default=None
        ),
        solved_to=max((row_of(p, array_spec.length - 1) for array_spec in solves), default=None),
        rows=plan.rows,
        jobs=schedule.jobs,
        seconds=math.ceil(command_seconds(schedule)),
        memory_bytes=schedule.memory,
        disk_bytes=schedule.disk,
    )
    return replace(_report(catalog, job.window, _Outcome()), plan=estimate)


def _rounds(writer: Writer, job: _Job, means: _Means) -> _Outcome:
    """One round, or as many as it takes or the budgets allow."""
    from katzstore.store.run.array_cache import store_cache
    from katzstore.store.run.computation import Computation

    window = job.window
    p = window.p
    computation = Computation(store_cache(writer, p), means.workers, writer.add_rows)
    stored_before = set(digits_held(computation.cache.array_specs(p), 0))

    def outcome(stopped_by: Budget | None) -> _Outcome:
        weights = [k for array_spec in computation.solved for k in array_spec.weights]
        new_weights = set(weights) - stored_before
        return _Outcome(computation.solved, len(weights) - len(new_weights), stopped_by)

    summaries = writer.summaries(p)
    while True:
        plan = _plan(writer, job, means.machine, summaries, computation.cache.complete_bases())
        computation.announce_repeats(plan)
        if not computation.carry_out(plan, means.machine, means.limit):
            return outcome("time_limit")
        if job.shard:
            return outcome(None)
        writer.extend_range(p, window.i_max)

        did_nothing = not (plan.solves or plan.bands)
        if did_nothing or not job.until_conclusive:
            return outcome("max_weights" if plan.capped else None)
        summaries = writer.summaries(p)
        if not window.open_rows(summaries):
            return outcome(None)
        if means.limit.has_passed():
            return outcome("time_limit")


def _carry_out(writer: Writer, jobs: list[_Job], means: _Means) -> list[Refinement]:
    """The first job with work is begun however short the time limit, so that a rerun gets on."""
    # An interrupted command leaves all of its ranges to `status`, and not only the one under way.
    for job in jobs:
        if job.busy:
            remember(writer, Asked(job.window.p, job.window.i_max, job.window.j_max))
    results = []
    begun = False
    for job in jobs:
        if not job.busy:
            writer.extend_range(job.window.p, job.window.i_max)
            outcome = _Outcome()
        elif begun and means.limit.has_passed():
            outcome = _Outcome(stopped_by="time_limit")
        else:
            outcome = _rounds(writer, job, means)
            begun = True
        forget_finished(writer, job.window.p)
        results.append(_report(writer, job.window, outcome))
    return results


def refine(path: Path, request: RefineRequest, running: Running) -> list[Refinement]:
    """Every prime is checked before any is started, and one time limit is for them all."""
    scheduler = None if running.dry_run else running.scheduler
    with workers_for(running.jobs, scheduler) as workers:
        means = _Means(
            workers=workers,
            machine=workers.machine(this_machine(path, running.memory)),
            limit=TimeLimit(running.time_limit),
            dry_run=running.dry_run,
        )
        with reading(path) as view:
            jobs = [_job(view.catalog, request, p, means) for p in request.last_rows]
            if running.dry_run:
                return [_dry_run(view, job, means) for job in jobs]
            if running.memory is not None:
                _check_first_rounds(view.catalog, jobs, means.machine)
            read_only = view.kind != "absent" and not writable(path)
            if read_only and not any(job.busy for job in jobs):
                return [_report(view.catalog, job.window, _Outcome()) for job in jobs]
        with writing(path, "refine") as writer:
            return _carry_out(writer, jobs, means)
