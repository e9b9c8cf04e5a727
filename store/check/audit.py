"""`verify`: the catalog's integrity, the digest of every file, and the records of every kind."""

import json
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from katzstore.arithmetic.printing import counted
from katzstore.store.check import kinds
from katzstore.store.check.findings import MANIFEST, MINIMA, Findings
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.failures import is_damage
from katzstore.store.disk.inventory import ArrayRecord, evicted
from katzstore.store.disk.opening import View
from katzstore.store.disk.records import compact_json
from katzstore.store.record_table import key_text

# Of SQLite's complaints about one file.
_MOST_COMPLAINTS = 3


def _complaint(catalog: Catalog) -> str | None:
    """What SQLite finds wrong with the catalog as a file."""
    try:
        verdict = catalog.values(f"PRAGMA integrity_check({_MOST_COMPLAINTS})")
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise
        verdict = [str(error)]
    if verdict == ["ok"]:
        return None
    words = " ".join(verdict).split()
    return " ".join(words)


def array_records(catalog: Catalog, findings: Findings) -> list[ArrayRecord]:
    """The sound records of the arrays that `gc` has not evicted."""
    records = []
    for name in catalog.array_names():
        with findings.noting("arrays", name):
            records.append(catalog.array(name))
    gone = evicted(records, catalog.files.has)
    return [record for record in records if record.name not in gone]


def _audit_arrays(
    catalog: Catalog, wanted: Callable[[ArrayRecord], bool], findings: Findings
) -> None:
    for record in filter(wanted, array_records(catalog, findings)):
        with findings.noting("arrays", record.name):
            array = Stored(record, catalog.files)
            array.check()
            findings.arrays.append(array)
    files = sum(len(array.record.files) for array in findings.arrays)
    findings.checked.append(
        f"the SHA-256 digests of {counted(files, 'file')}, and the metadata, of "
        f"{counted(len(findings.arrays), 'array')}"
    )


def _listed_key(catalog: Catalog, table: str, text: Any) -> tuple[Any, ...] | None:
    """The key in an entry of the manifest, or None if the entry is malformed."""
    with suppress(ValueError, TypeError, RecursionError):
        key = tuple(json.loads(text))
        is_plain = all(type(column) in (int, str) for column in key)
        if is_plain and table in catalog.manifest_tables():
            return key if len(key) == len(catalog.database.table(table).pks) else None
    return None


def _as_in_findings(table: str, key: tuple[Any, ...]) -> Any:
    """A key of one column stands alone there, and the minima of a prime count as one."""
    return key[0] if len(key) == 1 or table == MINIMA else key


def _audit_manifest(catalog: Catalog, findings: Findings) -> None:
    """Note the records that were deleted, and those that katzstore did not write."""
    listed = set(catalog.keys(MANIFEST))
    for table in catalog.manifest_tables():
        for key in catalog.keys(table):
            entry = table, compact_json(key)
            if entry not in listed and _as_in_findings(table, key) not in findings.faults[table]:
                fault = f"The manifest lacks {_record_name(catalog, table, key)}."
                findings.faults[MANIFEST][entry] = fault
            listed.discard(entry)
    for table, text in sorted(listed, key=repr):
        lost = _listed_key(catalog, table, text)
        if lost is None:
            findings.faults[MANIFEST][table, text] = "An entry of the manifest is malformed."
        else:
            fault = f"The catalog has lost {_record_name(catalog, table, lost)}: it was deleted."
            findings.faults[table].setdefault(_as_in_findings(table, lost), fault)
    findings.checked.append("that no record of the catalog was deleted")


def _record_name(catalog: Catalog, table: str, key: tuple[Any, ...]) -> str:
    if table in catalog.record_tables:
        return kinds.table_named(table).name_of(key)
    return f"the record of {table} for {key_text(catalog.database.table(table).pks, key)}"


def audit(view: View, wanted: Callable[[ArrayRecord], bool] = lambda record: True) -> Findings:
    """Check the whole catalog, and the files of the `wanted` arrays."""
    findings = Findings()
    complaint = _complaint(view.catalog)
    if complaint:
        fault = f"The catalog is damaged: SQLite's integrity check says {complaint!r}."
        findings.structure.append(fault)
        return findings
    findings.checked.append("the catalog's schema, and SQLite's integrity check of it")
    kinds.refuse_unknown(view.catalog, view.path)
    _audit_arrays(view.catalog, wanted, findings)
    for kind in kinds.result_kinds():
        kind.audit(view.catalog, findings)
    if view.catalog.has_table(MANIFEST) and not findings.structure:
        _audit_manifest(view.catalog, findings)
    return findings
