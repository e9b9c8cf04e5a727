"""The list of solvers, and which of them takes which weights."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from katzstore.modular.splitting import part_of, row_of
from katzstore.solvers.interface import UNCONSTRAINED, BasisSpec, Constraints, Matrices, Solver

if TYPE_CHECKING:
    from katzstore.arithmetic.limbs import Cells, Limbs


@cache
def solvers() -> dict[str, Solver]:
    """They are imported on use, so that a query starts without FLINT and numpy."""
    from katzstore.solvers import by_columns, by_grading, by_radix

    listed: list[Solver] = [by_columns, by_radix, by_grading]
    return {solver.NAME: solver for solver in listed}


def solver_of(spec: BasisSpec) -> Solver:
    return solvers()[spec.solver]


class Assignment(NamedTuple):
    """The weights that one solver takes, the precision to ask of it, and the time in all."""

    spec: BasisSpec
    weights: tuple[int, ...]
    precision: int
    seconds: float


def _rank(share: Assignment) -> float:
    return share.seconds / len(share.weights)


def choose(
    p: int,
    precision: int,
    length: int,
    weights: Sequence[int],
    *,
    graded: bool = False,
    constraints: Constraints = UNCONSTRAINED,
    cached: Callable[[BasisSpec], BasisSpec | None] = lambda spec: None,
) -> Iterator[Assignment]:
    """The weights in shares, each to the solver that is quickest for them.

    If `graded`, row i is wanted to ⌈i/(p+1)⌉ digits more. `cached` finds a basis that will do.

    >>> [(share.spec.solver, share.weights) for share in choose(37, 40, 4219, [-36, 36, 72])]
    [('radix', (36, 72)), ('columns', (-36,))]
    """

    def offers(left: Sequence[int]) -> Iterator[Assignment]:
        for solver in solvers().values():
            taken = tuple(k for k in left if solver.suits(p, length, k))
            if taken and (graded or not solver.GRADED):
                more = graded and not solver.GRADED
                digits = precision + more * part_of(p, max(1, row_of(p, length - 1)))
                wanted = solver.basis(p, digits, length, len(taken), constraints)
                spec = cached(wanted)
                seconds = 0 if spec else sum(r.cost.seconds for r in solver.recipes(wanted))
                seconds += solver.cost(spec or wanted, digits, length, len(taken)).seconds
                yield Assignment(spec or wanted, taken, digits, seconds)

    while weights:
        yield (best := min(offers(weights), key=_rank))
        weights = sorted(set(weights).difference(best.weights))


def matrices(spec: BasisSpec) -> Matrices:
    """A whole basis, built in memory."""
    import numpy as np

    solver = solver_of(spec)
    made: dict[str, Limbs] = {}
    for recipe in solver.recipes(spec):
        for kind, rows in solver.build(spec, recipe.pieces, made).items():
            made[kind] = np.concatenate([made[kind], rows]) if kind in made else rows
    return made


def family_cells(p: int, precision: int, length: int, weights: Sequence[int]) -> dict[int, "Cells"]:
    """The first coordinates of F_k for increasing weights, with no store."""
    solved: dict[int, Cells] = {}
    for spec, some, *_ in choose(p, precision, length, weights):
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
