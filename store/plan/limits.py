"""The rough time, memory and disk of work, and refusing at once what cannot fit.

Costs size tasks, drive the progress bar and decide what is refused. No result depends on them, so
floats are fine here. A time need only be right within a factor of two. The figures for memory are
upper bounds on measured peaks, since `--memory` rests on them.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from katzstore.arguments import MAX_PRECISION, MAX_WEIGHTS
from katzstore.arithmetic.integers import cell_width, round_up
from katzstore.arithmetic.printing import counted, size_text
from katzstore.errors import InputError
from katzstore.modular.splitting import length, row_of
from katzstore.solvers import dispatch
from katzstore.solvers.costs import PROCESS_BYTES, residue_bytes
from katzstore.solvers.interface import BasisSpec, Cost, Recipe
from katzstore.store.disk.inventory import (
    CHUNK_BYTES,
    COEFFICIENTS,
    GRADED,
    MAX_ARRAY_BYTES,
    ArraySpec,
)
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.rounds import Plan, RowGroup, Solve, choose, planned_digits, planned_grade
from katzstore.store.plan.window import Window
from katzstore.valuations import nodes

# What the writer has beyond an idle worker: more libraries, and the catalog's cache.
_WRITER_BYTES = 16 << 20
#: The two processes with which joblib tracks the resources of a pool.
POOL_BYTES = 54 << 20
# What the writer holds for each row of a plan, while it plans and while it reports.
_PLANNED_ROW_BYTES = 500

# To read or to write a byte of an array, with its compression and its digest.
_SECONDS_PER_BYTE = 5e-9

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
    #: Roughly its time on one core, with ample memory.
    seconds: float = 0.0
    #: Why no machine can do it, if so, as a clause.
    past_a_limit: str | None = None


@dataclass(frozen=True)
class Size:
    """The flag that says how large a request is, its value, and the need at any other value."""

    flag: str
    value: int
    need_at: Callable[[int], Need]


def _buffer_bytes(array_bytes: int) -> int:
    """An array is read or written one chunk at a time, in three buffers."""
    return 3 * min(array_bytes, CHUNK_BYTES)


def build_cost(recipe: Recipe) -> Cost:
    """Of making some pieces of a basis, and their files."""
    seconds, memory, disk = recipe.cost
    return Cost(seconds + _SECONDS_PER_BYTE * disk, memory + _buffer_bytes(disk), disk)


def cell_bytes(array_spec: ArraySpec, basis: BasisSpec) -> int:
    """Of one coordinate that is solved with this basis. A graded one keeps the extra digits."""
    return cell_width(array_spec.p, basis.precision if array_spec.graded else array_spec.precision)


def array_bytes(array_spec: ArraySpec, basis: BasisSpec, weights: int) -> int:
    """Of all the coordinates of so many weights."""
    return weights * array_spec.length * cell_bytes(array_spec, basis)


def batch_cost(array_spec: ArraySpec, basis: BasisSpec, weights: int) -> Cost:
    """Of solving so many weights, and of holding their array until it is written."""
    solver = dispatch.solver_of(basis)
    seconds, memory, disk = solver.cost(basis, array_spec.precision, array_spec.length, weights)
    size = array_bytes(array_spec, basis, weights)
    return Cost(seconds + _SECONDS_PER_BYTE * size, memory + size + _buffer_bytes(size), disk)


def _in_floats_cost(places: int, columns: int, weights: int) -> Cost:
    """Of interpolating some coordinates, each value being `places` floats."""
    value_bytes = 8 * places * columns * weights
    lagrange_bytes = 8 * places * weights**2
    seconds = value_bytes * (2.5e-9 + 5e-12 * weights * places) + 3e-8 * lagrange_bytes
    return Cost(seconds, PROCESS_BYTES + 4 * value_bytes + 6 * lagrange_bytes, 0)


def in_integers_cost(p: int, digits: int, columns: int, weights: int) -> Cost:
    """Of interpolating some coordinates, each value being an integer of so many digits."""
    value_bytes = residue_bytes(p, digits) * columns * weights
    lagrange_bytes = residue_bytes(p, digits) * weights**2
    seconds = value_bytes * (8e-8 + 1e-10 * weights) + 6e-8 * lagrange_bytes
    # The matrix product works on residues modulo small primes, a bounded number at a time.
    residues = min(20 * value_bytes, 512 << 20) + min(20 * lagrange_bytes, 48 << 20)
    return Cost(seconds, PROCESS_BYTES + 8 * value_bytes + 7 * lagrange_bytes + residues, 0)


def interpolation_cost(p: int, precision: int, columns: range, weights: int) -> Cost:
    """Of Algorithm 2 on one weight set, once the cells are read."""
    from katzstore.arithmetic.digits import Digits
    from katzstore.valuations.interpolation import FEW_DIGITS

    # Digits take no work if the rows are divisible by them, or the weights are too few for them.
    divisible = row_of(p, columns.start) // (p + 1)
    useful = min(precision, nodes.digits_for(p, weights))
    digits = max(2, useful - divisible) + 2
    if p**digits < FEW_DIGITS:
        return _in_floats_cost(Digits.widest(p, digits, weights).places, len(columns), weights)
    return in_integers_cost(p, digits, len(columns), weights)


def reading_cost(columns: int, length: int, column_bytes: int, arrays: int) -> Cost:
    """Of some columns of some arrays of one length, of which a column has so many bytes in all."""
    wanted = columns * column_bytes
    # Whole chunks are read, which is about one more of each array.
    read = min(wanted + arrays * CHUNK_BYTES, length * column_bytes)
    return Cost(_SECONDS_PER_BYTE * read, wanted + _buffer_bytes(read), 0)


def rows_cost(rows: int, entries: int) -> Cost:
    """Of making some rows from their valuations, and of recording them in the catalog."""
    return Cost(
        seconds=4e-5 * rows + 3e-7 * entries,
        memory=1500 * rows + 32 * entries,
        disk=200 * rows + 3 * entries,
    )


def writer_bytes(jobs: int, held: int) -> int:
    """What the writer takes beside the workers. With one job it is the worker itself."""
    return _WRITER_BYTES + held + (PROCESS_BYTES + POOL_BYTES if jobs > 1 else 0)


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
    if need.past_a_limit:
        return need.past_a_limit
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


def _too_many(weights: int, digits: int) -> Need | None:
    if weights > MAX_WEIGHTS:
        reason = f"it needs about {weights:,} weights, and the limit is {MAX_WEIGHTS:,}"
    elif digits > MAX_PRECISION:
        reason = f"it needs about {digits:,} digits, and the limit is {MAX_PRECISION:,}"
    else:
        return None
    return Need(task=0, past_a_limit=reason)


def _build_costs(basis: BasisSpec) -> list[Cost]:
    return [build_cost(recipe) for recipe in dispatch.solver_of(basis).recipes(basis)]


def _solving_need(wanted: ArraySpec, leanest: BasisSpec, usual: BasisSpec) -> Need:
    """The memory for one weight at a time with the leanest basis, and the disk for all."""
    tasks = [*_build_costs(leanest), batch_cost(wanted, leanest, 1)]
    building = _build_costs(usual)
    solving = batch_cost(wanted, usual, len(wanted.weights))
    largest_files = max(cost.disk for cost in building)
    too_large = f"its basis matrix would pass the limit of {size_text(MAX_ARRAY_BYTES)}"
    return Need(
        task=max(cost.memory for cost in tasks),
        disk=solving.disk + sum(cost.disk for cost in building),
        seconds=solving.seconds + sum(cost.seconds for cost in building),
        past_a_limit=too_large if largest_files > _LARGEST_FILES else None,
    )


def _interpolation_need(p: int, group: RowGroup, column_bytes: int, stored_length: int) -> Need:
    """The memory of a process that interpolates the costliest row of a group, alone."""
    weights = len(group.weights)
    # No row has more coordinates than this.
    size = (p - 1) // 12 + 2
    # The values get a digit shorter in each part, which can change the arithmetic.
    rows = [*range(group.first_row, group.last_row, p + 1), group.last_row]
    starts = [length(p, i - 1) for i in rows]
    computing = max(
        interpolation_cost(p, group.precision, range(start, start + size), weights).memory
        for start in starts
    )
    reading = reading_cost(size, stored_length, column_bytes, weights)
    widths = [j_max for _, j_max in group.rows]
    whole = interpolation_cost(p, group.precision, group.columns(p), weights)
    return Need(
        task=computing + reading.memory + rows_cost(1, max(widths)).memory,
        seconds=whole.seconds + rows_cost(len(widths), sum(widths)).seconds,
    )


def plan_need(plan: Plan) -> Need:
    """The memory for one weight or one row at a time, and the disk for the plan's arrays."""
    p = plan.p
    needs = []
    cells = []
    for solve in plan.solves:
        wanted = solve.array_spec
        if refused := _too_many(len(wanted.weights), wanted.digits(wanted.last_row)):
            return refused
        usual = solve.basis()
        needs.append(_solving_need(wanted, solve.basis(memory=0), usual))
        cells.append(cell_bytes(wanted, usual))
    if plan.groups:
        # If nothing is solved, the stored cells are taken to have all the digits.
        cell = max(cells or [cell_width(p, group.precision) for group in plan.groups])
        column_bytes = cell * max(len(group.weights) for group in plan.groups)
        longest = max(group.columns(p).stop for group in plan.groups)
        needs += [_interpolation_need(p, group, column_bytes, longest) for group in plan.groups]
    return Need(
        task=max((need.task for need in needs), default=0),
        held=plan.rows * _PLANNED_ROW_BYTES,
        disk=sum(need.disk for need in needs),
        seconds=sum(need.seconds for need in needs),
        past_a_limit=next((need.past_a_limit for need in needs if need.past_a_limit), None),
    )


