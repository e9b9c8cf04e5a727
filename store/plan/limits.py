"""Refusing at once what cannot fit this machine."""

from bisect import bisect_left
from dataclasses import replace

from katzstore.arguments import MAX_PRECISION, MAX_WEIGHTS
from katzstore.errors import InputError
from katzstore.modular.splitting import coordinates_of, length, row_of
from katzstore.solvers import dispatch
from katzstore.solvers.dispatch import Solver
from katzstore.store.disk.inventory import COEFFICIENTS, MAX_ARRAY_BYTES, Label
from katzstore.store.plan import costs
from katzstore.store.plan.costs import size_text
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import planned_digits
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


def obstacle(
    machine: Machine,
    p: int,
    solver: Solver,
    precision: int,
    count: int,
    weights: int,
    entries: int = 0,
) -> str | None:
    """Why that many weights cannot be solved and interpolated, even one at a time, if so."""
    if weights > MAX_WEIGHTS:
        return f"it needs about {weights:,} weights, and the limit is {MAX_WEIGHTS:,}"
    if precision > MAX_PRECISION:
        return f"it needs about {precision:,} digits, and the limit is {MAX_PRECISION:,}"
    spec = dispatch.basis_spec(p, solver, precision, count, weights)
    last_row = len(coordinates_of(p, row_of(p, count - 1)))
    memory = max(
        costs.batch_bytes(spec, precision, count, 1),
        costs.block_bytes(p, precision, last_row, weights),
    )
    if lack := _lack_of_memory(machine, memory):
        return f"it {lack}"
    matrix = (spec.block + 1) * spec.row_bytes
    leaf = spec.leaf**2 * spec.row_bytes // count if solver == "t" else 0
    if max(matrix, leaf) > MAX_ARRAY_BYTES:
        return f"its basis matrix would pass the limit of {size_text(MAX_ARRAY_BYTES)}"
    disk = matrix + costs.coefficient_bytes(p, precision, count, weights)
    disk += entries * costs.ENTRY_BYTES
    if disk > max(machine.disk, _ALWAYS_TRIED):
        return f"it needs about {size_text(disk)} of disk, and {size_text(machine.disk)} is free"
    return None


def range_obstacle(machine: Machine, window: Window, last: int, budget: int) -> str | None:
    """Why a refinement up to row `last` cannot fit, if so."""
    p, count = window.p, length(window.p, last)
    weights = min(budget, window.guess(last) - 1)
    entries = min(last, count) * window.width(last) // 2
    solver = dispatch.choose(count, weights * (p - 1))
    return obstacle(machine, p, solver, planned_digits(window, last), count, weights, entries)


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


def solve_obstacle(machine: Machine, label: Label) -> str | None:
    """Why given weights cannot be solved, if so."""
    solvers = {dispatch.choose(label.length, k) for k in label.weights} or {"q"}
    size = label.precision, label.length, max(1, len(label.weights))
    reasons = (obstacle(machine, label.p, solver, *size) for solver in sorted(solvers))
    return next(filter(None, reasons), None)


def check_solve(machine: Machine, label: Label) -> None:
    """Raise InputError, with the last row that fits. With no weights it stands for one series."""
    if reason := solve_obstacle(machine, label):
        p, last = label.p, row_of(label.p, label.length - 1)
        fits = bisect_left(
            range(1, last),
            True,
            key=lambda n: bool(solve_obstacle(machine, replace(label, length=length(p, n)))),
        )
        raise InputError(
            f"Row {last} for p = {p} at {label.precision} digits does not fit this machine: "
            f"{reason}. The largest row that fits is {fits}."
        )


def check_series(machine: Machine, p: int, precision: int, count: int) -> None:
    """Raise InputError unless one series fits solver 1."""
    check_solve(machine, Label(p, COEFFICIENTS, precision, count))


def check_memory(machine: Machine, memory: int, what: str) -> None:
    if lack := _lack_of_memory(machine, memory):
        raise InputError(f"{what} {lack}.")
