"""Refusing at once what cannot fit this machine, however the work is cut."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from katzstore.arguments import MAX_PRECISION, MAX_WEIGHTS
from katzstore.arithmetic.integers import round_up
from katzstore.arithmetic.sizes import cell_width, size_text
from katzstore.errors import InputError
from katzstore.modular.splitting import length
from katzstore.solvers import dispatch
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.solvers.interface import BasisSpec, Cost
from katzstore.store.disk.inventory import COEFFICIENTS, GRADED, MAX_ARRAY_BYTES, ArraySpec
from katzstore.store.plan import costs, fitted
from katzstore.store.plan.bands import RowGroup
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import Plan
from katzstore.store.plan.solves import Solve, choose
from katzstore.store.plan.weights import planned_digits, planned_grade
from katzstore.store.plan.window import Window

# Smaller work is tried even on a full disk, which then gives its own error.
_ALWAYS_TRIED = 16 << 20
# An array may have a third more bytes than its compressed files are estimated to.
_LARGEST_FILES = MAX_ARRAY_BYTES * 3 // 4
# The budget that a refusal advises has this many percent to spare, for a later round's few weights.
_SPARE_PERCENT = 3
_MB = 10**6
_GB = 10**9


@dataclass(frozen=True)
class Limits:
    """What tasks are sized for: so many workers, and the bytes and seconds of one task."""

    jobs: int
    memory: int
    seconds: float


@dataclass(frozen=True)
class Need:
    """The least that some work takes, in bytes."""

    #: The memory of the process that does its largest task.
    task: int
    #: What the writer holds meanwhile.
    held: int = 0
    disk: int = 0
    #: The files of the largest piece of its bases.
    piece: int = 0


@dataclass(frozen=True)
class Size:
    """The flag that says how large a request is, its value, and the need at any other value."""

    flag: str
    value: int
    need_at: Callable[[int], Need]


def writer_bytes(jobs: int, held: int) -> int:
    """What the writer takes beside the workers. With one job it is the worker itself."""
    return fitted.WRITER_BYTES + held + (PROCESS_BYTES if jobs > 1 else 0)


def _rounded_up(memory: int) -> str:
    """To a figure that is printed exactly, so that a budget of that figure is accepted."""
    return size_text(round_up(memory, _MB if memory < _GB else _GB // 10))


def _lack_of_memory(machine: Machine, need: Need) -> str | None:
    """What is needed and what is allowed, if that is too little. It names the least limit."""
    in_all = need.task + writer_bytes(1, need.held)
    if in_all <= machine.usable_memory and need.task <= machine.process_memory:
        return None
    most = min(machine.memory, machine.process_memory)
    if machine.process_memory < machine.memory:
        there_is = f"one task may use {size_text(most)}"
    else:
        there_is = f"there is {size_text(most)}"
    if in_all <= machine.memory and need.task <= machine.process_memory:
        figure = _rounded_up(in_all + in_all * _SPARE_PERCENT // 100)
        as_typed = figure.replace(".0 ", "").replace(" ", "").replace(",", "")
        return (
            f"it needs about {figure} of memory, and --memory allows "
            f"{size_text(machine.usable_memory)}. Give --memory {as_typed} or more"
        )
    if machine.usable_memory < most:
        there_is = f"--memory allows {size_text(machine.usable_memory)} (without it {there_is})"
    return f"it needs about {_rounded_up(in_all)} of memory, and {there_is}"


def obstacle(machine: Machine, need: Need) -> str | None:
    """Why some work cannot be done, if so, as a clause: "it needs about …"."""
    if need.piece > _LARGEST_FILES:
        return f"its basis matrix would pass the limit of {size_text(MAX_ARRAY_BYTES)}"
    if lack := _lack_of_memory(machine, need):
        return lack
    if need.disk > max(machine.disk, _ALWAYS_TRIED):
        return (
            f"it needs about {size_text(need.disk)} of disk, and {size_text(machine.disk)} is free"
        )
    return None


def check(machine: Machine, need: Need, what: str, size: Size | None = None) -> None:
    """Raise InputError if the work cannot fit, with the largest size that does."""
    reason = obstacle(machine, need)
    if reason is None:
        return
    message = f"{what} does not fit: {reason}."
    if size is not None:

        def is_too_large(value: int) -> bool:
            return obstacle(machine, size.need_at(value)) is not None

        most = bisect_left(range(1, size.value), True, key=is_too_large)
        if most:
            has_budget = machine.usable_memory < machine.memory
            within = f" in {size_text(machine.usable_memory)}" if has_budget else ""
            message += f" The most that fits{within} is {size.flag} {most}."
    raise InputError(message)


def _too_many(weights: int, precision: int) -> str | None:
    if weights > MAX_WEIGHTS:
        return f"it needs about {weights:,} weights, and the limit is {MAX_WEIGHTS:,}"
    if precision > MAX_PRECISION:
        return f"it needs about {precision:,} digits, and the limit is {MAX_PRECISION:,}"
    return None


def _builds(spec: BasisSpec, remote: bool) -> list[Cost]:
    return [costs.build_cost(recipe, remote) for recipe in dispatch.solver_of(spec).recipes(spec)]


def _need(array_spec: ArraySpec, leanest: BasisSpec, usual: BasisSpec, remote: bool) -> Need:
    """The memory for one weight at a time with the leanest basis, and the disk for all."""
    tasks = [*_builds(leanest, remote), costs.batch_cost(array_spec, leanest, 1, remote)]
    builds = _builds(usual, remote)
    batch = costs.batch_cost(array_spec, usual, len(array_spec.weights), remote)
    return Need(
        task=max(cost.memory for cost in tasks),
        disk=batch.disk + sum(build.disk for build in builds),
        piece=max(build.disk for build in builds),
    )


def _one_row_bytes(p: int, band: RowGroup, column_bytes: int, stored_length: int) -> int:
    """The memory of a process that interpolates the costliest row of a band, alone."""
    weights = len(band.weights)
    # No row has more coordinates than this.
    size = (p - 1) // 12 + 2
    # The values get a digit shorter in each part, which can change the arithmetic.
    rows = [*range(band.first_row, band.last_row, p + 1), band.last_row]
    starts = [length(p, i - 1) for i in rows]
    computing = max(
        costs.band_cost(p, band.precision, range(start, start + size), weights).memory
        for start in starts
    )
    reading = costs.reading_cost(size, stored_length, column_bytes, weights, remote=False)
    entries = max(j_max for _, j_max in band.rows)
    return computing + reading.memory + costs.rows_cost(1, entries).memory


def _plan_need(plan: Plan, remote: bool) -> Need:
    """The memory for one weight or one row at a time, and the disk for the plan's arrays."""
    p = plan.p
    needs = [
        _need(solve.array_spec, solve.basis(memory=0), solve.basis(), remote)
        for solve in plan.assignments
    ]
    if plan.bands:
        # If nothing is solved, the stored cells are taken to have all the digits.
        cells = [costs.cell_bytes(solve.array_spec, solve.basis()) for solve in plan.assignments]
        cell = max(cells or [cell_width(p, band.precision) for band in plan.bands])
        column_bytes = cell * max(len(band.weights) for band in plan.bands)
        longest = max(band.columns(p).stop for band in plan.bands)
        needs += [Need(_one_row_bytes(p, band, column_bytes, longest)) for band in plan.bands]
    return Need(
        task=max((need.task for need in needs), default=0),
        held=plan.rows * fitted.PLANNED_ROW_BYTES,
        disk=sum(need.disk for need in needs),
        piece=max((need.piece for need in needs), default=0),
    )


