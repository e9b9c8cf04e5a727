"""Level-one forms as power series in t = 1/j = Δ/E_4³.

With A = √E_4 and S = √(1 − 1728t), a form of weight k is A^(k/2)·S^ε(k) times a polynomial in t of
degree below d_k, and t·d(log q)/dt = 1/(A·S).
"""

from collections.abc import Callable, Iterator, Sequence

from flint import fmpz

from katzstore.arithmetic.padic import valuation
from katzstore.arithmetic.series import Ring, Series, padded, series
from katzstore.arithmetic.substitution import compose
from katzstore.errors import ConflictError
from katzstore.modular.forms import eisenstein
from katzstore.modular.splitting import dimension


def _split(p: int, n: int) -> tuple[int, int]:
    """(ν(n), the unit n/p^ν(n))."""
    e = valuation(p, n)
    return e, n // p**e


def _hypergeometric(p: int, ring: Ring, ratio: Callable[[int], tuple[int, int]]) -> Series:
    """Σ c_n·tⁿ for integers with c_0 = 1 and c_{n+1}/c_n = ratio(n), a (top, bottom) pair."""
    modulus = ring.modulus
    terms, unit, exponent = [1], 1, 0
    for n in range(ring.length - 1):
        (up, top), (down, bottom) = (_split(p, part) for part in ratio(n))
        unit = unit * top * pow(bottom, -1, modulus) % modulus
        exponent += up - down
        terms.append(unit * p**exponent % modulus)
    return series(terms)


def root_e4(p: int, ring: Ring) -> Series:
    """A = √E_4 = Σ (6n)!/((3n)!·n!³)·tⁿ.

    >>> root_e4(7, Ring(7**9, 3)).coeffs()
    [1, 120, 83160]
    """
    return _hypergeometric(
        p, ring, lambda n: (24 * (6 * n + 1) * (2 * n + 1) * (6 * n + 5), (n + 1) ** 3)
    )


def root_e6(p: int, ring: Ring) -> Series:
    """S = √(1 − 1728t) = E_6/A³."""
    return _hypergeometric(p, ring, lambda n: (864 * (2 * n - 1), n + 1))


def _theta(f: Series) -> Series:
    return f.derivative().left_shift(1)


def q_over_t(p: int, ring: Ring) -> Series:
    """y = q/t, from θy = (1/(A·S) − 1)·y with θ = t·d/dt, by Newton's iteration.

    Integrating tⁿ loses ν(n) digits, so the work has ⌊log_p N⌋ + 2 to spare. The equation is
    checked at the end, and fixes y to the digits asked for.

    >>> Ring(7**9, 3).residues(q_over_t(7, Ring(7**9, 3)))
    [1, 744, 750420]
    """
    spare = p * p
    while spare <= ring.length * p:
        spare *= p
    wide = Ring(ring.modulus * spare, ring.length)
    slope = wide.inverse(wide.mul(root_e4(p, wide), root_e6(p, wide))) - 1

    def solve(length: int) -> Series:
        if length == 1:
            return series([1])
        half = (length + 1) // 2
        y, top = solve(half), wide.cut(length - half)
        residual = top.reduce(slope.mul_low(y, length).right_shift(half))
        derivative = top.mul(residual, top.inverse(y))
        integral: list[fmpz] = []
        for n, c in enumerate(padded(derivative, top.length), half):
            e, unit = _split(p, n)
            integral.append(c // p**e * pow(unit, -1, wide.modulus))
        return y + top.mul(y, top.reduce(series(integral))).left_shift(half)

    y = solve(ring.length)
    if not ((_theta(y) - wide.mul(slope, y)) % (wide.modulus // p)).is_zero():
        raise ConflictError(
            "q(t) fails its differential equation. This is a bug: please report it."
        )
    return ring.reduce(y)


def eisenstein_polynomials(p: int, modulus: int, weights: Sequence[int]) -> list[Series]:
    """The polynomials P_k with E_k = A^(k/2)·S^ε(k)·P_k(t), for increasing positive weights.

    >>> (polynomial,) = eisenstein_polynomials(13, 13**4, [12])  # 1 − (432000/691)·t
    >>> (691 * polynomial[1] + 432000) % 13**4
    0
    """
    ring = Ring(modulus, dimension(weights[-1]) + 1)
    in_q = [eisenstein(p, k, ring.cut(dimension(k))) for k in weights]
    in_t = compose(ring, in_q, q_over_t(p, ring))
    factors = weight_factors(
        ring,
        ring.inverse(root_e4(p, ring)),
        2,
        ring.inverse(root_e6(p, ring)),
        weights,
        series([1]),
    )
    return [
        ring.cut(dimension(k)).mul(f, factor)
        for k, f, factor in zip(weights, in_t, factors, strict=True)
    ]


def weight_factors(
    ring: Ring, a: Series, unit: int, s: Series, weights: Sequence[int], start: Series
) -> Iterator[Series]:
    """start·a^(k/unit)·s^ε(k) for increasing weights k, by one product each if evenly spaced."""
    factor, last = start, 0
    steps: dict[tuple[int, int], Series] = {}
    for k in weights:
        step = (k - last) // unit, k % 4 // 2 - last % 4 // 2
        if step not in steps:
            steps[step] = ring.mul(ring.power(a, step[0]), ring.power(s, step[1]))
        factor, last = ring.mul(factor, steps[step]), k
        yield factor
