"""d′, the least (ν(b_ij) + j)/i over 1 ≤ j ≤ i ≤ i_max, and whether it is certified.

A store has millions of entries, so the minimum is taken in three steps, of which it keeps the first
two: each row has a `Summary`, each stretch of rows its `Extremes`, and the range its `Minimum`.

`least_ratio` certifies d′, and also the worst rate at a given ν(w), the rate of one series, that at
a character, and the least ratio in the hauptmodul.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from katzstore import hints
from katzstore.arithmetic.ratios import Ratio
from katzstore.errors import ConflictError
from katzstore.modular.conjecture import conjectured_rate, proven_rate
from katzstore.modular.splitting import is_empty
from katzstore.notebook import Tabular


class Candidate(NamedTuple):
    """A ratio, or a lower bound on one, at (i, j). Of equal ratios the earlier is the lesser."""

    ratio: Fraction
    i: int
    #: It stays 0 where a row has only one ratio.
    j: int = 0

    @staticmethod
    def least_in_row(i: int, pairs: Iterable[tuple[int, int]], scale: int = 1) -> "Candidate":
        """The first least of the ratios total/(scale·i), given as pairs (total, j)."""
        total, j = min(pairs)
        return Candidate(Fraction(total, scale * i), i, j)


@dataclass(frozen=True)
class LeastRatio:
    """The least exact ratio, first attained at (i, j). All three are None if none is exact."""

    ratio: Fraction | None
    i: int | None
    j: int | None
    #: Whether nothing still unknown can change the ratio, or where it is first attained.
    certified: bool
    #: The least that the true minimum can be, or None if there is no ratio at all.
    lower_bound: Fraction | None


def least_ratio(exact: Iterable[Candidate], bounds: Iterable[Candidate]) -> LeastRatio:
    """The first least exact ratio. It is certified if every bound is larger, or equal and later.

    >>> half = Candidate(Fraction(1, 2), i=4)
    >>> least_ratio([half], bounds=[Candidate(Fraction(1, 2), i=6)]).certified
    True
    >>> least_ratio([half], bounds=[Candidate(Fraction(1, 2), i=2)]).certified
    False
    """
    least_exact = min(exact, default=None)
    least_bound = min(bounds, default=None)
    if least_exact is None:
        lower_bound = None if least_bound is None else Ratio(least_bound.ratio)
        return LeastRatio(ratio=None, i=None, j=None, certified=False, lower_bound=lower_bound)

    if least_bound is None or least_exact < least_bound:
        certified = True
        lowest = least_exact
    else:
        certified = False
        lowest = least_bound
    return LeastRatio(
        ratio=Ratio(least_exact.ratio),
        i=least_exact.i,
        j=least_exact.j,
        certified=certified,
        lower_bound=Ratio(lowest.ratio),
    )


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


#: Of a row that is not computed, only ν(b_i1) ≥ 0 counts.
UNCOMPUTED = Summary(least=None, least_j=None, floor=1, floor_j=1, first_open=1)


def summarize(i: int, entries: Iterable[tuple[int | None, int]]) -> Summary:
    """The summary of row i from the (valuation or None, γ) of j = 1, 2, … as far as computed.

    >>> summarize(30, [(4, 6), (2, 5), (None, 4)])
    Summary(least=4, least_j=2, floor=4, floor_j=4, first_open=3)
    """
    # Both lists hold pairs (ν + j, j).
    exact = []
    bounds = []
    for j, (valuation, gamma) in enumerate(entries, 1):
        if valuation is None:
            bounds.append((gamma + j, j))
        else:
            exact.append((valuation + j, j))

    first_uncomputed = len(exact) + len(bounds) + 1
    first_open = bounds[0][1] if bounds else first_uncomputed
    if first_uncomputed <= i:
        # Only ν ≥ 0 is known from there on, so the first such j has the least bound.
        bounds.append((first_uncomputed, first_uncomputed))

    least, least_j = min(exact) if exact else (None, None)
    floor, floor_j = min(bounds) if bounds else (None, None)
    return Summary(least, least_j, floor, floor_j, first_open)


#: (ν + j, i, j), which stands for the ratio (ν + j)/i.
Point = tuple[int, int, int]


class Extremes(NamedTuple):
    """Where the ratio is first least in some rows: among exact entries, and among bounds."""

    exact: Point | None
    bounded: Point | None


def _first_least(points: Sequence[Point]) -> Point | None:
    """The first point of least ratio. Comparing products is far quicker than making fractions."""
    if not points:
        return None
    best_total, best_i, best_j = points[0]
    for total, i, j in points:
        if total * best_i < best_total * i:
            best_total, best_i, best_j = total, i, j
    return best_total, best_i, best_j


def extremes(p: int, rows: range, summaries: Mapping[int, Summary]) -> Extremes:
    """The extremes of a stretch of rows. A row with no summary has not been computed."""
    exact = []
    bounds = []
    for i in rows:
        if is_empty(p, i):
            continue
        least, least_j, floor, floor_j, _ = summaries.get(i, UNCOMPUTED)
        if least and least_j:
            exact.append((least, i, least_j))
        if floor and floor_j:
            bounds.append((floor, i, floor_j))
    return Extremes(exact=_first_least(exact), bounded=_first_least(bounds))


@dataclass(frozen=True)
class Minimum(Tabular):
    """d′, the least ratio (ν(b_ij) + j)/i among the exact entries with i ≤ i_max.

    For the worst rate at ν(w) = v the ratio is (ν(b_ij) + j·v)/i, and `conjectured` and `proven`
    are multiplied by min(1, v).

    Attributes:
        p: The prime.
        i_max: The last row of the range.
        min_ratio: The least ratio, or None if no entry is exact. The true minimum is no larger.
        i: The row in which it is first attained.
        j: The first power of w at which it is attained in that row.
        certified: Whether no other entry in the range can lie below it, or equal it earlier.
        lower_bound: The least that the true minimum can be, or None if every B_i is 0.
        conjectured: d_p, which the conjecture makes a lower bound.
        proven: c_p, which is a lower bound by a theorem.
        counterexample: Whether an exact entry lies below `conjectured`.

    Example:
        >>> import katzstore
        >>> entries = katzstore.compute(5, 3, [0, 4, 8]).entries
        >>> result = katzstore.min_ratio(5, 3, entries)
        >>> result.min_ratio, result.i, result.j, result.certified
        (Fraction(1, 3), 3, 1, True)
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


