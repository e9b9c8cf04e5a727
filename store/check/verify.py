"""`verify`, with or without `--deep` and `--repair`."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from katzstore.errors import DamageError
from katzstore.store.check import kinds
from katzstore.store.check.checksums import array_records, audit
from katzstore.store.check.findings import Findings
from katzstore.store.check.salvage import rebuild_catalog
from katzstore.store.disk.advice import fault_of
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.lock import locked
from katzstore.store.disk.opening import open_writer, reading, refuse_zip
from katzstore.store.plan.machine import this_machine
from katzstore.store.reports import Verification
from katzstore.store.run.workers import Workers, workers_for


def _was_collected(path: Path, found: Findings) -> bool:
    """Whether a concurrent `gc` has removed an array since the snapshot, which is no damage."""
    if not found.bad_arrays:
        return False
    now = Findings()
    with reading(path) as view:
        names = {record.name for record in array_records(view.catalog, now)}
    return not found.bad_arrays.keys() <= names | now.bad_arrays.keys()


def _examine_once(path: Path, deep: bool, workers: Workers) -> Findings:
    found = None
    try:
        with reading(path, snapshot=True, required=True) as view:
            found = audit(view)
            if deep and not found.structure:
                machine = this_machine(path)
                for kind in kinds.RESULT_KINDS:
                    kind.deepen(view.catalog, found, machine, workers)
    except DamageError as error:
        if found is not None:  # A file that was sound a moment ago has changed.
            raise
        return Findings(structure=[fault_of(error)])
    return found


def _examine(path: Path, deep: bool, workers: Workers) -> Findings:
    while True:
        found = _examine_once(path, deep, workers)
        if not _was_collected(path, found):
            return found


def _verdict(found: Findings) -> Verification:
    problems = tuple(found.problems)
    return Verification(ok=not problems, checked=tuple(found.checked), problems=problems)


def _mend(path: Path, deep: bool, workers: Workers) -> Verification:
    """First the catalog as a file, and then single records. The caller holds the lock."""
    problems: list[str] = []
    repaired: list[str] = []
    found = _examine(path, deep, workers)
    if found.structure:
        problems += found.structure
        repaired.append(rebuild_catalog(path))
        found = _examine(path, deep, workers)
    if found.problems and not found.structure:
        problems += found.problems
        machine = this_machine(path)
        with open_writer(path) as writer:
            for kind in kinds.RESULT_KINDS:
                repaired += kind.repair(writer, found, machine, workers)
        found = _examine(path, deep, workers)
    return replace(_verdict(found), found=tuple(problems), repaired=tuple(repaired))


def verify(path: Path, deep: bool, mend: bool, jobs: int | None) -> Verification:
    """Check a store, and on request mend it. Damage is reported in the result, and not raised."""
    with explaining(path), workers_for(jobs) as workers:
        if not mend:
            return _verdict(_examine(path, deep, workers))
        refuse_zip(path)
        # This refuses what is no store, or a newer one, before a lock file is put in it.
        with suppress(DamageError), reading(path, required=True):
            pass
        with locked(path, "verify --repair"):
            return _mend(path, deep, workers)