def _with_last_row(p: int, solves: Sequence[Solve]) -> Plan:
    """The plan that solves these, and interpolates the last row on all their weights."""
    array_spec = solves[0].array_spec
    weights = tuple(k for solve in solves for k in solve.array_spec.weights)
    last = array_spec.last_row
    return Plan(p, tuple(solves), (RowGroup(((last, 1),), weights, array_spec.digits(last)),))


def solve_obstacle(machine: Machine, array_spec: ArraySpec) -> str | None:
    """Why some weights cannot be solved and interpolated, even one at a time, if so.

    With no weights the array_spec stands for one series.
    """
    if reason := _too_many(len(array_spec.weights), array_spec.digits(array_spec.last_row)):
        return reason
    if array_spec.weights:
        return plan_obstacle(machine, _with_last_row(array_spec.p, choose(array_spec).solves))
    spec = dispatch.series_basis(array_spec.p, array_spec.precision, array_spec.length)
    return obstacle(machine, _need(array_spec, spec, spec, machine.remote))


def plan_obstacle(machine: Machine, plan: Plan) -> str | None:
    """Why a plan cannot be carried out with the solvers that it has chosen, if so."""
    for array_spec in plan.solves:
        if reason := _too_many(len(array_spec.weights), array_spec.digits(array_spec.last_row)):
            return reason
    if not (plan.assignments or plan.bands):
        return None
    return obstacle(machine, _plan_need(plan, machine.remote))


