"""One round of refinement as a pure function of what the catalog holds and what is asked."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, groupby
from typing import NamedTuple

from katzstore.modular.splitting import length, part_of
from katzstore.solvers.interface import BasisSpec
from katzstore.store.disk.inventory import COEFFICIENTS, GRADED, ArraySpec, digits_held
from katzstore.store.plan import weights
from katzstore.store.plan.bands import RowGroup, runs_of_rows
from katzstore.store.plan.solves import Solve, choose
from katzstore.store.plan.weights import Offer, Shortage
from katzstore.store.plan.window import OpenRow, Window

# A row asks for at most this many more weights than it seems to need.
_SLACK = 8
# By default a refinement may go half as deep again as the guess, or else this much deeper.
_SPARE_WEIGHTS = 32


@dataclass(frozen=True)
class Plan:
    """Coefficients to solve for, each with its solver, and then rows to interpolate."""

    p: int
    assignments: tuple[Solve, ...] = ()
    bands: tuple[RowGroup, ...] = ()
    #: Whether the budget of weights keeps the round from going as deep as it would.
    capped: bool = False

    @property
    def solves(self) -> tuple[ArraySpec, ...]:
        """What is solved for."""
        return tuple(solve.array_spec for solve in self.assignments)

    @property
    def rows(self) -> int:
        """How many rows are interpolated."""
        return sum(len(band.rows) for band in self.bands)


def default_budget(window: Window) -> int:
    """The most weights that a refinement uses, so that it ends even if some b_ij is 0."""
    guess = window.guess(window.i_max)
    return guess + max(_SPARE_WEIGHTS, guess // 2)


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
        ordered, precision = weights.deepest(p, held)
        return _BestSet(reach, precision, ordered)

    def best(row: OpenRow) -> _BestSet:
        part = part_of(p, row.i) if any_graded else 0
        return reaching(bisect_left(lengths, length(p, row.i)), part)

    return best


def _bands_on(p: int, best: _BestSet, rows: Sequence[OpenRow]) -> Iterator[RowGroup]:
    """Rows with one best set, each on as many of its weights as the rows near it could need."""
    depths = {row.i: min(len(best.weights), row.wish + _SLACK) for row in rows}
    runs = runs_of_rows(p, ((row.i, row.width) for row in rows), best.precision, depths.__getitem__)
    for depth, alike in groupby(runs, lambda run: max(depths[i] for i, _ in run)):
        yield RowGroup(
            rows=tuple(chain.from_iterable(alike)),
            weights=tuple(sorted(best.weights[:depth])),
            precision=best.precision,
        )


def _bands(p: int, array_specs: Sequence[ArraySpec], rows: Sequence[OpenRow]) -> Iterator[RowGroup]:
    """The bands of the rows that these coefficients can tell something new of."""
    best_for = _best_sets(p, array_specs)
    for best, group in groupby(rows, best_for):
        gaining = [row for row in group if len(best.weights) > max(1, row.floor)]
        yield from _bands_on(p, best, gaining)


def _best_offer(shortage: Shortage, bases: Sequence[BasisSpec]) -> tuple[Offer, tuple[Solve, ...]]:
    """The offer that comes nearest to the depth needed, or else is quicker, with its solvers."""
    need = shortage.need
    offers = weights.absolute_offer(shortage), weights.graded_offer(shortage)
    choices = {offer: choose(offer.array_spec, bases) for offer in offers}
    best = min(offers, key=lambda offer: (-min(offer.depth, need), choices[offer].seconds))
    return best, choices[best].solves


def plan_round(
    window: Window,
    array_specs: Sequence[ArraySpec],
    rows: Sequence[OpenRow],
    budget: int,
    may_grow: Callable[[int], bool],
    bases: Sequence[BasisSpec],
) -> Plan:
    """The work for these open rows, given the stored coefficients and the complete bases.

    It does not depend on the jobs or their memory, and so neither does any result. `may_grow` says
    whether coefficients may be solved up to a row past the last open one.
    """
    p = window.p
    best_for = _best_sets(p, array_specs)
    starved = [row for row in rows if len(best_for(row).weights) < row.need]
    if not starved:
        return Plan(p, bands=tuple(_bands(p, array_specs, rows)))

    last = starved[-1].i
    reach = weights.capacity(p, array_specs, last)
    shortage = Shortage(window, array_specs, starved, budget, reach if may_grow(reach) else last)
    offer, solves = _best_offer(shortage, bases)
    if solves:
        array_specs = [*array_specs, offer.array_spec]
    depth = offer.depth
    return Plan(
        p=p,
        assignments=solves,
        bands=tuple(_bands(p, array_specs, rows)),
        capped=depth < shortage.wish and (depth < shortage.need or depth > budget),
    )


def plan_solving(array_spec: ArraySpec, bases: Sequence[BasisSpec] = ()) -> Plan:
    """The plan that only solves for a spec, given the complete bases."""
    return Plan(array_spec.p, choose(array_spec, bases).solves)


def plan_bands(
    p: int,
    array_specs: Sequence[ArraySpec],
    bands: Sequence[RowGroup],
    bases: Sequence[BasisSpec] = (),
    *,
    may_grade: bool = False,
) -> Plan:
    """The plan for given bands: it solves the weights that are not stored well enough.

    With `may_grade` it gives each row only the digits that its bands use, if that is quicker.
    """
    precisions: dict[int, int] = {}
    lengths: dict[int, int] = {}
    grade = 1
    for band in bands:
        needed = band.columns(p).stop
        held = digits_held(array_specs, needed, band.first_row)
        for k in band.weights:
            if k and held.get(k, 0) < band.precision:
                precisions[k] = max(precisions.get(k, 0), band.precision)
                lengths[k] = max(lengths.get(k, 0), needed)
                grade = max(grade, band.precision - part_of(p, max(1, band.first_row)))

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
    return Plan(p, solves, tuple(bands))


def shard(plan: Plan, index: int, count: int) -> Plan:
    """The weights s(p − 1) with s ≡ index modulo count, and no interpolation.

    Which they are does not depend on what is solved already, so a shard that is run again resumes.
    """
    solves = []
    for solve in plan.assignments:
        own = [k for k in solve.array_spec.weights if k // (plan.p - 1) % count == index % count]
        if own:
            solves.append(solve.of(own))
    return Plan(plan.p, tuple(solves))
