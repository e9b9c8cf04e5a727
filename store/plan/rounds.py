"""What a round computes: a pure function of what the catalog holds and what is asked.

A plan names the weights to solve, the solver of each, and the weight set of each row. The stored
digits depend on it, so it does not depend on the workers or their memory.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import chain, count, groupby, islice
from math import ceil, inf, log
from typing import NamedTuple

from katzstore.arguments import MAX_PRECISION, MAX_WEIGHTS
from katzstore.arithmetic.integers import cell_width
from katzstore.modular.splitting import length, part_of, row_of
from katzstore.solvers import dispatch
from katzstore.solvers.interface import BasisSpec, Constraints
from katzstore.store.disk.inventory import (
    COEFFICIENTS,
    GRADED,
    ArraySpec,
    digits_held,
    suffices,
    weights_covering,
)
from katzstore.store.plan.window import OpenRow, Window
from katzstore.valuations import nodes

# Digits are planned for this many weights more than seem needed, so that adding some is cheap.
_HEADROOM = 6
# Graded digits are planned so that in about one range of this many some entry lies above them.
_ODDS = 10
# `Window.guess` allows for an entry that lies this many digits higher than usual.
_GUESSED_SPARE_DIGITS = 2

# A row is interpolated on at most this many more weights than its target depth.
_SLACK = 8
# All rows of a group take the weights of its deepest. So a group ends once it holds this many
# values and enough to outweigh its λ × λ Lagrange matrix, or else this many bytes.
_GROUP_VALUES = 100_000
_GROUP_BYTES = 192 << 20
# A group of a fifth of those values ends if its depth would pass its first row's by this factor.
_EARLY_FRACTION = 5
_SPREAD = Fraction(3, 2)


@dataclass(frozen=True)
class Solve:
    """The name of a solver, and the coefficients that it is to make."""

    solver: str
    array_spec: ArraySpec

    def of(self, weights: Iterable[int]) -> "Solve":
        """The same for other weights."""
        return Solve(self.solver, replace(self.array_spec, weights=tuple(weights)))

    def basis(self, memory: int | None = None, extra_digits: int | None = None) -> BasisSpec:
        """The quickest basis with which a process of so many bytes can solve, or the leanest."""
        wanted = self.array_spec
        constraints = Constraints(memory=memory, extra_digits=extra_digits)
        return dispatch.solvers()[self.solver].basis(
            wanted.p, wanted.precision, wanted.length, len(wanted.weights), constraints
        )


@dataclass(frozen=True)
class RowGroup:
    """Algorithm 2 on one weight set, for some rows (i, j_max) in increasing order."""

    rows: tuple[tuple[int, int], ...]
    weights: tuple[int, ...]
    precision: int

    @property
    def first_row(self) -> int:
        return self.rows[0][0]

    @property
    def last_row(self) -> int:
        return self.rows[-1][0]

    def columns(self, p: int) -> range:
        """The coordinates from its first row to its last."""
        return range(length(p, self.first_row - 1), length(p, self.last_row))


@dataclass(frozen=True)
class Plan:
    """Coefficients to solve for, and then rows to interpolate."""

    p: int
    solves: tuple[Solve, ...] = ()
    groups: tuple[RowGroup, ...] = ()
    #: Whether the budget of weights keeps the round from going as deep as it would.
    capped: bool = False

    @property
    def array_specs(self) -> tuple[ArraySpec, ...]:
        """What is solved for."""
        return tuple(solve.array_spec for solve in self.solves)

    @property
    def rows(self) -> int:
        """How many rows are interpolated."""
        return sum(len(group.rows) for group in self.groups)


class Choice(NamedTuple):
    """The solves that give an array, and their time on one core, with the bases that they lack."""

    solves: tuple[Solve, ...]
    seconds: float


def choose(wanted: ArraySpec, bases: Sequence[BasisSpec] = (), solver: str | None = None) -> Choice:
    """The quickest solvers for some weights, or the named one, given the complete stored bases.

    The time is infinite if there are too many digits, if the array is graded and no graded solver
    takes it, or if the named solver takes none of it.
    """
    assignments = dispatch.choose(
        wanted.p,
        wanted.precision,
        wanted.length,
        wanted.weights,
        graded=wanted.graded,
        constraints=Constraints(solver=solver),
        cached=lambda basis: next((stored for stored in bases if suffices(stored, basis)), None),
    )
    solves = []
    seconds = 0.0
    for assignment in assignments:
        chosen = dispatch.solver_of(assignment.spec)
        kind = GRADED if chosen.GRADED else COEFFICIENTS
        made = ArraySpec(wanted.p, kind, assignment.precision, wanted.length, assignment.weights)
        solves.append(Solve(chosen.NAME, made))
        seconds += assignment.seconds
    is_refused = not any(
        solve.array_spec.kind == wanted.kind and solver in (None, solve.solver) for solve in solves
    )
    if (solves and is_refused) or wanted.digits(wanted.last_row) > MAX_PRECISION:
        seconds = inf
    return Choice(tuple(solves), seconds)


def planned_digits(window: Window, i: int, depth: int = 0) -> int:
    """The precision for the rows up to i. It has more headroom the more the guess has failed."""
    guess = window.guess(i)
    headroom = max(_HEADROOM, depth - guess)
    return nodes.digits_for(window.p, max(guess, depth) + headroom)


def _spare_digits(window: Window) -> int:
    """By chance, a row of few coordinates now and then has a higher valuation than usual."""
    p = window.p
    entries = (window.i_max + 1) * (window.width(window.i_max) + 1)
    coordinates_in_a_row = max(1, (p - 1) // 12)
    # An entry lies n digits higher with a chance of p^(−n) for each coordinate of its row.
    highest = ceil(log(_ODDS * entries) / log(p) / coordinates_in_a_row)
    return max(0, highest - _GUESSED_SPARE_DIGITS)


def _grade(p: int, depths: Iterable[tuple[int, int]]) -> int:
    """The least graded precision that lets each row i of the (i, depth) reach that depth."""
    by_part = {(part_of(p, i), depth) for i, depth in depths}
    return max((nodes.digits_for(p, depth) - part for part, depth in by_part), default=1)


def planned_grade(window: Window, depths: Iterable[tuple[int, int]]) -> int:
    """The graded precision that lets each row i of the (i, depth) reach that depth.

    It is generous, as raising it later means solving every weight again.
    """
    return max(1, _grade(window.p, depths)) + _spare_digits(window)


def _usable(held: Mapping[int, int], precision: int) -> list[int]:
    """The weights that are known to so many digits. F_0 = 1 always is."""
    return [0, *(k for k, digits in held.items() if digits >= precision and k)]


def _deepest_set(p: int, held: Mapping[int, int]) -> tuple[tuple[int, ...], int]:
    """The best use of stored weights: those that count, in greedy order, and their precision."""
    options: list[tuple[int, int, tuple[int, ...]]] = [(1, 1, (0,))]
    for precision in set(held.values()):
        ordered = nodes.order(p, _usable(held, precision))
        depth = ordered.depth(precision)
        options.append((depth, precision, ordered.weights[:depth]))
    _, precision, weights = max(options)
    return weights[:MAX_WEIGHTS], precision


def _additions(
    p: int, usable: list[int], precision: int, target: int, max_weights: int
) -> tuple[int, list[int]]:
    """The depth reached, up to the target, and the fewest of the smallest weights that reach it."""
    taken = set(usable)
    most = max(0, min(target, max_weights + 1 - len(usable)))
    untaken = (k for k in count(p - 1, p - 1) if k not in taken)
    fresh = list(islice(untaken, most))

    def depth(added: int) -> int:
        return min(target, nodes.order(p, usable + fresh[:added]).depth(precision))

    best = depth(most)
    fewest = bisect_left(range(most), best, key=depth)
    return best, fresh[:fewest]


def _extended_reach(p: int, array_specs: Sequence[ArraySpec], last: int) -> int:
    """The row to solve to when a range is extended: as a dynamic array grows, by a quarter."""
    longest = max((row_of(p, array_spec.length) - 1 for array_spec in array_specs), default=0)
    if longest >= last:
        return min(longest, last + last // 4)
    return max(last, longest + longest // 4)


@dataclass(frozen=True)
class _Shortage:
    """Rows that the stored weights do not reach deep enough, and what may be done for them."""

    window: Window
    stored: Sequence[ArraySpec]
    rows: Sequence[OpenRow]
    #: The most nonzero weights in a weight set.
    max_weights: int
    #: The row up to which new weights are solved.
    reach: int

    @property
    def need(self) -> int:
        return max(row.need for row in self.rows)

    @property
    def target(self) -> int:
        return max(row.target for row in self.rows)

    def allowed(self, depth: int) -> int:
        """A depth, cut to what so many weights can give."""
        return min(depth, self.max_weights + 1)


@dataclass(frozen=True)
class _Option:
    """Weights to solve, and the depth that the last rows then reach."""

    array_spec: ArraySpec
    depth: int


def _absolute_option(shortage: _Shortage) -> _Option:
    """At one precision for all rows: the deepest, and then the one that adds the fewest weights."""
    window = shortage.window
    p = window.p
    target = shortage.target
    held = digits_held(shortage.stored, length(p, shortage.rows[-1].i), shortage.rows[0].i)
    planned = min(MAX_PRECISION, planned_digits(window, shortage.reach, shortage.allowed(target)))

    def option(precision: int) -> _Option:
        depth, added = _additions(
            p, _usable(held, precision), precision, target, shortage.max_weights
        )
        array_spec = ArraySpec(p, COEFFICIENTS, precision, length(p, shortage.reach), tuple(added))
        return _Option(array_spec, depth)

    def rank(option: _Option) -> tuple[int, ...]:
        precision = option.array_spec.precision
        return -option.depth, len(option.array_spec.weights), abs(precision - planned), precision

    best = min(map(option, {planned, *held.values()}), key=rank)
    # New weights take the precision of the stored ones, if those are more, and else get headroom.
    if len(_usable(held, best.array_spec.precision)) > len(best.array_spec.weights):
        return best
    return replace(
        best, array_spec=replace(best.array_spec, precision=max(best.array_spec.precision, planned))
    )


def _graded_option(shortage: _Shortage) -> _Option:
    """At a precision that grows with the row. It keeps to a stored one that will do."""
    window = shortage.window
    p = window.p
    last = shortage.rows[-1].i
    target = shortage.target
    need = shortage.allowed(shortage.need)
    least = _grade(p, ((row.i, shortage.allowed(row.need)) for row in shortage.rows))
    targets = [(row.i, shortage.allowed(row.target)) for row in shortage.rows]
    targets.append((shortage.reach, shortage.allowed(window.guess(shortage.reach))))
    planned = planned_grade(window, targets)
    stored = {array_spec.precision for array_spec in shortage.stored if array_spec.graded}

    def option(precision: int) -> _Option:
        wanted = ArraySpec(p, GRADED, precision, length(p, last))
        usable = [0, *sorted(weights_covering(wanted, shortage.stored) - {0})]
        depth, added = _additions(p, usable, wanted.digits(last), target, shortage.max_weights)
        return _Option(
            ArraySpec(p, GRADED, precision, length(p, shortage.reach), tuple(added)), depth
        )

    def rank(option: _Option) -> tuple[int, ...]:
        precision = option.array_spec.precision
        return option.depth < need, len(option.array_spec.weights), precision != planned, precision

    precisions = {planned, *(precision for precision in stored if precision >= least)}
    return min(map(option, precisions), key=rank)


def _runs_of_rows(
    p: int, rows: Iterable[tuple[int, int]], precision: int, depth: Callable[[int], int]
) -> Iterator[tuple[tuple[int, int], ...]]:
    """Cut rows (i, j_max) into runs that share a weight set, where row i takes depth(i) weights."""
    cell = cell_width(p, precision)
    run: list[tuple[int, int]] = []
    start = 0
    deepest = 0
    most = 0
    for row in rows:
        i, _ = row
        deepest = max(deepest, depth(i))
        if run:
            columns = length(p, i) - start
            values = columns * deepest
            # Rows that need far fewer weights go apart, to be committed before the rest is solved.
            is_early = values > _GROUP_VALUES // _EARLY_FRACTION and deepest > most
            is_full = values > _GROUP_VALUES and 2 * columns > deepest
            if is_early or is_full or values * cell > _GROUP_BYTES:
                yield tuple(run)
                run = []
        if not run:
            start = length(p, i - 1)
            deepest = depth(i)
            most = int(_SPREAD * deepest)
        run.append(row)
    if run:
        yield tuple(run)


def row_groups_for(p: int, runs: Iterable[tuple[tuple[int, ...], int, int, int]]) -> list[RowGroup]:
    """The row groups that repeat some runs of Algorithm 2 (weights, precision, i, j_max)."""
    by_set: dict[tuple[tuple[int, ...], int], dict[int, int]] = defaultdict(dict)
    for weights, precision, i, j_max in runs:
        widths = by_set[weights, precision]
        widths[i] = max(j_max, widths.get(i, 0))
    groups = []
    for (weights, precision), widths in by_set.items():
        depths = dict.fromkeys(widths, len(weights))
        for rows in _runs_of_rows(p, sorted(widths.items()), precision, depths.__getitem__):
            groups.append(RowGroup(rows, weights, precision))
    return groups


class _BestSet(NamedTuple):
    """The weights that count for a row, in greedy order, and the precision to use them at."""

    #: Rows with different values of this are reached by different arrays.
    reach: int
    precision: int
    weights: tuple[int, ...]


def _best_sets(p: int, array_specs: Sequence[ArraySpec]) -> Callable[[OpenRow], _BestSet]:
    """For each row, the best use of the weights that reach it."""
    lengths = sorted({array_spec.length for array_spec in array_specs})
    any_graded = any(array_spec.graded for array_spec in array_specs)

    @cache
    def reaching(reach: int, part: int) -> _BestSet:
        held = (
            digits_held(array_specs, lengths[reach], part * (p + 1)) if reach < len(lengths) else {}
        )
        ordered, precision = _deepest_set(p, held)
        return _BestSet(reach, precision, ordered)

    def best(row: OpenRow) -> _BestSet:
        part = part_of(p, row.i) if any_graded else 0
        return reaching(bisect_left(lengths, length(p, row.i)), part)

    return best


def _groups_on(p: int, best: _BestSet, rows: Sequence[OpenRow]) -> Iterator[RowGroup]:
    """Rows with one best set, each on as many of its weights as the rows near it could need."""
    depths = {row.i: min(len(best.weights), row.target + _SLACK) for row in rows}
    runs = _runs_of_rows(
        p, ((row.i, row.width) for row in rows), best.precision, depths.__getitem__
    )
    for depth, alike in groupby(runs, lambda run: max(depths[i] for i, _ in run)):
        yield RowGroup(
            rows=tuple(chain.from_iterable(alike)),
            weights=tuple(sorted(best.weights[:depth])),
            precision=best.precision,
        )


def _groups(
    p: int, array_specs: Sequence[ArraySpec], rows: Sequence[OpenRow]
) -> Iterator[RowGroup]:
    """The groups of the rows that these coefficients can tell something new of."""
    best_for = _best_sets(p, array_specs)
    for best, alike in groupby(rows, best_for):
        gaining = [row for row in alike if len(best.weights) > max(1, row.floor)]
        yield from _groups_on(p, best, gaining)


def plan_round(
    window: Window,
    stored: Sequence[ArraySpec],
    rows: Sequence[OpenRow],
    max_weights: int,
    may_grow: Callable[[int], bool],
    bases: Sequence[BasisSpec] = (),
    solver: str | None = None,
) -> Plan:
    """The work for these open rows, given the stored coefficients and the complete bases.

    `may_grow` says whether coefficients may be solved up to a row past the last open one.
    """
    p = window.p
    best_for = _best_sets(p, stored)
    short = [row for row in rows if len(best_for(row).weights) < row.need]
    if not short:
        return Plan(p, groups=tuple(_groups(p, stored, rows)))

    last = short[-1].i
    reach = _extended_reach(p, stored, last)
    shortage = _Shortage(window, stored, short, max_weights, reach if may_grow(reach) else last)
    need = shortage.need
    options = _absolute_option(shortage), _graded_option(shortage)
    choices = {option: choose(option.array_spec, bases, solver) for option in options}
    # The option that comes nearest to the depth needed, or else the quicker.
    best = min(options, key=lambda option: (-min(option.depth, need), choices[option].seconds))
    solves = choices[best].solves
    if solves:
        stored = [*stored, best.array_spec]
    capped = best.depth < shortage.target and (best.depth < need or best.depth > max_weights)
    return Plan(p, solves, tuple(_groups(p, stored, rows)), capped)


def plan_solving(
    array_spec: ArraySpec, bases: Sequence[BasisSpec] = (), solver: str | None = None
) -> Plan:
    """The plan that only solves for an array, given the complete bases."""
    return Plan(array_spec.p, choose(array_spec, bases, solver).solves)


def plan_row_groups(
    p: int,
    array_specs: Sequence[ArraySpec],
    groups: Sequence[RowGroup],
    bases: Sequence[BasisSpec] = (),
    *,
    may_grade: bool = False,
) -> Plan:
    """The plan for given row groups: it solves the weights that are not stored well enough.

    With `may_grade` it gives each row only the digits that its groups use, if that is quicker.
    """
    precisions: dict[int, int] = {}
    lengths: dict[int, int] = {}
    grade = 1
    for group in groups:
        needed = group.columns(p).stop
        held = digits_held(array_specs, needed, group.first_row)
        for k in group.weights:
            if k and held.get(k, 0) < group.precision:
                precisions[k] = max(precisions.get(k, 0), group.precision)
                lengths[k] = max(lengths.get(k, 0), needed)
                grade = max(grade, group.precision - part_of(p, max(1, group.first_row)))

    # Weights of one precision share one basis, at the greatest length that any of them needs.
    choices = []
    for precision in sorted(set(precisions.values())):
        alike = tuple(sorted(k for k in precisions if precisions[k] == precision))
        longest = max(lengths[k] for k in alike)
        choices.append(choose(ArraySpec(p, COEFFICIENTS, precision, longest, alike), bases))
    if choices and may_grade:
        array_spec = ArraySpec(p, GRADED, grade, max(lengths.values()), tuple(sorted(precisions)))
        graded = choose(array_spec, bases)
        if graded.seconds < sum(choice.seconds for choice in choices):
            choices = [graded]
    solves = tuple(solve for choice in choices for solve in choice.solves)
    return Plan(p, solves, tuple(groups))


def shard(plan: Plan, index: int, count: int) -> Plan:
    """The weights s(p − 1) with s ≡ index modulo count, and no interpolation.

    Which they are does not depend on what is solved already, so a shard that is run again resumes.
    """
    solves = []
    for solve in plan.solves:
        own = [k for k in solve.array_spec.weights if k // (plan.p - 1) % count == index % count]
        if own:
            solves.append(solve.of(own))
    return Plan(plan.p, tuple(solves))
