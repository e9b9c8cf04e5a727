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
    even = 2 * valuation(p * p, x)
    if x % p ** (even + 1) == 0:
        return even + 1
    return even


def split_unit(p: int, x: int) -> tuple[int, int]:
    """(e, u) with x = p^e·u and u prime to p, for x ≠ 0.

    >>> split_unit(5, -250)
    (3, -2)
    """
    exponent = valuation(p, x)
    return exponent, x // p**exponent


def factorial_valuation(p: int, n: int) -> int:
    """ν_p(n!) = ⌊n/p⌋ + ⌊n/p²⌋ + ….

    >>> factorial_valuation(5, 26)
    6
    """
    total = 0
    while n >= p:
        n //= p
        total += n
    return total


@lru_cache(maxsize=4)
def _powers_up_to(p: int, cap: int) -> tuple[int, dict[int, int]]:
    """p^cap, and each e ≤ cap under the bit length of p^e, which tells the powers apart."""
    by_bit_length = {(p**e).bit_length(): e for e in range(cap + 1)}
    return p**cap, by_bit_length


def least_valuation(p: int, cap: int, values: list[int]) -> int:
    """The least valuation among the values, or cap if p^cap divides them all.

    >>> least_valuation(5, 4, [250, 75, 0]), least_valuation(5, 4, [0, 5**9])
    (2, 4)
    """
    modulus, by_bit_length = _powers_up_to(p, cap)
    common_power = gcd(modulus, *values)
    return by_bit_length[common_power.bit_length()]
