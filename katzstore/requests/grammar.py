"""The one grammar of primes, weights and indices: `14,28`, `1..50`, `12..120:24` and `180..`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, SupportsIndex

from katzstore import arguments
from katzstore.errors import InputError

#: Several integers: text in this grammar, or an iterable of integers and of such text.
Several = str | Iterable[SupportsIndex | str]
Integers = SupportsIndex | Several

# An iterable may be endless. No list of primes, weights or indices is longer than that of all rows.
_MAX_ITEMS = arguments.MAX_ROW + 1

# The classes of SageMath's and FLINT's polynomials and series, and of pandas's tables.
_NO_LISTS = {"RingElement", "flint_elem", "DataFrame"}
_PARI_LISTS = ("t_VEC", "t_COL", "t_VECSMALL", "t_LIST")

_INTEGER = rf"[+-]?[0-9]{{1,{arguments.MAX_WEIGHT_DIGITS}}}"
_ENDS = rf"(?P<first>{_INTEGER})?\.\.(?P<last>{_INTEGER})?"
_STEP = rf"(?:\.\.|:)(?P<step>{_INTEGER})"
_RANGE = re.compile(rf"{_ENDS}(?:{_STEP})?")
_STEP_IN_WORDS = re.compile(r" (?:step|by) ")
_SPACED_MARK = re.compile(r" ?(\.\.|:) ?")
_WORD = re.compile(r"[^\s,;]+")
# Nobody writes the list 1, 0 as 1,000.
_THOUSANDS = re.compile(r"[0-9],0[0-9][0-9](?![0-9])")


@dataclass(frozen=True)
class Written:
    """A range as it was written. Both ends are included, and what was left out is None."""

    first: int | None
    last: int | None
    step: int | None
    text: str


Item = int | range | Written


def items(value: object, name: str, examples: str) -> list[Item]:
    """The integers and ranges in the argument of this name, in order.

    >>> items(["-4, 0", 8, "180.."], "i", "7")
    [-4, 0, 8, Written(first=180, last=None, step=None, text='180..')]
    """
    if isinstance(value, range):
        return [value]
    found: list[Item] = []
    for member in _members(value, name, examples):
        if isinstance(member, str):
            found += _parsed(member, name, examples)
        else:
            found.append(arguments.integer(member, f"each item of {name}"))
    return found


def _members(value: Any, name: str, examples: str) -> list[object]:
    """What an iterable holds, or else the value alone."""
    if isinstance(value, str) or arguments.as_integer(value) is not None:
        return [value]
    iterator = _iterator(value)
    if iterator is None:
        wanted = f"an integer, an iterable of integers, or text such as {examples}"
        raise arguments.wrong_type(name, wanted, value)
    members = list(islice(iterator, _MAX_ITEMS + 1))
    if len(members) > _MAX_ITEMS:
        raise InputError(f"{name} is limited to {_MAX_ITEMS:,} items.")
    return members


def _only_seems_a_list(value: Any) -> bool:
    """Whether iteration gives character codes, keys or coefficients, which nobody can mean."""
    if isinstance(value, bytes | bytearray | memoryview | Mapping):
        return True
    classes = {kind.__name__ for kind in type(value).__mro__}
    if "Gen" in classes:  # PARI has one class for everything.
        return value.type() not in _PARI_LISTS
    return bool(classes & _NO_LISTS)


def _iterator(value: Any) -> Iterator[object] | None:
    if _only_seems_a_list(value):
        return None
    try:
        return iter(value)  # type: ignore[no-any-return]
    except TypeError:
        return None


def _parsed(text: str, name: str, examples: str) -> list[Item]:
    if _THOUSANDS.search(text):
        raise InputError(
            f"In {name}, a comma parts the items of a list. Write the numbers of "
            f"{arguments.shown(text)} with no comma inside them."
        )
    tidy = " ".join(text.replace("−", "-").split())
    tidy = _STEP_IN_WORDS.sub(":", tidy)
    tidy = _SPACED_MARK.sub(r"\1", tidy)
    words = _WORD.findall(tidy.strip("[](){}")) or [text]
    return [_item(word, name, examples) for word in words]


def _item(word: str, name: str, examples: str) -> Item:
    if re.fullmatch(_INTEGER, word):
        return int(word)
    match = _RANGE.fullmatch(word)
    if not match or not (match["first"] or match["last"]):
        raise InputError(
            f"In {name}, {arguments.shown(word)} is not a range, nor an integer of up to "
            f"{arguments.MAX_WEIGHT_DIGITS} digits. Write it as {examples}."
        )
    step = _number(match["step"])
    if step == 0:
        raise InputError(f"In {name}, the range {word} has the step 0.")
    return Written(
        first=_number(match["first"]),
        last=_number(match["last"]),
        step=None if step is None else abs(step),
        text=word,
    )


def _number(digits: str | None) -> int | None:
    return None if digits is None else int(digits)
