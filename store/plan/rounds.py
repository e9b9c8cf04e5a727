"""One round of refinement as a pure function of what the catalog holds and what is asked."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import count, groupby, islice
from math import ceil, log

from katzstore.arguments import MAX_PRECISION, MAX_WEIGHTS
from katzstore.arithmetic.sizes import cell_width
from katzstore.modular.splitting import length, part_of, row_of
from katzstore.store.disk.inventory import (
    COEFFICIENTS,
    GRADED,
    Label,
    digits_held,
    weights_covering,
)
from katzstore.store.plan.window import OpenRow, Window
from katzstore.valuations import nodes

#: Digits are planned for this many weights more than seem needed, so that adding some is cheap.
HEADROOM = 6
#: A row is interpolated on at most this many more weights than it seems to need.
_SLACK = 8
#: A band holds about this many values, or enough to outweigh its λ × λ Lagrange matrix.
_BAND_VALUES = 100_000
BAND_BYTES = 192 << 20


#: The seconds that it takes to solve for a label.
Price = Callable[[Label], float]


@dataclass(frozen=True)
class Band:
    """Algorithm 2 on one weight set, for some rows (i, j_max) in increasing order."""

    rows: tuple[tuple[int, int], ...]
    weights: tuple[int, ...]
    precision: int

    def columns(self, p: int) -> range:
        return range(length(p, self.rows[0][0] - 1), length(p, self.rows[-1][0]))


@dataclass(frozen=True)
class Plan:
    """Coefficients to solve for, and then rows to interpolate."""

    p: int
    solves: tuple[Label, ...] = ()
    bands: tuple[Band, ...] = ()
    #: Whether the budget of weights keeps the round from going as deep as it would.
    capped: bool = False


def default_budget(window: Window) -> int:
    """The most weights that a refinement uses, so that it ends even if some b_ij is 0."""
    guess = window.guess(window.i_max)
    return guess + max(32, guess // 2)


def planned_digits(window: Window, i: int, depth: int = 0) -> int:
    """The precision for the rows up to i. It has more headroom the more the guess has failed."""
    guess = window.guess(i)
    return nodes.digits_for(window.p, max(guess, depth) + max(HEADROOM, depth - guess))


def _luck(window: Window) -> int:
    """Digits to spare: a row of few coordinates lies a digit higher now and then, by chance."""
    p, entries = window.p, (window.i_max + 1) * (window.width(window.i_max) + 1)
    return max(0, ceil(log(10 * entries) / log(p) / max(1, (p - 1) // 12)) - 2)


def planned_grade(window: Window, depths: Iterable[tuple[int, int]]) -> int:
    """The graded precision that lets each row i of the (i, depth) reach that depth.

    It is generous, as raising it later means solving every weight again.
    """
    needed = (nodes.digits_for(window.p, depth) - part_of(window.p, i) for i, depth in depths)
    return max(1, *needed) + _luck(window)


def _usable(held: Mapping[int, int], precision: int) -> list[int]:
    return [0, *(k for k, digits in held.items() if digits >= precision and k)]


def _deepest(p: int, held: Mapping[int, int]) -> tuple[tuple[int, ...], int]:
    """The best use of stored weights: those that count, in greedy order, and their precision."""
    options: list[tuple[int, int, tuple[int, ...]]] = [(1, 1, (0,))]
    for precision in set(held.values()):
        ordered = nodes.order(p, _usable(held, precision))
        depth = ordered.depth(precision)
        options.append((depth, precision, ordered.weights[:depth]))
    _, precision, weights = max(options)
    return weights[:MAX_WEIGHTS], precision


def _additions(
    p: int, usable: list[int], precision: int, target: int, budget: int
) -> tuple[int, list[int]]:
    """The depth reached, up to the target, and the fewest of the smallest weights that reach it."""
    taken = set(usable)
    room = max(0, min(target, budget + 1 - len(usable)))
    fresh = list(islice((k for k in count(p - 1, p - 1) if k not in taken), room))

    def depth(n: int) -> int:
        return min(target, nodes.order(p, usable + fresh[:n]).depth(precision))

    best = depth(room)
    return best, fresh[: bisect_left(range(room), best, key=depth)]


def _capacity(p: int, labels: Sequence[Label], last: int) -> int:
    """The row to solve to when a range is extended: as a dynamic array grows, by a quarter."""
    longest = max((row_of(p, label.length) - 1 for label in labels), default=0)
    return min(longest, last * 5 // 4) if longest >= last else max(last, longest * 5 // 4)


def _absolute(
    window: Window, labels: Sequence[Label], starved: Sequence[OpenRow], budget: int, reach: int
) -> tuple[int, Label]:
    """The depth that the last rows reach, and the weights to solve for it, at one precision."""
    p, target = window.p, max(row.wish for row in starved)
    held = digits_held(labels, length(p, starved[-1].i), starved[0].i)
    planned = min(MAX_PRECISION, planned_digits(window, reach, min(target, budget + 1)))
    options = []
    for precision in {planned, *held.values()}:
        usable = _usable(held, precision)
        depth, added = _additions(p, usable, precision, target, budget)
        options.append((-depth, len(added), abs(precision - planned), precision, added, usable))
    shortfall, _, _, precision, added, usable = min(options)
    # New weights join the stored majority at its digits. Otherwise they start with headroom.
    if len(usable) <= len(added):
        precision = max(precision, planned)
    return -shortfall, Label(p, COEFFICIENTS, precision, length(p, reach), tuple(added))


def _graded(
    window: Window, labels: Sequence[Label], starved: Sequence[OpenRow], budget: int, reach: int
) -> tuple[int, Label]:
    """The same at a precision that grows with the row. It keeps to a stored one that will do."""
    p, last, target = window.p, starved[-1].i, max(row.wish for row in starved)
    needs = [(row.i, min(row.need, budget + 1)) for row in starved]
    wishes = [(row.i, min(row.wish, budget + 1)) for row in starved]
    least = max(nodes.digits_for(p, depth) - part_of(p, i) for i, depth in needs)
    planned = planned_grade(window, [*wishes, (reach, min(window.guess(reach), budget + 1))])
    stored = {label.precision for label in labels if label.graded and label.precision >= least}
    options = []
    for precision in {planned, *stored}:
        label = Label(p, GRADED, precision, length(p, last))
        usable = [0, *sorted(weights_covering(label, labels) - {0})]
        depth, added = _additions(p, usable, label.digits(last), target, budget)
        label = replace(label, length=length(p, reach), weights=tuple(added))
        enough = depth >= max(need for _, need in needs)
        options.append(((not enough, len(added), precision != planned, precision), depth, label))
    return min(options, key=lambda option: option[0])[1:]


def _solve(
    window: Window,
    labels: Sequence[Label],
    starved: Sequence[OpenRow],
    budget: int,
    reach: int,
    seconds: Price,
) -> tuple[tuple[Label, ...], bool]:
    """The weights to solve up to the row `reach`, and whether the budget holds them back."""
    need, wish = (max(depths) for depths in zip(*((r.need, r.wish) for r in starved), strict=True))
    options = [plan(window, labels, starved, budget, reach) for plan in (_absolute, _graded)]
    depth, label = min(options, key=lambda o: (-min(o[0], need), seconds(o[1])))
    held_back = depth < wish and (depth < need or depth > budget)
    return (label,) if label.weights else (), held_back


def _bands_of(
    p: int, rows: Iterable[tuple[int, int]], precision: int, depth: Callable[[int], int]
) -> Iterator[tuple[tuple[int, int], ...]]:
    """Cut rows into runs of bounded memory, where row i takes depth(i) weights."""
    run: list[tuple[int, int]] = []
    width, deepest = cell_width(p, precision), 0
    for row in rows:
        span = length(p, row[0]) - length(p, run[0][0] - 1) if run else 0
        deepest = max(deepest, depth(row[0]))
        values = span * deepest
        # Rows that need far fewer weights go apart, to be committed before the rest is solved.
        early = values > _BAND_VALUES // 5 and 2 * deepest > 3 * depth(run[0][0])
        if early or (values > _BAND_VALUES and 2 * span > deepest) or values * width > BAND_BYTES:
            yield tuple(run)
            run, deepest = [], depth(row[0])
        run.append(row)
    if run:
        yield tuple(run)


def _best_sets(p: int, labels: Sequence[Label]) -> Callable[[OpenRow], tuple[tuple[int, ...], int]]:
    """For each row, the best use of the weights that reach it."""
    lengths = sorted({label.length for label in labels})
    graded = any(label.graded for label in labels)

    @cache
    def reaching(index: int, part: int) -> tuple[tuple[int, ...], int]:
        held = digits_held(labels, lengths[index], part * (p + 1)) if index < len(lengths) else {}
        return _deepest(p, held)

    return lambda row: reaching(bisect_left(lengths, length(p, row.i)), graded * part_of(p, row.i))


def plan_round(
    window: Window,
    labels: Sequence[Label],
    rows: Sequence[OpenRow],
    budget: int,
    may_grow: Callable[[int], bool],
    seconds: Price,
) -> Plan:
    """The work for these open rows, given the stored coefficients.

    It does not depend on the number of jobs, and so neither does any result. `may_grow` says
    whether coefficients may be solved up to a row past the last open one.
    """
    p, best = window.p, _best_sets(window.p, labels)
    solves: tuple[Label, ...] = ()
    capped = False
    if starved := [row for row in rows if len(best(row)[0]) < row.need]:
        reach = _capacity(p, labels, starved[-1].i)
        reach = reach if may_grow(reach) else starved[-1].i
        solves, capped = _solve(window, labels, starved, budget, reach, seconds)
        best = _best_sets(p, [*labels, *solves])

    bands = []
    gaining = (row for row in rows if len(best(row)[0]) > max(1, row.floor))
    for (ordered, precision), group in groupby(gaining, best):
        members = list(group)
        depths = {row.i: min(len(ordered), row.wish + _SLACK) for row in members}
        for run in _bands_of(p, ((r.i, r.width) for r in members), precision, depths.__getitem__):
            weights = sorted(ordered[: max(depths[i] for i, _ in run)])
            bands.append(Band(run, tuple(weights), precision))
    return Plan(p, solves, tuple(bands), capped)


def bands_for(p: int, runs: Iterable[tuple[tuple[int, ...], int, int, int]]) -> list[Band]:
    """The bands that repeat some runs (weights, precision, i, j_max)."""
    by_set: dict[tuple[tuple[int, ...], int], dict[int, int]] = defaultdict(dict)
    for weights, precision, i, width in runs:
        rows = by_set[weights, precision]
        rows[i] = max(width, rows.get(i, 0))
    return [
        Band(run, weights, precision)
        for (weights, precision), rows in by_set.items()
        for run in _bands_of(
            p, sorted(rows.items()), precision, dict.fromkeys(rows, len(weights)).__getitem__
        )
    ]


def plan_bands(
    p: int, labels: Sequence[Label], bands: Sequence[Band], seconds: Price | None = None
) -> Plan:
    """The plan for given bands: it solves the weights that are not stored well enough.

    With `seconds` it gives each row only the digits that its bands use, if that is quicker.
    """
    wanted: dict[int, tuple[int, int]] = {}
    grade = 1
    for band in bands:
        needed, first = band.columns(p).stop, band.rows[0][0]
        held = digits_held(labels, needed, first)
        for k in band.weights:
            if k and held.get(k, 0) < band.precision:
                precision, reach = wanted.get(k, (0, 0))
                wanted[k] = max(precision, band.precision), max(reach, needed)
                grade = max(grade, band.precision - part_of(p, max(1, first)))
    # Weights of one precision share one basis, at the greatest length that any of them needs.
    solves = []
    for precision in sorted({precision for precision, _ in wanted.values()}):
        weights = sorted(k for k in wanted if wanted[k][0] == precision)
        reach = max(wanted[k][1] for k in weights)
        solves.append(Label(p, COEFFICIENTS, precision, reach, tuple(weights)))
    if solves and seconds:
        graded = Label(p, GRADED, grade, max(s.length for s in solves), tuple(sorted(wanted)))
        solves = [graded] if seconds(graded) < sum(map(seconds, solves)) else solves
    return Plan(p, tuple(solves), tuple(bands))


def shard(plan: Plan, index: int, count: int) -> Plan:
    """The weights s(p − 1) with s ≡ index modulo count, and no interpolation.

    A share does not depend on what is solved already, so a shard that is run again resumes.
    """
    step = plan.p - 1
    shares = (
        replace(label, weights=tuple(k for k in label.weights if (k // step - index) % count == 0))
        for label in plan.solves
    )
    return Plan(plan.p, tuple(label for label in shares if label.weights))
