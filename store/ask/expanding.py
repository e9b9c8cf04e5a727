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
from katzstore.store.ask.weights import stored_coordinates
from katzstore.store.disk.inventory import COEFFICIENTS, Label, digits_held, stored_basis
from katzstore.store.plan import limits
from katzstore.store.plan.machine import Machine, this_machine
from katzstore.store.plan.rounds import plan_solving
from katzstore.store.run import tasks
from katzstore.store.run.computation import Computation
from katzstore.store.run.shelf import Shelf, any_shelf
from katzstore.store.run.workers import Workers
from katzstore.valuations.terms import Expansion


def _holds(shelf: Shelf, wanted: Label, first_row: int) -> bool:
    """Whether the one weight of a label is stored with all its digits, from this row on."""
    (k,) = wanted.weights
    held = digits_held(shelf.labels(wanted.p), wanted.length, first_row)
    return held.get(k, 0) >= wanted.precision


def _read(shelf: Shelf, wanted: Label, first_row: int) -> list[int]:
    """Its coordinates from this row on."""
    p = wanted.p
    (k,) = wanted.weights
    columns = range(length(p, first_row - 1), wanted.length)
    if not columns:
        return []
    array = shelf.sources(p, [k], wanted.precision, wanted.length, first_row)[k]
    return stored_coordinates(array, k, columns)


def _of_weight(path: Path, machine: Machine, wanted: Label) -> list[int]:
    """A graded array has the digits from some row on, so only the rows before that are solved."""
    p = wanted.p
    if wanted.weights == (0,):
        return [1] + [0] * (wanted.length - 1)
    with any_shelf(path, p, "expand") as shelf:
        rows = range(wanted.last_row + 1)
        first_held = bisect_left(rows, True, key=lambda i: _holds(shelf, wanted, i))
        early = replace(wanted, length=length(p, first_held - 1))
        if early.length and not _holds(shelf, early, 0):
            plan = plan_solving(early, shelf.complete_bases())
            Computation(shelf, Workers(1)).carry_out(plan, machine)
        coordinates = _read(shelf, early, 0) + _read(shelf, wanted, first_held)
    modulus = p**wanted.precision
    return [x % modulus for x in coordinates]


def _of_series(path: Path, machine: Machine, wanted: Label, values: list[int]) -> list[int]:
    """The basis is kept, and the series is not."""
    p = wanted.p
    with any_shelf(path, p, "expand") as shelf:
        needed = dispatch.series_basis(p, wanted.precision, wanted.length)
        spec = stored_basis(shelf.records, needed) or needed
        Computation(shelf, Workers(1)).build(spec, machine)
        basis = tasks.load(shelf.basis(spec, dispatch.solver_of(spec).READS), wanted.length)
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
    wanted = Label(request.p, COEFFICIENTS, request.precision, request.length, weights)
    limits.check_solve(machine, wanted)
    if request.weight is not None:
        return expansion_from(request, _of_weight(path, machine, wanted))

    read = request.read_series()
    for note in (*read.notes, read.summary()):
        notice(note)
    return expansion_from(request, _of_series(path, machine, wanted, read.values), read)
