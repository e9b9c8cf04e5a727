"""Checks on the numbers that callers pass in, and the limits they enforce."""

import operator
from collections.abc import Iterable
from math import isqrt
from typing import SupportsIndex

from katzstore.errors import InputError

MAX_PRIME = 100_000
MAX_ROW = 1_000_000
MAX_PRECISION = 10_000
MAX_WEIGHTS = 10_000
MAX_WEIGHT_DIGITS = 200
MAX_JOBS = 1024
MAX_CONDUCTOR = 2_000_000
#: Of j_max + precision, which is the number of weights that the family's coefficients take.
MAX_DEPTH = 4_000

#: The primes for which X_0(p) has genus 0.
HAUPTMODUL_PRIMES = (2, 3, 5, 7, 13)


def integer(value: SupportsIndex, name: str) -> int:
    """A plain int from any integer type, such as SageMath's or numpy's."""
    try:
        return int(operator.index(value))
    except TypeError:
        raise InputError(f"{name} must be an integer, not {value!r}.") from None


def _shown(value: int) -> str:
    return str(value) if value.bit_length() < 700 else "a number of over 200 digits"


def bounded(value: SupportsIndex, name: str, least: int, most: int | None = None) -> int:
    """An integer in least..most."""
    number = integer(value, name)
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {_shown(number)}.")
    if most is not None and number > most:
        raise InputError(f"{name} is limited to {most}, and {_shown(number)} is past that.")
    return number


def optional(
    value: SupportsIndex | None, name: str, least: int, most: int | None = None
) -> int | None:
    """An integer in least..most, or None."""
    return None if value is None else bounded(value, name, least, most)


def jobs(value: SupportsIndex | None) -> int | None:
    """A number of workers, or None for all."""
    return optional(value, "jobs", 1, MAX_JOBS)


def prime(value: SupportsIndex) -> int:
    """A prime p ≥ 5.

    >>> prime(15)
    Traceback (most recent call last):
    katzstore.errors.InputError: p = 15 is not prime (3 divides it). Choose a prime p ≥ 5.
    """
    p = integer(value, "p")
    if p in (2, 3):
        raise InputError(
            f"p = {p} has no Eisenstein series E_(p-1). Choose a prime p ≥ 5, or expand in the "
            f"hauptmodul with `katzstore family --p {p} --basis hauptmodul`."
        )
    if p < 2:
        raise InputError(f"p = {_shown(p)} is not prime. Choose a prime p ≥ 5.")
    bounded(p, "p", 2, MAX_PRIME)
    for divisor in range(2, isqrt(p) + 1):
        if p % divisor == 0:
            raise InputError(f"p = {p} is not prime ({divisor} divides it). Choose a prime p ≥ 5.")
    return p


def hauptmodul_prime(value: SupportsIndex) -> int:
    """A prime that has a hauptmodul."""
    p = integer(value, "p")
    if p not in HAUPTMODUL_PRIMES:
        raise InputError(
            f"There is a hauptmodul only for p = 2, 3, 5, 7 and 13, and not for {_shown(p)}. "
            "The Katz basis takes every prime p ≥ 5."
        )
    return p


def row(value: SupportsIndex, name: str) -> int:
    """A row index i."""
    return bounded(value, name, 0, MAX_ROW)


def precision(value: SupportsIndex) -> int:
    """A number C of p-adic digits."""
    return bounded(value, "the precision", 1, MAX_PRECISION)


def weight(p: int, value: SupportsIndex) -> int:
    """An integer weight k, which must be a multiple of p − 1."""
    k = integer(value, "a weight")
    if abs(k) >= 10**MAX_WEIGHT_DIGITS:
        raise InputError(f"A weight is limited to {MAX_WEIGHT_DIGITS} digits.")
    if k % (p - 1):
        below = k - k % (p - 1)
        raise InputError(
            f"Weight {k} is not a multiple of p - 1 = {p - 1}. "
            f"The nearest weights are {below} and {below + p - 1}."
        )
    return k


def character(p: int, value: SupportsIndex) -> int:
    """The R of a character of order p^R and conductor p^(R+1)."""
    r = integer(value, "the character")
    if r < 1:
        raise InputError(
            f"The character has order p^R, and R must be at least 1, not {_shown(r)}. "
            "Leave it out for the weight x^k alone."
        )
    if r >= MAX_CONDUCTOR.bit_length() or p ** (r + 1) > MAX_CONDUCTOR:
        raise InputError(
            f"The conductor p^(R+1) of a character is limited to {MAX_CONDUCTOR:,}, and "
            f"p = {p} with R = {_shown(r)} is past that."
        )
    return r


def weight_set(p: int, values: Iterable[SupportsIndex]) -> tuple[int, ...]:
    """Distinct weights in increasing order."""
    weights: set[int] = set()
    for value in values:
        weights.add(weight(p, value))
        if len(weights) > MAX_WEIGHTS:
            raise InputError(f"A weight set is limited to {MAX_WEIGHTS} weights.")
    if not weights:
        raise InputError(f"No weights were given. Give multiples of p - 1 = {p - 1}.")
    return tuple(sorted(weights))


def series_or_weight(series: object, weight: object) -> None:
    """Algorithm 1 takes exactly one of the two."""
    if (series is None) == (weight is None):
        raise InputError("Give either a series or a weight to expand, and not both.")


def weight_alone(series: object, weight: SupportsIndex | None, start: object) -> SupportsIndex:
    """The weight that goes with a character."""
    if series is not None or start is not None or weight is None:
        raise InputError(
            "A character χ needs a weight k, to make x^k·χ(x), and takes no series and no start."
        )
    return weight
