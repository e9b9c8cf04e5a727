"""Which corner of the matrix of U_p to compute, and how small the rest of the matrix is.

The matrix A is conjugated to B_nm = A_nm·π^(s(i(m)) − s(i(n))), where π is p at a weight and w at
the boundary. For the corner of the rows i ≤ I, and a small *tilt* ε,

    s(i) = ⌊φ(i) + ε·min(i, I + 1)⌋.

With ε = 0 row i of B has a valuation of about h(i). The tilt gives up εI of that in the rows past
the corner, and gains as much in the columns past it.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import count as rows_from
from math import ceil, floor, isqrt

from katzstore.hecke.bounds import Bound
from katzstore.hecke.dimensions import Component
from katzstore.modular.conjecture import conjectured_rate, proven_rate

#: A corner is enlarged at most so often. Each time its margin doubles.
ENLARGEMENTS = 6
_SPARE_SLOPES = 100
_LEAST_MARGIN = 3
_TILT = Fraction(1)


@dataclass(frozen=True)
class Corner:
    """The rows and columns i ≤ i_max of B."""

    bound: Bound
    i_max: int
    tilt: Fraction

    @property
    def size(self) -> int:
        """The number of coordinates."""
        return self.bound.component.length(self.i_max)

    def scale(self, i: int) -> int:
        """s(i). It exceeds φ(i) − 1."""
        return floor(self.bound.phi(i) + self.tilt * min(i, self.i_max + 1))

    def row_floor(self, i: int) -> int:
        """A lower bound for the valuations in row i of B."""
        return floor(self.bound.gain(i)) - self.scale(i)

    def later_columns(self, i: int) -> int:
        """A lower bound for the valuations in row i of B, in the columns past the corner."""
        return floor(self.bound.gain(i) + self.tilt * (self.i_max + 1)) - self.scale(i)

    def later_rows(self) -> int:
        """A lower bound for the valuations in all rows of B past the corner."""
        bound = self.bound
        loss = self.tilt * (self.i_max + 1) + 1
        floors: list[int] = []
        for i in rows_from(self.i_max + 1):
            if floors and i >= bound.rising_from and bound.height(i) - loss >= min(floors):
                break
            if not bound.component.is_empty(i):
                floors.append(self.row_floor(i))
        return min(floors)

    def digits(self) -> int:
        """The digits of A that make its errors in B as small as the later rows."""
        return self.later_rows() + self.scale(self.i_max)


def series_rows(p: int, precision: int) -> int:
    """The last row that matters to det(1 − tU_p) modulo p^precision.

    A term of a principal minor whose last row is i has an entry A_nm with i(m) ≤ i(n) = i. By Wan's
    bound its valuation is at least i(p−1)/(p+1) − 1, and the other entries are integral.
    """
    return precision * (p + 1) // (p - 1)


def series_degree(component: Component, precision: int) -> int:
    """An N past which H_N is at least the precision, so that p^precision divides a_N."""
    bound = Bound.at_a_weight(component)
    degree = 0
    total = bound.height(component.row_of(0))
    # The heights increase from the first that is positive, and only those can raise the sum.
    while total < precision:
        degree += 1
        total += bound.height(component.row_of(degree))
    return degree


# What follows only plans the work. No result depends on it.


def most_kept(count: int) -> int:
    """How many certified slopes a result holds at most. The newforms alone can be millions."""
    return 2 * count + _SPARE_SLOPES


def margin(count: int, enlargement: int) -> int:
    """By how much the precision is to pass the height of the last slope wanted."""
    return (_LEAST_MARGIN + count.bit_length() // 2) << enlargement


def target(bound: Bound, count: int, enlargement: int) -> int:
    """A precision τ that is likely to certify this many slopes."""
    last_row = bound.component.row_of(count - 1)
    growth = bound.rate * (bound.component.p - 1)
    return ceil(growth * last_row) + margin(count, enlargement)


def tilt_for(bound: Bound, precision: int) -> Fraction:
    """A tilt for a corner of this precision.

    It is at most a quarter of the least growth of h from row to row, which keeps B integral.
    """
    growth = bound.later_rate * (bound.component.p - 1)
    return growth * min(Fraction(1, 4), _TILT / (isqrt(precision) + 1))


def corner_for(bound: Bound, precision: int) -> Corner:
    """About the least corner whose later rows reach this precision."""
    tilt = tilt_for(bound, precision)
    p = bound.component.p
    growth = bound.rate * (p - 1) - tilt
    i_max = ceil((precision + bound.rate * bound.lag) / growth) - 1
    return Corner(bound, i_max, tilt)


def weight_corner(component: Component, count: int, enlargement: int) -> Corner:
    """The corner to try for this many slopes at a weight."""
    bound = Bound.at_a_weight(component)
    return corner_for(bound, target(bound, count, enlargement))


def classical_digits(p: int, weight: int, count: int, enlargement: int) -> int:
    """The digits of T_p on the level-one forms of this weight to try for this many slopes."""
    component = Component.of(p, weight)
    wanted = min(count, component.length(weight // (p - 1)) + 1)
    return target(Bound.at_a_weight(component), wanted, enlargement)


def family_reach(p: int, terms: int) -> int:
    """The last row of the family modulo p that the proven rate does not make 0 modulo w^terms."""
    return floor(terms / proven_rate(p))


@dataclass(frozen=True)
class BoundaryPlan:
    """The family modulo (w^terms, q^length), and the rows and the tilt of the corners."""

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
    precision = target(bound, count, enlargement)
    corner = corner_for(bound, precision)
    # The later heights are least in the row reach/p, where they are terms − rate·reach/p.
    kept = 1 - rate / (p * proven_rate(p))
    terms = ceil((precision + corner.tilt * (corner.i_max + 1)) / kept)

    measured_length = Component(p, 0).length(family_reach(p, terms))
    largest_size = Component(p, p - 3).weight(corner.i_max) // 12 + 1
    length = max(measured_length, p * largest_size)
    return BoundaryPlan(terms=terms, length=length, i_max=corner.i_max, tilt=corner.tilt)
