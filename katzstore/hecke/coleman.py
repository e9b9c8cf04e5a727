"""The slopes of a weight k ≥ 2 from the classical forms, by Coleman's theory of θ^(k−1).

They are, with multiplicity:

- 0, for the Eisenstein series;
- (k−2)/2, for each newform of level p;
- those of 1 − a_p·t + p^(k−1)·t², for each eigenvalue a_p of T_p on the cusp forms of level 1;
- k − 1 plus each slope of weight 2 − k, without the first if k = 2.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import repeat

from katzstore.hecke.dimensions import level_one_cusp_forms, newforms
from katzstore.hecke.polygon import Polygon


def is_complete(k: int, level_one: Polygon) -> bool:
    """Whether these slopes of T_p fix those of all classical forms of level p."""
    all_known = len(level_one.slopes) == level_one_cusp_forms(k)
    return all_known or level_one.rest >= Fraction(k - 1, 2)


def classical_slopes(p: int, k: int, level_one: Polygon) -> Iterator[Fraction]:
    """The slopes of the classical forms in increasing order, as far as those of T_p fix them.

    An a_p of valuation a gives the slopes a and k − 1 − a if a < (k−1)/2, and else (k−1)/2 twice.

    >>> tau = Polygon((Fraction(1),), rest=Fraction(9))  # τ(5) = 4830
    >>> [str(slope) for slope in classical_slopes(5, 12, tau)]
    ['0', '1', '5', '5', '5', '10']
    """
    middle = Fraction(k - 1, 2)
    new_slope = Fraction(k - 2, 2)
    complete = is_complete(k, level_one)
    lower = [slope for slope in level_one.slopes if slope < middle]

    yield Fraction(0)
    yield from (slope for slope in lower if slope <= new_slope)
    if not complete and level_one.rest < new_slope:
        return
    yield from repeat(new_slope, newforms(p, k))
    yield from (slope for slope in lower if slope > new_slope)
    if not complete:
        return
    yield from repeat(middle, 2 * (level_one_cusp_forms(k) - len(lower)))
    yield from (k - 1 - slope for slope in reversed(lower))


def critical_slopes(k: int, dual_slopes: Sequence[Fraction]) -> list[Fraction]:
    """The slopes past the classical ones, from the first slopes of weight 2 − k."""
    # θ kills the constants, which have weight 0 and slope 0.
    images = dual_slopes[1:] if k == 2 else dual_slopes
    return [k - 1 + slope for slope in images]
