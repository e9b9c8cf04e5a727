"""`compute`: Algorithm 2 on chosen weights, recorded in the store."""

from pathlib import Path

from katzstore.modular.splitting import length
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.inventory import COEFFICIENTS, Label
from katzstore.store.disk.opening import reading, writing
from katzstore.store.disk.records import WeightSet
from katzstore.store.plan import limits
from katzstore.store.plan.machine import this_machine
from katzstore.store.plan.rounds import Band, plan_bands
from katzstore.store.run.engine import Engine
from katzstore.store.run.shelf import store_shelf
from katzstore.store.run.workers import Workers
from katzstore.valuations import interpolation
from katzstore.valuations.entries import Interpolation, classify, gamma_at


def _recorded(catalog: Catalog, p: int, band: Band) -> WeightSet | None:
    """The weight set, if the band's row is done with it."""
    ((r, width),) = band.rows
    for run in catalog.row(p, r).runs:
        used = catalog.weight_set(run.weight_set)
        if (used.weights, used.precision) == (
            band.weights,
            band.precision,
        ) and run.j_max >= width:
            return used
    return None


def _answer(catalog: Catalog, used: WeightSet, r: int, solved: list[int]) -> Interpolation:
    """What this weight set shows, though others may have shown more. `solved` has lengths."""
    valuations = [None, *catalog.row(used.p, r).valuations]
    entries = tuple(
        classify(
            used.p, r, j, valuations[j] if j < len(valuations) else None, gamma_at(used.gamma, j)
        )
        for j in range(r + 1)
    )
    return Interpolation(
        used.p, r, used.weights, used.precision, used.gamma, entries, len(solved), sum(solved)
    )


def compute(
    path: Path,
    p: int,
    r: int,
    weights: tuple[int, ...],
    precision: int | None,
    jobs: int | None,
) -> Interpolation:
    machine = this_machine(path)
    if precision is None:
        # Finding the precision takes time with many weights, and it is at least their number.
        limits.check_solve(machine, Label(p, COEFFICIENTS, len(weights), length(p, r), weights))
        precision = interpolation.full_precision(p, weights)
    band = Band(((r, r),), weights, precision)
    with reading(path) as view:
        if used := _recorded(view.catalog, p, band):
            return _answer(view.catalog, used, r, [])
        for label in plan_bands(p, view.catalog.labels(p), [band]).solves:
            limits.check_solve(machine, label)
    with writing(path, "compute") as writer:
        engine = Engine(store_shelf(writer, p), Workers(jobs), writer.add_rows)
        plan = plan_bands(p, engine.shelf.labels(p), [band])
        engine.announce_repeats(plan)
        engine.carry_out(plan, machine)
        used = _recorded(writer, p, band)
        assert used is not None
        return _answer(
            writer, used, r, [label.length for label in engine.solved for _ in label.weights]
        )
