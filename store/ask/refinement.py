"""`refine` and `reproduce`: rounds of planning and computing, until the window is settled."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import SupportsIndex

from katzstore import arguments
from katzstore.modular.conjecture import PUBLISHED
from katzstore.modular.splitting import row_of
from katzstore.store.ask import queries
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.inventory import Label, digits_held
from katzstore.store.disk.opening import reading, writable, writing
from katzstore.store.disk.records import Row
from katzstore.store.disk.writer import Writer
from katzstore.store.plan import costs, limits, scheduling
from katzstore.store.plan.machine import Machine, this_machine
from katzstore.store.plan.request import Options
from katzstore.store.plan.rounds import Plan, default_budget, plan_round, shard
from katzstore.store.plan.scheduling import TASK_SECONDS
from katzstore.store.plan.window import Window, assess
from katzstore.store.reports import Budget, Estimate, Refinement, Reproduction
from katzstore.store.run.workers import Workers, workers_for


@dataclass(frozen=True)
class _Job:
    """One prime's request, fixed against the store as it was at the start."""

    window: Window
    budget: int
    extends: bool
    #: Whether there is anything to compute.
    busy: bool
    machine: Machine
    shard: tuple[int, int] | None


def _job(catalog: Catalog, machine: Machine, p: int, options: Options) -> _Job:
    """A job that cannot fit is refused."""
    stored = catalog.i_max(p)
    i_max = max(p * (p + 1), stored) if options.i_max is None else options.i_max
    window = Window(p, i_max, options.j_max)
    budget = min(options.max_weights or default_budget(window), arguments.MAX_WEIGHTS - 1)
    summaries = catalog.summaries(p)
    if last := window.last_open(summaries):
        used = sum(record.size for record in catalog.arrays(p))
        limits.check_range(machine, window, last, budget, used)
    refined = catalog.refined_to(p)
    busy = bool(last or window.open_rows(summaries))
    return _Job(
        window, budget, refined is not None and refined < i_max, busy, machine, options.shard
    )


def _plan(catalog: Catalog, job: _Job) -> Plan:
    window, p = job.window, job.window.p
    summaries = catalog.summaries(p)
    rows = [
        assess(window, catalog.row(p, i) if i in summaries else Row(p, i), width)
        for i, width in window.open_rows(summaries)
    ]

    def may_grow(last: int) -> bool:
        return job.extends and not limits.range_obstacle(job.machine, window, last, job.budget)

    seconds = partial(costs.solve_seconds, catalog.arrays(p))
    plan = plan_round(window, catalog.labels(p), rows, job.budget, may_grow, seconds)
    if job.shard:
        plan = shard(plan, *job.shard)
    for label in plan.solves:
        limits.check_solve(job.machine, label)
    return plan


def _task_seconds(options: Options) -> float:
    """Work stops only between tasks, so they are short beside the time limit."""
    return TASK_SECONDS if options.time_limit is None else min(TASK_SECONDS, options.time_limit / 4)


def _report(
    catalog: Catalog,
    job: _Job,
    solved: Sequence[Label] = (),
    recomputed: int = 0,
    stopped_by: Budget | None = None,
) -> Refinement:
    window, p = job.window, job.window.p
    summaries = catalog.summaries(p)
    found = queries.min_ratio(catalog, p, window.i_max)
    rows = queries.open_by_row(catalog, window, summaries)
    return Refinement(
        p=p,
        i_max=window.i_max,
        conclusive=not rows,
        min_ratio=found.min_ratio,
        certified=found.certified,
        weights=len(digits_held(catalog.labels(p), 0)),
        weights_computed=sum(len(label.weights) for label in solved),
        coefficients_computed=sum(len(label.weights) * label.length for label in solved),
        weights_recomputed=recomputed,
        open_entries=sum(map(len, rows.values())),
        open_rows=tuple((i, js[0], js[-1]) for i, js in rows.items()),
        stopped_by=stopped_by if rows else None,
        plan=None,
    )


def _dry_run(catalog: Catalog, job: _Job, options: Options) -> Refinement:
    plan = _plan(catalog, job)
    records, workers = catalog.arrays(plan.p), Workers(options.jobs)
    work = scheduling.schedule(plan, records, job.machine, workers, _task_seconds(options))
    label = plan.solves[0] if plan.solves else None
    estimate = Estimate(
        weights=label.weights if label else (),
        precision=label.digits(label.last_row) if label else None,
        solved_to=row_of(plan.p, label.length - 1) if label else None,
        rows=sum(len(band.rows) for band in plan.bands),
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
) -> Refinement:
    from katzstore.store.run.engine import Engine
    from katzstore.store.run.shelf import store_shelf

    window, p = job.window, job.window.p
    engine = Engine(store_shelf(writer, p), workers, writer.add_rows)
    before = set(digits_held(engine.shelf.labels(p), 0))
    stopped_by: Budget | None = None
    while True:
        plan = _plan(writer, job)
        engine.announce_repeats(plan)
        if not engine.carry_out(plan, job.machine, deadline, _task_seconds(options)):
            stopped_by = "time_limit"
            break
        if job.shard:
            break
        writer.extend_range(p, window.i_max)
        if not (plan.solves or plan.bands) or not options.until_conclusive:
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
    path: Path, requests: Sequence[tuple[int, Options]], workers: Workers
) -> list[Refinement]:
    """The requests differ only in their ranges."""
    options, machine = requests[0][1], workers.machine(this_machine(path))
    deadline = None if options.time_limit is None else time.monotonic() + options.time_limit
    with reading(path) as view:
        jobs = [_job(view.catalog, machine, p, asked) for p, asked in requests]
        busy = [job for job in jobs if job.busy]
        if options.dry_run:
            return [_dry_run(view.catalog, job, options) for job in jobs]
        if view.kind != "absent" and not writable(path) and not busy:
            return [_report(view.catalog, job) for job in jobs]
    results = []
    with writing(path, "refine") as writer:
        for job in jobs:
            if not job.busy:
                writer.extend_range(job.window.p, job.window.i_max)
                results.append(_report(writer, job))
            elif job is not busy[0] and deadline is not None and time.monotonic() >= deadline:
                results.append(_report(writer, job, stopped_by="time_limit"))
            else:
                results.append(_rounds(writer, job, workers, options, deadline))
    return results


def refine(path: Path, primes: Iterable[SupportsIndex], options: Options) -> list[Refinement]:
    """Every prime is checked before any is started, and they share the time limit."""
    distinct = dict.fromkeys(arguments.prime(p) for p in primes)
    scheduler = None if options.dry_run else options.scheduler
    with explaining(path), workers_for(options.jobs, scheduler) as workers:
        return _refine(path, [(p, options) for p in distinct], workers)


def reproduce(path: Path, jobs: int | None) -> list[Reproduction]:
    options = Options(until_conclusive=True, jobs=jobs)
    with explaining(path):
        _refine(
            path,
            [(p, replace(options, i_max=row[0])) for p, row in PUBLISHED.items()],
            Workers(jobs),
        )
    results = []
    with reading(path) as view:
        for p, (i_max, ratio, i) in PUBLISHED.items():
            found = queries.min_ratio(view.catalog, p, i_max)
            agrees = found.certified and (found.min_ratio, found.i) == (ratio, i)
            results.append(
                Reproduction(**asdict(found), published=ratio, published_i=i, agrees=agrees)
            )
    return results
