"""`pack`: one zip with a consistent snapshot of a store."""

import shutil
import stat
import tempfile
import time
import zipfile
from contextlib import closing, suppress
from pathlib import Path

from katzstore.errors import InputError
from katzstore.store.check.checksums import audit
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.connections import connect
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.files import ARRAYS, CATALOG, UNREADABLE_ZIP, atomic
from katzstore.store.disk.inventory import superseded
from katzstore.store.disk.opening import View, reading
from katzstore.store.reports import Packed


def _check_target(path: Path, file: Path) -> None:
    """Only an earlier pack is overwritten."""
    if not file.absolute().parent.is_dir():
        raise InputError(f"The directory {file.parent} does not exist.")
    if not file.exists() or (file.is_file() and not file.stat().st_size):
        return
    if file.samefile(path):
        raise InputError(f"{file} is the store itself. Choose another name.")
    if file.is_file() and zipfile.is_zipfile(file):
        with suppress(*UNREADABLE_ZIP), zipfile.ZipFile(file) as archive:
            if CATALOG in archive.namelist():
                return
    raise InputError(f"{file} exists and is no packed store. Choose another name, or remove it.")


def _write_catalog(view: View, kept: list[Stored], target: Path) -> None:
    with closing(connect(target, "rwc", private=True)) as copy:
        view.catalog.connection.backup(copy)
        copy.execute("PRAGMA journal_mode = OFF")
        copy.execute("PRAGMA synchronous = OFF")
        names = {array.record.name for array in kept}
        dropped = [
            row for row in view.catalog.select("SELECT name FROM arrays") if row[0] not in names
        ]
        copy.executemany("DELETE FROM chunks WHERE array = ?", dropped)
        copy.executemany("DELETE FROM arrays WHERE name = ?", dropped)
        copy.execute("VACUUM")


def _member(name: str, method: int) -> zipfile.ZipInfo:
    """A plain file that everyone can read after `unzip`, whatever the packer's umask."""
    member = zipfile.ZipInfo(name, time.localtime()[:6])
    member.compress_type, member.external_attr = method, (stat.S_IFREG | 0o644) << 16
    return member


def _add_catalog(archive: zipfile.ZipFile, catalog: Path) -> None:
    member = _member(CATALOG, zipfile.ZIP_DEFLATED)
    member.file_size = catalog.stat().st_size  # This decides on the format for large files.
    with catalog.open("rb") as source, archive.open(member, "w") as target:
        shutil.copyfileobj(source, target)


def pack(path: Path, file: Path, results_only: bool) -> Packed:
    with reading(path, snapshot=True, required=True) as view:
        _check_target(path, file)
        # What `gc` may remove meanwhile is left out, so packing needs no lock.
        spare = set() if results_only else set(superseded(view.catalog.arrays()))
        found = audit(view, lambda r: not (results_only or r.is_basis or r in spare))
        found.require_sound(f"{path} was not packed.")
        with explaining(file), tempfile.TemporaryDirectory(prefix="katzstore-") as folder:
            _write_catalog(view, found.arrays, Path(folder, CATALOG))
            with atomic(file) as partial, zipfile.ZipFile(partial, "w") as archive:
                _add_catalog(archive, Path(folder, CATALOG))
                for array in found.arrays:
                    for member in array.record.files:
                        name = f"{ARRAYS}/{array.record.name}/{member.name}"
                        archive.writestr(_member(name, zipfile.ZIP_STORED), array.file(member.name))
    return Packed(str(file), file.stat().st_size, len(found.arrays))
