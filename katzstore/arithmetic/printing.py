"""Integers in print: counts, and residues past the 4,300 digits at which Python refuses."""

import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal


def counted(count: int, noun: str) -> str:
    """A count with its noun, for nouns whose plural ends in s.

    >>> counted(1, "weight"), counted(0, "weight set")
    ('1 weight', '0 weight sets')
    """
    return f"{count} {noun}{'s' * (count != 1)}"


def _digits(values: Iterable[int]) -> str:
    return ", ".join(str(Decimal(value)) for value in values)


class _Tuple(tuple[int, ...]):
    __slots__ = ()

    def __repr__(self) -> str:
        return f"({_digits(self)}{',' * (len(self) == 1)})"


class _List(list[int]):
    def __repr__(self) -> str:
        return f"[{_digits(self)}]"


def _long(values: Sequence[int]) -> bool:
    # A decimal digit is over three bits, and no user can set the limit below this threshold.
    return max(values, default=0).bit_length() > 3 * sys.int_info.str_digits_check_threshold


def printable_tuple(values: Sequence[int]) -> tuple[int, ...]:
    """
    >>> len(repr(printable_tuple([10**5000])))
    5004
    """
    return _Tuple(values) if _long(values) else tuple(values)


def printable_list(values: list[int]) -> list[int]:
    return _List(values) if _long(values) else values
