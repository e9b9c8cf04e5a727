"""`pack`: one zip with a consistent snapshot of a store."""

import shutil
import stat
import time
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from katzstore.errors import InputError
from katzstore.store.check.audit import array_records, audit
from katzstore.store.check.findings import Findings
from katzstore.store.disk.archive import UNREADABLE_ZIP
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.connections import private_uri
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.files import ARRAYS, CATALOG, atomic, beside
from katzstore.store.disk.inventory import superseded_coefficients
from katzstore.store.disk.opening import View, reading
from katzstore.store.disk.records import compact_json
from katzstore.store.upkeep.reports import Packed

# A plain file that everyone can read after `unzip`, whatever the packer's umask.
_MODE = stat.S_IFREG | 0o644
# A zip keeps the mode in the upper half of a member's attributes.
_MODE_SHIFT = 16


def _is_a_pack(file: Path) -> bool:
    if not file.is_file():
        return False
    with suppress(*UNREADABLE_ZIP), zipfile.ZipFile(file) as archive:
        return CATALOG in archive.namelist()
    return False


def _check_target(path: Path, file: Path) -> None:
    """Only an earlier pack, or an empty file, is overwritten."""
    if not file.absolute().parent.is_dir():
        raise InputError(f"The directory {file.parent} does not exist.")
    if not file.exists() or (file.is_file() and file.stat().st_size == 0):
        return
    if file.samefile(path):
        raise InputError(f"{file} is the store itself. Choose another name.")
    if not _is_a_pack(file):
        raise InputError(
            f"{file} exists and is no packed store. Choose another name, or remove it."
        )


def _audited_arrays(view: View, results_only: bool) -> list[Stored]:
    """The arrays to pack. What `gc` may remove meanwhile is left out, so packing needs no lock."""
    needless = set(superseded_coefficients(array_records(view.catalog, Findings())))
    findings = audit(
        view, lambda record: not (results_only or record.is_cache or record in needless)
    )
    findings.require_sound(f"{view.path} was not packed.")
    return findings.arrays


def _write_catalog(snapshot: Catalog, kept: Sequence[Stored], target: Path) -> None:
    """Write a compact catalog that names only these arrays. The snapshot is changed for that."""
    names = {array.record.name for array in kept}
    connection = snapshot.connection
    connection.execute("PRAGMA journal_mode = OFF")
    for name in set(snapshot.array_names()) - names:
        snapshot.database.table("chunks").delete_where("array = ?", [name])
        snapshot.database.table("arrays").delete(name)
        if snapshot.has_table("manifest"):
            snapshot.database.table("manifest").delete(("arrays", compact_json([name])))
    connection.execute("VACUUM INTO ?", [private_uri(target, "rwc")])


def _member(name: str, method: int) -> zipfile.ZipInfo:
    year, month, day, hour, minute, second, *_ = time.localtime()
    member = zipfile.ZipInfo(name, (year, month, day, hour, minute, second))
    member.compress_type = method
    member.external_attr = _MODE << _MODE_SHIFT
    return member


def _add_catalog(archive: zipfile.ZipFile, catalog: Path) -> None:
    member = _member(CATALOG, zipfile.ZIP_DEFLATED)
    member.file_size = catalog.stat().st_size  # This decides on the format for large files.
    with catalog.open("rb") as source, archive.open(member, "w") as target:
        shutil.copyfileobj(source, target)


def _add_array(archive: zipfile.ZipFile, array: Stored) -> None:
    """One file at a time. The chunks are compressed already."""
    for file in array.record.files:
        member = _member(f"{ARRAYS}/{array.record.name}/{file.name}", zipfile.ZIP_STORED)
        archive.writestr(member, array.file(file.name))


def pack(path: Path, file: Path, results_only: bool) -> Packed:
    """Write a zip of a store without its caches, or of its catalog alone."""
    with reading(path, snapshot=True, required=True) as view:
        _check_target(path, file)
        arrays = _audited_arrays(view, results_only)
        with explaining(file), atomic(file) as partial, zipfile.ZipFile(partial, "w") as archive:
            # The temporary directory may be full, and the zip needs space on its own disk anyway.
            with beside(file.with_name(f"{file.name}.sqlite")) as catalog:
                _write_catalog(view.catalog, arrays, catalog)
                _add_catalog(archive, catalog)
            for array in arrays:
                _add_array(archive, array)
    return Packed(file=str(file), bytes=file.stat().st_size, arrays=len(arrays))
