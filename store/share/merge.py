"""`merge`: the best knowledge of several stores, added to one in a single transaction."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from katzstore.errors import ConflictError, DamageError, InputError
from katzstore.store.check.checksums import Audit, audit
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.inventory import covered, superseded
from katzstore.store.disk.opening import View, reading, refuse_zip, writing
from katzstore.store.disk.records import Row, combine
from katzstore.store.reports import Merged

Source = tuple[View, Audit]


def _rows(target: Catalog, sources: Sequence[Source]) -> Iterator[Row]:
    for p, i in sorted({key for _, found in sources for key in found.runs}):
        best = target.row(p, i)
        for view, _ in sources:
            try:
                best = combine(best, view.catalog.row(p, i), symmetric=True)
            except ConflictError as error:
                raise ConflictError(
                    f"Nothing was merged, because of {view.path}. {error}"
                ) from None
        yield best


def _open(stack: ExitStack, path: Path) -> Source:
    refusal = f"Nothing was merged, as {path} is damaged."
    try:
        view = stack.enter_context(reading(path, snapshot=True, required=True))
    except DamageError as error:
        raise DamageError(f"{refusal} {error}") from None
    found = audit(view)
    found.require_sound(refusal)
    return view, found


def merge(path: Path, origins: Sequence[Path]) -> Merged:
    if not origins:
        raise InputError("Name at least one store to merge.")
    with explaining(path), ExitStack() as stack:
        refuse_zip(path)
        sources = [_open(stack, origin) for origin in origins]
        # A conflict must show before the store is created or any file is copied.
        with reading(path, snapshot=True) as view:
            for _ in _rows(view.catalog, sources):
                pass
        with writing(path, "merge") as writer:
            own = [record.label for record in writer.arrays()]
            # A basis is never taken over: it is a cache, and a wrong one would spoil later work.
            offered = {
                a.record: a
                for _, found in sources
                for a in found.arrays
                if not (a.record.is_basis or covered(a.record.label, own))
            }
            for record in superseded(list(offered)):
                del offered[record]
            for array in offered.values():
                array.copy_to(writer.files)
            with writer.transaction():
                for record in offered:
                    writer.add_array(record)
                sets = (used for _, found in sources for used in found.sets.values())
                gained = writer.add_rows(sets, _rows(writer, sources), symmetric=True)
                for view, _ in sources:
                    for p in view.catalog.primes():
                        if (i_max := view.catalog.refined_to(p)) is not None:
                            writer.extend_range(p, i_max)
    return Merged(len(sources), gained, len(offered))
