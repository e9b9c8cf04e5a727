"""`compute`: Algorithm 2 on chosen weights, recorded in the store."""

from collections.abc import Sequence
from pathlib import Path

from katzstore.modular.splitting import length
from katzstore.requests.expanding import ComputeRequest
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.inventory import COEFFICIENTS, ArraySpec, bases
from katzstore.store.disk.opening import reading, writing
from katzstore.store.disk.records import WeightSet
from katzstore.store.plan import limits
from katzstore.store.plan.bands import RowGroup
from katzstore.store.plan.machine import Machine, this_machine
from katzstore.store.plan.rounds import plan_bands
from katzstore.store.run.array_cache import store_cache
from katzstore.store.run.computation import Computation
from katzstore.store.run.workers import workers_for
from katzstore.valuations import interpolation
from katzstore.valuations.entries import Interpolation, classify, gamma_at


def _precision(request: ComputeRequest, machine: Machine) -> int:
    """The digits asked for, or else as many as the weights can use."""
    if request.precision is not None:
        return request.precision
    # Finding those takes time with many weights. They are at least the number of weights, so a
    # hopeless request is refused first.
    p = request.p
    least = len(request.weights)
    limits.check_solve(
        machine, ArraySpec(p, COEFFICIENTS, least, length(p, request.i), request.weights)
    )
    return interpolation.full_precision(p, request.weights)


def _recorded(catalog: Catalog, request: ComputeRequest, precision: int) -> WeightSet | None:
    """The weight set, if the whole row is done with it."""
    for run in catalog.row(request.p, request.i).runs:
        used = catalog.weight_set(run.weight_set)
        same_set = used.weights == request.weights and used.precision == precision
        if same_set and run.j_max >= request.i:
            return used
    return None


def _answer(
    catalog: Catalog, used: WeightSet, i: int, solved: Sequence[ArraySpec]
) -> Interpolation:
    """What this weight set shows, though others may have shown more."""
    p = used.p
    valuations = dict(enumerate(catalog.row(p, i).valuations, 1))
    entries = [classify(p, i, j, valuations.get(j), gamma_at(used.gamma, j)) for j in range(i + 1)]
    return Interpolation(
        p=p,
        r=i,
        weights=used.weights,
        precision=used.precision,
        gamma=used.gamma,
        entries=tuple(entries),
        weights_computed=sum(len(array_spec.weights) for array_spec in solved),
        coefficients_computed=sum(
            len(array_spec.weights) * array_spec.length for array_spec in solved
        ),
    )


def compute(path: Path, request: ComputeRequest, jobs: int | None) -> Interpolation:
    """A request that is answered already, or is refused, writes nothing."""
    p = request.p
    i = request.i
    machine = this_machine(path)
    precision = _precision(request, machine)
    band = RowGroup(rows=((i, i),), weights=request.weights, precision=precision)

    with reading(path) as view:
        used = _recorded(view.catalog, request, precision)
        if used is not None:
            return _answer(view.catalog, used, i, solved=[])
        stored_bases = bases(view.catalog.arrays(p))
        limits.check_plan(machine, plan_bands(p, view.catalog.array_specs(p), [band], stored_bases))

    with workers_for(jobs) as workers, writing(path, "compute") as writer:
        cache = store_cache(writer, p)
        plan = plan_bands(p, cache.array_specs(p), [band], cache.complete_bases())
        computation = Computation(cache, workers, writer.add_rows)
        computation.announce_repeats(plan)
        computation.carry_out(plan, machine)
        used = _recorded(writer, request, precision)
        assert used is not None
        return _answer(writer, used, i, computation.solved)