def beside_the_rates(p: int, i_max: int, least: LeastRatio, scale: Fraction | int = 1) -> Minimum:
    """A least ratio as a result, beside d_p and c_p times the scale."""
    return Minimum(
        p=p,
        i_max=i_max,
        min_ratio=least.ratio,
        i=least.i,
        j=least.j,
        certified=least.certified,
        lower_bound=least.lower_bound,
        conjectured=conjectured_rate(p) * scale,
        proven=proven_rate(p) * scale,
    )


def _candidate(point: Point) -> Candidate:
    total, i, j = point
    return Candidate(Fraction(total, i), i, j)


def minimum_of(p: int, i_max: int, stretches: Sequence[Extremes]) -> Minimum:
    """The minimum over the rows 1..i_max, from the extremes of stretches that make them up."""
    exact = [_candidate(stretch.exact) for stretch in stretches if stretch.exact]
    bounds = [_candidate(stretch.bounded) for stretch in stretches if stretch.bounded]
    least = least_ratio(exact, bounds)
    if least.ratio is not None and least.ratio < proven_rate(p):
        repair = hints.command("verify", deep=True, repair=True)
        raise ConflictError(
            f"For p = {p}, (i, j) = ({least.i}, {least.j}) has the ratio {least.ratio}, below the "
            f"proven c_p = {proven_rate(p)}, so it is wrong. Run {repair}."
        )
    return beside_the_rates(p, i_max, least)


def minimum(p: int, i_max: int, summaries: Mapping[int, Summary]) -> Minimum:
    """The minimum over the rows 1..i_max, from the summaries of those that are computed.

    >>> minimum(5, 4, {3: summarize(3, [(0, 2)])}).certified
    True
    >>> minimum(5, 6, {3: summarize(3, [(0, 2)])}).certified
    False
    """
    whole_range = extremes(p, range(1, i_max + 1), summaries)
    return minimum_of(p, i_max, [whole_range])
