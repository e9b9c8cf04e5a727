"""A solve cut into batches of bounded time and memory, with the basis that suits them."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import partial

from katzstore.arithmetic.integers import ceil_div, even_ranges, round_up
from katzstore.solvers import dispatch
from katzstore.solvers.interface import BasisSpec, Cost, Piece, Recipe
from katzstore.store.disk.inventory import MAX_ARRAY_BYTES, suffices
from katzstore.store.plan import costs
from katzstore.store.plan.solves import Solve, is_too_narrow, wide_basis
from katzstore.store.plan.steps import Limits

#: A kill loses the tasks that are running, so a batch is no longer than this without good reason.
TASK_SECONDS = 150.0
# Nor does it hold more bytes of results than this, since others may want the memory.
_USUAL_ARRAY_BYTES = 256 << 20
# A good reason is that the batch would otherwise take less than this many times its start-up.
_START_UPS_IN_A_BATCH = 12
# Nobody waits for the early rows of a shorter solve.
_SHOWN_HALFWAY_SECONDS = 20.0
# The width of a cell is an estimate, so an array is planned well within the format's limit.
_ARRAY_BYTES = MAX_ARRAY_BYTES // 2
# From a cluster it passes through the memory of the scheduler and of the writer.
_TRAVELLING_ARRAY_BYTES = 1 << 30
# The basis and the batch compete for memory. Room is tried for batches of so many weights.
_TRIED_BATCHES = (1, 4, 16, 64)


@dataclass(frozen=True)
class StoredBases:
    """What is known of the bases that are stored, whole or in part."""

    #: The smallest first.
    complete: Sequence[BasisSpec]
    pieces: Mapping[BasisSpec, Set[Piece]]
    #: By how many digits each must exceed a job, where that has been measured.
    extra_digits: Mapping[BasisSpec, int]

    def missing(self, spec: BasisSpec) -> list[Recipe]:
        """The recipes that are still to be followed for a basis, each after those that it needs."""
        present = self.pieces.get(spec, frozenset())
        recipes = dispatch.solver_of(spec).recipes(spec)
        return [recipe for recipe in recipes if not set(recipe.pieces) <= present]


@dataclass(frozen=True)
class Batching:
    """A basis, and the batches that it solves, each with its cost."""

    spec: BasisSpec
    batches: tuple[tuple[Solve, Cost], ...]


def _batching(
    solve: Solve, spec: BasisSpec, allowance: Limits, longest: float, remote: bool
) -> Batching:
    """Equal batches, as many for each worker, and as few as time and memory allow."""
    weights = solve.array_spec.weights
    cost = partial(costs.batch_cost, solve.array_spec, spec, remote=remote)
    # Two batches of a typical size pay the start-up once more than one of twice that size.
    typical = ceil_div(len(weights), 2 * allowance.jobs)
    start_up = 2 * cost(typical).seconds - cost(2 * typical).seconds
    efficient = _START_UPS_IN_A_BATCH * start_up
    most_bytes = _TRAVELLING_ARRAY_BYTES if remote else _ARRAY_BYTES

    def is_too_large(size: int) -> bool:
        seconds, memory, _ = cost(size)
        array_bytes = size * costs.weight_bytes(solve.array_spec, spec)
        if memory > allowance.memory or seconds > longest or array_bytes > most_bytes:
            return True
        is_unusual = seconds > TASK_SECONDS or array_bytes > _USUAL_ARRAY_BYTES
        return is_unusual and seconds > efficient

    largest = max(1, bisect_left(range(1, len(weights) + 1), True, key=is_too_large))
    count = round_up(ceil_div(len(weights), largest), allowance.jobs)
    # A second batch for each worker lets the early rows be committed, and shown, halfway.
    if cost(len(weights)).seconds > _SHOWN_HALFWAY_SECONDS and cost(typical).seconds >= efficient:
        count = max(count, 2 * allowance.jobs)
    batches = [solve.of(weights[n] for n in places) for places in even_ranges(len(weights), count)]
    return Batching(spec, tuple((batch, cost(len(batch.array_spec.weights))) for batch in batches))


def _candidates(
    solve: Solve, stored: StoredBases, memory: int, remote: bool
) -> Iterator[BasisSpec]:
    """New bases that leave room for batches of several sizes, and stored ones that will do."""
    array_spec = solve.array_spec
    usual = solve.basis()
    for size in sorted({min(size, len(array_spec.weights)) for size in _TRIED_BATCHES}):
        beside_solver = costs.beside_solver_bytes(array_spec, usual, size, remote)
        wanted = wide_basis(solve, max(0, memory - beside_solver), stored.extra_digits)
        serving = [
            spec
            for spec in stored.complete
            if suffices(spec, wanted)
            and not is_too_narrow(spec, array_spec, stored.extra_digits)
            and costs.batch_cost(array_spec, spec, size, remote).memory <= memory
        ]
        yield serving[0] if serving else wanted


def batching(
    solve: Solve, stored: StoredBases, allowance: Limits, longest: float, remote: bool
) -> Batching:
    """The quickest way to solve within an allowance, or else the leanest.

    No batch of several weights is planned to take more than `longest` seconds.
    """

    def rank(option: Batching) -> tuple[int, float]:
        builds = [costs.build_cost(recipe, remote) for recipe in stored.missing(option.spec)]
        tasks = [*builds, *(cost for _, cost in option.batches)]
        excess = max(cost.memory for cost in tasks) - allowance.memory
        return max(0, excess), sum(cost.seconds for cost in tasks)

    suited = _candidates(solve, stored, allowance.memory, remote)
    options = [_batching(solve, spec, allowance, longest, remote) for spec in dict.fromkeys(suited)]
    best = min(options, key=rank)
    excess, _ = rank(best)
    if not excess:
        return best
    leanest = wide_basis(solve, 0, stored.extra_digits)
    return min(best, _batching(solve, leanest, allowance, longest, remote), key=rank)
