"""Algorithm 1 on the components of the family, in memory: its limits, its cost and its progress."""

from collections.abc import Callable
from dataclasses import dataclass

from katzstore.errors import InputError
from katzstore.progress import report
from katzstore.solvers import costs, dispatch
from katzstore.solvers.interface import BasisSpec, Matrices

MAX_RESIDUES = 10**7
MAX_DIGITS = 10**8
# Each batch converts the basis anew, so a small one wastes time.
_LEAST_BATCH, _BATCHES = 16, 10

#: It hears a message, and the estimated seconds that are done, and in all.


@dataclass(frozen=True)
class Job:
    """`count` series of `length` terms, modulo p^precision."""

    p: int
    precision: int
    length: int
    count: int

    def check(self, remedy: str) -> None:
        residues = self.length * self.count
        if residues > MAX_RESIDUES or residues * self.precision > MAX_DIGITS:
            raise InputError(
                f"{self.length:,} × {self.count:,} residues at precision {self.precision} are past "
                f"the limit of {MAX_RESIDUES:,} residues, or of {MAX_DIGITS:,} digits in all. "
                f"{remedy}"
            )

    @property
    def result_bytes(self) -> int:
        """Roughly, with a copy as text."""
        return self.length * self.count * (6 * costs.residue_bytes(self.p, self.precision) + 160)

    @property
    def memory(self) -> int:
        """Roughly the most bytes that `solve` holds."""
        spec = self._spec
        solving = dispatch.solver_of(spec).cost(spec, self.precision, self.length, self._batch)
        return solving.memory + 5 * self.result_bytes

    @property
    def _spec(self) -> BasisSpec:
        return dispatch.series_basis(self.p, self.precision, self.length, self.count)

    @property
    def _batch(self) -> int:
        return min(self.count, max(_LEAST_BATCH, -(-self.count // _BATCHES)))

    def solve(
        self,
        components: Callable[[], list[list[int]]],
        factor_seconds: float,
        basis: Callable[[BasisSpec], Matrices],
    ) -> list[list[int]]:
        """The coordinates of each component. `factor_seconds` is a guess at the time of 2/ζ*."""
        p, precision, spec = self.p, self.precision, self._spec
        solver = dispatch.solver_of(spec)
        expanding = 12 * costs.product_seconds(p, precision, self.length * self.count)
        building = sum(recipe.cost.seconds for recipe in solver.recipes(spec))
        solving = solver.cost(spec, precision, self.length, self.count).seconds
        total = factor_seconds + expanding + building + solving
        report(f"p = {p}: started {self.count} series of {self.length} terms", 0.0, total)
        batch = components()
        report(f"p = {p}: expanded the family in q", factor_seconds + expanding, total)
        matrices = basis(spec)
        report(f"p = {p}: built basis matrices", total - solving, total)
        found: list[list[int]] = []
        for start in range(0, self.count, self._batch):
            some = batch[start : start + self._batch]
            found += dispatch.solve_series(p, precision, some, matrices)
            left = solving * (1 - len(found) / self.count)
            report(f"p = {p}: solved {len(found)} of {self.count} series", total - left, total)
        return found
