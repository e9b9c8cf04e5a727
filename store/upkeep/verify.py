"""`verify`, with or without `--deep` and `--repair`."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from katzstore.errors import DamageError
from katzstore.store.check import kinds
from katzstore.store.check.audit import array_records, audit
from katzstore.store.check.findings import MANIFEST, Findings
from katzstore.store.check.salvage import rebuild_catalog
from katzstore.store.disk.failures import explaining, fault_of
from katzstore.store.disk.lock import locked
from katzstore.store.disk.opening import open_writer, reading, refuse_zip
from katzstore.store.run.engine import Resources, resources_for
from katzstore.store.upkeep.reports import Verification


def _was_collected(path: Path, findings: Findings) -> bool:
    """Whether a concurrent `gc` has removed an array since the snapshot, which is no damage."""
    if not findings.bad_arrays:
        return False
    now = Findings()
    with reading(path) as view:
        names = {record.name for record in array_records(view.catalog, now)}
    return not findings.bad_arrays.keys() <= names | now.bad_arrays.keys()


def _examine_once(path: Path, deep: bool, resources: Resources) -> Findings:
    findings = None
    try:
        with reading(path, snapshot=True, required=True) as view:
            findings = audit(view)
            if deep and not findings.structure:
                for kind in kinds.result_kinds():
                    kind.verify_deep(view.catalog, findings, resources)
    except DamageError as error:
        if findings is not None:  # A file that was sound a moment ago has changed.
            raise
        return Findings(structure=[fault_of(error)])
    return findings


def _examine(path: Path, deep: bool, resources: Resources) -> Findings:
    while True:
        findings = _examine_once(path, deep, resources)
        if not _was_collected(path, findings):
            return findings


def _verdict(findings: Findings) -> Verification:
    problems = tuple(findings.problems)
    return Verification(ok=not problems, checked=tuple(findings.checked), problems=problems)


def _repair(path: Path, deep: bool, resources: Resources) -> Verification:
    """First the catalog as a file, and then single records. The caller holds the lock."""
    problems: list[str] = []
    repaired: list[str] = []
    findings = _examine(path, deep, resources)
    if findings.structure:
        problems += findings.structure
        repaired.append(rebuild_catalog(path))
        findings = _examine(path, deep, resources)
    if findings.problems and not findings.structure:
        problems += findings.problems
        with open_writer(path) as writer:
            for kind in kinds.result_kinds():
                repaired += kind.repair(writer, findings, resources)
            writer.rebuild_manifest()
        if findings.faults[MANIFEST]:
            repaired.append("rebuilt the manifest")
        findings = _examine(path, deep, resources)
    return replace(_verdict(findings), found=tuple(problems), repaired=tuple(repaired))


def verify(path: Path, deep: bool, repair: bool, jobs: object) -> Verification:
    """Check a store, and on request repair it. Damage is reported in the result, and not raised."""
    with explaining(path), resources_for(path, jobs=jobs) as resources:
        if not repair:
            return _verdict(_examine(path, deep, resources))
        refuse_zip(path)
        # This refuses what is no store, or a newer one, before a lock file is put in it.
        with suppress(DamageError), reading(path, required=True):
            pass
        with locked(path, "verify --repair"):
            return _repair(path, deep, resources)
