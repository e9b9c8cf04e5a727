"""A plan divided into tasks of bounded time and memory. No valuation depends on how."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from katzstore.arithmetic.integers import ceil_div, even_ranges, round_up
from katzstore.modular.splitting import length
from katzstore.solvers import dispatch
from katzstore.solvers.interface import BasisSpec, Cost
from katzstore.store.disk.inventory import ArraySpec, suffices
from katzstore.store.plan.limits import (
    Limits,
    array_bytes,
    batch_cost,
    build_cost,
    interpolation_cost,
    reading_cost,
    rows_cost,
)
from katzstore.store.plan.rounds import RowGroup, Solve

#: A kill loses the running tasks, so a batch is usually no longer than this.
BATCH_SECONDS = 150.0
# Nor does it usually hold more bytes of results than this.
_BATCH_BYTES = 256 << 20
#: Both give way if the batch would take less than this many times its start-up.
START_UPS_IN_A_BATCH = 8
# No array is planned larger: the format allows 4 GiB, and on a cluster it travels in one message.
_MOST_ARRAY_BYTES = 1 << 30
# Split solves longer than this, so that their first rows are committed sooner.
_SPLIT_SECONDS = 20.0
# A basis leaves memory for the results of a batch of this many weights.
_USUAL_BATCH = 16

#: A row group is cut at this many values, unless its Lagrange matrix has more.
GROUP_VALUES = 1_000_000
#: An interpolation task takes a twelfth of a worker's share, within these seconds.
SHORTEST_TASK_SECONDS = 0.25
_LONGEST_TASK_SECONDS = 1.0
_TASKS_FOR_A_WORKER = 12
#: The least ratio of its computing time to the time spent rereading shared chunks.
LEAST_COMPUTING_RATIO = 4
# It reads no more than this, however much memory there is.
_MOST_READ_BYTES = 512 << 20


def is_too_narrow(
    basis: BasisSpec, wanted: ArraySpec, extra_digits: Mapping[BasisSpec, int]
) -> bool:
    """Whether the denominators that were measured in a basis leave it too few digits."""
    return basis.precision < wanted.precision + extra_digits.get(basis, 0)


def _new_basis(solve: Solve, memory: int, extra_digits: Mapping[BasisSpec, int]) -> BasisSpec:
    """It has all the digits that narrower ones have shown to be needed."""
    usual = solve.basis(memory)
    shown = [
        extra
        for basis, extra in extra_digits.items()
        if (basis.p, basis.solver, basis.length) == (usual.p, usual.solver, usual.length)
        and is_too_narrow(basis, solve.array_spec, extra_digits)
    ]
    return solve.basis(memory, max(shown)) if shown else usual


def basis_for(
    solve: Solve,
    stored: Sequence[BasisSpec],
    extra_digits: Mapping[BasisSpec, int],
    limits: Limits,
) -> BasisSpec:
    """A complete stored basis if one will do, or the quickest that fits, or else the leanest."""
    wanted = solve.array_spec
    size = min(_USUAL_BATCH, ceil_div(len(wanted.weights), limits.jobs))
    leanest = _new_basis(solve, 0, extra_digits)
    batch = batch_cost(wanted, leanest, size).memory
    solver = dispatch.solver_of(leanest)
    beside_one_weight = batch - solver.cost(leanest, wanted.precision, wanted.length, 1).memory
    new = _new_basis(solve, max(0, limits.memory - beside_one_weight), extra_digits)

    def fits(basis: BasisSpec, weights: int) -> bool:
        return batch_cost(wanted, basis, weights).memory <= limits.memory

    building = max(build_cost(recipe).memory for recipe in solver.recipes(new))
    if building > limits.memory or not fits(new, 1):
        new = leanest
    for basis in stored:
        will_do = suffices(basis, new) and not is_too_narrow(basis, wanted, extra_digits)
        if will_do and fits(basis, size if fits(new, size) else 1):
            return basis
    return new


def batches(solve: Solve, basis: BasisSpec, limits: Limits) -> list[ArraySpec]:
    """Equal batches, as many for each worker, and as few as time and memory allow."""
    wanted = solve.array_spec
    weights = wanted.weights
    cost = partial(batch_cost, wanted, basis)
    # Two batches of a typical size pay the start-up once more than one of twice that size.
    typical = ceil_div(len(weights), 2 * limits.jobs)
    start_up = 2 * cost(typical).seconds - cost(2 * typical).seconds
    efficient = START_UPS_IN_A_BATCH * start_up

    def is_too_large(size: int) -> bool:
        seconds, memory, _ = cost(size)
        size_bytes = array_bytes(wanted, basis, size)
        if memory > limits.memory or seconds > limits.seconds or size_bytes > _MOST_ARRAY_BYTES:
            return True
        is_unusual = seconds > BATCH_SECONDS or size_bytes > _BATCH_BYTES
        return is_unusual and seconds > efficient

    largest = max(1, bisect_left(range(1, len(weights) + 1), True, key=is_too_large))
    count = round_up(ceil_div(len(weights), largest), limits.jobs)
    if cost(len(weights)).seconds > _SPLIT_SECONDS and cost(typical).seconds >= efficient:
        count = max(count, 2 * limits.jobs)
    ranges = even_ranges(len(weights), count)
    return [replace(wanted, weights=weights[some.start : some.stop]) for some in ranges]


class Source(NamedTuple):
    """An array of coefficients that is stored or planned, and the bytes of one of its cells."""

    array_spec: ArraySpec
    cell: int


@dataclass(frozen=True)
class InterpolationTask:
    """Neighbouring row groups, whose coefficients are read together."""

    p: int
    groups: tuple[RowGroup, ...]
    #: All the arrays that they may read.
    sources: frozenset[Source]
    #: The time of Algorithm 2 on all the groups, and the memory of the largest.
    computing: Cost
    rows: int
    entries: int

    def reading_cost(self, columns: int) -> Cost:
        column_bytes = sum(len(each.array_spec.weights) * each.cell for each in self.sources)
        longest = max((each.array_spec.length for each in self.sources), default=0)
        return reading_cost(columns, longest, column_bytes, len(self.sources))

    @property
    def columns(self) -> range:
        return range(self.groups[0].columns(self.p).start, self.groups[-1].columns(self.p).stop)

    @property
    def cost(self) -> Cost:
        reading = self.reading_cost(len(self.columns))
        rows = rows_cost(self.rows, self.entries)
        return Cost(
            seconds=reading.seconds + self.computing.seconds + rows.seconds,
            memory=reading.memory + self.computing.memory + rows.memory,
            disk=rows.disk,
        )

    def joined(self, later: "InterpolationTask") -> "InterpolationTask":
        seconds = self.computing.seconds + later.computing.seconds
        memory = max(self.computing.memory, later.computing.memory)
        return InterpolationTask(
            p=self.p,
            groups=self.groups + later.groups,
            sources=self.sources | later.sources,
            computing=Cost(seconds, memory, 0),
            rows=self.rows + later.rows,
            entries=self.entries + later.entries,
        )


def _cut(
    p: int, group: RowGroup, sources: Sequence[Source], memory: int
) -> Iterator[InterpolationTask]:
    """A group as shorter ones of the same weight set, which fit the memory or have one row."""
    columns = group.columns(p)
    weights = set(group.weights)
    read = frozenset(
        source
        for source in sources
        if source.array_spec.digits(group.first_row) >= group.precision
        and source.array_spec.length >= columns.stop
        and not weights.isdisjoint(source.array_spec.weights)
    )
    most_columns = max(GROUP_VALUES // len(weights), len(weights))
    even_columns = ceil_div(len(columns), max(1, ceil_div(len(columns), most_columns)))
    rest = group.rows

    def leading(count: int) -> InterpolationTask:
        some = replace(group, rows=rest[:count])
        computing = interpolation_cost(p, group.precision, some.columns(p), len(weights))
        entries = sum(j_max for _, j_max in some.rows)
        return InterpolationTask(p, (some,), read, computing, count, entries)

    def is_too_large(count: int) -> bool:
        return leading(count).cost.memory > memory

    while rest:
        stop = length(p, rest[0][0] - 1) + even_columns
        count = max(1, bisect_right(rest, stop, key=lambda row: length(p, row[0] - 1)))
        if is_too_large(count):
            count = max(1, bisect_left(range(1, count), True, key=is_too_large))
        yield leading(count)
        rest = rest[count:]


def interpolation_tasks(
    p: int, groups: Sequence[RowGroup], sources: Sequence[Source], limits: Limits
) -> list[InterpolationTask]:
    """The row groups in their order, long ones cut and short ones joined."""
    singles = [task for group in groups for task in _cut(p, group, sources, limits.memory)]
    total = sum(task.cost.seconds for task in singles)
    share = total / (_TASKS_FOR_A_WORKER * limits.jobs)
    usual = min(max(SHORTEST_TASK_SECONDS, share), _LONGEST_TASK_SECONDS)

    def may_join(earlier: InterpolationTask, later: InterpolationTask) -> bool:
        is_next = earlier.groups[-1].last_row < later.groups[0].first_row
        # A task does not wait for a batch that its first group can do without.
        if not (is_next and later.sources <= earlier.sources):
            return False
        both = earlier.joined(later)
        efficient = (1 + LEAST_COMPUTING_RATIO) * both.reading_cost(0).seconds
        return (
            both.cost.seconds <= min(limits.seconds, max(usual, efficient))
            and both.cost.memory <= limits.memory
            and both.reading_cost(len(both.columns)).memory <= _MOST_READ_BYTES
        )

    tasks: list[InterpolationTask] = []
    for task in singles:
        if tasks and may_join(tasks[-1], task):
            tasks[-1] = tasks[-1].joined(task)
        else:
            tasks.append(task)
    return tasks
