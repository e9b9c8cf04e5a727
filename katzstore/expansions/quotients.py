"""E*_κ/V(E*_κ) for a weight κ with values in a ring (Z/p^C)[x]/(M), where M is monic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flint import fmpz, fmpz_mod_poly

Element = fmpz_mod_poly


def _packed(f: Sequence[Element], stride: int) -> Element:
    if len(f) == 1:
        return f[0]
    half = len(f) // 2
    return _packed(f[:half], stride) + _packed(f[half:], stride).left_shift(half * stride)


def _unpacked(whole: Element, stride: int, count: int) -> list[Element]:
    if count == 1:
        return [whole]
    half = count // 2
    low = _unpacked(whole.truncate(half * stride), stride, half)
    return low + _unpacked(whole.right_shift(half * stride), stride, count - half)


@dataclass(frozen=True)
class Quotient:
    """The degree of M, and the remainder by M. A series in q is a list of elements."""

    degree: int
    reduce: Callable[[Element], Element]

    def product(self, f: Sequence[Element], g: Sequence[Element], terms: range) -> list[Element]:
        """These terms of f·g, by putting q = x^stride."""
        stride = 2 * self.degree - 1
        whole = _packed(f, stride).mul_low(_packed(g, stride), terms.stop * stride)
        wanted = whole.right_shift(terms.start * stride)
        return [self.reduce(a) for a in _unpacked(wanted, stride, len(terms))]

    def inverse(self, f: Sequence[Element]) -> list[Element]:
        """1/f by Newton's iteration. The constant term must be 1."""
        if len(f) == 1:
            return list(f)
        g = self.inverse(f[: (len(f) + 1) // 2])
        error = self.product(f, g, range(len(g), len(f)))
        return g + [-a for a in self.product(g, error, range(len(error)))]


def family_components(
    p: int, ring: Quotient, length: int, factor: Element, kappa: Callable[[int], Element]
) -> list[list[int]]:
    """For each power of x, its first `length` q-coefficients in E*/V(E*).

    Here E* = 1 + factor·Σ_n qⁿ Σ κ(d)/d, over the divisors d of n that are prime to p.
    """
    polynomials = factor.context()
    modulus = int(polynomials.modulus())
    star = [polynomials.one(), *[factor] * (length - 1)]
    for ell in range(2, length):
        if ell != p and fmpz(ell).is_prime():
            # The Dirichlet series of the divisor sums gains its Euler factor at ℓ.
            value = kappa(ell) * pow(ell, -1, modulus)
            for n in range(ell, length, ell):
                star[n] += ring.reduce(value * star[n // ell])
    inflated = [polynomials.zero()] * length
    inflated[::p] = ring.inverse(star[: -(-length // p)])
    components = [[0] * length for _ in range(ring.degree)]
    for n, element in enumerate(ring.product(star, inflated, range(length))):
        for component, c in zip(components, element.coeffs(), strict=False):
            component[n] = int(c)
    return components
