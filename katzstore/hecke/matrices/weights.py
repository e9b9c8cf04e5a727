"""The matrices of U_p and T_p at an integer weight, as lists of columns.

For k = k_0 + s·h, the forms of weight k have the basis E^s·e_m, with e_m of weight k_0.
"""

import numpy as np

from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.matmul import invert, matmul
from katzstore.arithmetic.series import Ring, Series
from katzstore.hecke.algebra.rings import Integers, Vector
from katzstore.hecke.matrices.basis import KatzBasis, as_matrix, solver
from katzstore.hecke.matrices.images import Progression, basis_in, images
from katzstore.modular.forms import Basis
from katzstore.modular.splitting import Monomial, lift_weight, monomial


def _in_powers_of_t(base: Basis, elements: list[Series], f: Monomial) -> Limbs:
    """The coordinates of n elements q^m + … in the basis f·t^m of their span."""
    ring = base.ring.cut(len(elements))
    t = base.expansion(monomial(base.p, 0, 1))
    geometric = [base.expansion(f)]
    while len(geometric) < ring.length:
        geometric.append(ring.mul(geometric[-1], t))
    inverse = invert(as_matrix(ring, geometric), ring.modulus)
    return matmul(as_matrix(ring, elements), inverse, ring.modulus)


def hecke_matrix(basis: KatzBasis, k: int, digits: int, *, with_v: bool = False) -> list[Vector]:
    """The truncation of U_p in weight k modulo p^digits, or of T_p = U + p^(k−1)·V.

    The elements of one generator g span the same space as the g·f·t^m, for one monomial f. The
    images are found for those, and then combined.
    """
    p = basis.splitting.p
    s = k // lift_weight(p)
    ring = Ring(p**digits, basis.length)
    base = basis_in(p, ring)
    of_base_ring = basis.of_base_ring(base, base.expansion(Monomial(lift=s)))
    elements = basis.expansions(ring, of_base_ring)
    exponents, to_coordinates = solver(basis, as_matrix(ring, elements), digits)

    progressions = []
    changes_of_basis = []
    for w, count in basis.counts().items():
        numerator = monomial(p, basis.splitting.weight(basis.i_max) - w)
        f = numerator.times(Monomial(lift=s - basis.i_max))
        progressions.append(Progression(basis.generators[w], f, count))
        changes_of_basis += [_in_powers_of_t(base, of_base_ring[w], f)] * len(basis.generators[w])
    by_generator = [
        matmul(change, as_matrix(ring, under_u)[:, exponents], ring.modulus)
        for change, under_u in zip(
            changes_of_basis, images(p, digits, ring.length, progressions), strict=True
        )
    ]
    coefficients = np.concatenate(by_generator)[basis.order()]
    if with_v:
        factor = pow(p, k - 1, ring.modulus)
        under_v = [factor * f.truncate(ring.length // p + 1).inflate(p) for f in elements]
        coefficients = _sum(coefficients, as_matrix(ring, under_v)[:, exponents], ring.modulus)

    integers = Integers(p, digits)
    matrix = matmul(coefficients, to_coordinates, ring.modulus)
    return [[integers.reduce(x) for x in from_limbs(row)] for row in matrix]


def _sum(first: Limbs, second: Limbs, modulus: int) -> Limbs:
    pairs = zip(map(from_limbs, first), map(from_limbs, second), strict=True)
    rows = ([(x + y) % modulus for x, y in zip(*pair, strict=True)] for pair in pairs)
    return matrix_limbs(rows, modulus)
