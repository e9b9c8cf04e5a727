"""The list of solvers, and which of them takes which weights."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING

from katzstore.solvers.interface import BasisSpec, Matrices, Solver

if TYPE_CHECKING:
    from katzstore.arithmetic.limbs import Cells, Limbs


@cache
def solvers() -> dict[str, Solver]:
    """They are imported on use, so that a query starts without FLINT and numpy."""
    from katzstore.solvers import by_columns, by_radix

    listed: list[Solver] = [by_columns, by_radix]
    return {solver.NAME: solver for solver in listed}


def solver_of(spec: BasisSpec) -> Solver:
    return solvers()[spec.solver]


def choose(
    p: int,
    precision: int,
    length: int,
    weights: Sequence[int],
    cached: Callable[[BasisSpec], BasisSpec | None] = lambda spec: None,
) -> Iterator[tuple[BasisSpec, tuple[int, ...]]]:
    """The weights in groups, each with its solver's basis. `cached` finds a stored stand-in.

    >>> [(spec.solver, some) for spec, some in choose(37, 40, 4219, [-36, 36, 72])]
    [('t', (36, 72)), ('q', (-36,))]
    """
    left = list(weights)
    for solver in reversed(solvers().values()):
        if taken := tuple(k for k in left if solver.suits(length, k)):
            wanted = solver.basis(p, precision, length, len(taken))
            if (stored := cached(wanted)) or length >= solver.CUTOFF:
                left = [k for k in left if not solver.suits(length, k)]
                yield stored or wanted, taken


def matrices(spec: BasisSpec) -> Matrices:
    """A whole basis, built in memory."""
    import numpy as np

    solver = solver_of(spec)
    made: dict[str, Limbs] = {}
    for recipe in solver.recipes(spec):
        for kind, rows in solver.build(spec, recipe.parts, made).items():
            made[kind] = np.concatenate([made[kind], rows]) if kind in made else rows
    return made


def family_cells(p: int, precision: int, length: int, weights: Sequence[int]) -> dict[int, "Cells"]:
    """The first coordinates of F_k for increasing weights, with no store."""
    solved: dict[int, Cells] = {}
    for spec, some in choose(p, precision, length, weights):
        found = solver_of(spec).solve(spec, matrices(spec), precision, length, some)
        solved.update(zip(some, found, strict=True))
    return solved


def series_basis(p: int, precision: int, length: int, series: int = 1) -> BasisSpec:
    """The basis for series that are not from the family, which only solver 1 takes."""
    from katzstore.solvers import by_columns

    return by_columns.basis(p, precision, length, series)


def solve_series(
    p: int, precision: int, batch: Sequence[Sequence[int]], basis: Matrices | None = None
) -> list[list[int]]:
    """The coordinates of some series of one length, through the matrices of a `series_basis`."""
    from katzstore.arithmetic.series import Ring, series
    from katzstore.solvers import by_columns

    ring = Ring(p**precision, len(batch[0]))
    basis = basis or matrices(series_basis(p, precision, ring.length, len(batch)))
    return by_columns.coordinates(ring, basis, [series(values) for values in batch])
