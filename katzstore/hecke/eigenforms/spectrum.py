"""The eigenvalues of U_p of one integer slope s, and their eigenvectors, from a truncation Y.

The operator is Y and then zero rows, modulo p^τ. So by Schur's complement its eigenvalues z of
slope s are the zeros of det(z − Y + p^ε·X(z)), with ε = τ − s and X integral. On a disc where
‖(z − Y)⁻¹‖ < p^ε in Gauss's norm, this has the reduction of det(z − Y).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from flint import fmpz_mat, fmpz_poly

from katzstore.hecke.algebra.hessenberg import characteristic, hessenberg
from katzstore.hecke.algebra.rings import Integers, Vector
from katzstore.hecke.eigenforms.elimination import Pivot, kernel_vector, pivots
from katzstore.hecke.eigenforms.roots import Roots, disc_valuations, residues, unit_roots


class Determinant(NamedTuple):
    """det(z − Y) at z = p^s·y, as p^content times a power of y times f, known modulo p^digits."""

    slope: int
    content: int
    f: fmpz_poly
    digits: int


class Proven(NamedTuple):
    """Roots in y = z/p^s that U_p shares. If there is one, its eigenvector modulo p^digits too."""

    roots: Roots
    vector: list[int]
    digits: int


@dataclass(frozen=True)
class Spectrum:
    """The rows of Y modulo p^tau, and the first slopes of U_p, which are certified."""

    p: int
    tau: int
    matrix: Sequence[Vector]
    slopes: Sequence[Fraction]

    @cached_property
    def _rows(self) -> list[fmpz_poly]:
        return [fmpz_poly(list(row)) for row in self.matrix]

    @cached_property
    def _rows_of_square(self) -> list[fmpz_poly]:
        return [fmpz_poly(row) for row in (fmpz_mat(self.matrix) ** 2).tolist()]

    @cached_property
    def _hessenberg(self) -> list[Vector]:
        return hessenberg(Integers(self.p, self.tau), self.matrix)

    @cached_property
    def _least_valuations(self) -> list[int]:
        """Of each coefficient of det(1 − tY): the sums of the elementary divisors."""
        divisors = [pivot.valuation for pivot in pivots(self.p, self.tau, self._rows, 0)]
        divisors += [self.tau] * (len(self.matrix) - len(divisors))
        return list(accumulate(divisors, initial=0))

    def _determinants(self, digits: int) -> dict[int, Determinant]:
        """For each integer slope at which the Newton polygon of Y touches that of U_p."""
        p = self.p
        # The line of slope s that touches the polygon of U_p has this height at 0.
        heights = {
            int(s): int(sum(lower - s for lower in self.slopes if lower < s))
            for s in set(self.slopes)
            if s.denominator == 1
        }
        floors = self._least_valuations
        precisions = [
            digits + max(h + s * n for s, h in heights.items()) for n in range(len(floors))
        ]
        degree = max(n for n, floor in enumerate(floors) if floor < precisions[n])
        scaled = characteristic(Integers(p, self.tau), self._hessenberg, precisions[: degree + 1])
        series = [int(a.mantissa) * p**a.exponent for a in scaled]

        determinants = {}
        for s, height in heights.items():
            terms = [divmod(a * p**-height, p ** (s * n)) for n, a in enumerate(series)]
            f = fmpz_poly([quotient % p**digits for quotient, _ in reversed(terms)])
            if f.content() % p and not any(remainder for _, remainder in terms):
                determinants[s] = Determinant(s, height + s * len(self.matrix), f, digits)
        return determinants

    def determinants(self, resolutions: dict[int, int]) -> dict[int, Determinant]:
        """By slope, with the digits to follow the roots of each to its resolution."""
        spent = [
            times * resolutions[s]
            for s, rough in self._determinants(1).items()
            for r, times in residues(self.p, rough.f)
            if r and times > 1
        ]
        return self._determinants(max(spent, default=0) + self.tau)

    def _resolvents(
        self, determinant: Determinant, centres: Sequence[int], chosen: Sequence[Pivot]
    ) -> list[int]:
        """For j = 0, 1, …, a bound on log_p ‖(z − Y)⁻¹‖ over the disc ν(y − centre) ≥ j.

        With the centres c and −c it comes from z² − Y², whose pivots are then given. An inverse is
        an adjugate over a determinant, and all elementary divisors but the last divide the first.
        """
        s, content, f, digits = determinant
        error = self.tau - s
        divisors = [pivot.valuation for pivot in chosen] + [error] * len(self.matrix)
        divisors = divisors[: len(self.matrix) - 1]
        factors = [disc_valuations(self.p, f, digits, c, error - s) for c in centres]
        return [
            sum(content + v for v in valuations)
            - sum(min(divisor, len(centres) * s + j) for divisor in divisors)
            for j, valuations in enumerate(zip(*factors, strict=False))
        ]

    def _proven(self, determinant: Determinant, roots: Roots) -> Proven | None:
        p, s = self.p, determinant.slope
        error = self.tau - s
        z = p**s * roots.centre % p**error
        chosen = pivots(p, error, self._rows, z)
        bounds = self._resolvents(determinant, [roots.centre], chosen)
        good = {j for j, bound in enumerate(bounds) if bound < error}
        if not good.issuperset(range(roots.depth + 1)):
            # On newforms U_p² is a scalar, so that Y² gives a far better bound near them.
            of_square = pivots(p, error, self._rows_of_square, z * z)
            bounds = self._resolvents(determinant, [roots.centre, -roots.centre], of_square)
            good |= {j for j, bound in enumerate(bounds) if bound < error}
        if not good.issuperset(range(roots.depth + 1)):
            return None
        chosen = chosen[: len(self.matrix) - 1]
        if roots.reason is not None or len(chosen) < len(self.matrix) - 1:
            return Proven(roots, [], 0)
        # The eigenvalue is within the least good disc, and nearer to its centre than its radius.
        digits = max(0, s + max(good) + 1 - max((pivot.valuation for pivot in chosen), default=0))
        return Proven(roots, kernel_vector(chosen, p**digits), digits)

    def eigenvalues(self, determinant: Determinant, resolution: int) -> Iterator[Proven]:
        """Those of one slope in the order of their digits, as far as they are proven."""
        for roots in unit_roots(self.p, determinant.f, determinant.digits, resolution):
            proven = self._proven(determinant, roots)
            if proven is None:
                return
            yield proven
