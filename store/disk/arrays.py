"""Arrays to zarr files and back. Every byte read is first checked against its digest.

The zarr library is not used. It takes a missing chunk for zeros, would run whichever codec a
stranger's metadata names, and holds all the chunks of a new array at once. The tests read with it.
"""

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.limbs import Limbs, exponents
from katzstore.errors import DamageError
from katzstore.store.disk.advice import damage
from katzstore.store.disk.files import ARRAYS, METADATA, Directory, Files, Memory, Staged
from katzstore.store.disk.inventory import (
    CHUNK_BYTES,
    MAX_FILE_BYTES,
    ArrayRecord,
    ArraySpec,
    File,
    chunk_file,
)

# The zero bytes are all there is to compress, and the fastest level finds them.
_LEVEL = 1

# The header of a Zstandard frame (RFC 8878, section 3.1.1.1) is the magic number, a descriptor
# byte, perhaps a byte for the window, and then the size. These are the fields of the descriptor.
_MAGIC = b"\x28\xb5\x2f\xfd"
_DICTIONARY_BITS = 0b11
_SINGLE_SEGMENT_BIT = 1 << 5
_SIZE_FLAG_SHIFT = 6
# A size of two bytes is written less this.
_TWO_BYTE_OFFSET = 256

# What reading a stranger's JSON as if it were ours can raise.
_MALFORMED = (ValueError, LookupError, TypeError, ArithmeticError, RecursionError)


def _attributes(array_spec: ArraySpec) -> dict[str, Any]:
    return asdict(array_spec) | {"weights": [str(k) for k in array_spec.weights]}


def _metadata(array_spec: ArraySpec, shape: tuple[int, ...], chunk: int) -> bytes:
    """The file zarr.json of an array of zarr's version 3."""
    rows, _, width = shape
    document = {
        "shape": shape,
        "data_type": "uint8",
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [rows, chunk, width]}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
        "fill_value": 0,
        "codecs": [
            {"name": "bytes"},
            {"name": "zstd", "configuration": {"level": _LEVEL, "checksum": False}},
        ],
        "attributes": _attributes(array_spec),
        "zarr_format": 3,
        "node_type": "array",
        "storage_transformers": [],
    }
    return json.dumps(document, indent=2).encode()


def _describes(metadata: bytes, record: ArrayRecord) -> bool:
    """Whether a file zarr.json says what the catalog does."""
    rows, _, width = record.shape
    try:
        found = json.loads(metadata)
        return bool(
            found["shape"] == list(record.shape)
            and found["data_type"] == "uint8"
            and found["chunk_grid"]["configuration"]["chunk_shape"] == [rows, record.chunk, width]
            and [codec["name"] for codec in found["codecs"]] == ["bytes", "zstd"]
            and found["attributes"] == _attributes(record.array_spec)
        )
    except _MALFORMED:
        return False


def digested(name: str, data: bytes) -> File:
    """What the catalog records of a file."""
    return File(name, len(data), hashlib.sha256(data).hexdigest())


def _frame_size(data: bytes) -> int | None:
    """The size that a Zstandard frame declares for its contents, or None if it is not like ours."""
    if not data.startswith(_MAGIC) or len(data) == len(_MAGIC):
        return None
    descriptor = data[len(_MAGIC)]
    if descriptor & _DICTIONARY_BITS:
        return None
    size_flag = descriptor >> _SIZE_FLAG_SHIFT
    start = len(_MAGIC) + 1
    if not descriptor & _SINGLE_SEGMENT_BIT:
        if size_flag == 0:
            return None
        start += 1
    size_bytes = 2**size_flag
    size = int.from_bytes(data[start : start + size_bytes], "little")
    return size + _TWO_BYTE_OFFSET if size_bytes == 2 else size


@dataclass(frozen=True)
class Stored:
    """An array and the place to read it from."""

    record: ArrayRecord
    files: Files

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

    def _check_metadata(self) -> None:
        if not _describes(self.file(METADATA), self.record):
            raise self._damaged(METADATA, "this metadata disagrees with the catalog")

    def _chunk(self, index: int) -> Limbs:
        from numcodecs import Zstd

        name = chunk_file(index)
        data = self.file(name)
        rows, _, width = self.record.shape
        chunk = np.empty((rows, self.record.chunk, width), np.uint8)
        if _frame_size(data) != chunk.size:
            raise self._damaged(name, "it declares the wrong size")
        try:
            Zstd().decode(data, out=chunk)
        except (RuntimeError, ValueError):
            raise self._damaged(name, "it does not decompress") from None
        array_spec = self.record.array_spec
        if self.record.is_coefficients and exponents(chunk).max() > array_spec.digits(
            array_spec.last_row
        ):
            raise self._damaged(name, "an exponent exceeds the precision")
        return chunk

    def _indices(self, columns: range) -> range:
        """Of the chunks that hold these columns."""
        return range(columns.start // self.record.chunk, ceil_div(columns.stop, self.record.chunk))

    def read(self, columns: range | None = None, out: Limbs | None = None) -> Limbs:
        """All rows, in these columns."""
        self._check_metadata()
        rows, all_columns, width = self.record.shape
        if columns is None:
            columns = range(all_columns)
        if out is None:
            out = np.empty((rows, len(columns), width), np.uint8)
        for index in self._indices(columns):
            chunk_start = index * self.record.chunk
            low = max(columns.start, chunk_start)
            high = min(columns.stop, chunk_start + self.record.chunk)
            wanted = self._chunk(index)[:, low - chunk_start : high - chunk_start]
            out[:, low - columns.start : high - columns.start] = wanted
        return out

    def check(self) -> None:
        """Read every file, one at a time."""
        self._check_metadata()
        for index in self._indices(range(self.record.shape[1])):
            self._chunk(index)

    def in_memory(self, columns: range) -> "Stored":
        """A copy with the files for these columns, for a worker that cannot see the disk."""
        names = [METADATA, *map(chunk_file, self._indices(columns))]
        return Stored(self.record, Memory({name: self.file(name) for name in names}))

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


def _compressed(values: Limbs, columns: int) -> bytes:
    """The file of one chunk. Zarr has zeros fill up the last chunk to this many columns."""
    from numcodecs import Zstd

    rows, filled, width = values.shape
    chunk = np.zeros((rows, columns, width), np.uint8)
    chunk[:, :filled] = values
    return bytes(Zstd(level=_LEVEL).encode(chunk))


def encode(array_spec: ArraySpec, values: Limbs, staging: Path | None = None) -> Stored:
    """An array as zarr files: in memory, or else one at a time in a `Directory.staging`."""
    columns = values.shape[1]
    chunks = min(columns, ceil_div(values.size, CHUNK_BYTES))
    chunk = ceil_div(columns, chunks)
    place = Memory({}) if staging is None else Staged.within(staging)
    files = []

    def add(name: str, data: bytes) -> None:
        place.add(name, data)
        files.append(digested(name, data))

    for index, start in enumerate(range(0, columns, chunk)):
        add(chunk_file(index), _compressed(values[:, start : start + chunk], chunk))
    add(METADATA, _metadata(array_spec, values.shape, chunk))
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
    found = json.loads(metadata)
    weights = tuple(map(int, found["attributes"]["weights"]))
    array_spec = ArraySpec(**found["attributes"] | {"weights": weights})
    shape = tuple(found["shape"])
    _, chunk, _ = found["chunk_grid"]["configuration"]["chunk_shape"]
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
