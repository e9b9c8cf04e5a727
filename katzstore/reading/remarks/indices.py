"""What words say of the index of a list: "n = 1..6", "offset 1", "a_1, a_2, ..." or "a_p".

A list is read as the coefficients of q^start, q^(start+1), …. Words that say otherwise are refused.
They do not set the start, since they cannot say that the coefficients below it are 0.
Such words apply to a table too, since its index may only count the rows, as that of pandas does.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from katzstore.reading.patterns import DATE, FORM_LABEL
from katzstore.reading.remarks import index_phrases as phrases
from katzstore.reading.values import POLE, Line, Parsed, refuse

_LONE_K = re.compile(r"(?<![^\W_])k\b")
_BRACKET = re.compile(r"[()\[\]]")
_LOWER_BOUND_OF_SUM = re.compile(r"(?<=[{(])n ?= ?")

_IF_NOT = "If these words do not describe the list, delete them."


class _Statement(NamedTuple):
    """Words, and the index of the first value. That is None if the others do not follow it."""

    words: str
    first: int | None
    #: Whether the words give the last index too, as "n = 1..6" does and "n >= 1" does not.
    bounded: bool = False


def _without_sums_in_code(text: str) -> str:
    """The text less each call such as Sum[…] or prod(…), up to the bracket that closes it."""
    kept = []
    position = 0
    while call := phrases.SUM_IN_CODE.search(text, position):
        kept.append(text[position : call.start()])
        depth = 0
        position = len(text)
        for bracket in _BRACKET.finditer(text, call.end()):
            depth += 1 if bracket[0] in "([" else -1
            if depth == 0:
                position = bracket.end()
                break
    return "_".join([*kept, text[position:]])


def _about_the_list(text: str) -> str:
    """A remark less the numbers and ranges that belong to something else."""
    if phrases.K_AS_INDEX.search(text):
        text = _LONE_K.sub("n", text)
    for other in (DATE, FORM_LABEL, phrases.OTHER_RANGE):
        text = other.sub("_", text)
    if phrases.SUM_OF_THE_SERIES.search(text):
        return _LOWER_BOUND_OF_SUM.sub("n >= ", text)
    return phrases.SUM.sub("", _without_sums_in_code(text))


def _first_of_enumeration(words: str) -> int | None:
    indices = []
    for match in phrases.ENUMERATED.finditer(words):
        if match["one"]:
            indices.append(0)
        elif match["q"]:
            indices.append(1)
        else:
            indices.append(int(match[0]))
    consecutive = all(b == a + 1 for a, b in pairwise(indices))
    return indices[0] if consecutive else None


def _first_of_beginning(match: re.Match[str]) -> int | None:
    given = match.groupdict()
    if given.get("below"):
        return int(given["below"]) + 1
    first = int(given.get("first") or 1)
    variable = given.get("i", "#")  # Mathematica's name for one that has none
    if re.search(rf"(?<!\w){variable} ?- ?1\b", given.get("body", "")):
        first -= 1
    falls = given.get("last") and int(given["last"]) < first
    skips = given.get("step") not in (None, "1")
    return None if falls or skips else first


def _statements(text: str) -> Iterator[_Statement]:
    """All that a remark says of the index."""
    has_constant_term = phrases.PREPENDS.search(text)
    text = _about_the_list(text)
    for form in phrases.IRREGULAR.values():
        for match in form.finditer(text):
            yield _Statement(text[match.start() :], None)
    for form in phrases.ENUMERATIONS.values():
        for match in form.finditer(text):
            yield _Statement(match[0], _first_of_enumeration(match[0]), bounded=True)
        # The end of an enumeration, as in "a0, a1, ..., a5", is not the beginning of a range.
        text = form.sub("_", text)
    for form in phrases.BEGINNINGS.values():
        for match in form.finditer(text):
            first = _first_of_beginning(match)
            if first == 1 and has_constant_term:
                first = 0
            yield _Statement(match[0], first, bounded=bool(match.groupdict().get("last")))
        text = form.sub("_", text)


def _contradiction(first: int | None, start: int | None, *, indexed: bool) -> str:
    """What to say of words that put the first value at q^first, where it was not read so."""
    if first is None:
        return (
            "this says that the values are not those of consecutive, rising powers of q. Give the "
            "coefficient of every power, from the lowest."
        )
    if indexed:
        return (
            f"this says that the values begin at q^{first}, but their index begins at "
            f"{start or 0}. Make it the power of q, or give the values alone with --start {first}."
        )
    if first < 0:
        return f"index {first} means {POLE}"
    begins = f"this says that the list begins at q^{first}"
    if start is None:
        return (
            f"{begins}. If the coefficients below that are 0, give --start {first}. Otherwise list "
            "them too, from q^0."
        )
    return f"{begins}, but --start is {start}. Give --start {first}."


def _as_read(statement: _Statement, parsed: Parsed) -> bool:
    """Whether the words give the first power that is not 0, and the zeros below it are listed."""
    nonzero = (n for n, a in parsed.terms.items() if a != 0)
    return statement.first is not None and statement.first == next(nonzero, None)


def _agrees_with_index(
    statement: _Statement, remark: str, parsed: Parsed, start: int | None
) -> bool:
    """Whether words that would not fit a list are true of a table that has its own index."""
    if phrases.FORMULA.search(remark) and not statement.bounded:
        return True
    if statement.first is None:
        # An index that has put the rows in order does not merely count them.
        return parsed.reordered and (
            statement.bounded or bool(phrases.FALLING.match(statement.words))
        )
    if statement.first < (start or 0):
        return not statement.bounded
    return all(parsed.terms.get(n) == 0 for n in range(start or 0, statement.first))


def _check_calls(remark: Line, parsed: Parsed, start: int | None) -> None:
    """Refuse the output of a call that drops zeros, unless it is known which."""
    for call, reason in phrases.OTHER_LISTS.items():
        if match := call.search(remark.text):
            refuse(Line(remark.number, match[0]), reason)
    match = phrases.FROM_THE_VALUATION.search(remark.text)
    shows_its_zeros = parsed.terms.get(0) == 0 or phrases.PREPENDS.search(remark.text)
    if match and start is None and not shows_its_zeros:
        refuse(
            Line(remark.number, match[0]),
            "this list begins at the first coefficient that is not 0, and does not say which. "
            "Give --start 1 for a cusp form that begins with q, or --start 0 if a_0 is not 0. "
            "Or print the series itself.",
        )


def check_indices(parsed: Parsed, remarks: list[Line], start: int | None) -> None:
    """Refuse a list or a table if a remark says that it does not run from q^start."""
    for remark in remarks:
        _check_calls(remark, parsed, start)
        for statement in _statements(remark.text):
            if phrases.VALUATION.match(statement.words) and _as_read(statement, parsed):
                continue
            if parsed.by_position:
                agrees = statement.first == (start or 0)
            else:
                agrees = _agrees_with_index(statement, remark.text, parsed, start)
            if not agrees:
                reason = _contradiction(statement.first, start, indexed=parsed.indexed)
                refuse(Line(remark.number, statement.words), f"{reason} {_IF_NOT}")
