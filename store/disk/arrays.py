"""Stored arrays. Zarr encodes and decodes their files, which are checked here by their digests."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.limbs import Limbs, exponents
from katzstore.errors import DamageError
from katzstore.store.disk.failures import damage
from katzstore.store.disk.files import ARRAYS, METADATA, Directory, Files, Memory, Staged, Staging
from katzstore.store.disk.inventory import (
    CHUNK_BYTES,
    MAX_FILE_BYTES,
    ArrayRecord,
    ArraySpec,
    File,
    chunk_file,
)

if TYPE_CHECKING:
    import zarr

    from katzstore.store.disk.chunks import Layout

# What reading foreign JSON as our metadata can raise.
_MALFORMED = (ValueError, LookupError, TypeError, ArithmeticError, RecursionError)


def _layout(array_spec: ArraySpec, shape: tuple[int, ...], chunk: int) -> "Layout":
    from katzstore.store.disk.chunks import Layout

    attributes = asdict(array_spec) | {"weights": [str(k) for k in array_spec.weights]}
    # Arrays of level 1 were named before there were levels, and keep their names.
    if array_spec.level == 1:
        del attributes["level"]
    return Layout(shape, chunk, attributes)


def digested(name: str, data: bytes) -> File:
    """What the catalog records of a file."""
    return File(name, len(data), hashlib.sha256(data).hexdigest())


@dataclass(frozen=True)
class Stored:
    """An array and the place to read it from."""

    record: ArrayRecord
    files: Files
    #: The columns of an excerpt. None stands for all.
    only_columns: range | None = field(default=None, kw_only=True)

    @property
    def columns(self) -> range:
        return range(self.record.shape[1]) if self.only_columns is None else self.only_columns

    def excerpt(self, columns: range) -> "Stored":
        """The array for a task that reads only these columns, so that no others are sent."""
        return replace(self, only_columns=columns)

    def _damaged(self, file: str, fault: str) -> DamageError:
        return damage(f"{ARRAYS}/{self.record.name}/{file} is damaged: {fault}.")

    def file(self, name: str) -> bytes:
        """A file's bytes, as the catalog knows them."""
        expected = self.record.file(name)
        data = self.files.read(self.record.name, name, expected.size)
        if data is None:
            raise self._damaged(name, "it is missing")
        if len(data) < expected.size:
            raise self._damaged(name, "it is cut short")
        if len(data) > expected.size:
            raise self._damaged(name, "it has grown")
        if digested(name, data) != expected:
            raise self._damaged(name, "its digest is wrong")
        return data

    def _checked_layout(self) -> "Layout":
        """The layout that the catalog implies, which the file zarr.json must describe."""
        layout = _layout(self.record.array_spec, self.record.shape, self.record.chunk)
        metadata = self.file(METADATA)
        with suppress(*_MALFORMED):
            if json.loads(metadata) == layout.document:
                return layout
        raise self._damaged(METADATA, "this metadata disagrees with the catalog")

    def _by_chunk(self, columns: range) -> Iterator[tuple[str, range]]:
        """The file of each chunk that holds some of these columns, with those columns."""
        chunk = self.record.chunk
        for index in range(columns.start // chunk, ceil_div(columns.stop, chunk)):
            start = max(columns.start, index * chunk)
            stop = min(columns.stop, (index + 1) * chunk)
            yield chunk_file(index), range(start, stop)

    def _empty(self, columns: range) -> Limbs:
        rows, _, width = self.record.shape
        return np.empty((rows, len(columns), width), np.uint8)

    def _read_chunk(self, layout: "Layout", name: str, columns: range, out: Limbs) -> None:
        from katzstore.store.disk.chunks import ChunkError

        try:
            layout.decode(name, self.file(name), columns, out)
        except ChunkError as error:
            raise self._damaged(name, error.fault) from None
        if self.record.is_coefficients:
            array_spec = self.record.array_spec
            if exponents(out).max(initial=0) > array_spec.digits(array_spec.last_row):
                raise self._damaged(name, "an exponent exceeds the precision")

    def read(self, columns: range | None = None, out: Limbs | None = None) -> Limbs:
        """All rows, in these columns or else in its own."""
        layout = self._checked_layout()
        if columns is None:
            columns = self.columns
        if out is None:
            out = self._empty(columns)
        for name, part in self._by_chunk(columns):
            start = part.start - columns.start
            self._read_chunk(layout, name, part, out[:, start : start + len(part)])
        return out

    def check(self) -> None:
        """Read every file, one at a time."""
        layout = self._checked_layout()
        for name, part in self._by_chunk(self.columns):
            self._read_chunk(layout, name, part, self._empty(part))

    def as_zarr(self) -> "zarr.Array[Any]":
        """A read-only array, which checks the digest of each chunk as it reads it."""
        names = [file.name for file in self.record.files]
        return self._checked_layout().read_only(names, self.file)

    def in_memory(self) -> "Stored":
        """A copy with the files of its columns, for a worker that cannot see the disk."""
        names = [METADATA, *(name for name, _ in self._by_chunk(self.columns))]
        return replace(self, files=Memory({name: self.file(name) for name in names}))

    def copy_to(self, target: Directory) -> "Stored":
        """Put the files in place durably. They exist only once the catalog names them.

        Staged files are moved, and are then no longer where they were.
        """
        if isinstance(self.files, Staged):
            target.adopt(self.record.name, self.files)
        else:
            for file in self.record.files:
                target.write(self.record.name, file.name, self.file(file.name))
        return Stored(self.record, target)


def encode(array_spec: ArraySpec, values: Limbs, staging: Staging | None = None) -> Stored:
    """An array as zarr files: in the staging folder, or else in memory."""
    columns = values.shape[1]
    chunks = min(columns, ceil_div(values.size, CHUNK_BYTES))
    chunk = ceil_div(columns, chunks)
    place = Memory({}) if staging is None else staging.new_array()
    files = []
    for name, data in _layout(array_spec, values.shape, chunk).files_of(values):
        place.add(name, data)
        files.append(digested(name, data))
    record = ArrayRecord(array_spec, values.shape, chunk, tuple(sorted(files)))
    record.validate()
    return Stored(record, place)


def _record_from_files(source: Directory, name: str) -> ArrayRecord:
    """The record that a folder's files imply. It raises if they are not those of an array."""

    def contents(file: str) -> bytes:
        data = source.read(name, file, MAX_FILE_BYTES)
        if data is None:
            raise LookupError(file)
        return data

    metadata = contents(METADATA)
    document = json.loads(metadata)
    weights = tuple(map(int, document["attributes"]["weights"]))
    array_spec = ArraySpec(**document["attributes"] | {"weights": weights})
    shape = tuple(document["shape"])
    _, chunk, _ = document["chunk_grid"]["configuration"]["chunk_shape"]
    files = [digested(METADATA, metadata)]
    for file in map(chunk_file, range(ceil_div(shape[1], chunk))):
        files.append(digested(file, contents(file)))
    return ArrayRecord(array_spec, shape, chunk, tuple(sorted(files)))


def recognize(source: Directory, name: str) -> Stored | None:
    """The array in a folder, from its files alone, if they are the ones its name stands for."""
    try:
        array = Stored(_record_from_files(source, name), source)
        array.record.validate()
        if array.record.name != name:
            return None
        array.check()
    except (*_MALFORMED, DamageError):
        return None
    return array
