"""Which corners to try for some number of slopes. No result depends on these choices."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, isqrt

from katzstore.hecke.bounds import Bound
from katzstore.hecke.corners import Corner, family_reach
from katzstore.hecke.dimensions import Component, level_one_cusp_forms
from katzstore.hecke.polygon import Polygon
from katzstore.modular.conjecture import conjectured_rate, proven_rate

#: A corner is enlarged at most so often. Each time its margin doubles.
ENLARGEMENTS = 6

# The slopes of row i stray from its height by a few digits, and by more for each digit of i in
# base p. These figures and the tilt's were found by trial, on random weights of primes up to 101.
_LEAST_MARGIN = 3
_MARGIN_FOR_A_DIGIT = 2
# The tilt costs the later rows about this many times √τ digits.
_TILT_LOSS = Fraction(5, 4)
# A tilt up to this fraction of the least growth of h from row to row keeps the matrix Y integral.
_STEEPEST_TILT = Fraction(1, 4)
# A result holds twice the slopes that were asked for, and this many more, if they are certified.
_SPARE_SLOPES = 100


@dataclass(frozen=True)
class Wanted:
    """The first `count` slopes, the Eisenstein zeros included, and all slopes up to `max_slope`."""

    count: int = 0
    max_slope: Fraction | None = None

    def is_met_by(self, polygon: Polygon) -> bool:
        is_whole = self.max_slope is None or polygon.rest > self.max_slope
        return is_whole and len(polygon.slopes) >= self.count


def most_kept(count: int) -> int:
    """How many certified slopes a result holds at most. The newforms alone can be millions."""
    return 2 * count + _SPARE_SLOPES


def _precision(bound: Bound, count: int, enlargement: int) -> int:
    """A precision τ that is likely to certify this many slopes."""
    p = bound.component.p
    last_row = bound.component.row_of(count - 1)
    expected_slope = ceil(bound.rate * (p - 1) * last_row)
    margin = _LEAST_MARGIN
    power = p
    while power <= last_row:
        margin += _MARGIN_FOR_A_DIGIT
        power *= p
    return expected_slope + (margin << enlargement)


def corner_for(bound: Bound, precision: int) -> Corner:
    """About the least corner whose later rows reach this precision."""
    p = bound.component.p
    least_growth = bound.later_rate * (p - 1)
    tilt = least_growth * min(_STEEPEST_TILT, _TILT_LOSS / (isqrt(precision) + 1))
    growth = bound.rate * (p - 1) - tilt
    first_later_row = ceil((precision + bound.rate * bound.lag) / growth)
    return Corner(bound, i_max=first_later_row - 1, tilt=tilt)


def weight_corner(component: Component, count: int, enlargement: int) -> Corner:
    """The corner to try for this many slopes at a weight."""
    bound = Bound.at_a_weight(component)
    return corner_for(bound, _precision(bound, count, enlargement))


def classical_digits(p: int, weight: int, count: int, enlargement: int) -> int:
    """The digits of T_p on the level-one forms of this weight to try for this many slopes."""
    bound = Bound.at_a_weight(Component.of(p, weight))
    return _precision(bound, min(count, 1 + level_one_cusp_forms(weight)), enlargement)


@dataclass(frozen=True)
class BoundaryPlan:
    """The family modulo (w^terms, q^length), and the last row and the tilt of the corners."""

    terms: int
    length: int
    i_max: int
    tilt: Fraction


def boundary_plan(p: int, count: int, enlargement: int) -> BoundaryPlan:
    """What to try for this many boundary slopes, if the family has the conjectured rate.

    It is the same for all components, which therefore share the family.
    """
    rate = conjectured_rate(p)
    bound = Bound.at_the_boundary(Component(p, 0), rate, 0)
    precision = _precision(bound, count, enlargement)
    corner = corner_for(bound, precision)
    # The later heights are least in the row reach/p, where they are terms − rate·reach/p.
    kept = 1 - rate / (p * proven_rate(p))
    terms = ceil((precision + corner.tilt * (corner.i_max + 1)) / kept)

    measured_length = Component(p, 0).length(family_reach(p, terms))
    # No component has more coordinates than the next row has in weight 0, with one to spare.
    largest_size = Component(p, 0).length(corner.i_max + 1) + 1
    length = max(measured_length, p * largest_size)
    return BoundaryPlan(terms=terms, length=length, i_max=corner.i_max, tilt=corner.tilt)
