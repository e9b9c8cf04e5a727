"""The worst rate of overconvergence among the weights with ν(w) = v: min (ν(b_ij) + j·v)/i.

All j ≥ 1 count, since β_i(w) is a whole power series. For v = 1 the rate is d′. With v = a/b, the
work is on the integers b·ν + a·j, which are called *totals* here. A ratio is a total over b·i.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from katzstore.arithmetic.ratios import Ratio
from katzstore.modular.splitting import is_empty
from katzstore.valuations.minimum import (
    UNCOMPUTED,
    Candidate,
    Minimum,
    Summary,
    beside_the_rates,
    least_ratio,
)

#: (valuation or None, γ) of j = 1, 2, … in a row, as far as it is computed.
Row = Sequence[tuple[int | None, int]]
RowReader = Callable[[int], Row]


def _least_possible_total(i: int, summary: Summary, a: int, b: int) -> int:
    """A lower bound on b·ν + a·j in all of row i, from a lower bound on its ν + j."""
    nu_plus_j = i + 1  # This bounds the j > i, which the summary leaves out.
    if summary.least is not None:
        nu_plus_j = min(nu_plus_j, summary.least)
    if summary.floor is not None:
        nu_plus_j = min(nu_plus_j, summary.floor)
    if a <= b:
        return a * nu_plus_j  # The worst case is ν = 0.
    return b * (nu_plus_j - 1) + a  # The worst case is j = 1.


def _least_in_row(i: int, row: Row, a: int, b: int) -> tuple[Candidate | None, Candidate]:
    """The first least exact ratio of row i if it has one, and its first least bound."""
    # Both lists hold pairs (total, j). Of an entry that is not computed, only ν ≥ 0 is known.
    first_uncomputed = len(row) + 1
    exact = []
    bounds = [(a * first_uncomputed, first_uncomputed)]
    for j, (valuation, gamma) in enumerate(row, 1):
        if valuation is None:
            bounds.append((b * gamma + a * j, j))
        else:
            exact.append((b * valuation + a * j, j))

    least_bound = Candidate.least_in_row(i, bounds, scale=b)
    if not exact:
        return None, least_bound
    return Candidate.least_in_row(i, exact, scale=b), least_bound


def worst_rate(
    p: int, i_max: int, nu_w: Fraction, summaries: Mapping[int, Summary], read: RowReader
) -> Minimum:
    """The rate over the rows 1..i_max, beside d_p·min(1, v) and c_p·min(1, v).

    A row is read only if its summary leaves it a chance to matter. One with none is not computed.

    >>> row = [(0, 2)]
    >>> result = worst_rate(5, 4, Fraction(1, 4), {3: Summary(1, 1, 2, 2, 2)}, lambda i: row)
    >>> result.min_ratio, result.certified, result.conjectured
    (Fraction(1, 12), True, Fraction(1, 30))
    """
    a, b = nu_w.as_integer_ratio()
    least_possible = {
        i: _least_possible_total(i, summaries.get(i, UNCOMPUTED), a, b)
        for i in range(1, i_max + 1)
        if not is_empty(p, i)
    }
    # The likeliest rows come first, so that most others are passed over. No answer depends on it.
    likeliest_first = sorted(least_possible, key=lambda i: least_possible[i] / i)

    exact = []
    bounds = []
    best: Fraction | None = None
    for i in likeliest_first:
        # This is least_possible/(b·i) > best, without the cost of a fraction.
        if best is not None and least_possible[i] * best.denominator > best.numerator * b * i:
            continue
        row = read(i) if i in summaries else ()
        in_row, bound = _least_in_row(i, row, a, b)
        bounds.append(bound)
        if in_row is not None:
            exact.append(in_row)
            if best is None or in_row.ratio < best:
                best = in_row.ratio
    return beside_the_rates(p, i_max, least_ratio(exact, bounds), scale=min(nu_w, Ratio(1)))
