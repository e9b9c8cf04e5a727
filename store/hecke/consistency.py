"""What is true of all slopes, series and eigenforms, and quick enough to check at every read."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from math import ceil, lcm

from katzstore.hecke.bounds import lower_polygon
from katzstore.hecke.eigenforms.eigen import Eigen, fault
from katzstore.hecke.polygon import Polygon
from katzstore.modular.conjecture import proven_rate
from katzstore.modular.space import Space
from katzstore.store.hecke.records import Series

_cached_heights = lru_cache(maxsize=256)(lower_polygon)


@lru_cache(maxsize=256)
def _cached_bound(
    space: Space, count: int, denominator: int, rate: Fraction | None, rate_i_max: int | None
) -> Sequence[int]:
    return [ceil(denominator * h) for h in _cached_heights(space, count, rate, rate_i_max)]


def _bound(
    space: Space,
    count: int,
    denominator: int = 1,
    rate: Fraction | None = None,
    rate_i_max: int | None = None,
) -> Sequence[int]:
    """⌈denominator·H_n⌉ for n = 0, …, count at least.

    The weights of one splitting and the counts of one magnitude share a cached list.
    """
    least_weight = replace(space, weight=space.splitting.residue)
    return _cached_bound(least_weight, 1 << count.bit_length(), denominator, rate, rate_i_max)


def _check_rate(space: Space, rate: Fraction | None) -> None:
    if rate is not None and not proven_rate(space.p) <= rate <= Fraction(1, space.p + 1):
        raise ValueError("the rate is below the proven one, or above that of row p + 1")


def check_polygon(space: Space, polygon: Polygon) -> None:
    """Raise ValueError unless it begins a Newton polygon that lies above its proven bound."""
    count = len(polygon.slopes)
    zeros = space.eisenstein_count
    if any(polygon.slopes[:zeros]) or (count < zeros and polygon.rest > 0):
        raise ValueError("the first slopes are not the zeros of the Eisenstein series")
    _check_rate(space, polygon.rate)
    # Integers over one denominator are ten times as quick as fractions.
    ratios = [slope.as_integer_ratio() for slope in (*polygon.slopes, polygon.rest)]
    denominator = lcm(*{below for _, below in ratios})
    slopes = [above * (denominator // below) for above, below in ratios]
    bound = _bound(space, count, denominator, polygon.rate, polygon.rate_i_max)
    ramification = space.ramification
    height = 0
    for n, (slope, next_slope) in enumerate(pairwise(slopes), 1):
        height += slope
        if next_slope < slope:
            raise ValueError("the slopes do not increase")
        if next_slope > slope and ramification * height % denominator:
            raise ValueError("the height of a vertex is not a valuation")
        if height < bound[n]:
            raise ValueError("the polygon lies below its proven bound")


def check_series(space: Space, series: Series) -> None:
    """Raise ValueError unless it is 1 + a_1·t + … in reduced residues, with ν(a_n) ≥ H_n."""
    p = space.p
    precision, coefficients = series
    if not coefficients or coefficients[0] != 1 or coefficients[-1] == 0:
        raise ValueError("the series does not begin with 1, or ends with 0")
    if max(coefficients) >= p**precision:
        raise ValueError("a coefficient is not reduced")
    bound = _bound(space, len(coefficients))
    for coefficient, least in zip(coefficients, bound, strict=False):
        if coefficient % p ** min(least, precision):
            raise ValueError("a coefficient lies below its proven bound")


def _can_have_valuation(p: int, precision: int, residue: int, valuation: Fraction) -> bool:
    """Whether an element of Z_p with this residue modulo p^precision can have that valuation."""
    if valuation.denominator != 1:
        return False
    if valuation >= precision:
        return residue == 0
    power: int = p**valuation.numerator
    return residue % power == 0 and residue % (p * power) != 0


def check_eigenform(space: Space, form: Eigen) -> None:
    """Raise ValueError unless its residues are reduced, and satisfy Hecke's relations."""
    terms = len(form.coefficients or ())
    for (m, more), (n, fewer) in pairwise([(-1, form.precision), *form.fewer_digits]):
        if not (m < n < terms and 0 < fewer < more):
            raise ValueError("the digits of its later coefficients do not decrease")
    if (form.eigenvalue or 0) >= space.p**form.precision:
        raise ValueError("a residue is not reduced")
    if reason := fault(space, form):
        raise ValueError(reason)


def _last_segment_can_end(space: Space, polygon: Polygon, series: Series) -> bool:
    """Whether the series allows a vertex where the slopes end, or later on the same line."""
    precision, coefficients = series
    slope = polygon.slopes[-1]
    n = len(polygon.slopes)
    height = sum(polygon.slopes, Fraction(0))
    while height < precision:
        residue = coefficients[n] if n < len(coefficients) else 0
        if _can_have_valuation(space.p, precision, residue, height):
            return True
        if polygon.rest > slope or (slope == 0 and n >= len(coefficients)):
            return False
        n += 1
        height += slope
    # The digits say nothing from here on. The bound is convex, and so stays above a line it passes.
    return _bound(space, n)[n] <= ceil(height)


def fault_between(space: Space, polygon: Polygon, series: Series) -> str | None:
    """How the slopes of a space contradict its series, if they do."""
    p = space.p
    precision, coefficients = series
    slopes = polygon.slopes
    heights = list(accumulate(slopes, initial=Fraction(0)))
    series_name = f"the Hecke series modulo {p}^{precision}"
    for n, residue in enumerate(coefficients):
        least = heights[n] if n < len(heights) else heights[-1] + polygon.rest * (n - len(slopes))
        if residue % p ** min(ceil(least), precision):
            return f"the coefficient of t^{n} in {series_name} lies below the polygon of the slopes"
    for n in range(1, len(slopes)):
        if heights[n] >= precision:
            return None
        residue = coefficients[n] if n < len(coefficients) else 0
        is_vertex = slopes[n - 1] < slopes[n]
        if is_vertex and not _can_have_valuation(p, precision, residue, heights[n]):
            return f"the slopes give t^{n} the valuation {heights[n]}, and {series_name} does not"
    if slopes and not _last_segment_can_end(space, polygon, series):
        return f"{series_name} does not have the slope {slopes[-1]} at place {len(slopes)}"
    return None
