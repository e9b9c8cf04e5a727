"""Ranges, lists of primes and of weights, and durations, as users type them."""

import re
from collections.abc import Iterable
from contextlib import suppress

from katzstore import arguments
from katzstore.arguments import MAX_PRIME, MAX_WEIGHT_DIGITS, MAX_WEIGHTS
from katzstore.errors import InputError

_INTEGER = rf"[+-]?[0-9]{{1,{MAX_WEIGHT_DIGITS}}}"
_RANGE = re.compile(rf"({_INTEGER})(?:\.\.({_INTEGER})(?:(?:\.\.|:)({_INTEGER}))?)?")


def _tidy(text: str) -> str:
    text = " ".join(text.replace("−", "-").split())
    return re.sub(r" ?(\.\.|:) ?", r"\1", re.sub(r" (step|by) ", ":", text))


def _items(text: str) -> list[str]:
    return re.findall(r"[^\s,;]+", _tidy(text).strip("[](){}"))


def index_range(text: str) -> range:
    """Indices written as 7 or 1..50, with both ends included.

    >>> index_range("1..50")
    range(1, 51)
    """
    match = _RANGE.fullmatch(_tidy(text))
    if not match or match[3]:
        raise InputError(f"{text[:60]!r} is not a range. Write it as 7 or 1..50.")
    first, last = int(match[1]), int(match[2] or match[1])
    if not 0 <= first <= last:
        raise InputError(f"The range {text!r} must start at 0 or above, and not end before that.")
    return range(first, last + 1)


def _primes(item: str) -> list[int]:
    match = _RANGE.fullmatch(item)
    if not match or match[3]:
        raise InputError(
            f"{item[:60]!r} is not a prime or a range of primes. Write 13 or 5,7 or 5..61."
        )
    if not match[2]:
        return [arguments.prime(int(match[1]))]
    first, last = int(match[1]), arguments.bounded(int(match[2]), "p", 2, MAX_PRIME)
    if first <= 3:
        raise InputError(f"Only primes p ≥ 5 will do. Start the range {item} at 5.")
    found = []
    for number in range(first, last + 1):
        with suppress(InputError):
            found.append(arguments.prime(number))
    if not found:
        raise InputError(f"The range {item} has no prime. Write it upwards, as in 5..61.")
    return found


def prime_list(texts: Iterable[str]) -> tuple[int, ...]:
    """Primes, and all those in ranges FIRST..LAST, between commas or spaces. Each counts once.

    >>> prime_list(["13,5..12", "7"])
    (13, 5, 7, 11)
    """
    items = (item for text in texts for item in _items(text) or [text])
    return tuple(dict.fromkeys(p for item in items for p in _primes(item)))


def weight_list(p: int, text: str) -> list[int]:
    """Weights and ranges FIRST..LAST:STEP, between commas or spaces. The step defaults to p − 1.

    >>> weight_list(5, "-4, 0 8..16, 100..140:20")
    [-4, 0, 8, 12, 16, 100, 120, 140]
    """
    weights: list[int] = []
    for item in _items(text):
        match = _RANGE.fullmatch(item)
        if not match:
            raise InputError(
                f"{item[:60]!r} is not a weight or a range. Write integers of up to "
                f"{MAX_WEIGHT_DIGITS} digits, as in 12,24 or 12..120 or 12..120:24."
            )
        first, last = int(match[1]), int(match[2] or match[1])
        step = abs(int(match[3] or p - 1))
        if not step:
            raise InputError(f"The range {item!r} has the step 0.")
        count = abs(last - first) // step + 1
        if len(weights) + count > MAX_WEIGHTS:
            raise InputError(f"A weight set is limited to {MAX_WEIGHTS} weights.")
        weights += [first + n * (step if first <= last else -step) for n in range(count)]
    return weights


def shard(text: str) -> tuple[int, int]:
    """K/M as (K, M).

    >>> shard("3/8")
    (3, 8)
    """
    match = re.fullmatch(r"([0-9]{1,9}) ?/ ?([0-9]{1,9})", _tidy(text))
    if not match:
        raise InputError(f"{text[:60]!r} is not a shard. Write the third of eight as 3/8.")
    return int(match[1]), int(match[2])


def seconds(text: str) -> float:
    """A duration: seconds, or a number and s, m, h or d.

    >>> seconds("90"), seconds("1.5h")
    (90.0, 5400.0)
    """
    match = re.fullmatch(r"([0-9]*\.?[0-9]+) ?(s|m|min|h|d)?", text.strip().lower())
    if not match:
        raise InputError(f"{text[:60]!r} is not a duration. Write it as 90, 90s, 10m or 2h.")
    return float(match[1]) * {"s": 1, "m": 60, "h": 3600, "d": 86400}[(match[2] or "s")[0]]
