"""`family`: the coefficients in w, by interpolation on the store's weights."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from katzstore.arithmetic.limbs import from_cells
from katzstore.arithmetic.printing import counted
from katzstore.expansions import families, interpolant
from katzstore.expansions.interpolant import Interpolant
from katzstore.expansions.results import Family, Residues
from katzstore.progress import report
from katzstore.solvers.costs import residue_bytes
from katzstore.solvers.interface import Cost
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.inventory import COEFFICIENTS, ArraySpec, digits_held
from katzstore.store.disk.opening import reading
from katzstore.store.plan import costs, limits
from katzstore.store.plan.machine import Machine, this_machine
from katzstore.store.plan.rounds import plan_solving
from katzstore.store.run.array_cache import ArrayCache, any_cache
from katzstore.store.run.computation import Computation
from katzstore.store.run.workers import workers_for

# The bytes of the values that are interpolated together.
_BAND_BYTES = 32 << 20
# What Python spends on an integer beside its digits.
_INTEGER_BYTES = 32

_WHAT = "This range of the family"


def _band_length(chosen: Interpolant) -> int:
    """How many coordinates are interpolated together."""
    value_bytes = residue_bytes(chosen.p, chosen.digits) + _INTEGER_BYTES
    fitting = _BAND_BYTES // (len(chosen.weights) * value_bytes)
    # A band as long as the matrix is wide repays the conversion of that matrix.
    return max(chosen.j_max + 1, fitting)


def _cost(chosen: Interpolant, coordinates: int) -> Cost:
    return costs.integers_cost(chosen.p, chosen.working_digits, coordinates, len(chosen.weights))


def _planned(
    request: families.Request, array_specs: list[ArraySpec], machine: Machine
) -> tuple[Interpolant, ArraySpec | None]:
    """The weights to use, and a spec for those that are missing, if all that fits."""
    p = request.p
    job = request.job
    held = digits_held(array_specs, job.length)
    chosen = interpolant.choose(p, request.j_max, request.precision, held)

    at_once = job.count + min(job.length, _band_length(chosen))
    limits.check_memory(machine, _cost(chosen, at_once).memory + job.result_bytes, _WHAT)

    missing = sorted(k for k in chosen.weights if k != 0 and held.get(k, 0) < chosen.digits)
    if not missing:
        return chosen, None
    array_spec = ArraySpec(p, COEFFICIENTS, chosen.digits, job.length, tuple(missing))
    limits.check_solve(machine, array_spec)
    return chosen, array_spec


def _values(p: int, sources: Mapping[int, Stored], coordinates: range) -> dict[int, list[int]]:
    """These coordinates of each weight. An array that serves several weights is read once."""
    arrays = {id(array): array for array in sources.values()}
    values = {}
    for array in arrays.values():
        weights = array.record.array_spec.weights
        for k, cells in zip(weights, array.read(coordinates), strict=True):
            if sources.get(k) is array:
                values[k] = from_cells(p, cells)
    return values


def _interpolated(cache: ArrayCache, chosen: Interpolant, length: int) -> Iterator[Residues]:
    """The coefficients in w of each coordinate in turn."""
    p = chosen.p
    sources = cache.sources(p, chosen.weights, chosen.digits, length)
    total = _cost(chosen, length).seconds
    report(f"p = {p}: interpolating {counted(len(chosen.weights), 'weight')}", 0.0, total)
    step = _band_length(chosen)
    for start in range(0, length, step):
        band = range(start, min(length, start + step))
        yield from chosen.coefficients(_values(p, sources, band), band)
        message = f"p = {p}: interpolated {band.stop} of {counted(length, 'coordinate')}"
        report(message, total * band.stop / length, total)


def family(path: Path, request: families.Request, jobs: int | None) -> Family:
    """In the hauptmodul basis the store is neither read nor written."""
    p = request.p
    machine = this_machine(path)
    if request.basis == "hauptmodul":
        limits.check_memory(machine, request.job.memory, _WHAT)
        return families.in_memory(request)

    # A request that is refused creates no store.
    with reading(path) as view:
        _planned(request, view.catalog.array_specs(p), machine)
    with any_cache(path, p, "family") as cache:
        chosen, missing = _planned(request, cache.array_specs(p), machine)
        if missing is not None:
            plan = plan_solving(missing, cache.complete_bases())
            with workers_for(jobs) as workers:
                computation = Computation(cache, workers)
                computation.announce_repeats(plan)
                computation.carry_out(plan, machine)
        coefficients = list(_interpolated(cache, chosen, request.job.length))
    return request.answer(coefficients)
