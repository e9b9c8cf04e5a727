"""Which weights a refinement solves for, to how many digits, and up to which row."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice
from math import ceil, log

from katzstore.arguments import MAX_PRECISION, MAX_WEIGHTS
from katzstore.modular.splitting import length, part_of, row_of
from katzstore.store.disk.inventory import (
    COEFFICIENTS,
    GRADED,
    ArraySpec,
    digits_held,
    weights_covering,
)
from katzstore.store.plan.window import OpenRow, Window
from katzstore.valuations import nodes

#: Digits are planned for this many weights more than seem needed, so that adding some is cheap.
HEADROOM = 6
# Graded digits are planned so that in about one range of this many some entry lies above them.
_ODDS = 10
# `Window.guess` allows for an entry that lies this many digits higher than usual.
_GUESSED_SPARE_DIGITS = 2


def planned_digits(window: Window, i: int, depth: int = 0) -> int:
    """The precision for the rows up to i. It has more headroom the more the guess has failed."""
    guess = window.guess(i)
    headroom = max(HEADROOM, depth - guess)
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


def deepest_set(p: int, held: Mapping[int, int]) -> tuple[tuple[int, ...], int]:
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


def capacity(p: int, array_specs: Sequence[ArraySpec], last: int) -> int:
    """The row to solve to when a range is extended: as a dynamic array grows, by a quarter."""
    longest = max((row_of(p, array_spec.length) - 1 for array_spec in array_specs), default=0)
    if longest >= last:
        return min(longest, last + last // 4)
    return max(last, longest + longest // 4)


@dataclass(frozen=True)
class Shortage:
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
class Option:
    """Weights to solve, and the depth that the last rows then reach."""

    array_spec: ArraySpec
    depth: int


def absolute_option(shortage: Shortage) -> Option:
    """At one precision for all rows: the deepest, and then the one that adds the fewest weights."""
    window = shortage.window
    p = window.p
    target = shortage.target
    held = digits_held(shortage.stored, length(p, shortage.rows[-1].i), shortage.rows[0].i)
    planned = min(MAX_PRECISION, planned_digits(window, shortage.reach, shortage.allowed(target)))

    def option(precision: int) -> Option:
        depth, added = _additions(
            p, _usable(held, precision), precision, target, shortage.max_weights
        )
        array_spec = ArraySpec(p, COEFFICIENTS, precision, length(p, shortage.reach), tuple(added))
        return Option(array_spec, depth)

    def rank(option: Option) -> tuple[int, ...]:
        precision = option.array_spec.precision
        return -option.depth, len(option.array_spec.weights), abs(precision - planned), precision

    best = min(map(option, {planned, *held.values()}), key=rank)
    # New weights take the precision of the stored ones, if those are more, and else get headroom.
    if len(_usable(held, best.array_spec.precision)) > len(best.array_spec.weights):
        return best
    return replace(
        best, array_spec=replace(best.array_spec, precision=max(best.array_spec.precision, planned))
    )


def graded_option(shortage: Shortage) -> Option:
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

    def option(precision: int) -> Option:
        wanted = ArraySpec(p, GRADED, precision, length(p, last))
        usable = [0, *sorted(weights_covering(wanted, shortage.stored) - {0})]
        depth, added = _additions(p, usable, wanted.digits(last), target, shortage.max_weights)
        return Option(
            ArraySpec(p, GRADED, precision, length(p, shortage.reach), tuple(added)), depth
        )

    def rank(option: Option) -> tuple[int, ...]:
        precision = option.array_spec.precision
        return option.depth < need, len(option.array_spec.weights), precision != planned, precision

    precisions = {planned, *(precision for precision in stored if precision >= least)}
    return min(map(option, precisions), key=rank)
