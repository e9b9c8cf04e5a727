"""U_p at a weight with a character and at the boundary: f ↦ U(F·f) in weight k_0.

F = E*/V(E*) is the Eisenstein family at the weight x^(k − k_0)·χ. Write it as Σ F_j·π^j, where the
F_j have coefficients in Z_p. The matrix is linear in F.

F is a series in w with coefficients in Z_p, and w ≡ π modulo p. So modulo a power of π that divides
p, every character and every k give one F, which is also that of the boundary, with π for w.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np
from flint import fmpz_mod_poly_ctx, nmod_poly

from katzstore.arithmetic.integers import ceil_div, limb_width, valuation
from katzstore.arithmetic.limbs import from_limbs, to_limbs
from katzstore.arithmetic.matmul import matmul
from katzstore.arithmetic.series import Ring, series
from katzstore.errors import ConflictError
from katzstore.hecke.algebra.rings import Cyclotomic, Polynomials, Vector
from katzstore.hecke.bounds import family_reach
from katzstore.hecke.matrices.basis import KatzBasis, as_matrix, solver
from katzstore.modular import splitting
from katzstore.modular.characters import family_at_character
from katzstore.modular.conjecture import proven_rate
from katzstore.modular.forms import Basis
from katzstore.modular.space import Space
from katzstore.modular.splitting import Monomial, katz_monomial

# FLINT's polynomials are much quicker for a modulus of one word.
_WORD_MODULUS = 1 << 63
# So many F_j share one conversion of the basis for a matrix product.
_COMPONENTS_TOGETHER = 8


@dataclass(frozen=True, eq=False)
class Family:
    """F modulo π^precision, for the precision of the ring."""

    ring: Polynomials | Cyclotomic
    #: The q-coefficients of each F_j, modulo p^digits.
    components: list[list[int]]
    digits: int


@lru_cache(maxsize=2)  # The components of weight space share their family modulo p.
def family_modulo_p(p: int, precision: int, length: int) -> Family:
    """F modulo (p, w^precision), to this many terms in q."""
    r = next(r for r in count(1) if Space(p, character=r).ramification >= precision)
    components = family_at_character(p, 0, r, 1, length, terms=precision)
    return Family(Polynomials(p, precision), components, digits=1)


def family_of(space: Space, precision: int, length: int) -> Family:
    """F modulo π^precision, to this many terms in q."""
    p = space.p
    if space.boundary or space.ramification >= precision:
        return family_modulo_p(p, precision, length)
    digits = ceil_div(precision, space.ramification)
    k = space.weight - space.component
    components = family_at_character(p, k, space.character, digits, length)
    return Family(Cyclotomic(p, space.character, precision), components, digits)


def _polynomial(coefficients: list[int], modulus: int) -> Any:
    if modulus < _WORD_MODULUS:
        return nmod_poly(coefficients, modulus)
    return fmpz_mod_poly_ctx(modulus)([*coefficients])


@lru_cache(maxsize=2)
def measured_rate(family: Family) -> Fraction:
    """The largest ρ ≤ 1/(p+1) with π^(ρi) dividing row i of F, as far as the digits of F show.

    >>> measured_rate(family_modulo_p(5, 6, 30))
    Fraction(2, 15)
    """
    p = family.ring.p
    precision = family.ring.precision
    length = splitting.length(p, family_reach(p, precision))
    if length > len(family.components[0]):
        raise ValueError(f"the rate needs {length} terms of the family")
    ring = Ring(p**family.digits, length)
    base = Basis(p, ring)

    # Row p + 1 gives this ratio. A lower rate is always sound, and `EntryBound` relies on this one.
    rate = Fraction(1, p + 1)
    # What is left of each F_j, and e_m, both over q^m.
    rests = {j: _polynomial(f[:length], ring.modulus) for j, f in enumerate(family.components)}
    element = _polynomial([1], ring.modulus)
    steps: dict[Monomial, Any] = {}
    for m in range(length):
        least = precision
        for j, rest in rests.items():
            if coordinate := int(rest[0]):
                least = min(least, len(family.components) * valuation(p, coordinate) + j)
                rest = rest - element * coordinate
            rests[j] = rest.right_shift(1)
        if m > 0 and least < precision:
            rate = min(rate, Fraction(least, splitting.row_of(p, m)))
        rests = {j: rest for j, rest in rests.items() if not rest.is_zero()}
        if not rests:
            break
        step = katz_monomial(p, 0, m + 1).over(katz_monomial(p, 0, m))
        if step not in steps:
            steps[step] = _polynomial(ring.residues(base.expansion(step))[1:], ring.modulus)
        element = element.mul_low(steps[step], length - m - 1)

    if rate < proven_rate(p):
        raise ConflictError(
            f"The Eisenstein family for p = {p} has the rate {rate}, which is below the proven "
            "one. This is a bug: please report it."
        )
    return rate


def twisted_matrix(basis: KatzBasis, family: Family) -> list[Vector]:
    """The truncation of f ↦ U(F·f), as a list of columns."""
    p = basis.splitting.p
    ring = Ring(p**family.digits, p * basis.length)
    of_base_ring = basis.of_base_ring(Basis(p, ring), series([1]))
    elements = as_matrix(ring, basis.expansions(ring, of_base_ring))
    exponents, inverse = solver(basis, elements[:, : basis.length], family.digits)

    # The coefficient of q^n in U(F_j·f) is Σ_l f_l·F_j[p·n − l]. The index −1 finds a 0.
    indices = np.maximum(-1, p * np.array(exponents) - np.arange(ring.length)[:, None])
    width = limb_width(ring.modulus)
    components = [to_limbs([*f[: ring.length], 0], width) for f in family.components]
    size = len(elements)
    parts = []
    for start in range(0, len(components), _COMPONENTS_TOGETHER):
        some = components[start : start + _COMPONENTS_TOGETHER]
        under_u = matmul(elements, np.concatenate([f[indices] for f in some], axis=1), ring.modulus)
        coordinates = matmul(under_u.reshape(size * len(some), size, -1), inverse, ring.modulus)
        parts.append(coordinates.reshape(size, len(some), size, -1))

    # Its axes are the source m, the coordinate n, and the power of π.
    matrix = np.concatenate(parts, axis=1).swapaxes(1, 2)
    return [[family.ring.element(from_limbs(entry)) for entry in column] for column in matrix]
