"""Durations, sizes, shards, paths, ν(w) and the last row, from Python or from a flag's text."""

import math
import os
import re
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from numbers import Rational, Real
from pathlib import Path
from typing import Any, SupportsIndex

from katzstore import arguments
from katzstore.arithmetic.ratios import Ratio
from katzstore.errors import InputError
from katzstore.hints import spelt
from katzstore.requests import grammar

Where = str | os.PathLike[str]
Duration = float | str | timedelta
Size = SupportsIndex | str
#: An exact fraction, or its text: "7/2".
Slope = Fraction | SupportsIndex | str

_LARGEST_SLOPE = 100_000
_MAX_DIGITS = 50
_DIGITS = rf"[0-9]{{1,{_MAX_DIGITS}}}"
_DECIMAL = rf"(?:(?:{_DIGITS})?\.)?{_DIGITS}"
_AMOUNT = re.compile(rf"(?:(?P<number>{_DECIMAL})|(?P<expression>[0-9+*^()]+)) ?(?P<unit>[a-z]*)")
_EXACT_NUMBER = re.compile(rf"\+?(?:{_DIGITS}/{_DIGITS}|{_DECIMAL})")
_POWER = re.compile(r" *([0-9]+|\([^()]*\))(\^[0-9]+)? *")
_SHARD = re.compile(rf"(?P<index>{_DIGITS}) ?/ ?(?P<count>{_DIGITS})")

_SECONDS_IN = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_BYTES_IN = {
    "": 1,
    "b": 1,
    **dict.fromkeys(("k", "kb"), 10**3),
    **dict.fromkeys(("m", "mb"), 10**6),
    **dict.fromkeys(("g", "gb"), 10**9),
    **dict.fromkeys(("t", "tb"), 10**12),
    "kib": 2**10,
    "mib": 2**20,
    "gib": 2**30,
    "tib": 2**40,
}


def _amount(text: str, units: dict[str, int], name: str) -> Fraction | None:
    """A number times its unit, or None if the text is no such thing."""
    match = _AMOUNT.fullmatch(text.strip().lower())
    if not match or match["unit"] not in units:
        return None
    number = match["number"] or grammar.one_integer(match["expression"], spelt(name))
    return Fraction(number) * units[match["unit"]]


def _seconds(value: object) -> float | None:
    if isinstance(value, str):
        amount = _amount(value, _SECONDS_IN, "time_limit")
        return None if amount is None else float(amount)
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, Real) and not arguments.is_truth_value(value):
        return float(value)
    number = arguments.as_integer(value)
    return None if number is None else float(number)


def time_limit(value: object) -> float | None:
    """Seconds, or None for no limit.

    >>> time_limit(90), time_limit("90"), time_limit("1.5h")
    (90.0, 90.0, 5400.0)
    """
    if value is None:
        return None
    try:
        seconds = _seconds(value)
    except OverflowError:
        seconds = None
    if seconds is None or math.isnan(seconds):
        raise arguments.wrong_type("time_limit", "a duration such as 90, 90s, 10m or 2h", value)
    if seconds < 0:
        raise InputError(f"{spelt('time_limit')} must be at least 0, not {seconds:g} seconds.")
    return None if math.isinf(seconds) else seconds


def memory(value: object) -> int | None:
    """Bytes, or None for what the machine allows.

    >>> memory("800MB"), memory("1.5GiB"), memory(4096)
    (800000000, 1610612736, 4096)
    """
    if value is None:
        return None
    size: Fraction | int | None = arguments.as_integer(value)
    if isinstance(value, str):
        size = _amount(value, _BYTES_IN, "memory")
    if size is None:
        wanted = "a whole number of bytes, or a size such as 800MB, 16GB or 1.5GiB"
        raise arguments.wrong_type("memory", wanted, value)
    return arguments.bounded(math.floor(size), "memory", 1)


def shard(value: object) -> tuple[int, int]:
    """(K, M) for the K-th of M shards.

    >>> shard("3/8"), shard([3, 8])
    ((3, 8), (3, 8))
    """
    if isinstance(value, str):
        match = _SHARD.fullmatch(value.strip())
        if match:
            value = (int(match["index"]), int(match["count"]))
    if not isinstance(value, tuple | list) or len(value) != 2:
        wanted = "a pair (K, M), or text such as 3/8 for the third of eight"
        raise arguments.wrong_type("shard", wanted, value)
    index = arguments.integer(value[0], "K in the shard K/M")
    count = arguments.bounded(value[1], "M in the shard K/M", 1, arguments.MAX_WEIGHTS)
    if not 1 <= index <= count:
        raise InputError(
            f"There is no shard {arguments.shown(index)}/{count}: they count from 1 to {count}."
        )
    return index, count


