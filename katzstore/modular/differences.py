"""The differences of s ↦ E*_k/E^s at s = 0, for k = s(p − 1) and E = E_{p−1}, as q-expansions.

The n-th is divisible by pⁿ. The product rule Δⁿ(a_s·u^s) = Σ_m binom(n, m)·Δ^m(a)·u^m·(u − 1)^(n−m)
divides that out beforehand, so only the constants 2/ζ*(k) are needed to more than a few digits.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import comb

import numpy as np

from katzstore.arithmetic.digits import Digits, Floats
from katzstore.arithmetic.limbs import from_limbs
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.modular.forms import eisenstein, zeta_factor


def _of_zeta_factor(p: int, modulus: int, count: int) -> list[int]:
    """Δⁿ(2/ζ*(k))/pⁿ for n < count."""
    values = [zeta_factor(p, s * (p - 1), modulus * p**count) for s in range(count)]
    differences = []
    for n in range(count):
        differences.append(values[0] // p**n % modulus)
        values = [later - earlier for earlier, later in pairwise(values)]
    return differences


def _of_one_divisor(p: int, ring: Ring) -> Iterator[list[int]]:
    """Δⁿ(u^s·2/ζ*(k))/pⁿ as polynomials in v, where u = 1 + pv, for n below the ring's length.

    The product rule is applied one order at a time, as in Pascal's triangle.
    """
    u = series([1, p])
    triangle = [series([a]) for a in _of_zeta_factor(p, ring.modulus, ring.length)]
    while triangle:
        yield ring.residues(triangle[0])
        triangle = [(a.left_shift(1) + u * b) % ring.modulus for a, b in pairwise(triangle)]


def _divisor_sums(digits: Digits, count: int, length: int) -> Floats:
    """Entry (l, n) is Σ v^l/d over the divisors d of n prime to p, where d^(p−1) = 1 + pv."""
    p = digits.p
    modulus = p**digits.precision
    vs = digits.of((pow(d, p - 1, p * modulus) // p for d in range(length)), length)
    term = digits.of((pow(d, -1, modulus) if d % p else 0 for d in range(length)), length)
    # With the divisor as the first axis, each step of the sieve adds whole rows.
    terms = np.empty((length, digits.places, count))
    for power in range(count):
        terms[..., power] = term.T
        term = digits.mul(term, vs)
    sums = np.zeros(terms.shape)
    for d in range(1, length):
        sums[d::d] += terms[d]
    return digits.carry(np.moveaxis(sums, 0, 2))


def _of_eisenstein(digits: Digits, count: int, length: int) -> Floats:
    """Row n is Δⁿ(E*_k)/pⁿ. A divisor d prime to p gives the term d^(k−1) = u^s/d, u = d^(p−1)."""
    ring = Ring(digits.p**digits.precision, count)
    coefficients = (x for polynomial in _of_one_divisor(digits.p, ring) for x in polynomial)
    polynomials = digits.of(coefficients, count, count)
    found = digits.matmul(polynomials, _divisor_sums(digits, count, length))
    # The constant term of E*_k is 1 for every k.
    found[0, 0, 0] = 1
    return digits.carry(found)


def _as_series(digits: Digits, x: Floats, precision: int) -> Series:
    return series(from_limbs(digits.to_limbs(x, precision)))


def _shifted_terms(digits: Digits, ring: Ring, y: Series, count: int) -> Floats:
    """Row m is q^(count − m)·α_m/y^m."""
    alphas = _of_eisenstein(digits, count, ring.length)
    shifted = np.zeros((digits.places, count, count + ring.length))
    y_inverse = ring.inverse(y)
    power = series([1])
    for m in range(count):
        term = ring.mul(_as_series(digits, alphas[:, m], digits.precision), power)
        start = count - m
        shifted[:, m, start : start + ring.length] = digits.of(ring.residues(term), ring.length)
        power = ring.mul(power, y_inverse)
    return shifted


def divided_differences(p: int, precision: int, count: int, length: int) -> Iterator[Series]:
    """Δⁿ(E*_k/E^s)/pⁿ modulo (p^precision, q^length), for n < count.

    With E = 1 − p·q·y and α_m = Δ^m(E*_k)/p^m, it is (y/E)ⁿ·Σ_m binom(n, m)·q^(n−m)·α_m/y^m.
    """
    digits = Digits.widest(p, precision, count)
    ring = Ring(p**precision, length)
    hasse = eisenstein(p, p - 1, Ring(p * ring.modulus, length + 1))
    y = -hasse.right_shift(1) / p

    binomials = digits.of((comb(n, m) for n in range(count) for m in range(count)), count, count)
    sums = digits.carry(digits.matmul(binomials, _shifted_terms(digits, ring, y, count)))

    y_over_hasse = ring.mul(y, ring.inverse(hasse))
    power = series([1])
    for n in range(count):
        start = count - n
        yield ring.mul(_as_series(digits, sums[:, n, start : start + length], precision), power)
        power = ring.mul(power, y_over_hasse)
