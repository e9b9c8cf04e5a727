"""`verify`, with or without `--deep` and `--repair`."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from katzstore.errors import DamageError
from katzstore.store.check.checksums import Audit, audit, fault_text
from katzstore.store.check.mathematics import deepen
from katzstore.store.check.repair import repair
from katzstore.store.check.salvage import rebuild_catalog
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.lock import locked
from katzstore.store.disk.opening import open_writer, reading, refuse_zip
from katzstore.store.plan.machine import this_machine
from katzstore.store.reports import Verification
from katzstore.store.run.workers import Workers


def _was_collected(path: Path, found: Audit) -> bool:
    """Whether a concurrent `gc` has removed an array since the snapshot, which is no damage."""
    if not found.bad_arrays:
        return False
    with reading(path) as view:
        listed = view.catalog.select("SELECT name FROM arrays UNION SELECT array FROM chunks")
    return not {name for (name,) in listed} >= found.bad_arrays.keys()


def _examine(path: Path, deep: bool, workers: Workers) -> Audit:
    found = None
    try:
        with reading(path, snapshot=True, required=True) as view:
            found = audit(view)
            if deep and not found.structure:
                deepen(view, found, workers)
    except DamageError as error:
        if found is not None:  # A file that was sound a moment ago has changed.
            raise
        return Audit(structure=[fault_text(error)])
    return _examine(path, deep, workers) if _was_collected(path, found) else found


def _mend(path: Path, deep: bool, workers: Workers) -> Verification:
    problems: list[str] = []
    repaired: list[str] = []
    with locked(path, "verify --repair"):
        found = _examine(path, deep, workers)
        if found.structure:
            problems += found.problems
            repaired.append(rebuild_catalog(path))
            found = _examine(path, deep, workers)
        if found.problems and not found.structure:
            problems += found.problems
            with open_writer(path) as writer:
                repaired += repair(writer, found, this_machine(path), workers)
            found = _examine(path, deep, workers)
    return replace(_verdict(found), found=tuple(problems), repaired=tuple(repaired))


def _verdict(found: Audit) -> Verification:
    return Verification(not found.problems, tuple(found.checked), tuple(found.problems))


def verify(path: Path, deep: bool, mend: bool, jobs: int | None) -> Verification:
    workers = Workers(jobs)
    if not mend:
        return _verdict(_examine(path, deep, workers))
    with explaining(path):
        refuse_zip(path)
        # This refuses what is no store, or a newer one, before a lock file is put in it.
        with suppress(DamageError), reading(path, required=True):
            pass
        return _mend(path, deep, workers)
