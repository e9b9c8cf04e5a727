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


#: Finds a stored basis that can stand in for the one that is wanted.
Cache = Callable[[BasisSpec], BasisSpec | None]


def _nothing_cached(wanted: BasisSpec) -> None:
    return None


def _offer(
    solver: Solver,
    wanted: BasisSpec,
    precision: int,
    weights: tuple[int, ...],
    stored: BasisSpec | None,
) -> Assignment:
    """What these weights take with the stored basis, or else with the wanted one, built anew."""
    spec = stored or wanted
    seconds = solver.cost(spec, precision, wanted.length, len(weights)).seconds
    if stored is None:
        seconds += sum(recipe.cost.seconds for recipe in solver.recipes(wanted))
    return Assignment(spec, weights, precision, seconds)


def _seconds_per_weight(assignment: Assignment) -> float:
    return assignment.seconds / len(assignment.weights)


def choose(
    p: int,
    precision: int,
    length: int,
    weights: Sequence[int],
    *,
    graded: bool = False,
    constraints: Constraints = UNCONSTRAINED,
    cached: Cache = _nothing_cached,
) -> Iterator[Assignment]:
    """Each weight goes to the solver that `constraints` names, or else to the quickest for it.

    If `graded`, row i is wanted to ⌈i/(p+1)⌉ digits more than the precision.

    >>> [(each.spec.solver, each.weights) for each in choose(37, 40, 4219, [-36, 36, 72])]
    [('radix', (36, 72)), ('columns', (-36,))]
    """
    last_part = part_of(p, max(1, row_of(p, length - 1)))
    left = list(weights)
    while left:
        offers = []
        for solver in solvers().values():
            suited = tuple(k for k in left if solver.suits(p, length, k))
            if not suited or (solver.GRADED and not graded):
                continue
            # A solver of one precision must give every row the digits of the last.
            digits = precision + last_part if graded and not solver.GRADED else precision
            wanted = solver.basis(p, digits, length, len(suited), constraints)
            offers.append(_offer(solver, wanted, digits, suited, cached(wanted)))
        named = [offer for offer in offers if offer.spec.solver == constraints.solver]
        best = min(named or offers, key=_seconds_per_weight)
        yield best
        left = sorted(set(left).difference(best.weights))


def matrices(spec: BasisSpec) -> Matrices:
    """A whole basis, built in memory."""
    import numpy as np

    solver = solver_of(spec)
    made: dict[str, Limbs] = {}
    for recipe in solver.recipes(spec):
        for kind, rows in solver.build(spec, recipe.pieces, made).items():
            if kind in made:
                rows = np.concatenate([made[kind], rows])
            made[kind] = rows
    return made


def family_cells(
    p: int, precision: int, length: int, weights: Sequence[int], solver: str | None = None
) -> dict[int, "Cells"]:
    """The first coordinates of F_k for increasing weights, with no store."""
    solved: dict[int, Cells] = {}
    for assignment in choose(p, precision, length, weights, constraints=Constraints(solver=solver)):
        spec = assignment.spec
        cells = solver_of(spec).solve(spec, matrices(spec), precision, length, assignment.weights)
        solved.update(zip(assignment.weights, cells, strict=True))
    return solved


def series_basis(p: int, precision: int, length: int, series: int = 1) -> BasisSpec:
    """The basis for series that are not from the family, which only the column solver takes."""
    from katzstore.solvers import by_columns

    return by_columns.basis(p, precision, length, series)


def solve_series(
    p: int, precision: int, batch: Sequence[Sequence[int]], basis: Matrices | None = None
) -> list[list[int]]:
    """The coordinates of some series of one length, through the matrices of a `series_basis`."""
    from katzstore.arithmetic.series import Ring, series
    from katzstore.solvers import by_columns

    ring = Ring(p**precision, len(batch[0]))
    if basis is None:
        basis = matrices(series_basis(p, precision, ring.length, len(batch)))
    return by_columns.coordinates(ring, basis, [series(values) for values in batch])
