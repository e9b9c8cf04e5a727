"""What every reader gives back: coefficients that are not yet judged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from katzstore.errors import InputError


class Flaw(NamedTuple):
    """Why a coefficient cannot be used. That matters only if it is needed."""

    message: str


#: A p-integral number that is right modulo p^C, and is the user's own where that is short.
Value = int | Fraction | Flaw


@dataclass(frozen=True)
class Found:
    """The coefficients by power of q. Any other below q^end is 0. A polynomial has no end."""

    terms: Mapping[int, Value]
    end: int | None
    notes: tuple[str, ...] = ()
    #: Whether the input itself marks its first value, so that no line above can belong to it.
    anchored: bool = True


def listed(values: Sequence[Value], start: int | None, *, anchored: bool = True) -> Found:
    """Values with no powers of their own. The first belongs to q^start."""
    return Found(dict(enumerate(values, start or 0)), (start or 0) + len(values), (), anchored)


def refuse_start(start: int | None) -> None:
    if start:
        raise InputError(
            "A series names its own powers of q, so it takes no start. Leave out --start (start=)."
        )


def too_few_digits(p: int, known: int, precision: int) -> str:
    return (
        f"too few digits. This is known modulo {p}^{known} only, and the precision needs "
        f"{p}^{precision}. Give more digits, or lower the precision."
    )


def not_integral(p: int) -> str:
    return (
        f"p = {p} divides a denominator. The series must be p-integral: multiply it by a power "
        f"of {p}."
    )


POLE = "a pole at q = 0. A power series is needed, with no negative exponent."
