"""Which solver takes which weights, and with which basis.

The solver is chosen here alone, and whatever the memory and the workers, since the digits that are
stored depend on it. The basis is only a means, so it is chosen later, to suit them.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import inf

from katzstore.arguments import MAX_PRECISION
from katzstore.solvers import dispatch
from katzstore.solvers.interface import BasisSpec, Constraints
from katzstore.store.disk.inventory import COEFFICIENTS, GRADED, ArraySpec, suffices


@dataclass(frozen=True)
class Solve:
    """The name of a solver, and the coefficients that it is to make."""

    solver: str
    array_spec: ArraySpec

    def of(self, weights: Iterable[int]) -> "Solve":
        """The same for other weights."""
        return replace(self, array_spec=replace(self.array_spec, weights=tuple(weights)))

    def basis(self, memory: int | None = None, extra_digits: int | None = None) -> BasisSpec:
        """The quickest basis with which a process of so many bytes can solve, or the leanest."""
        array_spec = self.array_spec
        constraints = Constraints(memory=memory, extra_digits=extra_digits)
        return dispatch.solvers()[self.solver].basis(
            array_spec.p,
            array_spec.precision,
            array_spec.length,
            len(array_spec.weights),
            constraints,
        )


@dataclass(frozen=True)
class Choice:
    """The solves that give a spec, and their time on one core, with the bases that they lack."""

    solves: tuple[Solve, ...]
    seconds: float


def standing_in(bases: Sequence[BasisSpec], wanted: BasisSpec) -> BasisSpec | None:
    """The first of these bases that can stand in for the wanted one."""
    return next((spec for spec in bases if suffices(spec, wanted)), None)


def choose(array_spec: ArraySpec, bases: Sequence[BasisSpec] = ()) -> Choice:
    """The quickest solvers for a spec's weights, given the complete bases that are stored.

    The time is infinite where the spec is out of the question: it has too many digits, or it is
    graded and no graded solver would take it.
    """
    assignments = dispatch.choose(
        array_spec.p,
        array_spec.precision,
        array_spec.length,
        array_spec.weights,
        graded=array_spec.graded,
        cached=partial(standing_in, bases),
    )
    solves = []
    seconds = 0.0
    for assignment in assignments:
        solver = dispatch.solver_of(assignment.spec)
        kind = GRADED if solver.GRADED else COEFFICIENTS
        made = ArraySpec(
            array_spec.p, kind, assignment.precision, array_spec.length, assignment.weights
        )
        solves.append(Solve(solver.NAME, made))
        seconds += assignment.seconds
    if array_spec.graded and solves and not any(solve.array_spec.graded for solve in solves):
        seconds = inf
    if array_spec.digits(array_spec.last_row) > MAX_PRECISION:
        seconds = inf
    return Choice(tuple(solves), seconds)


def is_too_narrow(
    spec: BasisSpec, array_spec: ArraySpec, extra_digits: Mapping[BasisSpec, int]
) -> bool:
    """Whether a basis has shown that it lacks digits for a spec."""
    return spec.precision < array_spec.precision + extra_digits.get(spec, 0)


def wide_basis(solve: Solve, memory: int, extra_digits: Mapping[BasisSpec, int]) -> BasisSpec:
    """A new basis for a solve, with all the digits that narrower ones have shown to be needed."""
    usual = solve.basis(memory)
    shown = [
        extra
        for spec, extra in extra_digits.items()
        if (spec.p, spec.solver, spec.length) == (usual.p, usual.solver, usual.length)
        and is_too_narrow(spec, solve.array_spec, extra_digits)
    ]
    return solve.basis(memory, max(shown)) if shown else usual
