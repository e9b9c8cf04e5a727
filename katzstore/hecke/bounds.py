"""The proven lower bounds on the entries of the matrix of U_p, and on its Newton polygon.

A_nm is coordinate n of the image of e_m. At a weight ν is the p-adic valuation, and at the boundary
it is the order in w. In both cases

    ν(A_nm) ≥ φ(p·i(n) − δ) − φ(i(m)),

for an increasing function φ and a lag δ.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

from katzstore.arithmetic.integers import ceil_div
from katzstore.hecke.dimensions import Component
from katzstore.modular.conjecture import proven_rate


@dataclass(frozen=True)
class Bound:
    """The bound with φ(i) = min(rate·i, later_rate·max(i, reach)), and φ(i) = 0 for i ≤ 0."""

    component: Component
    lag: int
    rate: Fraction
    later_rate: Fraction
    reach: int

    @classmethod
    def at_a_weight(cls, component: Component) -> "Bound":
        """Wan's bound ν(A_nm) ≥ (p·i(n) − i(m))/(p+1) − 1, with the fact that A is integral."""
        p = component.p
        rate = Fraction(1, p + 1)
        return cls(component, lag=p + 1, rate=rate, later_rate=rate, reach=0)

    @classmethod
    def at_the_boundary(cls, component: Component, rate: Fraction, reach: int) -> "Bound":
        """For a family modulo p whose rows i ≤ reach are divisible by w^min(rate·i, c_p·reach).

        The later rows have the proven rate c_p. The lag is from Serre's bound on the filtration of
        U(f).
        """
        p = component.p
        lag = p + 1 - component.residue
        return cls(component, lag=lag, rate=rate, later_rate=proven_rate(p), reach=reach)

    def phi(self, i: int) -> Fraction:
        """φ(i)."""
        if i <= 0:
            return Fraction(0)
        return min(self.rate * i, self.later_rate * max(i, self.reach))

    def gain(self, i: int) -> Fraction:
        """φ(p·i − δ), which an entry gains from lying in row i."""
        return self.phi(self.component.p * i - self.lag)

    def height(self, i: int) -> Fraction:
        """h(i) = φ(p·i − δ) − φ(i), which each coordinate of row i adds to a principal minor."""
        return self.gain(i) - self.phi(i)

    @property
    def rising_from(self) -> int:
        """A row from which on h increases, as p·later_rate exceeds the rate."""
        return ceil_div(self.reach + self.lag, self.component.p)


def lower_polygon(
    p: int,
    weight: int,
    count: int,
    *,
    boundary: bool = False,
    rate: Fraction | None = None,
    rate_i_max: int | None = None,
) -> list[Fraction]:
    """H_0, …, H_count, with ν(a_N) ≥ H_N for the coefficient a_N of t^N in det(1 − tU_p).

    H_N is the sum of the N least heights, or 0 if that is more. At the boundary the `rate` and
    `rate_i_max` of a result give a better bound than the proven rate alone.

    >>> [str(point) for point in lower_polygon(5, 0, 4)]
    ['0', '0', '1', '4', '9']
    """
    component = Component.of(p, weight)
    if not boundary:
        bound = Bound.at_a_weight(component)
    elif rate is None or rate_i_max is None:
        bound = Bound.at_the_boundary(component, proven_rate(p), 0)
    else:
        bound = Bound.at_the_boundary(component, rate, rate_i_max)
    candidates = component.length(bound.rising_from) + count
    heights = sorted(bound.height(component.row_of(m)) for m in range(candidates))
    sums = accumulate(heights[:count], initial=Fraction(0))
    return [max(Fraction(0), total) for total in sums]
