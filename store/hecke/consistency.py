"""What is true of all slopes and series, and quick enough to check whenever one is read."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from math import ceil

from katzstore.hecke.bounds import lower_polygon
from katzstore.hecke.results import HeckeSeries, Slopes
from katzstore.modular.conjecture import proven_rate


# The weights of a component share their bound.
@lru_cache(maxsize=256)
def _bound_at_a_weight(p: int, residue: int, count: int) -> Sequence[Fraction]:
    return lower_polygon(p, residue, count)


def _bound(found: Slopes) -> Sequence[Fraction]:
    """H_0, …, H_N for N slopes."""
    p = found.p
    count = len(found.slopes)
    if found.rate is None:
        return _bound_at_a_weight(p, found.weight % (p - 1), count)
    if not proven_rate(p) <= found.rate <= Fraction(1, p + 1):
        raise ValueError("the rate is below the proven one, or above that of row p + 1")
    return lower_polygon(
        p, found.weight, count, boundary=True, rate=found.rate, rate_i_max=found.rate_i_max
    )


def check_slopes(found: Slopes) -> None:
    """Raise ValueError unless they begin a Newton polygon that lies above its proven bound.

    The bound is convex, so it is enough to look at the ends of the segments.
    """
    if found.slopes[0] != 0:
        raise ValueError("the first slope is not the 0 of the Eisenstein series")
    bound = _bound(found)
    n = 0
    height = Fraction(0)
    previous = None
    for slope, repeats in groupby(found.slopes):
        if previous is not None and slope < previous:
            raise ValueError("the slopes do not increase")
        # The last segment may go on, so only the start of each is known to be a vertex.
        if height.denominator != 1:
            raise ValueError("the height of a vertex is not an integer")
        multiplicity = len(list(repeats))
        n += multiplicity
        height += multiplicity * Fraction(slope)
        if height < bound[n]:
            raise ValueError("the polygon lies below its proven bound")
        previous = slope


def check_series(series: HeckeSeries) -> None:
    """Raise ValueError unless it is 1 + a_1·t + … in reduced residues, with ν(a_N) ≥ H_N."""
    p = series.p
    coefficients = series.coefficients
    if coefficients[0] != 1 or coefficients[-1] == 0:
        raise ValueError("the series does not begin with 1, or ends with 0")
    if max(coefficients) >= p**series.precision:
        raise ValueError("a coefficient is not reduced")
    bound = _bound_at_a_weight(p, series.weight % (p - 1), len(coefficients) - 1)
    for coefficient, least in zip(coefficients, bound, strict=True):
        if coefficient % p ** min(ceil(least), series.precision):
            raise ValueError("a coefficient lies below its proven bound")
