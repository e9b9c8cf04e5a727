"""What every reader takes and gives: numbered lines, and coefficients that are not yet checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from flint import fmpz

from katzstore.errors import InputError

#: How many characters of the input a message quotes.
QUOTED = 30
#: How many names or comments the notes quote, before they count the rest.
MOST_NOTED = 8
#: Python may be set to refuse to convert 640 digits or more, and FLINT has no such limit.
PYTHON_DIGITS = 600

POLE = "a pole at q = 0. A power series is needed, with no negative exponent."


class Line(NamedTuple):
    """Some of the text of a line, with the number that the line has in the user's input."""

    number: int
    text: str


class Flaw(NamedTuple):
    """Why a coefficient cannot be used. That matters only if it is needed."""

    message: str


#: A p-integral number that is right modulo p^C, and is the user's own where that is short.
Value = int | Fraction | Flaw


@dataclass(frozen=True, kw_only=True)
class Parsed:
    """The coefficients by power of q. Any other below q^end is 0. A polynomial has no end."""

    terms: Mapping[int, Value]
    end: int | None
    notes: tuple[str, ...] = ()
    #: Whether the input itself marks its first value, so that no line above can belong to it.
    first_is_marked: bool = True
    #: Whether the values have no powers of their own, and are numbered by their position.
    by_position: bool = False
    #: Whether an index column, or a name for each value, gave the powers. A series has neither.
    indexed: bool = False
    #: Whether that index put the values in another order than they stood in.
    reordered: bool = False
    #: Whether a header names the columns.
    headed: bool = False
    #: The words among the data, such as other columns or keys. See `remarks/checks.py`.
    remarks: tuple[Line, ...] = ()
    #: Other cells of a table with an index. Each describes its own row, and not that index.
    row_remarks: tuple[Line, ...] = ()


def listed(
    values: Sequence[Value], start: int | None, indexed: bool = False, **known: Any
) -> Parsed:
    """The values of consecutive powers from q^start, with what else is `known` of them."""
    first = start or 0
    terms = dict(enumerate(values, first))
    return Parsed(
        terms=terms, end=first + len(terms), indexed=indexed, by_position=not indexed, **known
    )


def passed_over(names: Sequence[str]) -> tuple[str, ...]:
    """The note on other columns or keys, if there are any.

    >>> passed_over(["level", "weight"])
    ("Not read as coefficients, and passed over: 'level', 'weight'.",)
    """
    quoted = [repr(name[:QUOTED]) for name in names if name]
    if not quoted:
        return ()
    if len(quoted) > MOST_NOTED:
        quoted[MOST_NOTED:] = [f"and {len(quoted) - MOST_NOTED} more"]
    return (f"Not read as coefficients, and passed over: {', '.join(quoted)}.",)


def whole_number(digits: str) -> int:
    """The integer with these digits, however many."""
    return int(digits) if len(digits) < PYTHON_DIGITS else int(fmpz(digits))


def flaw_at(line: Line, reason: str) -> Flaw:
    """A reason, with the line and the text that it concerns."""
    return Flaw(f"Line {line.number}, at {line.text[:QUOTED]!r}: {reason}")


def refuse(line: Line, reason: str) -> NoReturn:
    """Refuse the input, and name the line."""
    raise InputError(flaw_at(line, reason).message)


def refuse_start(start: int | None) -> None:
    """Refuse a start for a series, where it would shift the powers that the user wrote."""
    if start:
        raise InputError(
            "A series names its own powers of q, so it takes no start. Leave out --start (start=)."
        )


def too_few_digits(p: int, known: int, precision: int) -> str:
    """What to say of a number that is known modulo p^known only."""
    return (
        f"too few digits. This is known modulo {p}^{known} only, and the precision needs "
        f"{p}^{precision}. Give more digits, or lower the precision."
    )


def too_small_modulus(p: int, known: int, precision: int) -> str:
    """What to say of a modulus whose power of p is p^known."""
    reason = too_few_digits(p, known, precision)
    if known == 0:
        return f"{reason} The modulus has no factor {p}: is it for another prime?"
    return reason


def not_integral(p: int) -> str:
    """What to say of a number with p in its denominator."""
    return (
        f"p = {p} divides a denominator. The series must be p-integral: multiply it by a power "
        f"of {p}."
    )


def no_coefficients(reason: str) -> str:
    """What to say of an eigenform whose coefficients were not computed."""
    return f"this eigenform has no coefficients ({reason})."


def of_another_space(weight: object, level: object) -> tuple[str, ...]:
    """The note on a form that states its weight and level, unless they are 0 and 1."""
    if (str(weight), str(level)) == ("0", "1"):
        return ()
    return (
        f"This form has weight {weight} and level {level}, but it is expanded as a series of "
        "weight 0 and level 1. So the observed rate is not the form's rate of overconvergence.",
    )
