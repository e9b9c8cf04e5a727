"""`family`, through the store's weights, and `expand` with a character."""

from collections.abc import Iterator
from pathlib import Path
from typing import SupportsIndex

from katzstore import arguments
from katzstore.arithmetic.limbs import from_cells
from katzstore.expansions import characters, families, interpolant
from katzstore.expansions.interpolant import Interpolant
from katzstore.expansions.results import CharacterExpansion, Family, Residues
from katzstore.progress import report
from katzstore.solvers.costs import residue_bytes
from katzstore.solvers.interface import Cost
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.inventory import COEFFICIENTS, Label, digits_held
from katzstore.store.disk.opening import reading
from katzstore.store.plan import costs, limits
from katzstore.store.plan.machine import Machine, this_machine
from katzstore.store.plan.rounds import Plan
from katzstore.store.run.engine import Engine
from katzstore.store.run.shelf import Shelf, any_shelf
from katzstore.store.run.workers import Workers

# The bytes of the values that are interpolated together.
_BLOCK_BYTES = 32 << 20


def _block(chosen: Interpolant) -> int:
    each = len(chosen.weights) * (residue_bytes(chosen.p, chosen.digits) + 32)
    # A band as long as the matrix is wide repays the conversion of that matrix.
    return max(chosen.j_max + 1, _BLOCK_BYTES // each)


def _cost(chosen: Interpolant, columns: int) -> Cost:
    p, digits = chosen.p, chosen.working_digits
    return costs.band_cost(p, digits, range(columns), len(chosen.weights), residue_bytes(p, digits))


def _planned(
    request: families.Request, labels: list[Label], machine: Machine
) -> tuple[Interpolant, Plan]:
    """The weights to use, and the solving of those that are missing, if all that fits."""
    p, job = request.p, request.job
    held = digits_held(labels, job.length)
    chosen = interpolant.choose(p, request.j_max, request.precision, held)
    columns = job.count + min(job.length, _block(chosen))
    memory = _cost(chosen, columns).memory
    limits.check_memory(machine, memory + job.result_bytes, "This range of the family")
    missing = tuple(sorted(k for k in chosen.weights if k and held.get(k, 0) < chosen.digits))
    if not missing:
        return chosen, Plan(p)
    label = Label(p, COEFFICIENTS, chosen.digits, job.length, missing)
    limits.check_solve(machine, label)
    return chosen, Plan(p, (label,))


def _interpolated(shelf: Shelf, chosen: Interpolant, length: int) -> Iterator[Residues]:
    p, count, step = chosen.p, len(chosen.weights), _block(chosen)
    sources = shelf.sources(p, chosen.weights, chosen.digits, length)
    total = _cost(chosen, length).seconds
    report(f"p = {p}: interpolating {count} weights", 0.0, total)
    for start in range(0, length, step):
        rows, values = range(start, min(length, start + step)), {}
        for source in {id(source): source for source in sources.values()}.values():
            for k, cells in zip(source.record.label.weights, source.read(rows), strict=True):
                if sources.get(k) is source:
                    values[k] = from_cells(p, cells)
        yield from chosen.coefficients(values, rows)
        done = total * rows.stop / length
        report(f"p = {p}: interpolated {rows.stop} of {length} coordinates", done, total)


def family(
    path: Path,
    p: SupportsIndex,
    i_max: SupportsIndex,
    j_max: SupportsIndex,
    precision: SupportsIndex,
    basis: str,
    q_expansions: bool,
    jobs: SupportsIndex | None,
) -> Family:
    """In the hauptmodul basis the store is neither read nor written."""
    request = families.checked(p, i_max, j_max, precision, basis, q_expansions)
    p, workers = request.p, arguments.jobs(jobs)
    with explaining(path):
        machine = this_machine(path)
        if request.basis == "hauptmodul":
            limits.check_memory(machine, request.job.memory, "This range of the family")
            return families.in_memory(request)
        # A request that is refused creates no store.
        with reading(path) as view:
            _planned(request, view.catalog.labels(p), machine)
        with any_shelf(path, p, "family") as shelf:
            chosen, plan = _planned(request, shelf.labels(p), machine)
            if plan.solves:
                engine = Engine(shelf, Workers(workers), lambda sets, rows: None)
                engine.announce_repeats(plan)
                engine.carry_out(plan, machine)
            found = list(_interpolated(shelf, chosen, request.job.length))
    return request.answer(found)


def expand_character(
    path: Path,
    p: SupportsIndex,
    n: SupportsIndex,
    precision: SupportsIndex,
    weight: SupportsIndex,
    character: SupportsIndex,
    q_expansions: bool,
) -> CharacterExpansion:
    """The store is neither read nor written."""
    request = characters.checked(p, n, precision, weight, character, q_expansions)
    with explaining(path):
        limits.check_memory(this_machine(path), request.job.memory, "This expansion")
    return characters.in_memory(request)
