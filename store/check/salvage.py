"""A new catalog from whatever can still be read of a broken one."""

import os
import shutil
from contextlib import ExitStack
from functools import partial
from itertools import count
from pathlib import Path

from katzstore import hints
from katzstore.arithmetic.printing import counted
from katzstore.store.check import copying, kinds
from katzstore.store.check.interface import Readable
from katzstore.store.disk import schema
from katzstore.store.disk.arrays import recognize
from katzstore.store.disk.connections import copy_of_directory
from katzstore.store.disk.files import CATALOG, atomic
from katzstore.store.disk.inventory import NAME
from katzstore.store.disk.migration import migrate
from katzstore.store.disk.opening import new_catalog
from katzstore.store.disk.writer import Writer


def _nothing_readable(sql: str, *parameters: object) -> list[object]:
    return []


def _old_catalog(root: Path, stack: ExitStack) -> Readable:
    """What can be read of it. That is from a copy, as SQLite may write to what it opens."""
    with copying.passing_over_damage():
        old = copy_of_directory(root, stack)
        if old is not None:
            # This lets SQLite read a file that is cut short.
            old.execute("PRAGMA writable_schema = ON")
            return partial(copying.readable_records, old)
    return _nothing_readable


def _find_arrays(readable: Readable, writer: Writer) -> None:
    """The old records say what damaged files held. Sound files are known by their names alone."""
    copying.from_both_ends(readable, writer, "arrays", key_columns=1)
    copying.from_both_ends(readable, writer, "chunks", key_columns=2)
    for folder in writer.files.folders():
        array = recognize(writer.files, folder.name) if NAME.fullmatch(folder.name) else None
        if array is not None:
            writer.add_array(array.record)


def _keep_old_catalog(root: Path) -> str | None:
    """Give it a second name, which takes no room if the file system has hard links."""
    old = root / CATALOG
    if old.is_symlink() or not old.is_file():
        return None
    names = (f"catalog-damaged-{n}.sqlite" for n in count(1))
    name = next(name for name in names if not os.path.lexists(root / name))
    try:
        os.link(old, root / name)
    except OSError:
        with atomic(root / name) as copy:
            shutil.copyfile(old, copy)
    return name


def _way_to_the_other_rows(writer: Writer) -> str:
    """For the rows that were lost. The arrays were just recognized, or are checked later."""
    sql = "SELECT DISTINCT p FROM arrays WHERE weights != '' AND typeof(p) = 'integer' ORDER BY p"
    primes = writer.values(sql)
    if not primes:
        return ""
    refine = hints.command("refine", p=",".join(map(str, primes)), until_conclusive=True)
    return f"; {refine} computes any others, with the help of the stored coefficients"


def rebuild_catalog(root: Path) -> str:
    """Replace the catalog, and say what became of the old one. The caller holds the lock.

    Records are copied unchecked, for the audit that follows.
    """
    with ExitStack() as stack:
        readable = _old_catalog(root, stack)
        # Only format 1 has `entries` as a table. The records of format 2 fit the current one.
        version = 1 if "entries" in copying.table_names(readable) else schema.FORMAT_VERSION
        with new_catalog(root, version) as writer:
            for kind in kinds.RESULT_KINDS:
                kind.salvage(readable, writer)
            migrate(writer)
            _find_arrays(readable, writer)
            writer.rebuild_minima()
            (rows,) = writer.values("SELECT count(*) FROM summaries")
            advice = _way_to_the_other_rows(writer)
            writer.connection.commit()
            kept = _keep_old_catalog(root)
    done = f"rebuilt the catalog with the {counted(rows, 'row')} that could be read"
    if kept:
        done += f", and kept the old one as {kept}"
    return done + advice
