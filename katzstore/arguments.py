"""Checks on the single values that callers pass in, and the limits they enforce."""

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from math import isqrt
from typing import Any, TypeVar, cast

from katzstore import hints
from katzstore.errors import InputError

MAX_PRIME = 100_000
MAX_ROW = 1_000_000
MAX_PRECISION = 10_000
MAX_WEIGHTS = 10_000
MAX_WEIGHT_DIGITS = 200
MAX_LEVEL = 100_000
MAX_JOBS = 1024
MAX_CONDUCTOR = 2_000_000
#: Of j_max + precision, which is the number of weights that the family's coefficients take.
MAX_DEPTH = 4_000

#: The primes for which X_0(p) has genus 0.
HAUPTMODUL_PRIMES = (2, 3, 5, 7, 13)
#: The primes with no Eisenstein series E_(p−1), and so with no Katz basis.
SMALL_PRIMES = (2, 3)

# A message quotes so many characters of a value, which may be a whole file.
_SHOWN_CHARACTERS = 60

Word = TypeVar("Word", bound=str)


def shown(value: object) -> str:
    """A caller's value as a message quotes it.

    >>> shown("ten"), shown(10**5000)
    ("'ten'", 'a number of over 200 digits')
    """
    if isinstance(value, int) and abs(value) >= 10**MAX_WEIGHT_DIGITS:
        return f"a number of over {MAX_WEIGHT_DIGITS} digits"
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return f"a {type(value).__name__} with thousands of digits"
    if len(text) > _SHOWN_CHARACTERS and not isinstance(value, int):
        return text[:_SHOWN_CHARACTERS] + "…"
    return text


def wrong_type(name: str, wanted: str, value: object) -> InputError:
    """The error for an argument that is not of the type wanted."""
    return InputError(f"{hints.spelt(name)} must be {wanted}, not {shown(value)}.")


def is_truth_value(value: object) -> bool:
    """Whether this is True or False, of Python or of numpy."""
    kind = type(value)
    return kind is bool or (kind.__module__, kind.__name__) == ("numpy", "bool")


def as_integer(value: Any) -> int | None:
    """A plain int for any type of integer, such as SageMath's or numpy's, and else None.

    Python counts True as 1, but whoever passes it has mistaken the argument.
    """
    if is_truth_value(value):
        return None
    try:
        return int(operator.index(value))
    except TypeError:
        return None


def integer(value: object, name: str) -> int:
    """A plain int."""
    number = as_integer(value)
    if number is None:
        raise wrong_type(name, "an integer", value)
    return number


def flag(value: object, name: str) -> bool:
    """True or False, or 1 or 0. Nothing else will do, since "no" and "False" are true in Python.

    >>> flag(1, "deep"), flag(0, "deep")
    (True, False)
    """
    if not is_truth_value(value) and as_integer(value) not in (0, 1):
        raise wrong_type(name, "True or False", value)
    return bool(value)


def choice(value: object, name: str, words: Sequence[Word]) -> Word:
    """One of these words."""
    for word in words:
        if isinstance(value, str) and value == word:
            return word
    *others, last = map(repr, words)
    raise wrong_type(name, f"{', '.join(others)} or {last}", value)


def bounded(value: object, name: str, least: int, most: int | None = None) -> int:
    """An integer in least..most."""
    number = integer(value, name)
    if number < least:
        raise InputError(f"{hints.spelt(name)} must be at least {least}, not {shown(number)}.")
    if most is not None and number > most:
        raise InputError(
            f"{hints.spelt(name)} is limited to {most}, and {shown(number)} is past that."
        )
    return number


def optional(value: object, name: str, least: int, most: int | None = None) -> int | None:
    """An integer in least..most, or None."""
    if value is None:
        return None
    return bounded(value, name, least, most)


def jobs(value: object) -> int | None:
    """A number of workers, or None for all."""
    return optional(value, "jobs", 1, MAX_JOBS)


def least_divisor(n: int) -> int:
    """The least prime that divides n ≥ 2."""
    for divisor in range(2, isqrt(n) + 1):
        if n % divisor == 0:
            return divisor
    return n


def prime(value: object) -> int:
    """A prime p ≥ 5.

    >>> prime(15)
    Traceback (most recent call last):
    katzstore.errors.InputError: p = 15 is not prime (3 divides it). Choose a prime p ≥ 5.
    """
    p = integer(value, "p")
    if p in SMALL_PRIMES:
        example = hints.command("family", p=p, i_max=8, j_max=8, precision=30, basis="hauptmodul")
        raise InputError(
            f"p = {p} has no Eisenstein series E_(p-1). Choose a prime p ≥ 5, or expand in the "
            f"hauptmodul, as with {example}."
        )
    return any_prime(p, "a prime p ≥ 5")


