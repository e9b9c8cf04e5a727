"""A finite corner of the matrix of U_p, and how small the rest of the matrix is.

The matrix A is conjugated to Y_nm = A_nm·π^(g(i(m)) − g(i(n))), where π is p at a weight and w at
the boundary. For the corner of the rows i ≤ I, and a small *tilt* η,

    g(i) = ⌊φ(i) + η·min(i, I + 1)⌋.

With η = 0 row i of Y has a valuation of about h(i). The tilt gives up ηI of that in the rows past
the corner, and gains as much in the columns past it.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import count as rows_from
from math import floor

from katzstore.hecke.bounds import Bound
from katzstore.hecke.dimensions import Component
from katzstore.modular.conjecture import proven_rate


@dataclass(frozen=True)
class Corner:
    """The rows and columns i ≤ i_max of Y."""

    bound: Bound
    i_max: int
    tilt: Fraction

    @property
    def size(self) -> int:
        """The number of coordinates."""
        return self.bound.component.length(self.i_max)

    def scale(self, i: int) -> int:
        """g(i). It exceeds φ(i) − 1."""
        return floor(self.bound.phi(i) + self.tilt * min(i, self.i_max + 1))

    def row_floor(self, i: int) -> int:
        """A lower bound for the valuations in row i of Y.

        They exceed gain(i) − φ(i′) + g(i′) − g(i) > gain(i) − 1 − g(i), and are integers.
        """
        return floor(self.bound.gain(i)) - self.scale(i)

    def later_columns(self, i: int) -> int:
        """A lower bound for the valuations in row i of Y, in the columns past the corner.

        There g(i′) exceeds φ(i′) − 1 by η(I + 1) more.
        """
        return floor(self.bound.gain(i) + self.tilt * (self.i_max + 1)) - self.scale(i)

    def later_rows(self) -> int:
        """A lower bound for the valuations in all rows of Y past the corner."""
        bound = self.bound
        # The floor of row i exceeds h(i) − loss, so the search can end once h has risen that far.
        loss = self.tilt * (self.i_max + 1) + 1
        floors: list[int] = []
        for i in rows_from(self.i_max + 1):
            if floors and i >= bound.rising_from and bound.height(i) - loss >= min(floors):
                break
            if not bound.component.is_empty(i):
                floors.append(self.row_floor(i))
        return min(floors)

    def digits(self) -> int:
        """The digits of A that make its errors in Y as small as the later rows."""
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


def family_reach(p: int, terms: int) -> int:
    """The last row of the family modulo p that the proven rate does not make 0 modulo w^terms."""
    return floor(terms / proven_rate(p))
