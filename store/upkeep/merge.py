"""`merge`: the best knowledge of several stores, added to one in a single transaction.

Only one source is open at a time, as there may be hundreds. What they know is gathered in a scratch
catalog, so that any damage or contradiction shows before the store is created or written.
"""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from katzstore import hints
from katzstore.errors import ConflictError, DamageError, InputError
from katzstore.store.check import kinds
from katzstore.store.check.audit import audit
from katzstore.store.check.valuations import Valuations
from katzstore.store.disk import schema
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.connections import scratch_database
from katzstore.store.disk.failures import explaining, fault_of, may_lack_space, no_temporary_space
from katzstore.store.disk.files import Directory
from katzstore.store.disk.inventory import ArrayRecord, covered, superseded_coefficients
from katzstore.store.disk.opening import View, files_of, reading, refuse_zip, writing
from katzstore.store.disk.writer import Writer
from katzstore.store.upkeep.reports import Merged

#: The arrays that sources offer, each with a source that has it.
Offered = Mapping[ArrayRecord, Path]


@contextmanager
def _naming(origin: Path) -> Iterator[None]:
    """Name a source in the damage that is met meanwhile, and in the commands that are suggested."""
    with hints.about(str(origin)):
        try:
            yield
        except DamageError as error:
            raise DamageError(f"Nothing was merged, as {origin} is damaged. {error}") from None


def _open_source(origin: Path, stack: ExitStack) -> tuple[View, list[ArrayRecord]]:
    """A sound source, and the arrays that it offers."""
    with _naming(origin):
        view = stack.enter_context(reading(origin, snapshot=True, required=True))
        # A cache is never taken over, since a wrong one would spoil later work.
        with explaining(origin):
            findings = audit(view, wanted=lambda record: not record.is_cache)
        findings.require_sound("")
    return view, [array.record for array in findings.arrays]


def _kinds_that_add(ours: Catalog, theirs: Catalog) -> list[kinds.ResultKind]:
    """Those in which they may know more. It raises ConflictError if they contradict us."""
    return [kind for kind in kinds.result_kinds() if kind.adds_to(ours, theirs)]


def _contradicted(source: Catalog, stores: Sequence[Path]) -> Path | None:
    """The first of these stores that a source contradicts."""
    for store in stores:
        with reading(store, snapshot=True) as view:
            try:
                _kinds_that_add(view.catalog, source)
            except ConflictError:
                return store
    return None


def _deep_check(store: Path) -> str:
    with hints.about(str(store)):
        return hints.command("verify", deep=True)


def _conflict(error: ConflictError, source: View, others: Sequence[Path]) -> ConflictError:
    """The error that names both stores, and the command that checks each."""
    other = _contradicted(source.catalog, others)
    if other is None:  # It has changed since it was read.
        return ConflictError(f"Nothing was merged, because of {source.path}. {fault_of(error)}")
    return ConflictError(
        f"Nothing was merged, as {source.path} contradicts {other}. {fault_of(error)} To see "
        f"which is wrong, run {_deep_check(source.path)} and {_deep_check(other)}."
    )


def _merge_records(writer: Writer, source: Catalog) -> dict[str, int]:
    """For each kind, how many results are new or better."""
    return {kind.name: kind.merge(writer, source) for kind in kinds.result_kinds()}


@contextmanager
def _in_the_temporary_directory() -> Iterator[None]:
    """Report a full disk as that directory's, since a large scratch catalog lies there."""
    try:
        yield
    except sqlite3.OperationalError as error:
        if may_lack_space(error):
            raise no_temporary_space(str(error)) from error
        raise


def _gather(path: Path, origins: Sequence[Path], gathered: Writer) -> Offered:
    """Take in each source, unless it contradicts the store or an earlier source."""
    offered: dict[ArrayRecord, Path] = {}
    with reading(path, snapshot=True) as ours:
        for index, origin in enumerate(origins):
            with ExitStack() as stack:
                source, records = _open_source(origin, stack)
                try:
                    with explaining(path), _in_the_temporary_directory():
                        for kind in _kinds_that_add(ours.catalog, source.catalog):
                            kind.merge(gathered, source.catalog)
                except ConflictError as error:
                    raise _conflict(error, source, [path, *origins[:index]]) from None
            offered |= dict.fromkeys(records, origin)
    return offered


def _wanted(offered: Offered, writer: Writer) -> list[ArrayRecord]:
    """The arrays that hold something that neither the store nor the others do."""
    own = writer.arrays()
    array_specs = [record.array_spec for record in own if record.is_coefficients]
    needless = {*own, *superseded_coefficients(offered)}
    return [
        record
        for record in offered
        if record not in needless
        and not (record.is_coefficients and covered(record.array_spec, array_specs))
    ]


def _copy_arrays(records: Sequence[ArrayRecord], offered: Offered, target: Directory) -> None:
    for origin in dict.fromkeys(offered[record] for record in records):
        with _naming(origin), files_of(origin) as files:
            for record in records:
                if offered[record] == origin:
                    Stored(record, files).copy_to(target)


def merge(path: Path, origins: Sequence[Path]) -> Merged:
    """Add what other stores know to this one: all of it, or nothing."""
    if not origins:
        raise InputError("Name at least one store to merge.")
    with explaining(path), closing(scratch_database()) as scratch:
        refuse_zip(path)
        scratch.execute("BEGIN")
        schema.create(scratch)
        # It gets records only, and never writes to the directory.
        gathered = Writer(scratch, Directory(path))
        offered = _gather(path, origins, gathered)
        with writing(path, "merge") as writer:
            arrays = _wanted(offered, writer)
            _copy_arrays(arrays, offered, writer.files)
            with writer.transaction():
                for record in arrays:
                    writer.add_array(record)
                gained = writer.connection.repeatably(partial(_merge_records, writer, gathered))
    entries = gained.pop(Valuations.name)
    return Merged(
        sources=len(origins),
        entries=entries,
        arrays=len(arrays),
        records=sum(gained.values()),
        kinds={name: count for name, count in gained.items() if count},
    )
