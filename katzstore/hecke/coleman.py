"""The slopes of a weight k ≥ 2 from the classical forms, by Coleman's theory of θ^(k−1).

They are, with multiplicity:

- 0, for each cusp of X_0(N);
- (k−2)/2, for each cusp form of level Np that is new at p;
- those of 1 − a_p·t + p^(k−1)·t², for each eigenvalue a_p of T_p on the cusp forms of level N;
- k − 1 plus each slope of weight 2 − k, without the first if k = 2.
"""

from collections import Counter
from fractions import Fraction

from katzstore.hecke.polygon import Polygon
from katzstore.modular.dimensions import cusp_forms, modular_forms, newforms
from katzstore.modular.space import Space

#: Slopes with their multiplicities, and a lower bound for all the others.
Known = tuple[Counter[Fraction], Fraction]


def classical_slopes(space: Space, t_p: Polygon | None) -> Known:
    """What the slopes of T_p on M_k(N) tell. With no cusp form of level N, those are not needed.

    An a_p of valuation a gives the slopes a and k − 1 − a if a < (k−1)/2, and else (k−1)/2 twice.

    >>> tau = Polygon((Fraction(0), Fraction(1)), rest=Fraction(9))  # τ(5) = 4830
    >>> slopes, rest = classical_slopes(Space(5, 1, 12), tau)
    >>> [str(slope) for slope in sorted(slopes.elements())], str(rest)
    (['0', '1', '5', '5', '5', '10'], '11')
    """
    k = space.weight
    middle = Fraction(k - 1, 2)
    old = cusp_forms(space.level, k)
    # T_p has a unit eigenvalue on each Eisenstein series.
    eisenstein_series = modular_forms(space.level, k) - old
    cuspidal = t_p.slopes[eisenstein_series:] if t_p else ()
    lower = [slope for slope in cuspidal if slope < middle]

    slopes = Counter(lower)
    slopes[Fraction(0)] += space.eisenstein_count
    slopes[Fraction(k - 2, 2)] += newforms(space.p, space.level, k)
    if t_p and len(cuspidal) < old and t_p.rest < middle:
        return slopes, t_p.rest
    slopes[middle] += 2 * (old - len(lower))
    slopes.update(k - 1 - slope for slope in lower)
    return slopes, Fraction(k - 1)


def with_critical_slopes(k: int, classical: Known, dual: Polygon) -> Known:
    """All the classical slopes, and those that the first slopes of weight 2 − k give."""
    # θ kills the constants, which have weight 0 and slope 0.
    images = dual.slopes[1:] if k == 2 else dual.slopes
    slopes, _ = classical
    return slopes + Counter(k - 1 + slope for slope in images), k - 1 + dual.rest
