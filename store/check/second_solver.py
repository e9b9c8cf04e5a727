"""`verify --deep`: the leading rows of one graded weight of each prime, by another solver.

Solving a weight again with the graded solver would repeat a fault of its method. The other solvers
share none of that method, but are far slower, so they get a tenth of the time.
"""

import secrets
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from katzstore.modular.splitting import length, row_of
from katzstore.solvers import dispatch
from katzstore.solvers.interface import Cost
from katzstore.store.check import recomputations
from katzstore.store.check.findings import Findings
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.files import ARRAYS
from katzstore.store.disk.inventory import COEFFICIENTS, ArraySpec
from katzstore.store.plan import limits
from katzstore.store.plan.rounds import choose
from katzstore.store.run.engine import Resources, results_of

#: The other solver gets this fraction of the time that the graded one takes for the prime.
FRACTION_OF_THE_TIME = 0.1
# So many rows that are not empty are compared in any case.
_LEAST_ROWS = 4


@dataclass(frozen=True)
class _Comparison:
    """The rows i ≤ last_row of the weight k of an array."""

    array: Stored
    k: int
    last_row: int

    @property
    def array_spec(self) -> ArraySpec:
        """What the other solver is asked for."""
        stored = self.array.record.array_spec
        return ArraySpec(
            p=stored.p,
            kind=COEFFICIENTS,
            precision=stored.digits(self.last_row),
            length=min(length(stored.p, self.last_row), stored.length),
            weights=(self.k,),
        )

    @property
    def assignment(self) -> dispatch.Assignment:
        array_spec = self.array_spec
        (assignment,) = dispatch.choose(
            array_spec.p, array_spec.precision, array_spec.length, array_spec.weights
        )
        return assignment

    def task(self) -> tuple[Callable[[], int | None], Cost]:
        """The call gives the first row that differs, if one does."""
        array_spec = self.array_spec
        spec = self.assignment.spec
        solver = dispatch.solver_of(spec)
        costs = [recipe.cost for recipe in solver.recipes(spec)]
        costs.append(solver.cost(spec, array_spec.precision, array_spec.length, 1))
        compare = recomputations.first_row_unlike_an_ungraded_solver
        call = partial(compare, self.array, self.k, self.last_row)
        memory = max(cost.memory for cost in costs)
        return call, Cost(self.assignment.seconds, memory, disk=0)


def _seconds_to_solve_again(arrays: Sequence[Stored]) -> float:
    """Arrays whose specs differ only in their weights share one basis."""
    weights: dict[ArraySpec, set[int]] = defaultdict(set)
    for array in arrays:
        array_spec = array.record.array_spec
        weights[replace(array_spec, weights=())].update(array_spec.weights)
    seconds = 0.0
    for array_spec, some in weights.items():
        sizes = array_spec.p, array_spec.precision, array_spec.length, sorted(some)
        seconds += sum(each.seconds for each in dispatch.choose(*sizes, graded=True))
    return seconds


def _chosen(arrays: Sequence[Stored], resources: Resources) -> _Comparison:
    """A random weight among one prime's arrays, as far as the time and the machine allow."""
    array, k = secrets.choice([(a, k) for a in arrays for k in a.record.array_spec.weights])
    stored = array.record.array_spec
    allowed_seconds = FRACTION_OF_THE_TIME * _seconds_to_solve_again(arrays)

    def too_far(last_row: int) -> bool:
        array_spec = _Comparison(array, k, last_row).array_spec
        if choose(array_spec).seconds > allowed_seconds:
            return True
        return limits.obstacle(resources.machine, limits.array_need(array_spec)) is not None

    # Where rows are empty, each of the others has one coordinate.
    least = max(_LEAST_ROWS, row_of(stored.p, _LEAST_ROWS))
    least = min(least, stored.last_row)
    further = bisect_left(range(least + 1, stored.last_row + 1), True, key=too_far)
    return _Comparison(array, k, least + further)


def check(arrays: Sequence[Stored], findings: Findings, resources: Resources) -> None:
    """Compare one weight of each prime among these graded arrays, and say how far."""
    by_prime = defaultdict(list)
    for array in arrays:
        by_prime[array.record.array_spec.p].append(array)
    comparisons = [_chosen(by_prime[p], resources) for p in sorted(by_prime)]
    tasks = [comparison.task() for comparison in comparisons]
    wrong_rows = results_of(tasks, "comparing with another solver", resources)
    for comparison, wrong_row in zip(comparisons, wrong_rows, strict=True):
        record = comparison.array.record
        solver = f"the {_solver_name(comparison)} solver"
        findings.checked.append(
            f"the rows i ≤ {comparison.last_row} of {record.array_spec.last_row}, for "
            f"p = {record.array_spec.p} and the random weight {comparison.k}, against {solver}"
        )
        if wrong_row is not None:
            findings.bad_arrays[record.name] = (
                f"{ARRAYS}/{record.name} is wrong: {solver} differs in row {wrong_row} of the "
                f"weight {comparison.k}. The graded solver repeats what is stored, so this is a "
                "fault in katzstore. Please report it."
            )


def _solver_name(comparison: _Comparison) -> str:
    """The other solver's name in the manual."""
    name = comparison.assignment.spec.solver
    return "column" if name == "columns" else name
