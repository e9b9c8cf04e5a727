"""Integers in print: counts, sizes, and residues past the 4,300 digits at which Python refuses."""

import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal

#: Python prints any integer of this many bits: a decimal digit is over three bits, and no user can
#: set the limit on digits below this threshold.
_PRINTABLE_BITS = 3 * sys.int_info.str_digits_check_threshold
_UNITS = (("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 10**3))


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun. The plural is given only where English does not add s or -ies.

    >>> counted(1, "entry"), counted(0, "entry"), counted(2, "index", "indices")
    ('1 entry', '0 entries', '2 indices')
    """
    if count == 1:
        return f"1 {noun}"
    if plural is not None:
        return f"{count} {plural}"
    if noun.endswith("y") and noun[-2] not in "aeiou":
        return f"{count} {noun[:-1]}ies"
    return f"{count} {noun}s"


def _joined(values: Iterable[int]) -> str:
    """The integers between commas. Decimal prints them at any length."""
    return ", ".join(str(Decimal(value)) for value in values)


class _Tuple(tuple[int, ...]):
    __slots__ = ()

    def __repr__(self) -> str:
        if len(self) == 1:
            return f"({_joined(self)},)"
        return f"({_joined(self)})"


class _List(list[int]):
    def __repr__(self) -> str:
        return f"[{_joined(self)}]"


def _may_be_refused(values: Sequence[int]) -> bool:
    return max(values, default=0).bit_length() > _PRINTABLE_BITS


def printable_tuple(values: Sequence[int]) -> tuple[int, ...]:
    """A tuple of these residues that prints, however long they are.

    >>> len(repr(printable_tuple([10**5000])))
    5004
    """
    return _Tuple(values) if _may_be_refused(values) else tuple(values)


def printable_list(values: list[int]) -> list[int]:
    """A list of these residues that prints, however long they are."""
    return _List(values) if _may_be_refused(values) else values


def size_text(count: int) -> str:
    """A number of bytes, rounded for people.

    >>> size_text(999), size_text(1_500_000)
    ('999 B', '1.5 MB')
    """
    for unit, scale in _UNITS:
        if count >= scale:
            return f"{count / scale:,.1f} {unit}"
    return f"{count} B"
