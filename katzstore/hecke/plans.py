"""Which truncations to try for some slopes. No result depends on these choices."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, isqrt
from typing import NamedTuple

from katzstore.arithmetic.integers import ceil_div
from katzstore.hecke.bounds import EntryBound, family_reach
from katzstore.hecke.polygon import Polygon
from katzstore.hecke.truncations import Truncation, series_rows
from katzstore.modular import dimensions, splitting
from katzstore.modular.conjecture import conjectured_rate
from katzstore.modular.space import Space
from katzstore.modular.splitting import Splitting, lift_weight

#: A truncation is enlarged at most so often. Each time its margin doubles.
ENLARGEMENTS = 6

# The slopes of row i stray from its height by a few digits, and by more for each digit of i in
# base p. These figures were found by trial, on random weights of primes up to 101.
_LEAST_MARGIN = 3
# The rescaling exponent is at most this fraction of the least growth of h from row to row.
_LARGEST_RESCALING = Fraction(1, 4)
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


class GeneratorSpec(NamedTuple):
    """The generators of a level modulo (p^digits, q^length)."""

    p: int
    level: int
    digits: int
    length: int

    def serves(self, other: "GeneratorSpec") -> bool:
        """Whether these give the other by reduction."""
        is_same_level = (self.p, self.level) == (other.p, other.level)
        return is_same_level and self.digits >= other.digits and self.length >= other.length


@dataclass(frozen=True)
class MatrixPlan:
    """The rows i ≤ i_max of a matrix, modulo π^precision."""

    splitting: Splitting
    i_max: int
    precision: int
    #: The p-adic digits of its entries' coefficients.
    digits: int
    rescaling: Fraction = Fraction(0)

    @property
    def size(self) -> int:
        return self.splitting.length(self.i_max)

    @property
    def length(self) -> int:
        """The q-coefficients of an image that give its coordinates."""
        return dimensions.sturm_length(self.splitting.level, self.splitting.weight(self.i_max))

    @property
    def generators(self) -> GeneratorSpec:
        p = self.splitting.p
        return GeneratorSpec(p, self.splitting.level, self.digits, p * self.length)

    @property
    def family_length(self) -> int:
        """The terms of the family: for the matrix of any component, and to measure its rate."""
        p = self.splitting.p
        next_weight = (self.i_max + 1) * lift_weight(p)
        for_matrix = p * dimensions.sturm_length(self.splitting.level, next_weight)
        if p < 5:
            return for_matrix
        return max(for_matrix, splitting.length(p, family_reach(p, self.precision)))


class _Margins(NamedTuple):
    #: What τ adds for each digit of the last row.
    for_a_digit: int
    #: The rescaling costs the later rows about this many times √τ digits.
    rescaling_loss: Fraction


def _margins(bound: EntryBound) -> _Margins:
    """For p = 2 and 3 the slopes stray further at an integer weight, and less at the boundary."""
    if bound.splitting.p >= 5:
        return _Margins(2, Fraction(5, 4))
    is_of_the_family = bound.rate <= Fraction(1, 2)
    return _Margins(0, Fraction(5, 4)) if is_of_the_family else _Margins(5, Fraction(2))


def _precision(bound: EntryBound, wanted: Wanted, enlargement: int) -> int:
    """A precision τ that is likely to certify these slopes, which are counted in powers of π."""
    p = bound.splitting.p
    growth = bound.rate * (p - 1)
    last_row = bound.splitting.row_of(max(0, wanted.count - 1))
    if wanted.max_slope is not None:
        last_row = max(last_row, floor(wanted.max_slope / growth) + 1)
    margin = _LEAST_MARGIN
    power = p
    while power <= last_row:
        margin += _margins(bound).for_a_digit
        power *= p
    return ceil(growth * last_row) + (margin << enlargement)


def truncation_for(bound: EntryBound, precision: int) -> Truncation:
    """About the least truncation whose later rows reach this precision."""
    p = bound.splitting.p
    least_growth = bound.later_rate * (p - 1)
    loss = _margins(bound).rescaling_loss
    rescaling = least_growth * min(_LARGEST_RESCALING, loss / (isqrt(precision) + 1))
    growth = bound.rate * (p - 1) - rescaling
    first_later_row = ceil((precision + bound.rate * bound.lag) / growth)
    return Truncation(bound, first_later_row - 1, rescaling)


@lru_cache(maxsize=4096)
def _weight_plan(bound: EntryBound, wanted: Wanted, enlargement: int) -> MatrixPlan:
    truncation = truncation_for(bound, _precision(bound, wanted, enlargement))
    digits = truncation.digits()
    return MatrixPlan(bound.splitting, truncation.i_max, digits, digits, truncation.rescaling)


def _family_plan(space: Space, wanted: Wanted, enlargement: int) -> MatrixPlan:
    """For p ≥ 5 the family is expected to have the conjectured rate.

    The rows and the precision are those of the component 0, so that all share one family.
    """
    p = space.p
    if wanted.max_slope is not None:
        wanted = replace(wanted, max_slope=wanted.max_slope * space.ramification)
    rate = conjectured_rate(p) if p >= 5 else None
    bound = EntryBound.of(Space.at_boundary(p, space.level, 0), rate)
    tau = _precision(bound, wanted, enlargement)
    truncation = truncation_for(bound, tau)
    # The later heights are least in the row reach/p, where they are precision − rate·reach/p.
    kept = 1 - bound.rate / (p * bound.later_rate)
    precision = ceil((tau + truncation.rescaling * (truncation.i_max + 1)) / kept)
    digits = 1 if space.boundary else ceil_div(precision, space.ramification)
    return MatrixPlan(space.splitting, truncation.i_max, precision, digits, truncation.rescaling)


def slopes_plan(space: Space, wanted: Wanted, enlargement: int) -> MatrixPlan:
    """The truncation of U_p to try."""
    if space.has_integer_weight:
        return _weight_plan(EntryBound.of(space), wanted, enlargement)
    return _family_plan(space, wanted, enlargement)


def unrescaled_plan(space: Space, tau: int) -> MatrixPlan:
    """The least truncation that gives Y modulo p^(τ + d) with η = 0, at an integer weight."""
    bound = EntryBound.of(space)
    truncation = Truncation(bound, series_rows(bound, tau), Fraction(0))
    while truncation.later_rows() < tau + truncation.denominator():
        truncation = replace(truncation, i_max=truncation.i_max + 1)
    digits = truncation.digits()
    return MatrixPlan(space.splitting, truncation.i_max, digits, digits)


def series_plan(space: Space, precision: int) -> MatrixPlan:
    """The truncation whose determinant is det(1 − tU_p) modulo p^precision."""
    i_max = series_rows(EntryBound.of(space), precision)
    return MatrixPlan(space.splitting, i_max, precision, precision)


def classical_plan(space: Space, wanted: Wanted, enlargement: int) -> MatrixPlan | None:
    """T_p on all the forms of level N in this weight, if there is a cusp form among them."""
    k = space.weight
    if not dimensions.cusp_forms(space.level, k):
        return None
    bound = EntryBound.of(space)
    all_of_them = Wanted(dimensions.modular_forms(space.level, k))
    digits = min(_precision(bound, each, enlargement) for each in (wanted, all_of_them))
    return MatrixPlan(space.splitting, k // lift_weight(space.p), digits, digits)


def dual_request(space: Space, wanted: Wanted) -> tuple[Space, Wanted] | None:
    """What Coleman's decomposition needs of the weight 2 − k, if anything."""
    k = space.weight
    classical = space.eisenstein_count + dimensions.cusp_forms(space.level * space.p, k)
    max_slope = wanted.max_slope
    max_slope = None if max_slope is None or max_slope < k - 1 else max_slope - (k - 1)
    if wanted.count <= classical and max_slope is None:
        return None
    # One more, since weight 2 leaves out the first.
    count = max(0, wanted.count - classical) + 1
    return replace(space, weight=2 - k), Wanted(count, max_slope)
