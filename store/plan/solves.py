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
from katzstore.store.disk.inventory import COEFFICIENTS, GRADED, Label, suffices


@dataclass(frozen=True)
class Solve:
    """The name of a solver, and the coefficients that it is to make."""

    solver: str
    label: Label

    def of(self, weights: Iterable[int]) -> "Solve":
        """The same for other weights."""
        return replace(self, label=replace(self.label, weights=tuple(weights)))

    def basis(self, memory: int | None = None, extra_digits: int | None = None) -> BasisSpec:
        """The quickest basis with which a process of so many bytes can solve, or the leanest."""
        label = self.label
        constraints = Constraints(memory=memory, extra_digits=extra_digits)
        return dispatch.solvers()[self.solver].basis(
            label.p, label.precision, label.length, len(label.weights), constraints
        )


@dataclass(frozen=True)
class Choice:
    """The solves that give a label, and their time on one core, with the bases that they lack."""

    solves: tuple[Solve, ...]
    seconds: float


def standing_in(bases: Sequence[BasisSpec], wanted: BasisSpec) -> BasisSpec | None:
    """The first of these bases that can stand in for the wanted one."""
    return next((spec for spec in bases if suffices(spec, wanted)), None)


def choose(label: Label, bases: Sequence[BasisSpec] = ()) -> Choice:
    """The quickest solvers for a label's weights, given the complete bases that are stored.

    The time is infinite where the label is out of the question: it has too many digits, or it is
    graded and no graded solver would take it.
    """
    assignments = dispatch.choose(
        label.p,
        label.precision,
        label.length,
        label.weights,
        graded=label.graded,
        cached=partial(standing_in, bases),
    )
    solves = []
    seconds = 0.0
    for assignment in assignments:
        solver = dispatch.solver_of(assignment.spec)
        kind = GRADED if solver.GRADED else COEFFICIENTS
        made = Label(label.p, kind, assignment.precision, label.length, assignment.weights)
        solves.append(Solve(solver.NAME, made))
        seconds += assignment.seconds
    if label.graded and solves and not any(solve.label.graded for solve in solves):
        seconds = inf
    if label.digits(label.last_row) > MAX_PRECISION:
        seconds = inf
    return Choice(tuple(solves), seconds)


def is_too_narrow(spec: BasisSpec, label: Label, extra_digits: Mapping[BasisSpec, int]) -> bool:
    """Whether a basis has shown that it lacks digits for a label."""
    return spec.precision < label.precision + extra_digits.get(spec, 0)


def wide_basis(solve: Solve, memory: int, extra_digits: Mapping[BasisSpec, int]) -> BasisSpec:
    """A new basis for a solve, with all the digits that narrower ones have shown to be needed."""
    usual = solve.basis(memory)
    shown = [
        extra
        for spec, extra in extra_digits.items()
        if (spec.p, spec.solver, spec.length) == (usual.p, usual.solver, usual.length)
        and is_too_narrow(spec, solve.label, extra_digits)
    ]
    return solve.basis(memory, max(shown)) if shown else usual
