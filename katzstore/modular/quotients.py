"""E*_κ/V(E*_κ) for a weight κ with values in a ring (Z/p^C)[x]/(M), where M is monic.

The formal weight has x = w and M = w^(J+1). A weight with a character has x = ζ − 1, and M is the
cyclotomic polynomial in 1 + x.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flint import fmpz, fmpz_mod_poly

from katzstore.arithmetic.integers import ceil_div

Element = fmpz_mod_poly


def _packed(f: Sequence[Element], stride: int) -> Element:
    """Σ f_n·x^(n·stride). By halves, no coefficient is copied more than log N times."""
    if len(f) == 1:
        return f[0]
    half = len(f) // 2
    low = _packed(f[:half], stride)
    high = _packed(f[half:], stride)
    return low + high.left_shift(half * stride)


def _unpacked(whole: Element, stride: int, count: int) -> list[Element]:
    """The `count` elements that `_packed` makes into this polynomial."""
    if count == 1:
        return [whole]
    half = count // 2
    low = _unpacked(whole.truncate(half * stride), stride, half)
    high = _unpacked(whole.right_shift(half * stride), stride, count - half)
    return low + high


@dataclass(frozen=True)
class Quotient:
    """The degree of M, and the remainder by M. A series in q is a list of elements."""

    degree: int
    reduce: Callable[[Element], Element]

    def product(self, f: Sequence[Element], g: Sequence[Element], terms: range) -> list[Element]:
        """These terms of f·g, by putting q = x^stride."""
        stride = 2 * self.degree - 1  # A product of two elements has this many coefficients.
        whole = _packed(f, stride).mul_low(_packed(g, stride), terms.stop * stride)
        wanted = whole.right_shift(terms.start * stride)
        return [self.reduce(a) for a in _unpacked(wanted, stride, len(terms))]

    def inverse(self, f: Sequence[Element]) -> list[Element]:
        """1/f by Newton's iteration, as in `Ring.inverse`. The constant term must be 1."""
        if len(f) == 1:
            return list(f)
        half = ceil_div(len(f), 2)
        g = self.inverse(f[:half])
        error = self.product(f, g, range(half, len(f)))
        correction = self.product(g, error, range(len(error)))
        return g + [-a for a in correction]


def _eisenstein_star(
    p: int, ring: Quotient, length: int, factor: Element, kappa: Callable[[int], Element]
) -> list[Element]:
    """1 + factor·Σ_n qⁿ Σ κ(d)/d, over the divisors d of n that are prime to p.

    It starts from the divisor d = 1 alone, and takes in the Euler factor of each prime ℓ in turn.
    """
    polynomials = factor.context()
    modulus = int(polynomials.modulus())
    star = [polynomials.one()] + [factor] * (length - 1)
    for ell in range(2, length):
        if ell == p or not fmpz(ell).is_prime():
            continue
        kappa_over_ell = kappa(ell) * pow(ell, -1, modulus)
        for n in range(ell, length, ell):
            star[n] += ring.reduce(kappa_over_ell * star[n // ell])
    return star


def family_components(
    p: int, ring: Quotient, length: int, factor: Element, kappa: Callable[[int], Element]
) -> list[list[int]]:
    """For each power of x, its first `length` q-coefficients in E*/V(E*). The factor is 2/ζ*(κ)."""
    star = _eisenstein_star(p, ring, length, factor, kappa)
    v_of_inverse = [factor.context().zero()] * length
    v_of_inverse[::p] = ring.inverse(star[: ceil_div(length, p)])
    family = ring.product(star, v_of_inverse, range(length))

    components = [[0] * length for _ in range(ring.degree)]
    for n, element in enumerate(family):
        for power, coefficient in enumerate(element.coeffs()):
            components[power][n] = int(coefficient)
    return components
