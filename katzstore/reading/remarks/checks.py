"""Whatever names a modulus, an index, a factor or columns must agree with the data.

A remark is any text that is not data: a title, a label, a comment, a trailer, what was typed above
the data, a ring inside a list, another column, or another key in JSON. The readers only collect
remarks. Here all of them are checked against the coefficients, in the same way wherever they stood.
"""

import re
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from katzstore.reading.patterns import (
    DATE,
    FORM_LABEL,
    HAS_VALUE,
    NUMBER,
    WORD_START,
    any_of,
    any_word,
)
from katzstore.reading.remarks import index_phrases, indices, moduli, modulus_phrases
from katzstore.reading.remarks.headers import names_index_and_value, names_other_columns
from katzstore.reading.values import Flaw, Line, Parsed, refuse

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
_ITS_VALUE = (
    rf"{HAS_VALUE}(?P<value>-?[0-9]{{1,99}}+(?:/[1-9][0-9]{{0,99}}+)?+)(?![\w^/(]|\.[0-9]| ?[-+*])"
)
_CONSTANT_TERM = re.compile(rf"\b(?:(?i:constant term)|a_?[(\[]?0[)\]]?){_ITS_VALUE}")
_ANY_TERM = re.compile(
    rf"\b(?:(?i:const(?:ant)?(?: term)?)|[a-c]_?[(\[]?(?P<n>[0-9]{{1,9}}+)[)\]]?){_ITS_VALUE}"
)
#: This many cells or comments of a column show how it counts.
_COLUMN_SAMPLE = 50


def _check_no_scale(parsed: Parsed, remarks: list[Line]) -> None:
    """Refuse the coefficients if a remark gives them a denominator or a factor other than 1.

    It is not applied, as the words do not say whether the values have it already.
    """
    has_fractions = any(
        isinstance(a, Fraction) and a.denominator != 1 for a in parsed.terms.values()
    )
    for remark in remarks:
        for match in _SCALE.finditer(remark.text):
            if _ONES.fullmatch(match["values"]):
                continue
            if match["denominator"] and has_fractions:
                continue
            refuse(
                Line(remark.number, match[0]),
                "this gives the coefficients a denominator or a factor, which is not applied. "
                "Write each coefficient in full, as in 3/7, and delete this.",
            )


def check_named_terms(
    parsed: Parsed, remark: Line, modulus: int, pattern: re.Pattern[str] = _ANY_TERM
) -> None:
    """Refuse data beside "a0 = 1", unless it has that coefficient."""
    for match in pattern.finditer(remark.text):
        n = int(match.groupdict().get("n") or 0)
        a = parsed.terms.get(n, 0)
        if not isinstance(a, Flaw) and (a - Fraction(match["value"])).numerator % modulus:
            term = f"coefficient of q^{n}" if n else "constant term"
            refuse(
                Line(remark.number, match[0]),
                f"the data has another {term}. Put every coefficient in the data, or delete "
                "these words if they do not describe it.",
            )


def without_statements(text: str) -> str:
    """The text with a plain word for each phrase that names a modulus or an index.

    The numbers in such a phrase are no coefficients.

    >>> without_statements("E4 mod 25, n = 0..5")
    'E4 stated, stated'
    """
    for phrase in modulus_phrases.ALL + index_phrases.ALL:
        text = phrase.sub("stated", text)
    return text


def as_words(text: str) -> str:
    """The text with a plain word for each statement, date and label of a form."""
    text = FORM_LABEL.sub("form", text)
    text = without_statements(text)
    return DATE.sub("date", text)


def read_downwards(column: list[Line]) -> list[Line]:
    """Remarks that stand one below another, as one. So "a_1" above "a_2" names an index."""
    if len(column) < 2:
        return []
    return [Line(column[0].number, ", ".join(text for _, text in column[:_COLUMN_SAMPLE]))]


def _distinct(remarks: list[Line]) -> list[Line]:
    """Each text once, where it first stands."""
    first_lines: dict[str, int] = {}
    for number, text in sorted(remarks):
        first_lines.setdefault(text, number)
    return [Line(number, text) for text, number in first_lines.items() if text]


def _may_be_pairs(parsed: Parsed) -> bool:
    """Whether a list begins as indices and their values in turn do."""
    indices_if_pairs = list(islice(parsed.terms.values(), 0, 3, 2))
    return indices_if_pairs in ([0, 1], [1, 2])


def _check_no_other_columns(parsed: Parsed, remarks: list[Line]) -> None:
    """Refuse a list below names that say that some of its values are no coefficients."""
    for remark in remarks:
        if names_index_and_value(remark.text) and not _may_be_pairs(parsed):
            continue
        if names_other_columns(remark.text):
            refuse(
                remark,
                "cannot tell which of the values these columns name. Give each value a name, as "
                "in 'level,a0,a1', or give the coefficients alone and delete this line.",
            )


def _cut_at_stated_order(parsed: Parsed, remarks: list[Line]) -> Parsed:
    """A series that is said to hold "mod q^n" has no known terms from there on."""
    for remark in remarks:
        match = modulus_phrases.SERIES_ORDER.search(remark.text)
        is_congruence = match and remark.text.lstrip("(").startswith("mod")
        if match and (parsed.end is None or (is_congruence and int(match["order"]) < parsed.end)):
            note = f"Line {remark.number} ends the known terms before q^{match['order']}."
            return replace(parsed, end=int(match["order"]), notes=(note,))
    return parsed


def check_remarks(
    p: int, precision: int, parsed: Parsed, remarks: list[Line], start: int | None
) -> Parsed:
    """The coefficients, if these remarks and their own agree with how they were read."""
    remarks = _distinct([*remarks, *parsed.remarks])
    with_rows = _distinct([*remarks, *parsed.row_remarks])
    moduli.check_moduli(p, precision, parsed, with_rows)
    _check_no_scale(parsed, with_rows)
    if parsed.by_position and not parsed.headed:
        _check_no_other_columns(parsed, remarks)
    if parsed.by_position or parsed.indexed:
        indices.check_indices(parsed, remarks, start)
    for remark in remarks:
        check_named_terms(parsed, remark, p**precision, _CONSTANT_TERM)
    if parsed.by_position or parsed.indexed:
        return parsed
    return _cut_at_stated_order(parsed, remarks)
