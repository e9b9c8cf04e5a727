"""A truncation of the matrix of U_p, and how small the rest of the matrix is.

The matrix A is conjugated to Y_nm = A_nm·π^(g(i(m)) − g(i(n))). For the truncation to the rows
i ≤ I, and a small *rescaling exponent* η,

    g(i) = ⌊φ(i) + η·min(i, I + 1)⌋.

With η = 0 row i of Y has a valuation of about h(i). A positive η gives up ηI of that in the rows
past the truncation, and gains as much in the columns past it. Where h is negative, as in the
first rows for p = 2 and 3, Y need not be integral.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from math import floor

from katzstore.hecke.bounds import EntryBound


@dataclass(frozen=True)
class Truncation:
    """The rows and columns i ≤ i_max of Y."""

    bound: EntryBound
    i_max: int
    rescaling: Fraction

    @property
    def size(self) -> int:
        """The number of coordinates."""
        return self.bound.splitting.length(self.i_max)

    def scale(self, i: int) -> int:
        """g(i). It exceeds φ(i) − 1."""
        return floor(self.bound.phi(i) + self.rescaling * min(i, self.i_max + 1))

    def row_floor(self, i: int) -> int:
        """A lower bound for the valuations in row i of Y.

        They exceed gain(i) − φ(i′) + g(i′) − g(i) > gain(i) − 1 − g(i), and are integers.
        """
        return floor(self.bound.gain(i)) - self.scale(i)

    def denominator(self) -> int:
        """An exponent d ≥ 0 for which π^d·Y is integral."""
        return -min(self.later_rows(), *map(self.row_floor, range(self.i_max + 1)))

    def later_columns(self, i: int) -> int:
        """A lower bound for the valuations in row i of Y, in the columns past the truncation.

        There g(i′) exceeds φ(i′) − 1 by η(I + 1) more. And A is integral.
        """
        by_the_bound = floor(self.bound.gain(i) + self.rescaling * (self.i_max + 1))
        return max(by_the_bound, self.scale(self.i_max + 1)) - self.scale(i)

    def later_rows(self) -> int:
        """A lower bound for the valuations in all rows of Y past the truncation."""
        bound = self.bound
        # The floor of row i exceeds h(i) − loss, so the search can end once h has risen that far.
        loss = self.rescaling * (self.i_max + 1) + 1
        floors: list[int] = []
        for i in count(self.i_max + 1):
            if floors and i >= bound.rising_from and bound.height(i) - loss >= min(floors):
                break
            if bound.splitting.coordinates_of(i):
                floors.append(self.row_floor(i))
        return min(floors)

    def digits(self) -> int:
        """The digits of A that make its errors in Y as small as the later rows."""
        return self.later_rows() + self.scale(self.i_max)


def series_rows(bound: EntryBound, precision: int) -> int:
    """The last row that matters to det(1 − tU_p) modulo p^precision, at an integer weight.

    A term of a principal minor whose last row is i has an entry A_nm with i(m) ≤ i(n) = i. Its
    valuation is an integer and at least h(i), and the other entries are integral.
    """
    growth = bound.rate * (bound.splitting.p - 1)
    return floor((precision - 1 + bound.rate * bound.lag) / growth)


def series_degree(bound: EntryBound, precision: int) -> int:
    """An n past which H_n is at least the precision, so that p^precision divides a_n."""
    degree = 0
    total = bound.height(bound.splitting.row_of(0))
    # The heights increase from the first that is positive, and only those can raise the sum.
    while total < precision:
        degree += 1
        total += bound.height(bound.splitting.row_of(degree))
    return degree
