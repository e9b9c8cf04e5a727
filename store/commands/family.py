"""`family`: the coefficients in w, by interpolation on the store's weights."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, overload

from katzstore.arithmetic.printing import counted
from katzstore.expansions.results import Family, Residues
from katzstore.progress import report
from katzstore.requests.quantities import Duration, Size
from katzstore.solvers.interface import Cost
from katzstore.store.commands.refine import Estimate, estimate_of
from katzstore.store.disk.inventory import COEFFICIENTS, ArraySpec, digits_held
from katzstore.store.disk.opening import reading
from katzstore.store.location import Location, command

if TYPE_CHECKING:
    from katzstore.expansions.families import Request
    from katzstore.expansions.interpolant import Interpolant
    from katzstore.store.plan.limits import Need
    from katzstore.store.run.array_cache import ArrayCache
    from katzstore.store.run.engine import Resources

# The most bytes of values that are interpolated together.
_VALUE_BYTES = 32 << 20
# What Python spends on an integer beside its digits.
_INTEGER_BYTES = 32


def _result_bytes(asked: "Request") -> int:
    """The q-expansions hold as many residues as the coefficients do, for each row."""
    return asked.job.result_bytes * (asked.i_max + 2 if asked.q_expansions else 1)


@dataclass(frozen=True)
class _KatzWork:
    """The weights to interpolate on, and the array of those that the store lacks."""

    asked: "Request"
    interpolant: "Interpolant"
    missing: ArraySpec

    def cost(self, together: int) -> Cost:
        """Of interpolating all the coordinates, so many together, and of holding the result."""
        from katzstore.store.plan.limits import in_integers_cost, reading_cost

        job = self.asked.job
        weights = len(self.interpolant.weights)
        digits = self.interpolant.working_digits
        whole = in_integers_cost(job.p, digits, job.length, weights)
        at_once = in_integers_cost(job.p, digits, job.count + together, weights)
        reading = reading_cost(together, job.length, self._column_bytes(), weights)
        seconds = whole.seconds + reading.seconds * job.length / together
        return Cost(seconds, at_once.memory + reading.memory + _result_bytes(self.asked), 0)

    def _column_bytes(self) -> int:
        from katzstore.solvers.costs import residue_bytes

        value_bytes = residue_bytes(self.asked.p, self.interpolant.digits) + _INTEGER_BYTES
        return len(self.interpolant.weights) * value_bytes

    def together(self, resources: "Resources") -> int:
        """How many coordinates are interpolated together."""
        job = self.asked.job
        limits = resources.limits(0, seconds=0)
        # As many as the matrix is wide repay the conversion of that matrix.
        most = min(job.length, max(job.count, _VALUE_BYTES // self._column_bytes()))

        def is_too_large(together: int) -> bool:
            seconds, memory, _ = self.cost(together)
            # Work stops for a time limit only between two sets of coordinates.
            is_long = together > job.count and seconds * together / job.length > limits.seconds
            return memory > limits.memory or is_long

        return max(1, bisect_left(range(1, most + 1), True, key=is_too_large))


def _katz_work(asked: "Request", stored: Sequence[ArraySpec]) -> _KatzWork:
    from katzstore.expansions import interpolant

    held = digits_held(stored, asked.job.length)
    chosen = interpolant.choose(asked.p, asked.j_max, asked.precision, held)
    weights = sorted(k for k in chosen.weights if k != 0 and held.get(k, 0) < chosen.digits)
    missing = ArraySpec(asked.p, COEFFICIENTS, chosen.digits, asked.job.length, tuple(weights))
    return _KatzWork(asked, chosen, missing)


def _check(asked: "Request", stored: Sequence[ArraySpec], resources: "Resources") -> None:
    """Refuse what does not fit, with the longest range that does."""
    from katzstore.store.plan import limits

    def need_at(i_max: int) -> "Need":
        shorter = replace(asked, i_max=i_max)
        if asked.basis == "hauptmodul":
            return limits.Need(shorter.job.memory)
        work = _katz_work(shorter, stored)
        solving = limits.array_need(work.missing) if work.missing.weights else limits.Need(0)
        return replace(solving, task=max(solving.task, work.cost(together=1).memory))

    size = limits.Size("--i-max", asked.i_max, need_at)
    limits.check(resources.machine, need_at(asked.i_max), "This range of the family", size)


def _estimate(asked: "Request", cache: "ArrayCache", resources: "Resources") -> Estimate:
    """The missing weights are solved by the workers, and then this process does the rest."""
    from katzstore.expansions import families
    from katzstore.store.plan.limits import writer_bytes
    from katzstore.store.plan.rounds import Plan, plan_solving
    from katzstore.store.run.computation import Computation

    if asked.basis == "hauptmodul":
        plan = Plan(asked.p)
        rest = Cost(families.seconds(asked), asked.job.memory, 0)
    else:
        work = _katz_work(asked, cache.array_specs(asked.p))
        plan = plan_solving(work.missing, cache.complete_bases())
        rest = work.cost(work.together(resources))
    solving = estimate_of(Computation(cache, resources), plan)
    return replace(
        solving,
        rows=asked.i_max + 1,
        seconds=ceil(solving.seconds + rest.seconds),
        memory_bytes=max(solving.memory_bytes, rest.memory + writer_bytes(1, 0)),
    )


def _in_katz_basis(
    asked: "Request", cache: "ArrayCache", resources: "Resources"
) -> list[Residues] | None:
    """The coefficients in w of each coordinate, or None if the time runs out."""
    from katzstore.store.plan.machine import give_back_memory
    from katzstore.store.plan.rounds import plan_solving
    from katzstore.store.run.computation import Computation

    p = asked.p
    work = _katz_work(asked, cache.array_specs(p))
    plan = plan_solving(work.missing, cache.complete_bases())
    computation = Computation(cache, resources)
    computation.announce_repeats(plan)
    if not computation.carry_out(plan):
        return None
    # The interpolation may use all the memory.
    resources.workers.dismiss()
    give_back_memory()

    chosen = work.interpolant
    length = asked.job.length
    together = work.together(resources)
    total = work.cost(together).seconds
    report(f"p = {p}: interpolating {counted(len(chosen.weights), 'weight')}", 0.0, total)
    coefficients: list[Residues] = []
    for start in range(0, length, together):
        if resources.is_out_of_time():
            return None
        columns = range(start, min(length, start + together))
        values = cache.coordinates(p, chosen.weights, chosen.digits, columns)
        coefficients += chosen.coefficients(values, columns)
        resources.has_a_result = True
        message = f"p = {p}: interpolated {columns.stop} of {counted(length, 'coordinate')}"
        report(message, total * columns.stop / length, total)
    return coefficients


@overload
def family(store: Location, *more: Any, dry_run: Literal[True], **options: Any) -> Estimate: ...
@overload
def family(store: Location, *more: Any, time_limit: Duration, **options: Any) -> Family | None: ...
@overload
def family(store: Location, *more: Any, **options: Any) -> Family: ...
@command  # type: ignore[misc]
def family(
    store: Location,
    p: SupportsIndex,
    i_max: SupportsIndex | None = None,
    j_max: SupportsIndex | None = None,
    precision: SupportsIndex | None = None,
    *,
    periods: SupportsIndex | None = None,
    basis: str = "katz",
    q_expansions: bool = False,
    time_limit: Duration | None = None,
    memory: Size | None = None,
    jobs: SupportsIndex | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
) -> Family | Estimate | None:
    """The coefficients of the Eisenstein family, as a power series in w = (1+p)^k − 1.

    This is `katzstore.family`. In the Katz basis it uses the stored weights, and adds to them.

    Args:
        p: A prime p ≥ 5, or for the hauptmodul one of 2, 3, 5, 7 and 13.
        i_max: The last row, or the last power of the hauptmodul. Give this or `periods`.
        j_max: The last power of w. It must be given.
        precision: Give the coefficients modulo p^precision. It must be given.
        periods: In place of `i_max`, so many times p(p+1) rows.
        basis: "katz", or "hauptmodul" for the powers of the (p−1)-th root of Δ(pz)/Δ(z).
        q_expansions: Give each b_ij as a series in q too.
        time_limit: Start no new task after so many seconds, or after a time such as "10m".
        memory: The most memory of all processes together, in bytes or as in "800MB". Default:
            what the machine allows.
        jobs: The number of worker processes. Default: all cores.
        scheduler: The address of a Dask scheduler, to solve the weights on its cluster.
        dry_run: Only estimate the work, and write nothing.

    Returns:
        A `Family`, all of whose digits are proven, or in a dry run an `Estimate`. It is None if
        the time limit ran out. The weights that were solved by then are kept.

    Raises:
        InputError: An argument is wrong, or the work cannot fit the memory or the disk.
        DamageError: A file of the store is not what its catalog says.
        ConflictError: The stored weights do not come from one family.
        ResourceError: The disk, the memory, a worker or the scheduler failed.

    Example:
        >>> import katzstore
        >>> katzstore.Store().family(5, i_max=6, j_max=2, precision=3).coefficients
        ((1, 0, 0), (0, 67, 119), (0, 11, 14))
    """
    from katzstore.expansions import families
    from katzstore.requests.expanding import checked_family
    from katzstore.store.run.array_cache import ArrayCache, any_cache, view_cache
    from katzstore.store.run.engine import resources_for

    asked = checked_family(
        p=p,
        i_max=i_max,
        periods=periods,
        j_max=j_max,
        precision=precision,
        basis=basis,
        q_expansions=q_expansions,
    )
    with resources_for(
        store.path,
        jobs=jobs,
        memory=memory,
        time_limit=time_limit,
        scheduler=scheduler,
        dry_run=dry_run,
        has_work=asked.basis == "katz",
    ) as resources:
        if asked.basis == "hauptmodul":  # The store is neither read nor written.
            _check(asked, [], resources)
            if resources.dry_run:
                return _estimate(asked, ArrayCache([]), resources)
            return families.in_memory_unless(asked, lambda: resources.seconds_left() == 0)

        # A request that is refused creates no store.
        with reading(store.path) as view:
            _check(asked, view.catalog.array_specs(asked.p), resources)
            if resources.dry_run:
                return _estimate(asked, view_cache(view, asked.p), resources)
        with any_cache(store.path, asked.p, "family") as cache:
            coefficients = _in_katz_basis(asked, cache, resources)
    return None if coefficients is None else asked.answer(coefficients)
