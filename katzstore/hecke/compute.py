"""The slopes and the series of one space: what a worker runs.

Each function is pure and takes checked arguments. With `second` it finds the same result in another
way. Generators that are not given are computed.
"""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice, repeat

from katzstore.arithmetic.printing import printable_tuple
from katzstore.arithmetic.ratios import Ratio
from katzstore.hecke import coleman, costs, plans
from katzstore.hecke.algebra.hessenberg import characteristic, hessenberg
from katzstore.hecke.algebra.rings import Integers
from katzstore.hecke.bounds import EntryBound, family_reach
from katzstore.hecke.certify import Rescaled, check_bound, matrix_slopes, rescaled
from katzstore.hecke.generators import Generators, by_weight
from katzstore.hecke.matrices.basis import KatzBasis
from katzstore.hecke.matrices.family import (
    family_modulo_p,
    family_of,
    measured_rate,
    twisted_matrix,
)
from katzstore.hecke.matrices.weights import hecke_matrix
from katzstore.hecke.plans import MatrixPlan, Wanted
from katzstore.hecke.polygon import Polygon
from katzstore.hecke.truncations import Truncation, series_degree
from katzstore.modular.space import Space
from katzstore.modular.splitting import length


def katz_basis(plan: MatrixPlan, generators: Generators | None) -> KatzBasis:
    """The basis of a planned matrix."""
    return KatzBasis(plan.splitting, plan.i_max, by_weight(plan.generators, generators))


def rescaled_matrix(space: Space, plan: MatrixPlan, generators: Generators | None) -> Rescaled:
    """Y at an integer weight."""
    columns = hecke_matrix(katz_basis(plan, generators), space.weight, plan.digits)
    truncation = Truncation(EntryBound.of(space), plan.i_max, plan.rescaling)
    return rescaled(Integers(space.p, plan.digits), truncation, columns)


def _knowledge(polygon: Polygon) -> tuple[int, Fraction]:
    return len(polygon.slopes), polygon.rest


def by_truncation(
    space: Space, wanted: Wanted, enlargement: int, generators: Generators | None
) -> Polygon:
    """The slopes of an integer weight from a truncation of U_p, or of its square.

    Near a classical weight U_p² is nearly a scalar on the newforms. So the elementary divisors of
    Y² lie much closer to its slopes than those of Y do.
    """
    matrix = rescaled_matrix(space, plans.slopes_plan(space, wanted, enlargement), generators)
    polygon = matrix_slopes(matrix)
    could_gain = 2 * (polygon.rest + matrix.denominator) < matrix.ring.precision
    if could_gain and not wanted.is_met_by(polygon):
        polygon = max(polygon, matrix_slopes(matrix.squared()).divided(2), key=_knowledge)
    return polygon


def _by_family(
    space: Space, wanted: Wanted, enlargement: int, generators: Generators | None
) -> Polygon:
    """The slopes with a character, or at the boundary."""
    p = space.p
    plan = plans.slopes_plan(space, wanted, enlargement)
    family = family_of(space, plan.precision, plan.family_length)
    bound = EntryBound.of(space)
    if p >= 5:
        bound = EntryBound.of(space, measured_rate(family), family_reach(p, plan.precision))
    columns = twisted_matrix(katz_basis(plan, generators), family)
    truncation = Truncation(bound, plan.i_max, plan.rescaling)
    polygon = matrix_slopes(rescaled(family.ring, truncation, columns))
    if space.boundary and p >= 5:
        return replace(polygon, rate=Ratio(bound.rate), rate_i_max=bound.reach)
    return polygon.divided(space.ramification)


def by_coleman(
    space: Space, wanted: Wanted, enlargement: int, generators: Generators | None
) -> coleman.Known:
    """The slopes of a weight k ≥ 2, from the classical forms and the weight 2 − k."""
    k = space.weight
    t_p = None
    if plan := plans.classical_plan(space, wanted, enlargement):
        columns = hecke_matrix(katz_basis(plan, generators), k, plan.digits, with_v=True)
        t_p = matrix_slopes(Rescaled(Integers(space.p, plan.digits), columns))
    classical = coleman.classical_slopes(space, t_p)
    _, rest = classical
    if rest == k - 1 and (request := plans.dual_request(space, wanted)):
        dual = by_truncation(*request, enlargement, generators)
        return coleman.with_critical_slopes(k, classical, dual)
    return classical


def _kept(known: coleman.Known, wanted: Wanted) -> Polygon:
    """The first slopes of those known, but not far more than are wanted."""
    multiplicities, rest = known
    runs = sorted(run for run in multiplicities.items() if run[0] <= rest)
    count = wanted.count
    if wanted.max_slope is not None:
        count = max(count, sum(times for slope, times in runs if slope <= wanted.max_slope))
    in_order = chain.from_iterable(repeat(Ratio(slope), times) for slope, times in runs)
    kept = tuple(islice(in_order, plans.most_kept(count)))
    return Polygon(kept, Ratio(next(in_order, rest)))


def slopes(
    space: Space,
    wanted: Wanted,
    enlargement: int = 0,
    generators: Generators | None = None,
    second: bool = False,
) -> Polygon:
    """What one attempt certifies, which may be more or less than is wanted.

    >>> [str(slope) for slope in slopes(Space(5), Wanted(5)).slopes[:5]]
    ['0', '1', '4', '5', '8']
    """
    enlargement += second
    if costs.by_coleman(space, wanted, second=second):
        return _kept(by_coleman(space, wanted, enlargement, generators), wanted)
    method = by_truncation if space.has_integer_weight else _by_family
    polygon = method(space, wanted, enlargement, generators)
    kept = _kept((Counter(polygon.slopes), polygon.rest), wanted)
    return replace(polygon, slopes=kept.slopes, rest=kept.rest)


def series(
    space: Space, precision: int, generators: Generators | None = None, second: bool = False
) -> tuple[int, ...]:
    """det(1 − tU_p) modulo p^precision, up to its last coefficient that is not 0.

    >>> series(Space(5), 2)
    (1, 9, 15)
    """
    plan = plans.series_plan(space, precision + second)
    ring = Integers(space.p, plan.digits)
    bound = EntryBound.of(space)
    columns = hecke_matrix(katz_basis(plan, generators), space.weight, plan.digits)
    check_bound(ring, bound, columns)
    precisions = [plan.digits] * (series_degree(bound, plan.digits) + 1)
    # A matrix has the determinant of its transpose, so the columns can stand for the rows.
    coefficients = characteristic(ring, hessenberg(ring, columns), precisions)
    modulus = space.p**precision
    residues = [int(ring.shift(x.mantissa, x.exponent) % modulus) for x in coefficients]
    while residues[-1] == 0:
        residues.pop()
    return printable_tuple(residues)


def family_rate(p: int, rate_i_max: int) -> Fraction:
    """The rate that boundary slopes with this `rate_i_max` carry."""
    precision = costs.family_precision(p, rate_i_max)
    terms = length(p, family_reach(p, precision))
    return measured_rate(family_modulo_p(p, precision, terms))
