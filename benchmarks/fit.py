"""Measure again the rates behind the estimates of time, and print them as they stand in the source.

An estimate is linear in the entries of its module's `SECONDS`. So each job's amounts of work can be
read off by setting one rate to 1 and the others to 0. The rates are then fitted to the times that
the jobs take on one core, by least squares of the relative errors. It takes about five minutes.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from katzstore.arithmetic.integers import round_up
from katzstore.arithmetic.sizes import size_text
from katzstore.modular.splitting import block_shape, length, part_of
from katzstore.solvers import by_columns, by_grading, by_radix, costs
from katzstore.solvers.graded import costs as graded_costs
from katzstore.solvers.interface import BasisSpec, Solver
from katzstore.store import Store
from katzstore.store.disk.arrays import encode
from katzstore.store.disk.opening import reading, writing
from katzstore.store.plan import fitted
from katzstore.store.plan.bands import RowGroup
from katzstore.store.plan.bundles import Bundler
from katzstore.store.plan.costs import commit_seconds, writing_seconds
from katzstore.store.run.array_cache import ArrayCache, as_source, view_cache
from katzstore.store.run.child import give_back_memory
from katzstore.store.run.workers import Workers
from katzstore.store.run.works import Interpolating, TaskContext
from katzstore.valuations.nodes import digits_for

# A rate that the jobs say little about stays near its old value, by a pull of this strength.
PULL = 0.05


@dataclass(frozen=True)
class Job:
    name: str
    estimate: Callable[[], float]
    seconds: float


def timed(name: str, estimate: Callable[[], float], work: Callable[[], object]) -> Job:
    started = time.process_time()
    work()
    return Job(name, estimate, time.process_time() - started)


def solver_jobs(solver: Solver, spec: BasisSpec, precision: int, steps: range) -> Iterator[Job]:
    """Each recipe of a basis, and then one batch of weights."""
    name = f"{solver.NAME}, p = {spec.p}, N = {spec.length}, b = {spec.baby_steps}"
    basis = {}

    def build(number: int) -> None:
        for kind, rows in solver.build(spec, solver.recipes(spec)[number].pieces, basis).items():
            basis[kind] = np.concatenate([basis[kind], rows]) if kind in basis else rows

    def build_seconds(number: int) -> float:
        return solver.recipes(spec)[number].cost.seconds

    def solve() -> None:
        weights = [(spec.p - 1) * s for s in steps]
        for _ in solver.solve(spec, basis, precision, spec.length, weights):
            pass

    def solve_seconds() -> float:
        graded_costs.of_solving.cache_clear()
        return solver.cost(spec, precision, spec.length, len(steps)).seconds

    for number, recipe in enumerate(solver.recipes(spec)):
        kind = recipe.pieces[0].kind
        yield timed(f"{name}: {kind}", partial(build_seconds, number), partial(build, number))
    yield timed(f"{name}: {len(steps)} weights", solve_seconds, solve)


def absolute_jobs() -> Iterator[Job]:
    for p, rows in [(5, 600), (5, 1800), (7, 900), (13, 728), (23, 552), (37, 500), (61, 400)]:
        weights = rows // (p + 1) + 2
        digits = digits_for(p, weights + 7)
        for solver in (by_columns, by_radix):
            spec = solver.basis(p, digits, length(p, rows), weights)
            yield from solver_jobs(solver, spec, digits, range(1, weights + 1))


def graded_jobs() -> Iterator[Job]:
    # (p, periods, precision, blocks of baby steps or None for the best)
    for p, periods, precision, blocks in [
        (7, 8, 16, None),
        (13, 4, 10, None),
        (23, 1, 4, None),
        (31, 4, 8, None),
        (37, 1, 4, None),
        (59, 1, 4, None),
        (61, 1, 4, 3),
        (79, 1, 4, None),
        (97, 1, 4, None),
        (101, 1, 4, 2),
    ]:
        weights = periods * p + 2
        spec = by_grading.basis(p, precision, length(p, periods * p * (p + 1)), weights)
        if blocks is not None:
            spec = replace(spec, baby_steps=blocks * block_shape(p)[1])
        yield from solver_jobs(by_grading, spec, precision, range(1, weights + 1))


def peak_of(work: Callable[[], object]) -> int:
    """The most resident memory that some work adds to this process. It needs Linux."""

    def status(field: str) -> int:
        lines = Path("/proc/self/status").read_text().splitlines()
        return next(int(line.split()[1]) << 10 for line in lines if line.startswith(field))

    give_back_memory()
    Path("/proc/self/clear_refs").write_text("5")  # This resets the peak.
    before = status("VmRSS")
    work()
    return status("VmHWM") - before


def bundle_jobs(cache: ArrayCache, p: int, band: RowGroup, folder: Path) -> Iterator[Job]:
    """Interpolating one band, and then recording its rows in an empty store."""
    name = f"p = {p}, rows {band.first_row}..{band.last_row}"
    bundler = Bundler(p, [as_source(array) for array in cache.coefficients(p)], remote=False)
    reads = bundler.reads_of(band)
    bundle = bundler.alone(band, reads)
    task = Interpolating(TaskContext(cache, Workers(1), print), p, (band,)).task()
    results = []
    peaks = []

    def interpolate() -> None:
        peaks.append(peak_of(lambda: results.extend(task())))

    job = timed(name, lambda: bundler.cost(bundler.alone(band, reads)).seconds, interpolate)
    memory = size_text(bundler.cost(bundle).memory - costs.PROCESS_BYTES)
    yield replace(job, name=f"{name} ({size_text(peaks[0])}, estimated {memory})")
    with writing(folder / name, "fit") as writer:
        writer.extend_range(p, 1)  # The first commit imports a library.
        estimate = partial(commit_seconds, bundle.rows, bundle.entries)
        yield timed(f"{name}: recording", estimate, partial(writer.add_rows, *results))


def store_jobs() -> Iterator[Job]:
    # (p, the last row, the lengths of some bands), which reach both kinds of arithmetic
    for p, i_max, band_lengths in [
        (5, 2400, (3, 600)),
        (5, 600, (150,)),
        (13, 2996, (14,)),
        (31, 2496, (32,)),
        (113, 12882, (10, 114)),
        (61, 3 * 3782, (62,)),
    ]:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            Store(folder / "store").refine(p, i_max, until_conclusive=True, jobs=1)
            with reading(folder / "store") as view:
                cache = view_cache(view, p)
                halfway = round_up(i_max // 2, p + 1)
                for last, count in product((halfway, i_max), band_lengths):
                    used = view.catalog.weight_set(view.catalog.row(p, last).runs[0].weight_set)
                    rows = tuple((i, part_of(p, i)) for i in range(last - count + 1, last + 1))
                    yield from bundle_jobs(
                        cache, p, RowGroup(rows, used.weights, used.precision), folder
                    )
                array = cache.coefficients(p)[0]
                values = array.read()
            write = partial(encode, array.record.array_spec, values, folder)
            yield timed(f"p = {p}: writing", partial(writing_seconds, values.size), write)


def amounts(job: Job, rates: dict[str, float]) -> list[float]:
    """The job's estimated seconds in each kind of work."""
    kept = dict(rates)
    found = []
    for kind in kept:
        rates.update(dict.fromkeys(kept, 0.0))
        without = job.estimate()
        rates[kind] = kept[kind]
        found.append(job.estimate() - without)
    rates.update(kept)
    return found


