"""The coefficients of the x_m(w) from their values at weights, and which weights that takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from katzstore import hints
from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.matmul import matmul
from katzstore.errors import ConflictError
from katzstore.expansions.results import Residues
from katzstore.valuations import nodes
from katzstore.valuations.entries import gamma_at
from katzstore.valuations.interpolation import gamma, lagrange


@dataclass(frozen=True)
class Interpolant:
    """Values modulo p^digits at these weights fix w⁰ … w^j_max modulo p^precision.

    The weights start with 0, are in greedy order, and all have v_n < digits.
    """

    p: int
    j_max: int
    precision: int
    weights: tuple[int, ...]
    digits: int

    @cached_property
    def _guard(self) -> int:
        """v_n − n of the last node. In u = w/p, no denominator has a larger valuation."""
        last = len(self.weights) - 1
        return nodes.order(self.p, self.weights).v[last] - last

    @property
    def working_digits(self) -> int:
        """The digits of the matrix product, of which the guard and j are divided out."""
        return self._guard + self.j_max + self.precision

    @cached_property
    def _matrix(self) -> Limbs:
        return lagrange(self.p, self.weights, self._guard, self.working_digits, self.j_max + 1)

    def _data(self, values: Mapping[int, Sequence[int]], coordinates: range) -> Limbs:
        """A row for each coordinate, with its value at each weight."""
        modulus = self.p**self.digits
        at_zero = [1 if m == 0 else 0 for m in coordinates]  # F_0 = 1 = e_0
        by_weight = [at_zero if k == 0 else values[k] for k in self.weights]
        residues = ([x % modulus for x in column] for column in by_weight)
        return matrix_limbs(residues, modulus).swapaxes(0, 1)

    def coefficients(
        self, values: Mapping[int, Sequence[int]], coordinates: range
    ) -> list[Residues]:
        """The coefficients of these x_m, from their values at each weight but 0."""
        p = self.p
        modulus = p**self.precision
        # Entry (m, j) is p^(guard + j) times the coefficient of w^j in x_m.
        scaled = matmul(self._data(values, coordinates), self._matrix, p**self.working_digits)
        scales = [p ** (self._guard + j) for j in range(self.j_max + 1)]

        coefficients = []
        for m, row in zip(coordinates, scaled, strict=True):
            divisions = list(map(divmod, from_limbs(row), scales))
            if any(remainder for _, remainder in divisions):
                repair = hints.command("verify", deep=True, repair=True)
                raise ConflictError(
                    f"The values of x_{m} for p = {p} do not come from one integral family, so "
                    f"some are wrong. Run {repair}."
                )
            coefficients.append(tuple(quotient % modulus for quotient, _ in divisions))
        return coefficients


def _from_held(p: int, j_max: int, precision: int, held: Mapping[int, int]) -> Interpolant | None:
    """An interpolant on weights that are held, and 0, if they give γ_{j_max} ≥ precision."""
    depth = j_max + precision  # This always suffices, as γ_j ≥ depth − j.
    levels = {precision} | {digits for digits in held.values() if digits >= precision}
    for level in sorted(levels):
        known = {0} | {k for k, digits in held.items() if digits >= level}
        ordered = nodes.order(p, known)
        if ordered.depth(level) >= depth:
            digits_needed = ordered.v[depth - 1] + 1
            return Interpolant(p, j_max, precision, ordered.weights[:depth], digits_needed)
        # Fewer weights can do, where some are divisible by p.
        weights = ordered.weights[: ordered.depth(level)]
        if gamma_at(gamma(p, weights, level), j_max) >= precision:
            return Interpolant(p, j_max, precision, weights, level)
    return None


def _consecutive(p: int, j_max: int, precision: int, held: Mapping[int, int]) -> Interpolant:
    """An interpolant on 0, p − 1, 2(p − 1), …, or on held weights that stand in for them."""
    depth = j_max + precision
    digits = nodes.digits_for(p, depth)
    # The consecutive weights differ modulo this, so swapping one for a congruent one keeps the v_n.
    modulus = p - 1
    while modulus < depth * (p - 1):
        modulus *= p

    substitutes: dict[int, int] = {}
    for k in sorted(held, key=abs, reverse=True):  # The smallest of a class comes last, and stays.
        if held[k] >= digits:
            substitutes[k % modulus] = k
    consecutive = [s * (p - 1) for s in range(1, depth)]
    weights = [0] + [substitutes.get(k, k) for k in consecutive]
    return Interpolant(p, j_max, precision, nodes.order(p, weights).weights, digits)


def choose(p: int, j_max: int, precision: int, held: Mapping[int, int]) -> Interpolant:
    """Weights that are `held` to enough digits if there are such, and else few others besides.

    >>> choose(5, 1, 2, {8: 9, 16: 9, 24: 2}).weights, choose(5, 1, 2, {24: 3}).weights
    ((0, 8, 16), (0, 8, 24))
    """
    return _from_held(p, j_max, precision, held) or _consecutive(p, j_max, precision, held)
