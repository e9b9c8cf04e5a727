"""Valuations of integers."""

from functools import lru_cache
from math import gcd


def valuation(p: int, x: int) -> int:
    """ν_p(x) for x ≠ 0.

    >>> valuation(5, -250)
    3
    """
    if x == 0:
        raise ZeroDivisionError("0 has no finite valuation")
    if x % p:
        return 0
    # Squaring the base makes this logarithmic in the valuation.
    half = valuation(p * p, x)
    return 2 * half + int(x % p ** (2 * half + 1) == 0)


def factorial_valuation(p: int, n: int) -> int:
    """ν_p(n!).

    >>> factorial_valuation(5, 26)
    6
    """
    return n // p + factorial_valuation(p, n // p) if n >= p else 0


@lru_cache(maxsize=4)
def _exponents(p: int, cap: int) -> tuple[int, dict[int, int]]:
    return p**cap, {(p**e).bit_length(): e for e in range(cap + 1)}


def least_valuation(p: int, cap: int, values: list[int]) -> int:
    """The least valuation among the values, or cap if p^cap divides them all.

    >>> least_valuation(5, 4, [250, 75, 0]), least_valuation(5, 4, [0, 5**9])
    (2, 4)
    """
    modulus, by_bit_length = _exponents(p, cap)
    return by_bit_length[gcd(modulus, *values).bit_length()]
