"""d′, the least (ν(b_ij) + j)/i over 1 ≤ j ≤ i ≤ n, and whether it is certified."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from katzstore.arithmetic.ratios import Ratio
from katzstore.errors import ConflictError
from katzstore.modular.conjecture import conjectured_rate, proven_rate
from katzstore.modular.splitting import is_empty
from katzstore.notebook import Tabular


class Summary(NamedTuple):
    """All that the minimum needs of a row. Each j is the first to attain its value."""

    #: The least ν + j among the exact entries.
    least: int | None
    least_j: int | None
    #: The least that ν + j can be among the others, whether inconclusive or not computed.
    floor: int | None
    floor_j: int | None
    #: The first j ≥ 1 that is not exact.
    first_open: int


UNCOMPUTED = Summary(None, None, 1, 1, 1)


def summarize(i: int, entries: Iterable[tuple[int | None, int]]) -> Summary:
    """The summary of row i from the (valuation or None, γ) of j = 1, 2, … as far as computed.

    >>> summarize(30, [(4, 6), (2, 5), (None, 4)])
    Summary(least=4, least_j=2, floor=4, floor_j=4, first_open=3)
    """
    exact, bounded, j = [], [], 0
    for j, (valuation, gamma) in enumerate(entries, 1):
        if valuation is None:
            bounded.append((gamma + j, j))
        else:
            exact.append((valuation + j, j))
    first_open = bounded[0][1] if bounded else j + 1
    if j < i:
        bounded.append((j + 1, j + 1))
    least, least_j = min(exact) if exact else (None, None)
    floor, floor_j = min(bounded) if bounded else (None, None)
    return Summary(least, least_j, floor, floor_j, first_open)


@dataclass(frozen=True)
class Minimum(Tabular):
    """The least ratio among the exact entries with i ≤ i_max, first attained at (i, j).

    It is `certified` when no other entry in the range can lie below it, or equal it earlier.
    The true minimum lies between `lower_bound` and `min_ratio` in any case.
    """

    p: int
    i_max: int
    min_ratio: Fraction | None
    i: int | None
    j: int | None
    certified: bool
    lower_bound: Fraction | None
    conjectured: Fraction
    proven: Fraction

    @property
    def counterexample(self) -> bool:
        """Whether an exact entry breaks the conjecture. That needs no certified minimum."""
        return self.min_ratio is not None and self.min_ratio < self.conjectured


#: (ν + j, i, j)
Point = tuple[int, int, int]


class Extremes(NamedTuple):
    """Where the ratio is first least in some rows: among exact entries, and among bounds."""

    exact: Point | None
    bounded: Point | None


def _first_least(points: Iterable[Point | None]) -> Point | None:
    """The points are in order of i."""
    best = None
    for point in filter(None, points):
        if best is None or point[0] * best[1] < best[0] * point[1]:
            best = point
    return best


def extremes(p: int, rows: range, summaries: Mapping[int, Summary]) -> Extremes:
    """A row with no summary has not been computed."""
    exact, bounded = [], []
    for i in rows:
        if not is_empty(p, i):
            least, least_j, floor, floor_j, _ = summaries.get(i, UNCOMPUTED)
            if least and least_j:
                exact.append((least, i, least_j))
            if floor and floor_j:
                bounded.append((floor, i, floor_j))
    return Extremes(_first_least(exact), _first_least(bounded))


def minimum(p: int, i_max: int, summaries: Mapping[int, Summary]) -> Minimum:
    """The minimum over the rows 1..i_max.

    >>> minimum(5, 4, {3: summarize(3, [(0, 2)])}).certified
    True
    >>> minimum(5, 6, {3: summarize(3, [(0, 2)])}).certified
    False
    """
    return minimum_of(p, i_max, [extremes(p, range(1, i_max + 1), summaries)])


def minimum_of(p: int, i_max: int, stretches: Sequence[Extremes]) -> Minimum:
    """The same from the extremes of stretches of rows, which make up 1..i_max in order."""
    points = (_first_least(stretch[side] for stretch in stretches) for side in range(2))
    found, possible = (point and (Ratio(point[0], point[1]), *point[1:]) for point in points)
    lower = min((point[0] for point in (found, possible) if point), default=None)
    rates = conjectured_rate(p), proven_rate(p)
    if found is None:
        return Minimum(p, i_max, None, None, None, False, lower, *rates)
    if found[0] < proven_rate(p):
        raise ConflictError(
            f"For p = {p}, (i, j) = {found[1:]} has the ratio {found[0]}, below the proven "
            f"c_p = {proven_rate(p)}, so it is wrong. Run `katzstore verify --deep --repair`."
        )
    return Minimum(p, i_max, *found, possible is None or found < possible, lower, *rates)
