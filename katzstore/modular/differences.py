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


def _of_one_divisor(p: int, ring: Ring) -> Iterator[list[int]]:
    """Δⁿ(u^s·2/ζ*(k))/pⁿ as polynomials in v, where u = 1 + pv, for n below the ring's length."""
    count = ring.length
    values = [zeta_factor(p, s * (p - 1), ring.modulus * p**count) for s in range(count)]
    table, u = [], series([1, p])
    for n in range(count):
        table.append(series([values[0] // p**n % ring.modulus]))
        values = [b - a for a, b in pairwise(values)]
    while table:
        yield ring.residues(table[0])
        table = [(a.left_shift(1) + u * b) % ring.modulus for a, b in pairwise(table)]


def _of_eisenstein(digits: Digits, count: int, length: int) -> Floats:
    """Δⁿ(E*_k)/pⁿ. A divisor d prime to p gives the term d^(k−1) = u^s/d, with u = d^(p−1)."""
    p, modulus = digits.p, digits.p**digits.precision
    vs = [pow(d, p - 1, p * modulus) // p for d in range(length)]
    row, rows = [d % p and pow(d, -1, modulus) for d in range(length)], []
    for _ in range(count):
        rows += row
        row = [x * v % modulus for x, v in zip(row, vs, strict=True)]
    powers = np.ascontiguousarray(np.moveaxis(digits.of(rows, count, length), 2, 0))
    sums = np.zeros(powers.shape)
    for d in range(1, length):
        sums[d::d] += powers[d]
    polynomials = (x for row in _of_one_divisor(p, Ring(modulus, count)) for x in row)
    found = digits.matmul(
        digits.of(polynomials, count, count), digits.carry(np.moveaxis(sums, 0, 2))
    )
    found[0, 0, 0] = 1
    return digits.carry(found)


def divided_differences(p: int, precision: int, count: int, length: int) -> Iterator[Series]:
    """Δⁿ(E*_k/E^s)/pⁿ modulo (p^precision, q^length), for n < count.

    With E = 1 − p·q·y and α_m = Δ^m(E*_k)/p^m, it is (y/E)ⁿ·Σ_m binom(n, m)·q^(n−m)·α_m/y^m.
    """
    digits, ring = Digits.widest(p, precision, count), Ring(p**precision, length)
    hasse = eisenstein(p, p - 1, Ring(p * ring.modulus, length + 1))
    y = -hasse.right_shift(1) / p

    def as_series(x: Floats) -> Series:
        return series(from_limbs(digits.to_limbs(x, precision)))

    power, step = series([1]), ring.inverse(y)
    shifted = np.zeros((digits.places, count, count + length))
    for m, alpha in enumerate(_of_eisenstein(digits, count, length).swapaxes(0, 1)):
        term = ring.residues(ring.mul(as_series(alpha), power))
        shifted[:, m, count - m :][:, :length] = digits.of(term, length)
        power = ring.mul(power, step)
    binomials = digits.of((comb(n, m) for n in range(count) for m in range(count)), count, count)
    sums = digits.carry(digits.matmul(binomials, shifted))
    power, step = series([1]), ring.mul(y, ring.inverse(hasse))
    for n in range(count):
        yield ring.mul(as_series(sums[:, n, count - n :][:, :length]), power)
        power = ring.mul(power, step)
