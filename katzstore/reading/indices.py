"""What words say of the index of a list: "n = 1..6", "offset 1", "a_1, a_2, ..." or "a_p".

A list is read as the coefficients of q^start, q^(start+1), …. Words that say otherwise are refused.
They do not set the start, since they cannot say that the coefficients below it are 0.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from katzstore.reading import index_phrases as phrases
from katzstore.reading.patterns import DATE, FORM_LABEL
from katzstore.reading.values import POLE, Line, refuse

_LONE_K = re.compile(r"(?<![^\W_])k\b")
_LOWER_BOUND_OF_SUM = re.compile(r"(?<=[{(])n ?= ?")

_IF_NOT = "If these words do not describe the list, delete them."


class _Statement(NamedTuple):
    """Words, and the index of the first value. That is None if the others do not follow it."""

    words: str
    first: int | None


def _about_the_list(text: str) -> str:
    """A remark less the numbers and ranges that belong to something else."""
    if phrases.K_AS_INDEX.search(text):
        text = _LONE_K.sub("n", text)
    for other in (DATE, FORM_LABEL, phrases.OTHER_RANGE):
        text = other.sub("_", text)
    if phrases.SUM_OF_THE_SERIES.search(text):
        return _LOWER_BOUND_OF_SUM.sub("n >= ", text)
    return phrases.SUM.sub("", text)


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
    falls = given.get("last") and int(given["last"]) < first
    skips = given.get("step") not in (None, "1")
    return None if falls or skips else first


def _statements(text: str) -> Iterator[_Statement]:
    """All that a remark says of the index."""
    text = _about_the_list(text)
    for form in phrases.IRREGULAR.values():
        for match in form.finditer(text):
            yield _Statement(text[match.start() :], None)
    for form in phrases.ENUMERATIONS.values():
        for match in form.finditer(text):
            yield _Statement(match[0], _first_of_enumeration(match[0]))
        # The end of an enumeration, as in "a0, a1, ..., a5", is not the beginning of a range.
        text = form.sub("_", text)
    for form in phrases.BEGINNINGS.values():
        for match in form.finditer(text):
            yield _Statement(match[0], _first_of_beginning(match))
        text = form.sub("_", text)


def _check(words: Line, first: int | None, start: int | None) -> None:
    if first is None:
        refuse(
            words,
            "this says that the values are not those of consecutive, rising powers of q. Give the "
            f"coefficient of every power, from the lowest. {_IF_NOT}",
        )
    if first < 0:
        refuse(words, f"index {first} means {POLE} {_IF_NOT}")
    if start is None and first:
        refuse(
            words,
            f"this says that the list begins at q^{first}. If the coefficients below that are 0, "
            f"give --start {first}. Otherwise list them too, from q^0. {_IF_NOT}",
        )
    if start is not None and first != start:
        refuse(
            words,
            f"this says that the list begins at q^{first}, but --start is {start}. "
            f"Give --start {first}. {_IF_NOT}",
        )


def check_indices(remarks: list[Line], start: int | None) -> None:
    """Refuse a list if a remark says that it does not run from q^start."""
    for remark in remarks:
        for words, first in _statements(remark.text):
            _check(Line(remark.number, words), first, start)
