"""The coefficients of the x_m(w) from their values at weights, and which weights that takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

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
        return nodes.order(self.p, self.weights).v[-1] - len(self.weights) + 1

    @property
    def working_digits(self) -> int:
        return self._guard + self.j_max + self.precision

    @cached_property
    def _matrix(self) -> Limbs:
        return lagrange(self.p, self.weights, self._guard, self.working_digits, self.j_max + 1)

    def coefficients(self, values: Mapping[int, Sequence[int]], rows: range) -> list[Residues]:
        """The coefficients of these x_m, from their values at each weight but 0, where F_0 = 1."""
        p, count, modulus = self.p, self.j_max + 1, self.p**self.precision
        known = p**self.digits
        columns = [values[k] if k else [int(m == 0) for m in rows] for k in self.weights]
        data = matrix_limbs(([x % known for x in column] for column in columns), known)
        # Entry (m, j) is p^(guard + j) times the coefficient of w^j in x_m.
        scaled = matmul(data.swapaxes(0, 1), self._matrix, p**self.working_digits)
        scales = [p ** (self._guard + j) for j in range(count)]
        found = []
        for m, row in zip(rows, scaled, strict=True):
            parts = list(map(divmod, from_limbs(row), scales))
            if any(rest for _, rest in parts):
                raise ConflictError(
                    f"The values of x_{m} for p = {p} do not come from one integral family, so "
                    "some are wrong. Run `katzstore verify --deep --repair`."
                )
            found.append(tuple(c % modulus for c, _ in parts))
        return found


def choose(p: int, j_max: int, precision: int, held: Mapping[int, int]) -> Interpolant:
    """Weights that are `held` to enough digits if there are such, and else few others besides.

    >>> choose(5, 1, 2, {8: 9, 16: 9, 24: 2}).weights, choose(5, 1, 2, {24: 3}).weights
    ((0, 8, 16), (0, 8, 24))
    """
    depth = j_max + precision
    for level in sorted({precision, *(c for c in held.values() if c >= precision)}):
        ordered = nodes.order(p, {0, *(k for k, c in held.items() if c >= level)})
        weights = ordered.weights[: min(depth, ordered.depth(level))]
        if len(weights) == depth:
            return Interpolant(p, j_max, precision, weights, ordered.v[depth - 1] + 1)
        # Fewer weights can do, where some are divisible by p.
        if gamma_at(gamma(p, weights, level), j_max) >= precision:
            return Interpolant(p, j_max, precision, weights, level)
    digits, period = nodes.digits_for(p, depth), p - 1
    while period < depth * (p - 1):
        period *= p
    # A weight stands in for the consecutive one that it agrees with so closely: no v_n changes.
    stored = {k % period: k for k in sorted(held, key=abs, reverse=True) if held[k] >= digits}
    wanted = [0, *(stored.get(s * (p - 1), s * (p - 1)) for s in range(1, depth))]
    return Interpolant(p, j_max, precision, nodes.order(p, wanted).weights, digits)
