"""Powers with a p-adic exponent s: finding s, and the coefficients of (1 + w)^s."""

from functools import lru_cache

from flint import fmpz

from katzstore.arithmetic.padic import factorial_valuation, valuation


@lru_cache(maxsize=2)
def _factorials(p: int, count: int, digits: int) -> list[tuple[fmpz, fmpz]]:
    """Each j! as its power of p, and the inverse of the rest modulo p^digits."""
    modulus, found = p**digits, [(fmpz(1), fmpz(1))]
    for j in range(1, count):
        (power, inverse), part = found[-1], p ** valuation(p, j)
        found.append((power * part, inverse * pow(j // part, -1, modulus) % modulus))
    return found


def binomials(p: int, s: int, count: int, digits: int) -> list[fmpz]:
    """binom(s, j) modulo p^digits for j < count. They depend on s modulo p^(digits + ν(j!)).

    >>> binomials(5, -2, 7, 2)
    [1, 23, 3, 21, 5, 19, 7]
    """
    modulus, wide = fmpz(p) ** digits, fmpz(p) ** (digits + factorial_valuation(p, count - 1))
    falling, top, found = fmpz(1), fmpz(s), []
    for j, (power, inverse) in enumerate(_factorials(p, count, digits)):
        found.append(falling // power * inverse % modulus)
        falling = falling * (top - j) % wide
    return found


@lru_cache(maxsize=2)
def _raised(p: int, x: int, e: int, digits: int) -> fmpz:
    """x^(e·p^digits) − 1 over p^digits, to 3 more digits than the exponent has."""
    power = fmpz(p) ** digits
    return pow(fmpz(x), e * power, power * power * p**3) // power


def logarithm(p: int, base: int, x: int, digits: int) -> int:
    """s modulo p^digits with x = base^s up to a root of unity. The base is 1 + p, or 5 for p = 2.

    For e = max(2, p − 1) and 1 + t = base^(e·p^digits), x^(e·p^digits) = 1 + s·t + O(t²).

    >>> logarithm(5, 6, -(6**17), 3), logarithm(2, 5, -(5**11), 4)
    (17, 11)
    """
    e, modulus, common = max(2, p - 1), int(p**digits), 8 if p == 2 else p
    t, st = (int(_raised(p, y, e, digits)) // common for y in (base, x))
    return st * pow(t, -1, modulus) % modulus
