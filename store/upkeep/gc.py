"""`gc`: freeing what no result needs.

It has to work on a full disk, which takes no commit. So the files go first, and the catalog follows
if it can. The store is sound in between: see `inventory.evicted`.
"""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from katzstore.errors import DamageError
from katzstore.progress import notice
from katzstore.store.check import kinds
from katzstore.store.check.audit import audit
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.failures import explaining, may_lack_space
from katzstore.store.disk.files import (
    CATALOG,
    METADATA,
    PARTIAL,
    STAGING,
    Directory,
    is_folder,
    remove,
    sync,
)
from katzstore.store.disk.inventory import NAME, ArrayRecord, names_a_cache, superseded
from katzstore.store.disk.lock import locked
from katzstore.store.disk.migration import migrate, shrink
from katzstore.store.disk.opening import (
    View,
    kind_of,
    open_writer,
    reading,
    refuse_before_locking,
    roll_back,
)
from katzstore.store.upkeep.reports import Collected


def _check_replacements(
    view: View, kept: Sequence[ArrayRecord], needless: set[ArrayRecord]
) -> None:
    """An array may go only if those that replace it are sound."""
    replaced = {(record.array_spec.p, k) for record in needless for k in record.array_spec.weights}
    for record in kept:
        if any((record.array_spec.p, k) in replaced for k in record.array_spec.weights):
            Stored(record, view.files).check()


def _sort_arrays(path: Path, basis: bool) -> tuple[set[str], set[str]]:
    """The names of the arrays that stay and of those that go, or DamageError."""
    with explaining(path):
        roll_back(path)
    with reading(path) as view:
        # A catalog that has lost a record would make sound arrays look like orphans.
        audit(view, wanted=lambda record: False).require_sound("")
        records = view.catalog.arrays()
        caches = {record for record in records if basis and record.is_cache}
        needless = caches.union(superseded([record for record in records if record not in caches]))
        kept = [record for record in records if record not in needless]
        _check_replacements(view, kept, needless)
    return {record.name for record in kept}, {record.name for record in needless}


def _evict(folder: Path) -> int:
    """Remove an array, so that not even a power cut leaves its metadata without its chunks."""
    freed = 0
    if is_folder(folder) and os.path.lexists(folder / METADATA):
        freed += remove(folder / METADATA)
        sync(folder)
    return freed + remove(folder)


def _orphans(files: Directory, kept: set[str], needless: set[str]) -> Iterator[Path]:
    """Leftovers of ours that hold no array of the catalog. Other people's files stay."""
    yield from files.root.glob(f".{Path(CATALOG).stem}*{PARTIAL}")
    if os.path.lexists(files.root / STAGING):
        yield files.root / STAGING
    for folder in files.folders():
        if folder.name in kept:
            if is_folder(folder):
                yield from folder.glob(f".*{PARTIAL}")
        elif folder.name not in needless and NAME.fullmatch(folder.name):
            yield folder


def _tidy_catalog(path: Path, kept: set[str]) -> tuple[int, int]:
    """Bring the catalog up to date with the disk, as far as the free space allows.

    Gives the number of needless records that were removed, and the bytes of unused pages.
    """
    records = freed = 0
    try:
        with open_writer(path, migrating=False) as writer:
            with writer.transaction():
                for name in set(writer.array_names()) - kept:
                    writer.drop_array(name)
            records = sum(table.drop_needless(writer) for table in kinds.TABLES)
            migrate(writer)
            freed = shrink(writer)
    except (OSError, sqlite3.OperationalError) as error:
        if not may_lack_space(error):
            raise
        notice(
            f"The files are removed, but there was no space to write to the catalog ({error}). "
            "The store is sound as it is."
        )
    return records, freed


def _remove_caches_by_name(files: Directory, basis: bool) -> str:
    """A repair needs free space, and a cache is known by its name alone. Says what was removed."""
    caches = [folder for folder in files.folders() if basis and names_a_cache(folder.name)]
    for folder in caches:
        _evict(folder)
    return "Only the basis cache was removed." if caches else "Nothing was removed."


def _collect(path: Path, basis: bool) -> Collected:
    files = Directory(path.absolute())
    try:
        kept, needless = _sort_arrays(path, basis)
    except DamageError as error:
        raise DamageError(f"{_remove_caches_by_name(files, basis)} {error}") from None
    orphans = list(_orphans(files, kept, needless))
    freed = sum(map(remove, orphans))
    freed += sum(_evict(folder) for folder in files.folders() if folder.name in needless)
    records, catalog_bytes = _tidy_catalog(path, kept)
    return Collected(len(needless), len(orphans), freed + catalog_bytes, records)


def collect(path: Path, basis: bool) -> Collected:
    """Remove orphans, superseded arrays and needless records, and with `basis` every cache."""
    with explaining(path):
        with suppress(DamageError):
            refuse_before_locking(path)
        if kind_of(path) == "absent":
            return Collected(arrays=0, orphans=0, bytes=0)
        with locked(path, "gc"):
            return _collect(path, basis)
