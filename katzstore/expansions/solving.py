"""Algorithm 1 on the components of the family, in memory: its limits, its cost and its progress.

A *component* is the series in q that goes with one power of w, or of ζ − 1. It is no F_k, so no
solver is chosen here: only the column solver takes it.
"""

from collections.abc import Callable
from dataclasses import dataclass

from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.printing import counted
from katzstore.arithmetic.series import Ring, series
from katzstore.errors import InputError
from katzstore.progress import report
from katzstore.solvers import by_columns, costs
from katzstore.solvers.interface import BasisSpec, Matrices

MAX_RESIDUES = 10**7
MAX_DIGITS = 10**8

#: Progress is reported after each batch, so there are up to this many.
_BATCHES = 10
#: Each batch converts the basis anew, so a smaller one than this wastes time.
_LEAST_BATCH = 16

# These serve only the estimates of time and memory.
#: A residue of the result, with its copy as text: so many times its own bytes, and so many more.
_RESULT_COPIES = 6
_RESULT_OVERHEAD = 160
#: The components, and FLINT's products on the way to them, take this many times the result's bytes.
_RESULTS_IN_MEMORY = 5
#: E*/V(E*) takes as long as this many products of series with all the components' terms.
_PRODUCTS_TO_EXPAND = 12


class StoppedError(Exception):
    """The caller has asked for the work to stop."""


@dataclass(frozen=True)
class Components:
    """`count` series of `length` terms, modulo p^precision."""

    p: int
    precision: int
    length: int
    count: int

    def check(self, remedy: str) -> None:
        """Refuse sizes past the limits, with this sentence on what to lower."""
        residues = self.length * self.count
        if residues > MAX_RESIDUES or residues * self.precision > MAX_DIGITS:
            raise InputError(
                f"{self.length:,} × {self.count:,} residues at precision {self.precision} are past "
                f"the limit of {MAX_RESIDUES:,} residues, or of {MAX_DIGITS:,} digits in all. "
                f"{remedy}"
            )

    @property
    def result_bytes(self) -> int:
        """Roughly the bytes of the result, with a copy as text."""
        each = _RESULT_COPIES * costs.residue_bytes(self.p, self.precision) + _RESULT_OVERHEAD
        return self.length * self.count * each

    @property
    def memory(self) -> int:
        """Roughly the most bytes that `solve` holds."""
        solving = by_columns.cost(self._spec, self.precision, self.length, self._batch_size)
        return solving.memory + _RESULTS_IN_MEMORY * self.result_bytes

    @property
    def _spec(self) -> BasisSpec:
        return by_columns.basis(self.p, self.precision, self.length, self.count)

    @property
    def _batch_size(self) -> int:
        size = max(_LEAST_BATCH, ceil_div(self.count, _BATCHES))
        return min(size, self.count)

    def stage_seconds(self, factor_seconds: float) -> tuple[float, float, float]:
        """The times to expand in q, to build the basis and to solve, given the time of 2/ζ*."""
        product = costs.product_seconds(self.p, self.precision, self.length * self.count)
        return (
            factor_seconds + _PRODUCTS_TO_EXPAND * product,
            sum(recipe.cost.seconds for recipe in by_columns.recipes(self._spec)),
            by_columns.cost(self._spec, self.precision, self.length, self.count).seconds,
        )

    def solve(
        self,
        components: Callable[[], list[list[int]]],
        factor_seconds: float,
        basis: Callable[[BasisSpec], Matrices],
        should_stop: Callable[[], bool] = lambda: False,
    ) -> list[list[int]]:
        """The coordinates of each component.

        It asks `should_stop` before each stage and batch, and raises StoppedError if so.
        """
        expanding, building, solving = self.stage_seconds(factor_seconds)
        total = expanding + building + solving

        def reached(message: str, done: float, *, finished: bool = False) -> None:
            report(f"p = {self.p}: {message}", done, total)
            if not finished and should_stop():
                raise StoppedError

        reached(f"started {self.count} series of {counted(self.length, 'term')}", 0.0)
        in_q = components()
        reached("expanded the family in q", expanding)
        matrices = basis(self._spec)
        reached("built basis matrices", expanding + building)

        ring = Ring(self.p**self.precision, self.length)
        solved: list[list[int]] = []
        for start in range(0, self.count, self._batch_size):
            batch = [series(terms) for terms in in_q[start : start + self._batch_size]]
            solved += by_columns.coordinates(ring, matrices, batch)
            done = total - solving * (1 - len(solved) / self.count)
            message = f"solved {len(solved)} of {self.count} series"
            reached(message, done, finished=len(solved) == self.count)
        return solved
