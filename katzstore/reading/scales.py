"""A denominator or a factor that stands apart from the coefficients.

It is refused and not applied: the words do not say whether the values have it already.
"""

import re
from fractions import Fraction

from katzstore.reading.patterns import NUMBER, WORD_START, any_of, any_word
from katzstore.reading.values import Found, Line, refuse

_DENOMINATOR = any_word(r"denominators? denoms? dens? divided?_?by")
# These have other uses in a sentence, and count only before = or a colon.
_FACTOR = any_word(
    r"scale scaling scalar multiplier prefactor content divisor(?![\"':=\s]*+\[) "
    r"(?:common|overall|scale|scaling|normali[sz]\w++)[_\s]?factor"
)
_ASSIGNED = r"[\"' ]*+(?::=|[:=]|->)[\"' \[]*+"
_IN_SENTENCE = r"(?: is| of)? |[,;\t]"
_VALUES = rf"(?P<values>{NUMBER}(?:[\"', .^*]++{NUMBER})*+)"
_SCALE = re.compile(
    WORD_START
    + any_of(
        rf"(?P<denominator>{_DENOMINATOR}){any_of(_ASSIGNED, _IN_SENTENCE)}", _FACTOR + _ASSIGNED
    )
    + _VALUES
)
_ONES = re.compile(r"1(?:\.0)?(?:[\"', ]++1(?:\.0)?)*+")


def check_no_scale(found: Found, remarks: list[Line]) -> None:
    """Refuse the coefficients if a remark gives them a denominator or a factor other than 1."""
    for remark in remarks:
        for match in _SCALE.finditer(remark.text):
            if _ONES.fullmatch(match["values"]):
                continue
            if match["denominator"] and _has_fractions(found):
                continue
            refuse(
                Line(remark.number, match[0]),
                "this gives the coefficients a denominator or a factor, which is not applied. "
                "Write each coefficient in full, as in 3/7, and delete this.",
            )


def _has_fractions(found: Found) -> bool:
    """Whether the values show their denominators themselves."""
    return any(isinstance(a, Fraction) and a.denominator != 1 for a in found.terms.values())
