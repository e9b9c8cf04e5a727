"""The worst rate of overconvergence among the weights with ν(w) = v: min (ν(b_ij) + j·v)/i.

All j ≥ 1 count, since β_i(w) is a whole power series. For v = 1 the rate is d′. With v = a/b, the
work is on the integers b·ν + a·j, which are called *totals* here. A ratio is a total over b·i.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from numbers import Rational, Real

from katzstore import arguments
from katzstore.arithmetic.ratios import Ratio
from katzstore.errors import InputError
from katzstore.modular.splitting import is_empty
from katzstore.valuations.least_ratio import Candidate, least_ratio
from katzstore.valuations.minimum import UNCOMPUTED, Minimum, Summary, beside_the_rates

#: (valuation or None, γ) of j = 1, 2, … in a row, as far as it is computed.
Row = Sequence[tuple[int | None, int]]
RowReader = Callable[[int], Row]

_MOST_DIGITS = 50
_DIGITS = f"[0-9]{{1,{_MOST_DIGITS}}}"
_FRACTION = re.compile(rf"\+?{_DIGITS}(/{_DIGITS})?")
_DECIMAL = re.compile(rf"\+?({_DIGITS})?\.{_DIGITS}")
_SPACED_SLASH = re.compile(" */ *")
#: A message quotes no more of a bad value than this.
_CHARACTERS_SHOWN = 60


def _as_text(value: object) -> str:
    """Every system prints its rationals alike, so ν(w) is read from its printed form."""
    try:
        return _SPACED_SLASH.sub("/", str(value).strip())
    except ValueError:  # Python refuses to print so long an integer.
        return "a number of thousands of digits"


def _check_type(value: object, text: str) -> None:
    """Refuse all but text, integers and rationals."""
    if isinstance(value, str):
        return
    remedy = 'Give ν(w) as a positive fraction, such as Fraction(1, 4), "1/4" or 2.'
    is_number = hasattr(value, "denominator") or hasattr(value, "__index__")
    is_float = isinstance(value, Real) and not isinstance(value, Rational)
    # PARI has one class for all its numbers, so only the point shows which are floats.
    if is_float or (is_number and _DECIMAL.fullmatch(text)):
        shown = text[:_CHARACTERS_SHOWN]
        raise InputError(f"nu_w = {shown} is a float, and a float is not exact. {remedy}")
    if isinstance(value, bool) or not is_number:
        raise InputError(f"nu_w cannot be of the type {type(value).__name__}. {remedy}")


def weight_valuation(value: object) -> Ratio:
    """A positive ν(w), from any system's integer or rational, or from text. A float is not exact.

    >>> weight_valuation("1/4") == weight_valuation("0.25") == weight_valuation(Fraction(1, 4))
    True
    """
    text = _as_text(value)
    _check_type(value, text)
    if _FRACTION.fullmatch(text) or _DECIMAL.fullmatch(text):
        with suppress(ZeroDivisionError):
            v = Ratio(text)
            if v > 0:
                return v
    raise InputError(
        "nu_w, which is ν(w), must be an exact positive fraction, such as 1/4 or 2, with at most "
        f"{_MOST_DIGITS} digits above and below. {text[:_CHARACTERS_SHOWN]!r} is not."
    )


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
    p: int, i_max: int, nu_w: object, summaries: Mapping[int, Summary], read: RowReader
) -> Minimum:
    """The rate over the rows 1..i_max, beside d_p·min(1, v) and c_p·min(1, v).

    A row is read only if its summary leaves it a chance to matter. One with none is not computed.

    >>> row = [(0, 2)]
    >>> found = worst_rate(5, 4, "1/4", {3: Summary(1, 1, 2, 2, 2)}, lambda i: row)
    >>> found.min_ratio, found.certified, found.conjectured
    (Fraction(1, 12), True, Fraction(1, 30))
    """
    p = arguments.prime(p)
    i_max = arguments.row(i_max, "i_max")
    v = weight_valuation(nu_w)
    a, b = v.as_integer_ratio()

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
        found, bound = _least_in_row(i, row, a, b)
        bounds.append(bound)
        if found is not None:
            exact.append(found)
            if best is None or found.ratio < best:
                best = found.ratio
    return beside_the_rates(p, i_max, least_ratio(exact, bounds), scale=min(v, Ratio(1)))
