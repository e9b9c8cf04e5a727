"""The matrix of U_p at the boundary of weight space: f ↦ U(F·f) in weight k_0, over F_p[[w]]."""

from itertools import islice

from flint import nmod_mat, nmod_poly

from katzstore.hecke.dimensions import Component
from katzstore.hecke.family import FamilyModuloP, basis_modulo_p
from katzstore.hecke.rings import Vector


def boundary_matrix(component: Component, size: int, family: FamilyModuloP) -> list[Vector]:
    """The first columns of the matrix, from a family with p·size terms in q."""
    p = component.p
    length = p * size
    if family.length < length:
        raise ValueError(f"the corner needs {length} terms of the family, not {family.length}")
    over_q = islice(basis_modulo_p(component, length), size)
    basis = [element.left_shift(m) for m, element in enumerate(over_q)]
    to_coordinates = nmod_mat([[e[c] for c in range(size)] for e in basis], p).inv()

    columns = []
    for element in basis:
        products = (element.mul_low(f, length) for f in family.coefficients)
        under_u = nmod_mat([[product[p * c] for c in range(size)] for product in products], p)
        by_coordinate = (under_u * to_coordinates).transpose().tolist()
        columns.append([nmod_poly(in_w, p) for in_w in by_coordinate])
    return columns
