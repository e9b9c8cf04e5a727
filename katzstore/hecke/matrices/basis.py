"""Katz's basis at any level, and coordinates in it.

Its elements are the g·e_m, where g is a generator and e_m runs through Katz's basis of the base
ring in the weight k_0 − weight(g). They are ordered by their rows.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import mul

import numpy as np
from flint import nmod_mat

from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs, to_limbs
from katzstore.arithmetic.matmul import invert, matmul, negated
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.errors import ConflictError
from katzstore.hecke.generators import independent_columns
from katzstore.modular.dimensions import sturm_length
from katzstore.modular.forms import Basis
from katzstore.modular.splitting import (
    Monomial,
    Splitting,
    base_dimension,
    base_row,
    katz_monomial,
    lift_weight,
)


@dataclass(frozen=True)
class KatzBasis:
    """The elements of the rows i ≤ i_max."""

    splitting: Splitting
    i_max: int
    #: The generators of each weight.
    generators: Mapping[int, Sequence[Series]]

    @property
    def length(self) -> int:
        """So many q-coefficients tell its combinations apart."""
        return sturm_length(self.splitting.level, self.splitting.weight(self.i_max))

    def counts(self) -> dict[int, int]:
        """For each weight of generators that has any elements, how many each generator has."""
        top = self.splitting.weight(self.i_max)
        counts = {w: base_dimension(self.splitting.p, top - w) for w in self.generators}
        return {w: count for w, count in counts.items() if count}

    def order(self) -> list[int]:
        """For each coordinate, the place of its element in a list by generator and then by m."""
        rows = [
            base_row(self.splitting.p, self.splitting.residue - w, m)
            for w, count in self.counts().items()
            for _ in self.generators[w]
            for m in range(count)
        ]
        if sorted(rows) != self.splitting.rows(self.i_max):
            raise _no_basis(self.splitting)
        return sorted(range(len(rows)), key=rows.__getitem__)

    def of_base_ring(self, base: Basis, factor: Series) -> dict[int, list[Series]]:
        """For each weight of generators, the factor·e_m."""
        elements = {}
        for w, count in self.counts().items():
            weight = self.splitting.residue - w
            monomials = [katz_monomial(base.p, weight, m) for m in range(count)]
            elements[w] = list(base.sequence(monomials, factor))
        return elements

    def expansions(self, ring: Ring, of_base_ring: Mapping[int, Sequence[Series]]) -> list[Series]:
        """The elements in their order, from the result of `of_base_ring`."""
        by_generator = [
            e if g.is_one() else ring.mul(g, e)
            for w, elements in of_base_ring.items()
            for g in self.generators[w]
            for e in elements
        ]
        return [by_generator[place] for place in self.order()]

    def combinations(self, k: int, ring: Ring, vectors: Sequence[Sequence[int]]) -> list[Series]:
        """The form Σ x_m·E^s·e_m of weight k = k_0 + s·h, for each vector x of coordinates."""
        base = Basis(self.splitting.p, ring)
        factor = base.expansion(Monomial(lift=k // lift_weight(base.p)))
        elements = self.expansions(ring, self.of_base_ring(base, factor))
        return [ring.reduce(sum(map(mul, vector, elements), series([]))) for vector in vectors]


def _no_basis(splitting: Splitting) -> ConflictError:
    return ConflictError(
        f"The generators of level {splitting.level} give no basis modulo {splitting.p}. "
        "If `verify --deep` finds no damage, this is a bug: please report it."
    )


def as_matrix(ring: Ring, forms: Sequence[Series]) -> Limbs:
    """A row of coefficients for each form."""
    return matrix_limbs(map(ring.residues, forms), ring.modulus)


def _lifted_inverse(matrix: Limbs, modulo_p: Limbs, p: int, digits: int) -> Limbs:
    """The inverse X of a matrix B modulo p^digits, by Newton's iteration X ↦ X·(2 − B·X)."""
    if digits == 1:
        return modulo_p
    modulus = p**digits
    inverse = _lifted_inverse(matrix, modulo_p, p, (digits + 1) // 2)
    correction = matmul(negated(matrix, modulus), inverse, modulus)
    diagonal = np.diag_indices(len(matrix))
    plus_two = [(x + 2) % modulus for x in from_limbs(correction[diagonal])]
    correction[diagonal] = to_limbs(plus_two, correction.shape[-1])
    return matmul(inverse, correction, modulus)


def solver(basis: KatzBasis, elements: Limbs, digits: int) -> tuple[list[int], Limbs]:
    """Exponents of q, and the matrix that takes those coefficients of a form to its coordinates.

    `elements` has a row of coefficients for each element of the basis.
    """
    p = basis.splitting.p
    size = len(elements)
    if basis.splitting.level == 1:  # Element m is q^m + ….
        return list(range(size)), invert(elements[:, :size], p**digits)
    residues = [[x % p for x in from_limbs(row)] for row in elements]
    exponents = independent_columns(residues, p)
    if len(exponents) < size:
        raise _no_basis(basis.splitting)
    inverse = nmod_mat([[row[n] for n in exponents] for row in residues], p).inv()
    modulo_p = matrix_limbs(([int(x) for x in row] for row in inverse.tolist()), p)
    return exponents, _lifted_inverse(elements[:, exponents], modulo_p, p, digits)
