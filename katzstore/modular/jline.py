"""Level-one forms as power series in t = 1/j = Δ/E_4³.

With A = √E_4 and S = √(1 − 1728t), a form of weight k is A^(k/2)·S^ε(k) times a polynomial in t of
degree below d_k. With θ = t·d/dt, θ(log q) = 1/(A·S).
"""

from collections.abc import Callable, Iterator, Sequence

from flint import fmpz

from katzstore.arithmetic.integers import ceil_div, split_unit
from katzstore.arithmetic.series import Ring, Series, padded, series
from katzstore.arithmetic.substitution import compose
from katzstore.errors import ConflictError
from katzstore.modular.forms import eisenstein
from katzstore.modular.splitting import dimension, epsilon


def _hypergeometric(p: int, ring: Ring, ratio: Callable[[int], tuple[int, int]]) -> Series:
    """Σ c_n·tⁿ for integers with c_0 = 1 and c_{n+1}/c_n = ratio(n), a (top, bottom) pair.

    Each c_n is held as p^exponent·unit, so that dividing by p loses no digit.
    """
    modulus = ring.modulus
    exponent = 0
    unit = 1
    terms = [1]
    for n in range(ring.length - 1):
        top, bottom = ratio(n)
        top_exponent, top_unit = split_unit(p, top)
        bottom_exponent, bottom_unit = split_unit(p, bottom)
        exponent += top_exponent - bottom_exponent
        unit = unit * top_unit * pow(bottom_unit, -1, modulus) % modulus
        terms.append(unit * p**exponent % modulus)
    return series(terms)


def root_e4(p: int, ring: Ring) -> Series:
    """A = √E_4 = Σ (6n)!/((3n)!·n!³)·tⁿ.

    >>> root_e4(7, Ring(7**9, 3)).coeffs()
    [1, 120, 83160]
    """

    def ratio(n: int) -> tuple[int, int]:
        return 24 * (6 * n + 1) * (2 * n + 1) * (6 * n + 5), (n + 1) ** 3

    return _hypergeometric(p, ring, ratio)


def root_e6(p: int, ring: Ring) -> Series:
    """S = E_6/A³ = √(1 − 1728t) = Σ binom(1/2, n)·(−1728t)ⁿ."""

    def ratio(n: int) -> tuple[int, int]:
        return 864 * (2 * n - 1), n + 1

    return _hypergeometric(p, ring, ratio)


def _theta(f: Series) -> Series:
    """θf = t·df/dt."""
    return f.derivative().left_shift(1)


def _integral(p: int, ring: Ring, f: Series, shift: int) -> Series:
    """The g with θ(t^shift·g) = t^shift·f. Its term for tⁿ loses ν(n) digits."""
    terms: list[fmpz] = []
    for n, coefficient in enumerate(padded(f, ring.length), shift):
        exponent, unit = split_unit(p, n)
        terms.append(coefficient // p**exponent * pow(unit, -1, ring.modulus))
    return ring.reduce(series(terms))


def _with_logarithmic_derivative(p: int, ring: Ring, h: Series) -> Series:
    """The y = 1 + O(t) with θy = h·y, by Newton's iteration.

    If y is right to half the terms, then y·(1 + δ) is right to all, where θδ = (h·y − θy)/y.
    """
    if ring.length == 1:
        return series([1])
    half = ceil_div(ring.length, 2)
    y = _with_logarithmic_derivative(p, ring.cut(half), h)
    # These three are divided by t^half. θy has no term that high.
    upper = ring.cut(ring.length - half)
    residual = upper.reduce(h.mul_low(y, ring.length).right_shift(half))
    theta_delta = upper.mul(residual, upper.inverse(y))
    delta = _integral(p, upper, theta_delta, shift=half)
    return y + upper.mul(y, delta).left_shift(half)


def q_over_t(p: int, ring: Ring) -> Series:
    """y = q/t, from θy = (1/(A·S) − 1)·y.

    Integrating tⁿ loses ν(n) digits, so the work has ⌊log_p N⌋ + 2 to spare. The equation is
    checked at the end, and fixes y to the digits asked for.

    >>> Ring(7**9, 3).residues(q_over_t(7, Ring(7**9, 3)))
    [1, 744, 750420]
    """
    spare = p * p
    while spare <= ring.length * p:
        spare *= p
    wide = Ring(ring.modulus * spare, ring.length)
    h = wide.inverse(wide.mul(root_e4(p, wide), root_e6(p, wide))) - 1
    y = _with_logarithmic_derivative(p, wide, h)

    error = (_theta(y) - wide.mul(h, y)) % (wide.modulus // p)
    if not error.is_zero():
        raise ConflictError(
            "q(t) fails its differential equation. This is a bug: please report it."
        )
    return ring.reduce(y)


def weight_factors(
    ring: Ring, a: Series, unit: int, s: Series, weights: Sequence[int], start: Series
) -> Iterator[Series]:
    """start·a^(k/unit)·s^ε(k) for increasing weights k, by one product each if evenly spaced."""
    steps: dict[tuple[int, int], Series] = {}
    factor = start
    previous = 0
    for k in weights:
        a_exponent = (k - previous) // unit
        s_exponent = epsilon(k) - epsilon(previous)
        if (a_exponent, s_exponent) not in steps:
            step = ring.mul(ring.power(a, a_exponent), ring.power(s, s_exponent))
            steps[a_exponent, s_exponent] = step
        factor = ring.mul(factor, steps[a_exponent, s_exponent])
        previous = k
        yield factor


def eisenstein_polynomials(p: int, modulus: int, weights: Sequence[int]) -> list[Series]:
    """The polynomials P_k with E_k = A^(k/2)·S^ε(k)·P_k(t), for increasing positive weights.

    >>> (polynomial,) = eisenstein_polynomials(13, 13**4, [12])  # 1 − (432000/691)·t
    >>> (691 * polynomial[1] + 432000) % 13**4
    0
    """
    ring = Ring(modulus, dimension(weights[-1]) + 1)
    in_q = [eisenstein(p, k, ring.cut(dimension(k))) for k in weights]
    in_t = compose(ring, in_q, q_over_t(p, ring))

    a_inverse = ring.inverse(root_e4(p, ring))
    s_inverse = ring.inverse(root_e6(p, ring))
    factors = weight_factors(ring, a_inverse, 2, s_inverse, weights, start=series([1]))
    return [
        ring.cut(dimension(k)).mul(form, factor)
        for k, form, factor in zip(weights, in_t, factors, strict=True)
    ]
