"""`expand` and `query --weight`: Algorithm 1 through a stored basis or stored coefficients."""

from bisect import bisect_left
from dataclasses import replace
from functools import partial
from pathlib import Path

from katzstore.algorithms import finished
from katzstore.arithmetic.limbs import from_cells
from katzstore.arithmetic.padic import valuation
from katzstore.errors import InputError
from katzstore.modular.conjecture import conjectured_rate
from katzstore.modular.splitting import length, row_of
from katzstore.progress import notice
from katzstore.reading.coefficients import Coefficients, residues
from katzstore.solvers import dispatch
from katzstore.solvers.recombination import check_q_expansions
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.inventory import COEFFICIENTS, Label, digits_held, stored_basis
from katzstore.store.disk.opening import reading
from katzstore.store.plan import limits, scheduling
from katzstore.store.plan.machine import this_machine
from katzstore.store.plan.rounds import Plan
from katzstore.store.plan.scheduling import Schedule
from katzstore.store.reports import WeightReport
from katzstore.store.run import tasks
from katzstore.store.run.engine import Engine
from katzstore.store.run.shelf import any_shelf
from katzstore.store.run.workers import Workers
from katzstore.valuations.terms import Expansion, expansion


def _coordinates(array: Stored, k: int, columns: range) -> list[int]:
    label = array.record.label
    return from_cells(label.p, array.read(columns)[label.weights.index(k)])


def _of_weight(path: Path, label: Label) -> list[int]:
    """A graded array has the digits from some row on, so only the rows before that are solved."""
    p, precision, (k,) = label.p, label.precision, label.weights
    if k == 0:
        return [1] + [0] * (label.length - 1)
    with any_shelf(path, p, "expand") as shelf:

        def held(count: int, first: int) -> bool:
            return digits_held(shelf.labels(p), count, first).get(k, 0) >= precision

        first = bisect_left(range(label.last_row + 1), True, key=partial(held, label.length))
        early = length(p, first - 1)
        if early and not held(early, 0):
            engine = Engine(shelf, Workers(1), lambda sets, rows: None)
            engine.carry_out(Plan(p, (replace(label, length=early),)), this_machine(path))
        found = []
        for columns, row in ((range(early), 0), (range(early, label.length), first)):
            if columns:
                array = shelf.sources(p, [k], precision, columns.stop, row)[k]
                found += _coordinates(array, k, columns)
    modulus = p**precision
    return [x % modulus for x in found]


def _of_series(path: Path, label: Label, values: list[int]) -> list[int]:
    p, precision = label.p, label.precision
    with any_shelf(path, p, "expand") as shelf:
        wanted = dispatch.series_basis(p, precision, label.length)
        spec = stored_basis(shelf.records, wanted) or wanted
        waves = tuple(map(tuple, scheduling.basis_waves(shelf.records, spec)))
        Engine(shelf, Workers(1), lambda sets, rows: None).run(Schedule(p, waves, 1))
        basis = tasks.load(shelf.basis(spec, dispatch.solver_of(spec).READS), label.length)
        return dispatch.solve_series(p, precision, [values], basis)[0]


def expand(
    path: Path,
    p: int,
    n: int,
    precision: int,
    series: Coefficients | None,
    weight: int | None,
    q_expansions: bool,
    start: int | None,
) -> Expansion:
    label = Label(p, COEFFICIENTS, precision, length(p, n), () if weight is None else (weight,))
    limits.check_solve(this_machine(path), label)
    if q_expansions:
        check_q_expansions(p, n, precision)
    if series is None:
        return finished(p, n, precision, _of_weight(path, label), None, q_expansions)
    read = residues(p, precision, label.length, series, start)
    for note in (*read.notes, read.summary()):
        notice(note)
    found = _of_series(path, label, read.values)
    return finished(p, n, precision, found, read, q_expansions)


def weight_report(path: Path, p: int, k: int, i_max: int | None) -> WeightReport:
    """A stored weight: its longest array, or with `i_max` the most precise that reaches so far."""
    with reading(path, snapshot=True) as view:
        records = [record for record in view.catalog.arrays(p) if k in record.label.weights]
        if not records:
            reason = "F_0 = 1 needs no storing" if k == 0 else "`katzstore refine` adds weights"
            raise InputError(
                f"Weight {k} is not stored for p = {p} ({reason}). Use `katzstore expand --p {p} "
                f"--n N --precision C --weight {k}` for any weight."
            )
        longest = max(row_of(p, record.label.length) - 1 for record in records)
        n = longest if i_max is None else min(i_max, longest)
        reaching = (record for record in records if record.label.length >= length(p, n))
        best = max(reaching, key=lambda record: record.label.digits(n))
        precision = best.label.digits(0)
        coordinates = _coordinates(Stored(best, view.files), k, range(length(p, n)))
    found = expansion(p, n, precision, coordinates, digits=best.label.digits)
    # ν(w) = ν((1+p)^k − 1) = 1 + ν(k)
    bound = conjectured_rate(p) * min(1, 1 + valuation(p, k))
    return WeightReport(
        p, k, n, precision, found.terms, found.rate, found.rate_i, found.rate_certified, bound
    )
