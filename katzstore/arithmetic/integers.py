"""Integers: rounding, p-adic valuations, and the bytes that residues take. It needs no numpy."""

from functools import lru_cache
from math import gcd


def ceil_div(a: int, b: int) -> int:
    """⌈a/b⌉, exactly.

    >>> ceil_div(7, 2), ceil_div(6, 2), ceil_div(-7, 2)
    (4, 3, -3)
    """
    return -(-a // b)


def round_up(a: int, step: int) -> int:
    """The least multiple of `step` that is at least a.

    >>> round_up(7, 5), round_up(10, 5)
    (10, 10)
    """
    return ceil_div(a, step) * step


def even_ranges(total: int, count: int) -> list[range]:
    """0 … total − 1 in `count` ranges of nearly one length, or in fewer if some would be empty.

    >>> even_ranges(7, 3), even_ranges(1, 3)
    ([range(0, 2), range(2, 4), range(4, 7)], [range(0, 1)])
    """
    count = min(total, count)
    return [range(total * n // count, total * (n + 1) // count) for n in range(count)]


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


#: A cell ends with its exponent of p, in so many bytes.
EXPONENT_BYTES = 2
#: `matmul` reads an integer as words of this size, so each takes a whole number of them.
WORD_BYTES = 2
WORD_BITS = 8 * WORD_BYTES


def limb_width(modulus: int) -> int:
    """The even number of bytes that holds any residue.

    >>> limb_width(5**6), limb_width(5**7)
    (2, 4)
    """
    return ceil_div(modulus.bit_length(), WORD_BITS) * WORD_BYTES


def cell_width(p: int, precision: int) -> int:
    """The bytes in one stored coordinate."""
    return limb_width(p**precision) + EXPONENT_BYTES
