"""The part of a Newton polygon that follows from exact valuations and lower bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple


class Point(NamedTuple):
    """ν(a_n) is this valuation if it is exact, and otherwise at least that."""

    n: int
    valuation: int
    exact: bool


@dataclass(frozen=True)
class Polygon:
    """The certified slopes, and a lower bound for all the others."""

    slopes: tuple[Fraction, ...]
    rest: Fraction
    #: At the boundary, the rate of the family that the proof uses, and the last row that has it.
    rate: Fraction | None = None
    rate_i_max: int | None = None

    def divided(self, n: int) -> "Polygon":
        """The polygon whose slopes are these over n."""
        slopes = tuple(slope / n for slope in self.slopes)
        return replace(self, slopes=slopes, rest=self.rest / n)


def _slope(start: Point, end: Point) -> Fraction:
    return Fraction(end.valuation - start.valuation, end.n - start.n)


def lower_hull(points: Sequence[Point]) -> list[Point]:
    """The vertices of the lower convex hull, from left to right."""
    hull: list[Point] = []
    for point in points:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull


def certified(points: Sequence[Point]) -> Polygon:
    """The leading slopes that no outcome of the inexact points can change.

    The points are those of n = 0, 1, …. The first is exact, the last is not, and no later
    coefficient may lie below the line of the hull's last segment. The true polygon lies on or
    above the hull, and so equals it between two exact points of one segment.

    >>> found = certified([Point(0, 0, True), Point(1, 3, False), Point(2, 1, True),
    ...                    Point(3, 3, True), Point(4, 5, False)])
    >>> [str(slope) for slope in found.slopes], str(found.rest)
    (['1/2', '1/2', '2'], '2')
    """
    slopes: list[Fraction] = []
    for start, end in pairwise(lower_hull(points)):
        slope = _slope(start, end)
        known = start
        for point in points[start.n + 1 : end.n + 1]:
            if point.exact and _slope(start, point) == slope:
                known = point
        slopes += [slope] * (known.n - start.n)
        if known != end:
            return Polygon(tuple(slopes), rest=slope)
    raise ValueError("the last point must be a lower bound")
