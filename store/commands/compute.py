"""`compute`: Algorithm 2 on chosen weights, recorded in the store."""

from collections.abc import Sequence
from typing import SupportsIndex

from katzstore.arguments import also_named
from katzstore.modular.splitting import length
from katzstore.requests.grammar import Integers
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.inventory import COEFFICIENTS, ArraySpec, bases
from katzstore.store.disk.opening import reading, writing
from katzstore.store.location import Location, command
from katzstore.valuations.entries import Interpolation, classify, gamma_at


def _recorded(
    catalog: Catalog,
    p: int,
    i: int,
    weights: tuple[int, ...],
    precision: int,
    solved: Sequence[ArraySpec] = (),
) -> Interpolation | None:
    """What this weight set shows, if the whole row is done with it. Others may have shown more."""
    row = catalog.row(p, i)
    whole = (catalog.weight_set(run.weight_set) for run in row.runs if run.j_max >= i)
    used = next((s for s in whole if s.weights == weights and s.precision == precision), None)
    if used is None:
        return None
    valuations = dict(enumerate(row.valuations, 1))
    entries = [classify(p, i, j, valuations.get(j), gamma_at(used.gamma, j)) for j in range(i + 1)]
    return Interpolation(
        p=p,
        r=i,
        weights=weights,
        precision=precision,
        gamma=used.gamma,
        entries=tuple(entries),
        weights_computed=sum(len(batch.weights) for batch in solved),
        coefficients_computed=sum(len(batch.weights) * batch.length for batch in solved),
    )


@command
@also_named(r="i")
def compute(
    store: Location,
    p: SupportsIndex,
    i: SupportsIndex,
    weights: Integers,
    precision: SupportsIndex | None = None,
    *,
    jobs: SupportsIndex | None = None,
) -> Interpolation:
    """What weights of your choice show of the valuations in one row (the paper's Algorithm 2).

    This is `katzstore.compute`. It is recorded, and asking again computes nothing.

    Args:
        p: A prime p ≥ 5.
        i: The row.
        weights: Multiples of p − 1. A range such as "0..28" has that step.
        precision: The p-adic digits to work with. Default: as many as the weights can use.
        jobs: The number of worker processes. Default: all cores.

    Returns:
        An `Interpolation`, with an `Entry` for each 0 ≤ j ≤ i.

    Raises:
        InputError: An argument is wrong, or the work cannot fit the memory or the disk.
        LockedError: Another process is writing to the store.
        DamageError: A file of the store is not what its catalog says.
        ConflictError: A new valuation contradicts a stored one.
        ResourceError: The disk, the memory or a worker failed.

    Example:
        >>> import katzstore
        >>> result = katzstore.Store().compute(5, 30, "0..28")
        >>> [entry.valuation for entry in result.entries[1:5]]
        [3, 2, 1, 0]
    """
    from katzstore.requests.expanding import checked_compute
    from katzstore.store.plan import limits
    from katzstore.store.plan.rounds import RowGroup, plan_row_groups
    from katzstore.store.run.array_cache import store_cache
    from katzstore.store.run.computation import Computation
    from katzstore.store.run.engine import resources_for
    from katzstore.valuations.interpolation import full_precision

    asked = checked_compute(p, i, weights, precision)
    p, i, weights = asked.p, asked.i, asked.weights
    with resources_for(store.path, jobs=jobs) as resources:
        machine = resources.machine
        if asked.precision is None:
            # Finding the full precision takes time with many weights. It is at least their number.
            least = ArraySpec(p, COEFFICIENTS, len(weights), length(p, i), weights)
            limits.check_array(machine, least, "--i")
        digits = asked.precision or full_precision(p, weights)
        groups = [RowGroup(((i, i),), weights, digits)]

        # A request that is answered already, or is refused, writes nothing.
        with reading(store.path) as view:
            if result := _recorded(view.catalog, p, i, weights, digits):
                return result
            stored_bases = bases(view.catalog.arrays(p))
            plan = plan_row_groups(p, view.catalog.array_specs(p), groups, stored_bases)
            if limits.obstacle(machine, limits.plan_need(plan)):
                for wanted in plan.array_specs:
                    limits.check_array(machine, wanted, "--i")
                limits.check_plan(machine, plan)

        with writing(store.path, "compute") as writer:
            cache = store_cache(writer, p)
            plan = plan_row_groups(p, cache.array_specs(p), groups, cache.complete_bases())
            computation = Computation(cache, resources, writer.add_rows)
            computation.announce_repeats(plan)
            computation.carry_out(plan)
            result = _recorded(writer, p, i, weights, digits, computation.solved)
    assert result is not None
    return result
