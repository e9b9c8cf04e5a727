"""The proven lower bounds on the entries of the matrix of U_p, and on its Newton polygon.

A_nm is coordinate n of the image of e_m. ν counts the powers of a uniformiser π: of p at an integer
weight, of ζ − 1 with a character, and of w at the boundary. In each case

    ν(A_nm) ≥ φ(p·i(n) − δ) − φ(i(m)),

for an increasing function φ and a lag δ. docs/slopes-proofs.md proves the constants.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from math import floor

from katzstore.arithmetic.integers import ceil_div
from katzstore.modular.conjecture import proven_rate
from katzstore.modular.space import Space
from katzstore.modular.splitting import Splitting, lift_weight

# For p = 2 and 3: the rate of the family, from Buzzard and Kilford and from Roe, and the lag.
_RATE_OF_THE_FAMILY = {2: Fraction(1, 3), 3: Fraction(1, 2)}
_LAG = {2: 6, 3: 7}


@dataclass(frozen=True)
class EntryBound:
    """The bound with φ(i) = min(rate·i, later_rate·max(i, reach)), and φ(i) = 0 for i ≤ 0."""

    splitting: Splitting
    rate: Fraction
    later_rate: Fraction
    reach: int = 0

    @classmethod
    def of(cls, space: Space, rate: Fraction | None = None, reach: int = 0) -> "EntryBound":
        """The bound of a space. For p ≥ 5 and an integer weight it is Wan's.

        Otherwise it is sharper if the family's rows i ≤ reach are known to be divisible by
        π^min(rate·i, c_p·reach).
        """
        p = space.p
        if space.has_integer_weight:
            proven = Fraction(lift_weight(p), (p - 1) * (p + 1))
        else:
            proven = _RATE_OF_THE_FAMILY.get(p) or proven_rate(p)
        return cls(space.splitting, rate or proven, proven, reach)

    @property
    def lag(self) -> int:
        """δ."""
        p = self.splitting.p
        return _LAG.get(p, p + 1)

    def phi(self, i: int) -> Fraction:
        """φ(i)."""
        if i <= 0:
            return Fraction(0)
        return min(self.rate * i, self.later_rate * max(i, self.reach))

    def gain(self, i: int) -> Fraction:
        """φ(p·i − δ), which an entry gains from lying in row i."""
        return self.phi(self.splitting.p * i - self.lag)

    def height(self, i: int) -> Fraction:
        """h(i) = φ(p·i − δ) − φ(i), which each coordinate of row i adds to a principal minor."""
        return self.gain(i) - self.phi(i)

    @property
    def rising_from(self) -> int:
        """A row from which on h increases, as p·later_rate exceeds the rate."""
        return ceil_div(self.reach + self.lag, self.splitting.p)


def family_reach(p: int, precision: int) -> int:
    """The last row of the family that the proven rate does not make 0 modulo π^precision."""
    return floor(precision / proven_rate(p))


def lower_polygon(
    space: Space, count: int, rate: Fraction | None = None, rate_i_max: int | None = None
) -> list[Fraction]:
    """H_0, …, H_count, with ν(a_n) ≥ H_n for the coefficient a_n of t^n in det(1 − tU_p).

    H_n is the sum of the n least heights, or 0 if that is more. With a character, ν(p) is 1 here.
    At the boundary the `rate` and `rate_i_max` of a result give a better bound than c_p alone.

    >>> [str(point) for point in lower_polygon(Space(5), 4)]
    ['0', '0', '1', '4', '9']
    """
    bound = EntryBound.of(space, rate, rate_i_max or 0)
    splitting = bound.splitting
    last_row = splitting.row_of(splitting.length(bound.rising_from) + count)
    heights: list[Fraction] = []
    for i in sorted(range(last_row + 1), key=bound.height):
        repeats = min(len(splitting.coordinates_of(i)), count - len(heights))
        heights += [bound.height(i) / space.ramification] * repeats
    return [max(Fraction(0), total) for total in accumulate(heights, initial=Fraction(0))]