def any_prime(value: object, wanted: str = "a prime") -> int:
    """A prime, which may be 2 or 3."""
    p = integer(value, "p")
    if p < 2:
        raise InputError(f"p = {shown(p)} is not prime. Choose {wanted}.")
    bounded(p, "p", 2, MAX_PRIME)
    divisor = least_divisor(p)
    if divisor != p:
        raise InputError(f"p = {p} is not prime ({divisor} divides it). Choose {wanted}.")
    return p


def level(value: object, p: int | None = None) -> int:
    """The tame level N of Γ0(N). If a prime is given, it must not divide N."""
    n = bounded(value, "the level", 1, MAX_LEVEL)
    if p is not None and n % p == 0:
        tame = n
        while tame % p == 0:
            tame //= p
        raise InputError(
            f"p = {p} divides the level {n}. Give the tame level, which is prime to p: the "
            f"classical forms of level {n} are overconvergent forms of tame level {tame}."
        )
    return n


def hauptmodul_prime(value: object) -> int:
    """A prime that has a hauptmodul."""
    p = integer(value, "p")
    if p not in HAUPTMODUL_PRIMES:
        raise InputError(
            f"There is a hauptmodul only for p = 2, 3, 5, 7 and 13, and not for {shown(p)}. "
            "The Katz basis takes every prime p ≥ 5."
        )
    return p


def row(value: object, name: str) -> int:
    """A row index i."""
    return bounded(value, name, 0, MAX_ROW)


def precision(value: object) -> int:
    """A number C of p-adic digits."""
    return bounded(value, "the precision", 1, MAX_PRECISION)


def _any_weight(value: object, name: str) -> int:
    k = integer(value, name)
    if abs(k) >= 10**MAX_WEIGHT_DIGITS:
        raise InputError(f"A weight is limited to {MAX_WEIGHT_DIGITS} digits.")
    return k


def even_weight(value: object) -> int:
    """A weight for U_p: an even integer of either sign."""
    k = _any_weight(value, "a weight")
    if k % 2:
        raise InputError(
            f"Weight {k} is odd, and on Γ0(N) there are no forms of odd weight. "
            f"The nearest weights are {k - 1} and {k + 1}."
        )
    return k


def weight(p: int, value: object, name: str = "the weight") -> int:
    """An integer weight k, which must be a multiple of p − 1."""
    k = _any_weight(value, name)
    if k % (p - 1):
        below = k - k % (p - 1)
        raise InputError(
            f"Weight {k} is not a multiple of p - 1 = {p - 1}. "
            f"The nearest weights are {below} and {below + p - 1}."
        )
    return k


def character(p: int, value: object) -> int:
    """The R of a character of order p^R and conductor p^(R+1)."""
    r = integer(value, "the character")
    if r < 1:
        raise InputError(
            f"The character has order p^R, and R must be at least 1, not {shown(r)}. "
            "Leave it out for the weight x^k alone."
        )
    # The first test avoids a power with an enormous exponent.
    if r >= MAX_CONDUCTOR.bit_length() or p ** (r + 1) > MAX_CONDUCTOR:
        raise InputError(
            f"The conductor p^(R+1) of a character is limited to {MAX_CONDUCTOR:,}, and "
            f"p = {p} with R = {shown(r)} is past that."
        )
    return r


def weight_set(p: int, values: Iterable[object]) -> tuple[int, ...]:
    """Distinct weights in increasing order."""
    weights: set[int] = set()
    for value in values:
        weights.add(weight(p, value))
        if len(weights) > MAX_WEIGHTS:
            raise InputError(f"A weight set is limited to {MAX_WEIGHTS} weights.")
    if not weights:
        raise InputError(f"No weights were given. Give multiples of p - 1 = {p - 1}.")
    return tuple(sorted(weights))


Function = TypeVar("Function", bound=Callable[..., Any])


def also_named(**former_names: str) -> Callable[[Function], Function]:
    """Let a function take each former keyword for the present one. `help` shows only the latter.

    >>> also_named(n="i_max")(lambda i_max: i_max)(n=30)
    30
    """

    def decorate(function: Function) -> Function:
        @wraps(function)
        def call(*positional: Any, **named: Any) -> Any:
            for former, present in former_names.items():
                if former in named and present in named:
                    raise InputError(f"{former} is another name for {present}. Give only one.")
                if former in named:
                    named[present] = named.pop(former)
            return function(*positional, **named)

        call.__dict__["former_names"] = former_names
        return cast(Function, call)

    return decorate
