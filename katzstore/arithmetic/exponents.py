"""Powers with a p-adic exponent s: finding s, and the coefficients of (1 + w)^s."""

from functools import lru_cache

from flint import fmpz

from katzstore.arithmetic.integers import factorial_valuation, split_unit

#: The greatest valuation of base^e − 1 in `logarithm`. It is that of 5² − 1 for p = 2.
_SPARE_DIGITS = 3


@lru_cache(maxsize=2)
def _factorials(p: int, count: int, digits: int) -> list[tuple[fmpz, fmpz]]:
    """Each j! with j < count, as its power of p and the inverse of the rest modulo p^digits."""
    modulus = p**digits
    power = fmpz(1)
    inverse = fmpz(1)
    factorials = [(power, inverse)]
    for j in range(1, count):
        exponent, unit = split_unit(p, j)
        power *= p**exponent
        inverse = inverse * pow(unit, -1, modulus) % modulus
        factorials.append((power, inverse))
    return factorials


def binomials(p: int, s: int, count: int, digits: int) -> list[fmpz]:
    """binom(s, j) modulo p^digits for j < count. They depend on s modulo p^(digits + ν(j!)).

    >>> binomials(5, -2, 7, 2)
    [1, 23, 3, 21, 5, 19, 7]
    """
    modulus = fmpz(p) ** digits
    wide_modulus = fmpz(p) ** (digits + factorial_valuation(p, count - 1))
    top = fmpz(s)
    falling = fmpz(1)  # s(s − 1)…(s − j + 1)
    values = []
    for j, (power, inverse) in enumerate(_factorials(p, count, digits)):
        values.append(falling // power * inverse % modulus)
        falling = falling * (top - j) % wide_modulus
    return values


@lru_cache(maxsize=2)
def _excess(p: int, x: int, e: int, digits: int) -> int:
    """(x^(e·p^digits) − 1)/p^digits, modulo p^(digits + _SPARE_DIGITS)."""
    power = fmpz(p) ** digits
    raised = pow(fmpz(x), e * power, power * power * p**_SPARE_DIGITS)
    return int(raised // power)


def logarithm(p: int, base: int, x: int, digits: int) -> int:
    """s modulo p^digits with x = base^s up to a root of unity. The base is 1 + p, or 5 for p = 2.

    The power e = max(2, p − 1) kills the root of unity. With 1 + t = base^(e·p^digits),
    x^(e·p^digits) = (1 + t)^s = 1 + s·t + O(t²).

    >>> logarithm(5, 6, -(6**17), 3), logarithm(2, 5, -(5**11), 4)
    (17, 11)
    """
    e = max(2, p - 1)
    modulus = int(p**digits)
    # t is p^digits times this, times a unit.
    common_factor = 8 if p == 2 else p
    t = _excess(p, base, e, digits) // common_factor
    s_times_t = _excess(p, x, e, digits) // common_factor
    return s_times_t * pow(t, -1, modulus) % modulus
