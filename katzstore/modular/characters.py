"""The Eisenstein family at κ(x) = x^k·χ(x), where χ is even and of order p^r.

Let γ be 1 + p, or 5 for p = 2. Then χ(γ) is a root of unity ζ of order p^r, and the work is in
Z_p[ζ] = Z_p[π]/(Φ(1 + π)), for the uniformiser π = ζ − 1.
"""

from collections.abc import Callable
from functools import cache
from math import gcd

from flint import fmpz_mod_poly_ctx, fmpz_poly

from katzstore.arithmetic.integers import split_unit
from katzstore.modular.forms import bernoulli_polynomial
from katzstore.modular.quotients import Element, Quotient, family_components
from katzstore.modular.space import unit_generator, weight_period


def minimal_polynomial(p: int, r: int) -> fmpz_poly:
    """Φ(1 + π), which is an Eisenstein polynomial.

    >>> minimal_polynomial(3, 1)
    x^2 + 3*x + 3
    """
    cyclotomic = fmpz_poly([1] * p).inflate(p ** (r - 1))
    return cyclotomic(fmpz_poly([1, 1]))


def _conductor(p: int, r: int) -> int:
    return int((unit_generator(p) - 1) * p**r)


def _bernoulli_sums(p: int, k: int, r: int, digits: int) -> list[int]:
    """f·B_{k,χ} = Σ_{0<a<f} χ(a)·f^k·B_k(a/f) for the conductor f, in powers of ζ below p^r."""
    order = p**r
    f = _conductor(p, r)
    term = bernoulli_polynomial(p, f, k, digits)
    # χ is 1 on the roots of unity in Z_p. Half of them do, as a and f − a give one term.
    half_of_coset = [pow(b, order, f) for b in range(1, p // 2 + 1)]
    sums = []
    for _ in range(order):
        sums.append(2 * sum(map(term, half_of_coset)))
        # This multiplies χ(a) by ζ.
        half_of_coset = [a * unit_generator(p) % f for a in half_of_coset]
    return sums


def _unit(p: int, k: int, r: int, precision: int) -> list[int]:
    """The unit (ζ − 1)·B_{k,χ}/2k in powers of ζ, modulo p^precision, for k ≠ 0."""
    order = p**r
    modulus = p**precision
    lost_digits, denominator = split_unit(p, 2 * k * _conductor(p, r))
    sums = _bernoulli_sums(p, k, r, precision + lost_digits)
    times_pi = [sums[t - 1] - sums[t] for t in range(order)]

    # Φ(ζ) = Σ_{l<p} ζ^(l·step) = 0 removes the last powers. Only then does 2fk divide the rest.
    step = order // p
    degree = order - step
    reduced = [times_pi[t] - times_pi[degree + t % step] for t in range(degree)]
    lost = p**lost_digits
    inverse = pow(denominator, -1, modulus)
    return [c // lost * inverse % modulus for c in reduced]


def _inverse(ring: Quotient, unit: Element, precision: int) -> Element:
    """The inverse of a unit of Z_p[π] modulo p^precision, by Newton's iteration."""
    polynomials = unit.context()
    inverse = polynomials([pow(int(unit[0]), -1, int(polynomials.modulus()))])
    # Each step doubles the power of π that divides the error, and p^C is π^(degree·C).
    for _ in range((ring.degree * precision).bit_length()):
        inverse = ring.reduce(inverse * ring.reduce(2 - unit * inverse))
    return inverse


def _small_nonzero_weight(p: int, k: int, precision: int) -> int:
    """k or a weight in its place, with the same w and so the same family modulo p^precision."""
    modulus = weight_period(p) * int(p ** (precision - 1))
    if 0 < abs(k) < modulus:
        return k
    return k % modulus or modulus


def _kappa(p: int, k: int, r: int, ring: Quotient, zeta: Element) -> Callable[[int], Element]:
    """d ↦ d^k·χ(d). χ(d) is ζ^t if d is γ^t modulo the conductor, up to a root of unity."""
    modulus = int(zeta.context().modulus())
    # This power kills the root of unity. For p = 2 it needs one more digit to keep t.
    exponent = weight_period(p)
    f = _conductor(p, r) * gcd(p, exponent)
    logarithms = {pow(unit_generator(p), t * exponent, f): t for t in range(p**r)}

    @cache
    def zeta_power(t: int) -> Element:
        return ring.reduce(zeta**t)

    def kappa(d: int) -> Element:
        chi = zeta_power(logarithms[pow(d, exponent, f)])
        return chi * pow(d, k, modulus)

    return kappa


def family_at_character(
    p: int, k: int, r: int, precision: int, length: int, terms: int | None = None
) -> list[list[int]]:
    """For each power of π, its first q-coefficients in E*/V(E*), modulo p^precision.

    k is an even multiple of p − 1. Modulo p, Φ(1 + π) is a power of π, so with one digit the work
    can be confined to the first `terms` powers.
    """
    k = _small_nonzero_weight(p, k, precision)
    polynomials = fmpz_mod_poly_ctx(p**precision)
    pi = polynomials([0, 1])
    zeta = 1 + pi
    if terms is None:
        minimal = polynomials(minimal_polynomial(p, r))
        ring = Quotient(minimal.degree(), reduce=lambda a: a % minimal)
    else:
        ring = Quotient(terms, reduce=lambda a: a.truncate(terms))

    # 2/ζ*(κ) = −2k/B_{k,χ} = −π/unit
    unit = ring.reduce(polynomials([*_unit(p, k, r, precision)]).compose(zeta))
    factor = ring.reduce(-pi * _inverse(ring, unit, precision))
    return family_components(p, ring, length, factor, _kappa(p, k, r, ring, zeta))
