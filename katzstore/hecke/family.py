"""The Eisenstein family F = E*/V(E*) modulo p, as a series in w, and the rate of its rows.

The character κ of weight w takes d to (1+w)^l(d), where d is (1+p)^l(d) times a root of unity. Then

    E* = 1 + (2/ζ*(w))·Σ_{n≥1} q^n Σ_{d|n, p∤d} κ(d)/d.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from flint import nmod_poly

from katzstore.arithmetic.series import Ring
from katzstore.errors import ConflictError
from katzstore.hecke.corners import family_reach
from katzstore.hecke.dimensions import Component
from katzstore.hecke.level_one import katz_steps
from katzstore.modular.conjecture import proven_rate


def _logarithms(p: int, order: int) -> dict[int, int]:
    """l(a) modulo a power of p, the order, for each unit a modulo p·order."""
    modulus = p * order
    found = {}
    for residue in range(1, p):
        a = pow(residue, order, modulus)
        for logarithm in range(order):
            found[a] = logarithm
            a = a * (1 + p) % modulus
    return found


def _w_zeta(p: int, order: int, logarithms: dict[int, int]) -> nmod_poly:
    """w·ζ*(w) modulo (p, w^order): ∫ κ(a)/a for Bernoulli's measure, regularised at 1 + p."""
    modulus = p * order
    c = 1 + p
    c_inverse = pow(c, -1, modulus)
    masses = [0] * order
    for a, logarithm in logarithms.items():
        # The measure's other term, (c − 1)/2, is 0 modulo p.
        measure = (a - c * (a * c_inverse % modulus)) // modulus
        masses[logarithm] += measure * pow(a, -1, p)
    return nmod_poly(masses, p).compose(nmod_poly([1, 1], p))


def _eisenstein(p: int, terms: int, length: int) -> list[nmod_poly]:
    """The coefficient of each w^j in E*, for j < terms, as a q-expansion of this length."""
    # Modulo p, (1+w)^order = 1 + w^order.
    order = p
    while order < terms:
        order *= p
    logarithms = _logarithms(p, order)
    factor = 2 * _w_zeta(p, order, logarithms).inverse_series_trunc(terms).left_shift(1)
    multiples = [factor.truncate(terms)]
    while len(multiples) < order:
        multiples.append(multiples[-1].mul_low(nmod_poly([1, 1], p), terms))

    by_q = [nmod_poly([1], p)] + [nmod_poly([], p)] * (length - 1)
    for d in range(1, length):
        if d % p:
            term = multiples[logarithms[d % (p * order)]] * pow(d, -1, p)
            for n in range(d, length, d):
                by_q[n] = by_q[n] + term
    return [nmod_poly([in_w[j] for in_w in by_q], p) for j in range(terms)]


def _frobenius(p: int, f: nmod_poly, length: int) -> nmod_poly:
    """V(f) = f(q^p), which is f^p modulo p."""
    return f.pow_trunc(p, length)


def _quotient(p: int, eisenstein: list[nmod_poly], length: int) -> list[nmod_poly]:
    """The F_j of F = Σ F_j·w^j, from F·V(E*) = E*. The coefficient of w^0 in E* is 1."""
    under_v = [_frobenius(p, f, length) for f in eisenstein]
    family: list[nmod_poly] = []
    for j, f in enumerate(eisenstein):
        for b in range(1, j + 1):
            f = f - under_v[b].mul_low(family[j - b], length)
        family.append(f)
    return family


def basis_modulo_p(component: Component, length: int) -> Iterator[nmod_poly]:
    """The e_m/q^m modulo p, for m < length, each to the terms that e_m has below q^length."""
    p = component.p
    steps = katz_steps(component, Ring(p, length))
    element = nmod_poly(next(steps), p)
    for m in range(length):
        yield element
        step_over_q = nmod_poly(next(steps), p).right_shift(1)
        element = element.mul_low(step_over_q, length - m - 1)


def _last_rows(p: int, family: list[nmod_poly], length: int) -> list[int]:
    """For each F_j, the last row in which it has a coordinate that is not 0, or else 0."""
    component = Component(p, 0)
    last_rows = [0] * len(family)
    # What is left of each F_j, over q^m.
    rests = dict(enumerate(family))
    for m, element in enumerate(basis_modulo_p(component, length)):
        i = component.row_of(m)
        for j, rest in rests.items():
            if int(rest[0]):
                last_rows[j] = i
                rest = rest - element * rest[0]
            rests[j] = rest.right_shift(1)
        rests = {j: rest for j, rest in rests.items() if not rest.is_zero()}
        if not rests:
            break
    return last_rows


@dataclass(frozen=True)
class FamilyModuloP:
    """F modulo (p, w^terms), whose row i is divisible by w^(rate·i), for each i ≤ reach."""

    #: The coefficient of each w^j, as a q-expansion with `length` terms.
    coefficients: list[nmod_poly]
    length: int
    rate: Fraction
    reach: int


# The components of a batch share one family, and a few of them need the next larger one too.
@lru_cache(maxsize=2)
def family_modulo_p(p: int, terms: int, length: int) -> FamilyModuloP:
    """The family to this many terms in q, which must cover the rows up to its reach.

    >>> family_modulo_p(5, 6, 30).rate
    Fraction(2, 15)
    """
    reach = family_reach(p, terms)
    measured_length = Component(p, 0).length(reach)
    if length < measured_length:
        raise ValueError(f"the rows up to {reach} need {measured_length} terms, not {length}")
    family = _quotient(p, _eisenstein(p, terms, length), length)

    measured = [f.truncate(measured_length) for f in family]
    last_rows = _last_rows(p, measured, measured_length)
    ratios = [Fraction(j, i) for j, i in enumerate(last_rows) if i > 0]
    # Row p + 1 gives this ratio. A lower rate is always sound, and `Bound` relies on this one.
    rate = min([Fraction(1, p + 1), *ratios])
    if rate < proven_rate(p):
        raise ConflictError(
            f"The family modulo {p} has the rate {rate}, which is below the proven one. "
            "This is a bug: please report it."
        )
    return FamilyModuloP(coefficients=family, length=length, rate=rate, reach=reach)
