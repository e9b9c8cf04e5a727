"""The slopes and the series of some weights of one prime: what a worker runs.

Each function is pure, takes checked arguments, and gives one result for each weight. It may give
more slopes than were asked for. With `second` it finds the same result in another way. A corner is
enlarged a bounded number of times, and only while its estimate fits in `memory` bytes and in
`seconds`. What is certified by then is given, as not conclusive.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import islice

from katzstore.arithmetic.printing import printable_tuple
from katzstore.arithmetic.ratios import Ratio
from katzstore.hecke import coleman, corners, costs, plans
from katzstore.hecke.boundary import boundary_matrix
from katzstore.hecke.bounds import Bound
from katzstore.hecke.certify import check_bound, corner_slopes, matrix_slopes
from katzstore.hecke.dimensions import Component, level_one_cusp_forms, level_p_cusp_forms
from katzstore.hecke.family import family_modulo_p
from katzstore.hecke.hessenberg import characteristic, hessenberg
from katzstore.hecke.matrices import classical_matrix, corner_matrix
from katzstore.hecke.polygon import Polygon
from katzstore.hecke.results import HeckeSeries, Slopes
from katzstore.hecke.rings import Integers, Polynomials
from katzstore.solvers.interface import Cost


@dataclass(frozen=True)
class Effort:
    """Which corners to try: from which enlargement on, and up to what estimated cost."""

    first: int = 0
    memory: int | None = None
    seconds: float | None = None

    def enlargements(self, cost_of: Callable[[int], Cost]) -> Iterator[int]:
        """The enlargements in turn. The caller has found room for the first."""
        yield self.first
        for enlargement in range(self.first + 1, plans.ENLARGEMENTS + 1):
            cost = cost_of(enlargement)
            if self.memory is not None and cost.memory > self.memory:
                return
            if self.seconds is not None and cost.seconds > self.seconds:
                return
            yield enlargement


def _kept(slopes: Sequence[Fraction], count: int) -> tuple[Fraction, ...]:
    return tuple(Ratio(slope) for slope in slopes[: plans.most_kept(count)])


def by_a_corner(p: int, k: int, count: int, effort: Effort) -> Sequence[Fraction]:
    """The certified slopes of weight k, from corners of the matrix of U_p."""
    slopes: Sequence[Fraction] = ()
    for enlargement in effort.enlargements(partial(costs.corner_cost, p, k, count)):
        corner = plans.weight_corner(Component.of(p, k), count, enlargement)
        digits = corner.digits()
        columns = corner_matrix(p, k, corner.i_max, digits)
        polygon = corner_slopes(Integers(p, digits), corner, columns)
        slopes = max(slopes, polygon.slopes, key=len)
        if len(slopes) >= count:
            break
    return slopes


def _classical(p: int, k: int, count: int, effort: Effort) -> list[Fraction]:
    """The certified slopes of the classical forms of level p, as many as are kept."""
    if level_one_cusp_forms(k) == 0:
        nothing = Polygon(slopes=(), rest=Fraction(0))
        return list(islice(coleman.classical_slopes(p, k, nothing), plans.most_kept(count)))
    slopes: list[Fraction] = []
    for enlargement in effort.enlargements(partial(costs.level_one_cost, p, k, count)):
        digits = plans.classical_digits(p, k, count, enlargement)
        level_one = matrix_slopes(Integers(p, digits), classical_matrix(p, k, digits))
        slopes = list(islice(coleman.classical_slopes(p, k, level_one), plans.most_kept(count)))
        if len(slopes) >= count or coleman.is_complete(k, level_one):
            break
    return slopes


def by_coleman(p: int, k: int, count: int, effort: Effort) -> Sequence[Fraction]:
    """The certified slopes of a weight k ≥ 2, from the classical forms and the weight 2 − k."""
    slopes = _classical(p, k, count, effort)
    has_all_classical = len(slopes) == 1 + level_p_cusp_forms(p, k)
    if has_all_classical and len(slopes) < count:
        # One more, since weight 2 leaves out the first.
        dual_count = count - len(slopes) + 1
        dual = by_a_corner(p, 2 - k, dual_count, effort)
        slopes += coleman.critical_slopes(k, dual)
    return slopes


def slopes_at(
    p: int,
    weights: Sequence[int],
    count: int,
    *,
    second: bool = False,
    memory: int | None = None,
    seconds: float | None = None,
) -> list[Slopes]:
    """The first slopes of each weight.

    >>> [str(slope) for slope in slopes_at(5, [0], 5)[0].first(5).slopes]
    ['0', '1', '4', '5', '8']
    """
    effort = Effort(first=int(second), memory=memory, seconds=seconds)
    results = []
    for k in weights:
        method = by_coleman if costs.by_coleman(p, k, count, second=second) else by_a_corner
        slopes = method(p, k, count, effort)
        results.append(Slopes(p, k, _kept(slopes, count), conclusive=len(slopes) >= count))
    return results


def _boundary_try(component: Component, count: int, enlargement: int) -> Slopes:
    """The boundary slopes that one corner certifies."""
    p = component.p
    plan = plans.boundary_plan(p, count, enlargement)
    family = family_modulo_p(p, plan.terms, plan.length)
    bound = Bound.at_the_boundary(component, family.rate, family.reach)
    corner = corners.Corner(bound, plan.i_max, plan.tilt)
    columns = boundary_matrix(component, corner.size, family)
    slopes = corner_slopes(Polynomials(p, plan.terms), corner, columns).slopes
    return Slopes(
        p=p,
        weight=component.residue,
        slopes=_kept(slopes, count),
        conclusive=len(slopes) >= count,
        boundary=True,
        rate=Ratio(family.rate),
        rate_i_max=family.reach,
    )


def boundary_slopes(
    p: int,
    components: Sequence[int],
    count: int,
    *,
    second: bool = False,
    memory: int | None = None,
    seconds: float | None = None,
) -> list[Slopes]:
    """The first boundary slopes of the components with these residues modulo p − 1.

    >>> [str(slope) for slope in boundary_slopes(5, [0], 5)[0].first(5).slopes]
    ['0', '1', '3', '4', '6']
    """
    effort = Effort(first=int(second), memory=memory, seconds=seconds)
    results = []
    for residue in components:
        cost_of = partial(costs.boundary_try_cost, p, residue, count)
        tries = []
        for enlargement in effort.enlargements(cost_of):
            tries.append(_boundary_try(Component(p, residue), count, enlargement))
            if tries[-1].conclusive:
                break
        results.append(max(tries, key=lambda result: len(result.slopes)))
    return results


def _series(p: int, k: int, precision: int) -> HeckeSeries:
    """The series of one weight, perhaps with trailing zeros."""
    ring = Integers(p, precision)
    columns = corner_matrix(p, k, corners.series_rows(p, precision), precision)
    check_bound(ring, Bound.at_a_weight(Component.of(p, k)), columns)
    degree = corners.series_degree(Component.of(p, k), precision)
    # A matrix has the determinant of its transpose, so the columns can stand for the rows.
    found = characteristic(ring, hessenberg(ring, columns), [precision] * (degree + 1))
    residues = [int(ring.reduce(ring.shift(x.mantissa, x.exponent))) for x in found]
    return HeckeSeries(p, k, precision, printable_tuple(residues))


def series_at(
    p: int, weights: Sequence[int], precision: int, *, second: bool = False
) -> list[HeckeSeries]:
    """det(1 − tU_p) modulo p^precision, for each weight.

    >>> series_at(5, [0], 2)[0].coefficients
    (1, 9, 15)
    """
    digits = precision + int(second)
    return [_series(p, k, digits).modulo(precision) for k in weights]
