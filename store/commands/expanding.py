"""`expand`: Algorithm 1 through a stored basis or stored coefficients."""

from bisect import bisect_left
from dataclasses import replace
from pathlib import Path

from katzstore.algorithms import expansion_from
from katzstore.expansions import characters
from katzstore.expansions.results import CharacterExpansion
from katzstore.modular.splitting import length
from katzstore.progress import notice
from katzstore.requests.expanding import ExpandRequest
from katzstore.solvers import dispatch
from katzstore.store.commands.weights import stored_coordinates
from katzstore.store.disk.inventory import COEFFICIENTS, ArraySpec, digits_held, stored_basis
from katzstore.store.plan import limits
from katzstore.store.plan.machine import Machine, this_machine
from katzstore.store.plan.rounds import plan_solving
from katzstore.store.run import tasks
from katzstore.store.run.array_cache import ArrayCache, any_cache
from katzstore.store.run.computation import Computation
from katzstore.store.run.workers import Workers
from katzstore.valuations.terms import Expansion


def _holds(cache: ArrayCache, wanted: ArraySpec, first_row: int) -> bool:
    """Whether the one weight of a spec is stored with all its digits, from this row on."""
    (k,) = wanted.weights
    held = digits_held(cache.array_specs(wanted.p), wanted.length, first_row)
    return held.get(k, 0) >= wanted.precision


def _read(cache: ArrayCache, wanted: ArraySpec, first_row: int) -> list[int]:
    """Its coordinates from this row on."""
    p = wanted.p
    (k,) = wanted.weights
    columns = range(length(p, first_row - 1), wanted.length)
    if not columns:
        return []
    array = cache.sources(p, [k], wanted.precision, wanted.length, first_row)[k]
    return stored_coordinates(array, k, columns)


def _of_weight(path: Path, machine: Machine, wanted: ArraySpec) -> list[int]:
    """A graded array has the digits from some row on, so only the rows before that are solved."""
    p = wanted.p
    if wanted.weights == (0,):
        return [1] + [0] * (wanted.length - 1)
    with any_cache(path, p, "expand") as cache:
        rows = range(wanted.last_row + 1)
        first_held = bisect_left(rows, True, key=lambda i: _holds(cache, wanted, i))
        early = replace(wanted, length=length(p, first_held - 1))
        if early.length and not _holds(cache, early, 0):
            plan = plan_solving(early, cache.complete_bases())
            Computation(cache, Workers(1)).carry_out(plan, machine)
        coordinates = _read(cache, early, 0) + _read(cache, wanted, first_held)
    modulus = p**wanted.precision
    return [x % modulus for x in coordinates]


def _of_series(path: Path, machine: Machine, wanted: ArraySpec, values: list[int]) -> list[int]:
    """The basis is kept, and the series is not."""
    p = wanted.p
    with any_cache(path, p, "expand") as cache:
        needed = dispatch.series_basis(p, wanted.precision, wanted.length)
        spec = stored_basis(cache.records, needed) or needed
        Computation(cache, Workers(1)).build(spec, machine)
        basis = tasks.load(cache.basis(spec, dispatch.solver_of(spec).READS), wanted.length)
        (coordinates,) = dispatch.solve_series(p, wanted.precision, [values], basis)
    return coordinates


def expand(
    path: Path, request: ExpandRequest | characters.Request
) -> Expansion | CharacterExpansion:
    """With a character the store is neither read nor written."""
    machine = this_machine(path)
    if isinstance(request, characters.Request):
        limits.check_memory(machine, request.job.memory, "This expansion")
        return characters.in_memory(request)

    weights = () if request.weight is None else (request.weight,)
    wanted = ArraySpec(request.p, COEFFICIENTS, request.precision, request.length, weights)
    limits.check_solve(machine, wanted)
    if request.weight is not None:
        return expansion_from(request, _of_weight(path, machine, wanted))

    read = request.read_series()
    for note in (*read.notes, read.summary()):
        notice(note)
    return expansion_from(request, _of_series(path, machine, wanted, read.values), read)
