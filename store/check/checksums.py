"""`verify`: the catalog's integrity, the digest of every file, and the records of every kind."""

import sqlite3
from collections.abc import Callable

from katzstore.arithmetic.printing import counted
from katzstore.store.check import kinds
from katzstore.store.check.findings import Findings
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.failures import is_damage
from katzstore.store.disk.inventory import ArrayRecord, evicted
from katzstore.store.disk.opening import View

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


def array_records(catalog: Catalog, found: Findings) -> list[ArrayRecord]:
    """The sound records of the arrays that `gc` has not evicted."""
    records = []
    for name in catalog.array_names():
        with found.noting("arrays", name):
            records.append(catalog.array(name))
    gone = evicted(records, catalog.files.has)
    return [record for record in records if record.name not in gone]


def _audit_arrays(catalog: Catalog, wanted: Callable[[ArrayRecord], bool], found: Findings) -> None:
    for record in filter(wanted, array_records(catalog, found)):
        with found.noting("arrays", record.name):
            array = Stored(record, catalog.files)
            array.check()
            found.arrays.append(array)
    files = sum(len(array.record.files) for array in found.arrays)
    found.checked.append(
        f"the SHA-256 digests of {counted(files, 'file')}, and the metadata, of "
        f"{counted(len(found.arrays), 'array')}"
    )


def audit(view: View, wanted: Callable[[ArrayRecord], bool] = lambda record: True) -> Findings:
    """Check the whole catalog, and the files of the `wanted` arrays."""
    found = Findings()
    complaint = _complaint(view.catalog)
    if complaint:
        fault = f"The catalog is damaged: SQLite's integrity check says {complaint!r}."
        found.structure.append(fault)
        return found
    found.checked.append("the catalog's schema, and SQLite's integrity check of it")
    kinds.refuse_unknown(view.catalog, view.path)
    _audit_arrays(view.catalog, wanted, found)
    for kind in kinds.RESULT_KINDS:
        kind.audit(view.catalog, found)
    return found