def fit(jobs: list[Job], rates: dict[str, float]) -> None:
    """Gauss–Newton on the logarithms, which keeps every rate positive."""
    estimates = np.array([amounts(job, rates) for job in jobs])
    measured = np.array([job.seconds for job in jobs])
    # A job of a few milliseconds is mostly noise.
    trust = np.minimum(1, np.sqrt(measured))
    logs = np.zeros(len(rates))
    for _ in range(100):
        scaled = estimates * np.exp(logs)
        estimated = scaled.sum(axis=1)
        slopes = np.vstack([scaled * (trust / estimated)[:, None], PULL * np.eye(len(rates))])
        errors = np.concatenate([trust * np.log(measured / estimated), -PULL * logs])
        logs += np.linalg.lstsq(slopes, errors)[0] / 4
    for kind, factor in zip(rates, np.exp(logs), strict=True):
        rates[kind] *= factor


def main() -> None:
    tables = {
        "absolute": (absolute_jobs, costs),
        "graded": (graded_jobs, graded_costs),
        "store": (store_jobs, fitted),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(tables)}; all by default")
    for name in parser.parse_args().tables or tables:
        make_jobs, module = tables[name]
        jobs = list(make_jobs())
        fit(jobs, module.SECONDS)
        for job in jobs:
            print(f"{job.name}: {job.seconds:.3f} s, estimated {job.estimate():.3f} s")
        print(f"# {module.__name__}\nSECONDS = {{")
        for kind, rate in module.SECONDS.items():
            print(f'    "{kind}": {rate:.2g},')
        print("}")


if __name__ == "__main__":
    main()
