"""No word is dropped unread: whatever names a modulus, an index or columns is obeyed or refused.

A remark is any text that is not data: a title, a label, a comment, a trailer, what was typed above
the data, a ring inside a list, another column, or another key in JSON. The readers only collect
remarks. Here all of them are held against the coefficients, in the same way wherever they stood.
"""

from dataclasses import replace
from itertools import islice

from katzstore.reading import index_phrases, indices, moduli, modulus_phrases
from katzstore.reading.headers import names_index_and_value, names_other_columns
from katzstore.reading.patterns import DATE, FORM_LABEL
from katzstore.reading.scales import check_no_scale
from katzstore.reading.values import Found, Line, refuse

#: This many cells or comments of a column show how it counts.
_COLUMN_SAMPLE = 50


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


def _may_be_pairs(found: Found) -> bool:
    """Whether a list begins as indices and their values in turn do."""
    indices_if_pairs = list(islice(found.terms.values(), 0, 3, 2))
    return indices_if_pairs in ([0, 1], [1, 2])


def _check_no_other_columns(found: Found, remarks: list[Line]) -> None:
    """Refuse a list below names that say that some of its values are no coefficients."""
    for remark in remarks:
        if names_index_and_value(remark.text) and not _may_be_pairs(found):
            continue
        if names_other_columns(remark.text):
            refuse(
                remark,
                "cannot tell which of the values these columns name. Give each value a name, as "
                "in 'level,a0,a1', or give the coefficients alone and delete this line.",
            )


def _cut_at_stated_order(found: Found, remarks: list[Line]) -> Found:
    """A polynomial that is said to hold "mod q^n" has no known zeros from there on."""
    for remark in remarks:
        order = moduli.stated_order(remark)
        if order is not None:
            note = f"Line {remark.number} ends the known terms before q^{order}."
            return replace(found, end=order, notes=(note,))
    return found


def obey(p: int, precision: int, found: Found, remarks: list[Line], start: int | None) -> Found:
    """The coefficients, if these remarks and their own agree with how they were read."""
    remarks = _distinct([*remarks, *found.remarks])
    with_rows = _distinct([*remarks, *found.row_remarks])
    moduli.check_moduli(p, precision, found, with_rows)
    check_no_scale(found, with_rows)
    if found.by_place and not found.headed:
        _check_no_other_columns(found, remarks)
    if found.by_place or found.indexed:
        indices.check_indices(found, remarks, start)
    if found.end is None:
        return _cut_at_stated_order(found, remarks)
    return found
