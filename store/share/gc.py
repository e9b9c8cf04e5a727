"""`gc`: freeing what no result needs."""

import sqlite3
from collections.abc import Iterator
from pathlib import Path

from katzstore.store.check.checksums import audit
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.files import CATALOG, PARTIAL, remove
from katzstore.store.disk.inventory import NAME, ArrayRecord, superseded
from katzstore.store.disk.opening import reading, refuse_zip, writing
from katzstore.store.disk.writer import Writer
from katzstore.store.reports import Collected


def _orphans(writer: Writer) -> Iterator[Path]:
    """Leftovers of ours that the catalog does not name. Other people's files stay."""
    named = {record.name for record in writer.arrays()}
    yield from list(writer.files.root.glob(f".{Path(CATALOG).stem}*{PARTIAL}"))
    for folder in writer.files.folders():
        if folder.name not in named:
            if NAME.fullmatch(folder.name):
                yield folder
        elif not folder.is_symlink():
            yield from list(folder.glob(f".*{PARTIAL}"))


def _drop(writer: Writer, spare: set[ArrayRecord]) -> int:
    """Take arrays out of the catalog, and give the bytes that had to be freed to do so."""

    def commit() -> None:
        with writer.transaction():
            for record in spare:
                writer.drop_array(record.name)

    try:
        commit()
        return 0
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_FULL:
            raise
    # Even a commit needs room. The cache may go ahead of it, since an absent basis is rebuilt.
    cached = {record.name for record in spare if record.is_basis}
    freed = sum(remove(folder) for folder in writer.files.folders() if folder.name in cached)
    commit()
    return freed


def collect(path: Path, basis: bool) -> Collected:
    with explaining(path):
        refuse_zip(path)
    with reading(path, snapshot=True) as view:
        if view.kind == "absent":
            return Collected(0, 0, 0)
        # A catalog that has lost a record would make sound arrays look like orphans.
        audit(view, lambda record: False).require_sound("Nothing was removed.")
    with writing(path, "gc") as writer:
        # Orphans go first: that needs no commit, and so works on a full disk.
        freed = [remove(orphan) for orphan in _orphans(writer)]
        records = writer.arrays()
        spare = {*superseded(records), *(record for record in records if basis and record.is_basis)}
        # An array may go only if those that stand in for it are sound.
        replaced = {(r.label.p, k) for r in spare for k in r.label.weights}
        for record in records:
            if record not in spare and any(
                (record.label.p, k) in replaced for k in record.label.weights
            ):
                Stored(record, writer.files).check()
        early = _drop(writer, spare) if spare else 0
        return Collected(
            len(spare), len(freed), sum(freed) + early + sum(map(remove, _orphans(writer)))
        )
