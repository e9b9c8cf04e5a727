"""Refusing at once what cannot fit this machine."""

from bisect import bisect_left
from dataclasses import replace
from functools import partial

from katzstore.arguments import MAX_PRECISION, MAX_WEIGHTS
from katzstore.errors import InputError
from katzstore.modular.splitting import coordinates_of, length
from katzstore.solvers import dispatch
from katzstore.solvers.dispatch import Assignment
from katzstore.store.disk.inventory import COEFFICIENTS, GRADED, MAX_ARRAY_BYTES, Label
from katzstore.store.plan import costs
from katzstore.store.plan.costs import size_text
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import planned_digits, planned_grade
from katzstore.store.plan.window import Window

# Smaller work is tried even on a full disk, which then gives its own error.
_ALWAYS_TRIED = 16 << 20


def _lack_of_memory(machine: Machine, memory: int) -> str | None:
    if memory <= machine.process_memory:
        return None
    return (
        f"needs about {size_text(memory)} of memory, and there is "
        f"{size_text(machine.process_memory)}"
    )


def _too_many(weights: int, precision: int) -> str | None:
    if weights > MAX_WEIGHTS:
        return f"it needs about {weights:,} weights, and the limit is {MAX_WEIGHTS:,}"
    if precision > MAX_PRECISION:
        return f"it needs about {precision:,} digits, and the limit is {MAX_PRECISION:,}"
    return None


def solve_obstacle(machine: Machine, label: Label, entries: int = 0) -> str | None:
    """Why some weights cannot be solved and interpolated, even one at a time, if so.

    With no weights the label stands for one series.
    """
    p, count, last = label.p, label.length, label.last_row
    if reason := _too_many(len(label.weights), label.digits(last)):
        return reason
    band = label.digits(last), coordinates_of(p, last), len(label.weights), costs.cell_bytes(label)
    memory, disk = costs.band_cost(p, *band).memory, 0
    shares = [share for share, _ in costs.assignments(label)]
    alone = Assignment(dispatch.series_basis(p, label.precision, count), (), label.precision, 0)
    for spec, some, precision, _ in shares or [alone]:
        solver = dispatch.solver_of(spec)
        builds = [recipe.cost for recipe in solver.recipes(spec)]
        if max(build.disk for build in builds) > MAX_ARRAY_BYTES * 3 // 4:
            return f"its basis matrix would pass the limit of {size_text(MAX_ARRAY_BYTES)}"
        memory = max(memory, *(c.memory for c in [solver.cost(spec, precision, count, 1), *builds]))
        disk += sum(c.disk for c in [solver.cost(spec, precision, count, len(some)), *builds])
    if lack := _lack_of_memory(machine, memory):
        return f"it {lack}"
    disk += entries * costs.ENTRY_BYTES
    if disk > max(machine.disk, _ALWAYS_TRIED):
        return f"it needs about {size_text(disk)} of disk, and {size_text(machine.disk)} is free"
    return None


def range_obstacle(machine: Machine, window: Window, last: int, budget: int) -> str | None:
    """Why a refinement up to row `last` cannot fit, if so."""
    p, count = window.p, length(window.p, last)
    weights = min(budget, window.guess(last) - 1)
    entries = min(last, count) * window.width(last) // 2
    precision = planned_digits(window, last)
    if reason := _too_many(weights, precision):
        return reason
    planned = tuple(range(p - 1, (weights + 1) * (p - 1), p - 1))
    # The last row of a part needs the most digits.
    ends = (last, last - last % (p + 1))
    depths = [(i, min(window.guess(i), budget + 1)) for i in ends if i]
    grade = planned_grade(replace(window, i_max=last), depths)
    labels = (
        Label(p, COEFFICIENTS, precision, count, planned),
        Label(p, GRADED, grade, count, planned),
    )
    return solve_obstacle(machine, min(labels, key=partial(costs.solve_seconds, [])), entries)


def check_range(machine: Machine, window: Window, last: int, budget: int, stored: int) -> None:
    """Raise InputError, with the largest range that fits. `stored` bytes are on disk already."""
    machine = replace(machine, disk=machine.disk + stored)
    if reason := range_obstacle(machine, window, last, budget):
        fits = bisect_left(
            range(1, last), True, key=lambda n: bool(range_obstacle(machine, window, n, budget))
        )
        advice = f"The largest range that fits is --i-max {fits}." if fits else "No range fits."
        raise InputError(
            f"p = {window.p}, i ≤ {last} does not fit this machine: {reason}. {advice}"
        )


def check_solve(machine: Machine, label: Label) -> None:
    """Raise InputError, with the last row that fits. With no weights it stands for one series."""
    if reason := solve_obstacle(machine, label):
        p, last = label.p, label.last_row
        fits = bisect_left(
            range(1, last),
            True,
            key=lambda n: bool(solve_obstacle(machine, replace(label, length=length(p, n)))),
        )
        raise InputError(
            f"Row {last} for p = {p} at {label.digits(last)} digits does not fit this machine: "
            f"{reason}. The largest row that fits is {fits}."
        )


def check_memory(machine: Machine, memory: int, what: str) -> None:
    if lack := _lack_of_memory(machine, memory):
        raise InputError(f"{what} {lack}.")