def _is_float(value: Any) -> bool:
    # PARI has one class for all its numbers.
    if type(value).__name__ == "Gen":
        return bool(value.type() == "t_REAL")
    return isinstance(value, Real) and not isinstance(value, Rational)


def _exact_number(value: object, name: str) -> Ratio | None:
    """Every system prints its integers and rationals alike, so they are read as text is."""
    if _is_float(value):
        raise InputError(
            f"{name} is the float {arguments.shown(value)}, and a float is not exact. Give it as "
            "an integer, a Fraction, or text such as '1/4'."
        )
    if isinstance(value, str) and re.search("[*^]", value):
        numerator, slash, denominator = value.partition("/")
        # In 1+5^2/2 or 1/2*5^2 the slash would not divide the whole of the text.
        if slash and not (_POWER.fullmatch(numerator) and _POWER.fullmatch(denominator)):
            return None
        value = slash.join(str(grammar.one_integer(part, spelt(name))) for part in value.split("/"))
    is_number = hasattr(value, "denominator") or hasattr(value, "__index__")
    if not (is_number or isinstance(value, str)):
        return None
    try:
        text = re.sub(" */ *", "/", str(value).strip())
        return Ratio(text) if _EXACT_NUMBER.fullmatch(text) else None
    except (ValueError, ZeroDivisionError):
        return None


def nu_w(value: object) -> Ratio:
    """A positive ν(w), from any system's integer or rational, or from text.

    >>> nu_w("1/4") == nu_w("0.25") == nu_w(Fraction(1, 4))
    True
    """
    number = _exact_number(value, "nu_w")
    if not number:
        wanted = (
            "an exact positive fraction, such as 1/4 or 2, with at most "
            f"{_MAX_DIGITS} digits above and below"
        )
        raise arguments.wrong_type("nu_w", wanted, value)
    return number


def max_slope(value: object) -> Ratio:
    """A bound H ≥ 0 on the slopes, given as ν(w) is.

    >>> max_slope(0), max_slope("5/2"), max_slope("10^2")
    (Fraction(0, 1), Fraction(5, 2), Fraction(100, 1))
    """
    number = _exact_number(value, "max_slope")
    if number is None or number > _LARGEST_SLOPE:
        wanted = f"an integer or an exact fraction from 0 to {_LARGEST_SLOPE:,}, such as 3 or 5/2"
        raise arguments.wrong_type("max_slope", wanted, value)
    return number


def path(value: Any, name: str) -> Path:
    """A path, in which a leading ~ is the home directory."""
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text or "\0" in text:
        raise arguments.wrong_type(name, "a path", value)
    return Path(os.path.expanduser(text))


def period(p: int) -> int:
    """The p(p+1) rows of one period."""
    return p * (p + 1)


@dataclass(frozen=True)
class LastRow:
    """At most one of the two is given. Periods mean another row for each prime."""

    i_max: int | None = None
    periods: int | None = None

    def of(self, p: int) -> int | None:
        """The row for this prime, or None if the command is to choose.

        >>> LastRow(periods=2).of(13)
        364
        """
        if self.periods is None:
            return self.i_max
        rows = self.periods * period(p)
        return arguments.row(rows, f"For p = {p}, the last row periods·p(p+1)")

    def required(self, p: int) -> int:
        """The row for this prime, in a command that has no default."""
        i_max = self.of(p)
        if i_max is None:
            raise InputError(f"Give the last row, as {spelt('i_max')} or as {spelt('periods')}.")
        return i_max


def checked_last_row(i_max: object, periods: object) -> LastRow:
    last = LastRow(
        i_max=arguments.optional(i_max, "i_max", 0, arguments.MAX_ROW),
        periods=arguments.optional(periods, "periods", 1, arguments.MAX_ROW),
    )
    if last.i_max is not None and last.periods is not None:
        raise InputError(f"Give {spelt('i_max')} or {spelt('periods')}, and not both.")
    return last
