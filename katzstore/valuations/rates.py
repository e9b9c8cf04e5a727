"""The worst rate of overconvergence among the weights with ν(w) = v: min (ν(b_ij) + j·v)/i.

All j ≥ 1 count, since β_i(w) is a whole power series. For v = 1 the rate is d′.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from katzstore import arguments
from katzstore.arithmetic.ratios import Ratio
from katzstore.errors import InputError
from katzstore.modular.conjecture import conjectured_rate, proven_rate
from katzstore.modular.splitting import is_empty
from katzstore.valuations.minimum import UNCOMPUTED, Minimum, Summary

#: (valuation or None, γ) of j = 1, 2, … in a row, as far as it is computed.
RowReader = Callable[[int], Sequence[tuple[int | None, int]]]
#: (ratio, i, j), so that the least is also the first.
_Point = tuple[Fraction, int, int]

_FRACTION = re.compile(r"\+?[0-9]{1,50}(/[0-9]{1,50})?")
_DECIMAL = re.compile(r"\+?[0-9]{0,50}\.[0-9]{1,50}")


def weight_valuation(value: object) -> Ratio:
    """A positive ν(w), from any system's integer or rational, or from text. A float is not exact.

    >>> weight_valuation("1/4") == weight_valuation("0.25") == weight_valuation(Fraction(1, 4))
    True
    """
    text = "a number of thousands of digits"
    with suppress(ValueError, ZeroDivisionError):
        text = re.sub(" */ *", "/", str(value).strip())
        exact = _FRACTION.fullmatch(text) or (isinstance(value, str) and _DECIMAL.fullmatch(text))
        if exact and Ratio(text):
            return Ratio(text)
    raise InputError(
        "ν(w) must be an exact positive fraction, such as 1/4 or 2, with at most 50 digits above "
        f"and below. {text[:60]!r} is not."
    )


def _least_possible(i: int, summary: Summary, a: int, b: int) -> int:
    """A lower bound on b·ν + a·j in all of row i, from its least ν + j, and ν ≥ 0 and j ≥ 1."""
    total = min(n for n in (summary.least, summary.floor, i + 1) if n is not None)
    return a * total if a <= b else b * (total - 1) + a


def _lesser(point: _Point | None, i: int, b: int, values: list[tuple[int, int]]) -> _Point | None:
    """The least of a point and the (b·ν + a·j, j) of row i."""
    if not values:
        return point
    value, j = min(values)
    new = Fraction(value, b * i), i, j
    return min(point or new, new)


def worst_rate(
    p: int, i_max: int, nu_w: object, summaries: Mapping[int, Summary], read: RowReader
) -> Minimum:
    """The rate over the rows 1..i_max, beside d_p·min(1, v) and c_p·min(1, v).

    A row is read only if its summary leaves it a chance to matter. One with none is not computed.

    >>> row = [(0, 2)]
    >>> found = worst_rate(5, 4, "1/4", {3: Summary(1, 1, 2, 2, 2)}, lambda i: row)
    >>> found.min_ratio, found.certified, found.conjectured
    (Fraction(1, 12), True, Fraction(1, 30))
    """
    p, i_max, v = arguments.prime(p), arguments.row(i_max, "i_max"), weight_valuation(nu_w)
    a, b = v.numerator, v.denominator
    rows = [
        (_least_possible(i, summaries.get(i, UNCOMPUTED), a, b), i)
        for i in range(1, i_max + 1)
        if not is_empty(p, i)
    ]
    # The likeliest rows come first, so that most others are passed over. No answer depends on it.
    rows.sort(key=lambda row: row[0] / row[1])
    found: _Point | None = None
    possible: _Point | None = None
    for least, i in rows:
        if found and least * found[0].denominator > found[0].numerator * b * i:
            continue
        entries = read(i) if i in summaries else ()
        exact, bounded = [], [(a * (len(entries) + 1), len(entries) + 1)]
        for j, (valuation, gamma) in enumerate(entries, 1):
            if valuation is None:
                bounded.append((b * gamma + a * j, j))
            else:
                exact.append((b * valuation + a * j, j))
        found, possible = _lesser(found, i, b, exact), _lesser(possible, i, b, bounded)
    lower = min((Ratio(point[0]) for point in (found, possible) if point), default=None)
    scale = v if v < 1 else 1
    rates = conjectured_rate(p) * scale, proven_rate(p) * scale
    if found is None:
        return Minimum(p, i_max, None, None, None, False, lower, *rates)
    certified = possible is None or found < possible
    return Minimum(p, i_max, Ratio(found[0]), *found[1:], certified, lower, *rates)
