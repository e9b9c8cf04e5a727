"""The dimensions of the classical forms for Γ_0(N), by Riemann and Roch. Weights are even."""

from functools import lru_cache
from math import gcd, prod
from typing import NamedTuple


def _factors(n: int) -> dict[int, int]:
    """The exponent of each prime that divides n."""
    exponents: dict[int, int] = {}
    ell = 2
    while ell * ell <= n:
        while n % ell == 0:
            exponents[ell] = exponents.get(ell, 0) + 1
            n //= ell
        ell += 1
    if n > 1:
        exponents[n] = 1
    return exponents


def totient(n: int) -> int:
    """Euler's φ(n)."""
    return prod((ell - 1) * ell ** (e - 1) for ell, e in _factors(n).items())


def cusp_moduli(level: int) -> list[int]:
    """gcd(d, N/d) for each divisor d of N. Its totient is the number of cusps of denominator d."""
    divisors = [1]
    for ell, e in _factors(level).items():
        divisors = [d * ell**power for d in divisors for power in range(e + 1)]
    return [gcd(d, level // d) for d in divisors]


def _elliptic_points(level: int, ramified: int, modulus: int) -> int:
    """The roots modulo N of x² + 1, which splits at ℓ ≡ 1 mod 4, or of x² + x + 1, at 1 mod 3."""
    if level % ramified**2 == 0:
        return 0
    return prod(2 if ell % modulus == 1 else 0 for ell in _factors(level) if ell != ramified)


class _Curve(NamedTuple):
    """The invariants of X_0(N)."""

    degree: int
    cusps: int
    points_of_order_2: int
    points_of_order_3: int
    genus: int


@lru_cache(maxsize=1024)
def _curve(level: int) -> _Curve:
    degree = prod((ell + 1) * ell ** (e - 1) for ell, e in _factors(level).items())
    cusp_count = sum(map(totient, cusp_moduli(level)))
    of_order_2 = _elliptic_points(level, ramified=2, modulus=4)
    of_order_3 = _elliptic_points(level, ramified=3, modulus=3)
    genus = 1 + (degree - 3 * of_order_2 - 4 * of_order_3 - 6 * cusp_count) // 12
    return _Curve(degree, cusp_count, of_order_2, of_order_3, genus)


def index(level: int) -> int:
    """μ, the index of Γ_0(N) in SL_2(Z)."""
    return _curve(level).degree


def cusps(level: int) -> int:
    """The number of cusps of X_0(N)."""
    return _curve(level).cusps


def modular_forms(level: int, k: int) -> int:
    """dim M_k(Γ_0(N)).

    >>> [modular_forms(1, k) for k in (-4, 0, 2, 12, 14, 24)], modular_forms(11, 2)
    ([0, 1, 0, 2, 1, 3], 2)
    """
    if k <= 0:
        return 1 if k == 0 else 0
    curve = _curve(level)
    elliptic = curve.points_of_order_2 * (k // 4) + curve.points_of_order_3 * (k // 3)
    return (k - 1) * (curve.genus - 1) + k // 2 * curve.cusps + elliptic


def cusp_forms(level: int, k: int) -> int:
    """dim S_k(Γ_0(N)).

    >>> cusp_forms(11, 2), cusp_forms(37, 32)
    (1, 97)
    """
    if k <= 0:
        return 0
    eisenstein_series = cusps(level) - 1 if k == 2 else cusps(level)
    return modular_forms(level, k) - eisenstein_series


def newforms(p: int, level: int, k: int) -> int:
    """The dimension of the cusp forms of level Np that are new at p."""
    return cusp_forms(level * p, k) - 2 * cusp_forms(level, k)


def sturm_length(level: int, k: int) -> int:
    """So many q-coefficients tell the forms of weight k apart, even modulo a prime."""
    return k * index(level) // 12 + 1
