"""The least of some ratios, of which some are exact and the others only bounded below.

d′, the worst rate at a given ν(w), the rate of one series, that at a character and the least ratio
in the hauptmodul are all found, and certified, here.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from katzstore.arithmetic.ratios import Ratio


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