def _first_solves(window: Window, last: int, weights: int, budget: int) -> tuple[Solve, ...]:
    """What a first round up to row `last` would solve, found without a look at each row."""
    p = window.p
    planned = tuple(s * (p - 1) for s in range(1, weights + 1))
    # The last row of a part needs the most digits.
    ends = (last, last - last % (p + 1))
    depths = [(i, min(window.guess(i), budget + 1)) for i in ends if i]
    grade = planned_grade(replace(window, i_max=last), depths)
    absolute = choose(
        ArraySpec(p, COEFFICIENTS, planned_digits(window, last), length(p, last), planned)
    )
    graded = choose(ArraySpec(p, GRADED, grade, length(p, last), planned))
    return min(absolute, graded, key=lambda choice: choice.seconds).solves


def range_obstacle(machine: Machine, window: Window, last: int, budget: int) -> str | None:
    """Why a refinement up to row `last` cannot fit, if so, at a glance and without its plan.

    `budget` is the most weights. The user's budget of memory is left to `check_plan`: only a plan
    gives a figure that is sure to be accepted, and no plan may depend on that budget.
    """
    weights = min(budget, window.guess(last) - 1)
    if reason := _too_many(weights, planned_digits(window, last)):
        return reason
    solves = _first_solves(window, last, weights, budget)
    need = _plan_need(_with_last_row(window.p, solves), machine.remote)
    rows_with_entries = min(last, length(window.p, last))
    entries = rows_with_entries * window.width(last) // 2
    held = last * fitted.PLANNED_ROW_BYTES
    disk = need.disk + costs.rows_cost(rows_with_entries, entries).disk
    return obstacle(replace(machine, budget=None), replace(need, held=held, disk=disk))


def _last_that_fits(last: int, obstacle_at: Callable[[int], str | None]) -> int:
    """The greatest row before `last` that meets no obstacle, or 0."""
    return bisect_left(range(1, last), True, key=lambda row: obstacle_at(row) is not None)


def check_range(machine: Machine, window: Window, last: int, budget: int, stored: int) -> None:
    """Raise InputError, with the largest range that fits. `stored` bytes are on disk already."""
    machine = replace(machine, disk=machine.disk + stored)
    if reason := range_obstacle(machine, window, last, budget):
        fits = _last_that_fits(last, lambda row: range_obstacle(machine, window, row, budget))
        advice = f"The largest range that fits is --i-max {fits}." if fits else "No range fits."
        raise InputError(
            f"p = {window.p}, i ≤ {last} does not fit this machine: {reason}. {advice}"
        )


def _refusal(machine: Machine, array_spec: ArraySpec, reason: str) -> InputError:
    p = array_spec.p
    last = array_spec.last_row

    def obstacle_at(row: int) -> str | None:
        return solve_obstacle(machine, replace(array_spec, length=length(p, row)))

    return InputError(
        f"Row {last} for p = {p} at {array_spec.digits(last)} digits does not fit this machine: "
        f"{reason}. The largest row that fits is {_last_that_fits(last, obstacle_at)}."
    )


def check_solve(machine: Machine, array_spec: ArraySpec) -> None:
    """Raise InputError, with the last row that fits. With no weights it stands for one series."""
    if reason := solve_obstacle(machine, array_spec):
        raise _refusal(machine, array_spec, reason)


def check_plan(machine: Machine, plan: Plan) -> None:
    """Raise InputError. If only the user's budget is in the way, it names one that will do."""
    reason = plan_obstacle(machine, plan)
    if reason is None:
        return
    if plan.solves and plan_obstacle(replace(machine, budget=None), plan):
        raise _refusal(machine, max(plan.solves, key=lambda array_spec: array_spec.length), reason)
    raise InputError(f"The work for p = {plan.p} does not fit: {reason}.")


def check_memory(machine: Machine, memory: int, what: str) -> None:
    """Raise InputError unless one process can have so many bytes. `what` begins the message."""
    if lack := _lack_of_memory(machine, Need(memory)):
        raise InputError(f"{what} does not fit: {lack}.")
