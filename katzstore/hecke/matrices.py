"""The matrices of U_p and T_p at an integer weight, as lists of columns.

For k = k_0 + s(p−1) and E = E_{p−1}, U_p in weight k is conjugate to f ↦ U(E^s·f)/E^s in
weight k_0.
"""

from collections.abc import Sequence

from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.matmul import matmul
from katzstore.arithmetic.series import Ring, Series
from katzstore.arithmetic.triangular import invert
from katzstore.hecke.dimensions import Component
from katzstore.hecke.images import images
from katzstore.hecke.level_one import Monomial, geometric_basis, katz_basis
from katzstore.hecke.rings import Integers, Vector
from katzstore.modular.splitting import dimension


def _matrix(ring: Ring, forms: Sequence[Series]) -> Limbs:
    """A row of coefficients for each form."""
    return matrix_limbs((ring.residues(f) for f in forms), ring.modulus)


def _coordinates(ring: Ring, forms: Limbs, basis: Limbs) -> Limbs:
    """A row of coordinates for each form, in a basis whose element m is q^m + …."""
    return matmul(forms, invert(basis, ring.modulus), ring.modulus)


def _vectors(p: int, digits: int, matrix: Limbs) -> list[Vector]:
    integers = Integers(p, digits)
    return [[integers.reduce(x) for x in from_limbs(row)] for row in matrix]


def corner_matrix(p: int, k: int, i_max: int, digits: int) -> list[Vector]:
    """The corner of the rows i ≤ i_max of U_p, in Katz's basis e_m, modulo p^digits.

    Those rows span the level-one forms of one weight K, over E^i_max. The images are found for the
    basis L_K·t^m/E^i_max of that space, in which one factor t leads from each element to the next.
    """
    component = Component.of(p, k)
    s = k // (p - 1)
    top_weight = component.weight(i_max)
    size = component.length(i_max)
    ring = Ring(p**digits, size)

    geometric = geometric_basis(p, ring, Monomial.leading(top_weight, hasse=-i_max))
    twisted = images(p, digits, size, Monomial.leading(top_weight, hasse=s - i_max))
    untwist = Monomial(hasse=-s).expansion(p, ring)
    of_geometric = [ring.mul(image, untwist) for image in twisted]

    katz = _matrix(ring, katz_basis(component, ring))
    katz_in_geometric = _coordinates(ring, katz, _matrix(ring, geometric))
    of_katz = matmul(katz_in_geometric, _matrix(ring, of_geometric), ring.modulus)
    return _vectors(p, digits, _coordinates(ring, of_katz, katz))


def classical_matrix(p: int, k: int, digits: int) -> list[Vector]:
    """T_p = U + p^(k−1)·V on the cusp forms of level 1, modulo p^digits, if there are any."""
    size = dimension(k)
    ring = Ring(p**digits, size)
    basis = geometric_basis(p, ring, Monomial.leading(k))
    factor = pow(p, k - 1, ring.modulus)

    found = []
    for f, under_u in zip(basis, images(p, digits, size, Monomial.leading(k)), strict=True):
        under_v = f.truncate(size // p + 1).inflate(p)
        found.append(under_u + factor * under_v)
    matrix = _coordinates(ring, _matrix(ring, found), _matrix(ring, basis))
    # The cusp forms are spanned by all elements of the basis but the first.
    return _vectors(p, digits, matrix[1:, 1:])