def check_plan(machine: Machine, plan: Plan) -> None:
    """Raise InputError if a plan cannot be carried out."""
    if plan.solves or plan.groups:
        check(machine, plan_need(plan), f"The work for p = {plan.p}")


def _need_with_last_row(solves: Sequence[Solve]) -> Need:
    """Of solving these, and of interpolating the last row on all their weights."""
    first = solves[0].array_spec
    weights = tuple(k for solve in solves for k in solve.array_spec.weights)
    group = RowGroup(((first.last_row, 1),), weights, first.digits(first.last_row))
    return plan_need(Plan(first.p, tuple(solves), (group,)))


def array_need(wanted: ArraySpec) -> Need:
    """Of solving and interpolating some weights. With no weights, of expanding one series."""
    if refused := _too_many(len(wanted.weights), wanted.digits(wanted.last_row)):
        return refused
    if wanted.weights:
        return _need_with_last_row(choose(wanted).solves)
    basis = dispatch.series_basis(wanted.p, wanted.precision, wanted.length)
    return _solving_need(wanted, basis, basis)


def check_array(machine: Machine, wanted: ArraySpec, flag: str | None = None) -> None:
    """Raise InputError unless `array_need` fits. `flag` is the one that gives the last row."""
    p = wanted.p
    last = wanted.last_row

    def need_at(row: int) -> Need:
        return array_need(replace(wanted, length=length(p, row)))

    what = f"Row {last} for p = {p} at {counted(wanted.digits(last), 'digit')}"
    check(machine, array_need(wanted), what, Size(flag, last, need_at) if flag else None)


def range_need(window: Window, max_weights: int, solver: str | None, last: int) -> Need:
    """Of refining up to row `last` from nothing. It is quick, as it looks at two rows only."""
    p = window.p
    count = min(max_weights, window.guess(last) - 1)
    digits = planned_digits(window, last)
    if refused := _too_many(count, digits):
        return refused
    weights = tuple(s * (p - 1) for s in range(1, count + 1))
    # The last row of a part needs the most digits.
    ends = (last, last - last % (p + 1))
    depths = [(i, min(window.guess(i), max_weights + 1)) for i in ends if i]
    grade = planned_grade(replace(window, i_max=last), depths)
    absolute = choose(ArraySpec(p, COEFFICIENTS, digits, length(p, last), weights), (), solver)
    graded = choose(ArraySpec(p, GRADED, grade, length(p, last), weights), (), solver)
    need = _need_with_last_row(min(absolute, graded, key=lambda choice: choice.seconds).solves)

    rows_with_entries = min(last, length(p, last))
    entries = rows_with_entries * window.width(last) // 2
    disk = need.disk + rows_cost(rows_with_entries, entries).disk
    return replace(need, held=last * _PLANNED_ROW_BYTES, disk=disk)
