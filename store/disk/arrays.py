"""Arrays to zarr files and back. Every byte read is first checked against its digest.

zarr writes the files. They are read without it, since it takes a missing chunk for zeros and would
run whichever codec a stranger's metadata names.
"""

import hashlib
import json
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from katzstore.arithmetic.limbs import Limbs, exponents
from katzstore.errors import DamageError
from katzstore.store.disk.files import ARRAYS, REPAIR, Directory, Files, Memory
from katzstore.store.disk.inventory import (
    MAX_CHUNK_BYTES,
    METADATA,
    ArrayRecord,
    File,
    Label,
    chunk_file,
)

# Large enough that a store is hundreds of files, and small enough to read a few rows quickly.
_CHUNK_BYTES = 4 << 20
# The zero bytes are all there is to compress, and the fastest level finds them.
_LEVEL = 1


def _attributes(label: Label) -> dict[str, Any]:
    return asdict(label) | {"weights": [str(k) for k in label.weights]}


def _listed(files: dict[str, bytes]) -> tuple[File, ...]:
    return tuple(
        File(name, len(data), hashlib.sha256(data).hexdigest())
        for name, data in sorted(files.items())
    )


def _frame_size(data: bytes) -> int | None:
    """The size that a Zstandard frame declares for its contents (RFC 8878, section 3.1.1.1)."""
    if len(data) < 6 or data[:4] != b"\x28\xb5\x2f\xfd" or data[4] & 3:
        return None
    single = data[4] >> 5 & 1
    width = (single, 2, 4, 8)[data[4] >> 6]
    return int.from_bytes(data[6 - single :][:width], "little") + 256 * (width == 2)


@dataclass(frozen=True)
class Stored:
    """An array and the place to read it from."""

    record: ArrayRecord
    files: Files

    def _damaged(self, file: str, fault: str) -> DamageError:
        return DamageError(f"{ARRAYS}/{self.record.name}/{file} is damaged: {fault}. {REPAIR}")

    def file(self, name: str) -> bytes:
        """A file's bytes, as the catalog knows them."""
        (expected,) = (file for file in self.record.files if file.name == name)
        data = self.files.read(self.record.name, name, expected.size)
        if data is None:
            raise self._damaged(name, "it is missing")
        if len(data) != expected.size:
            raise self._damaged(
                name, "it is cut short" if len(data) < expected.size else "it has grown"
            )
        if hashlib.sha256(data).hexdigest() != expected.sha256:
            raise self._damaged(name, "its digest is wrong")
        return data

    def _check_metadata(self) -> None:
        record = self.record
        rows, _, width = record.shape
        try:
            found = json.loads(self.file(METADATA))
            agrees = (
                found["shape"] == list(record.shape)
                and found["data_type"] == "uint8"
                and found["chunk_grid"]["configuration"]["chunk_shape"]
                == [rows, record.chunk, width]
                and [codec["name"] for codec in found["codecs"]] == ["bytes", "zstd"]
                and found["attributes"] == _attributes(record.label)
            )
        except (ValueError, LookupError, TypeError, RecursionError):
            agrees = False
        if not agrees:
            raise self._damaged(METADATA, "this metadata disagrees with the catalog")

    def _chunk(self, index: int) -> Limbs:
        from numcodecs import Zstd

        name, (rows, _, width) = chunk_file(index), self.record.shape
        data = self.file(name)
        if _frame_size(data) != rows * self.record.chunk * width:
            raise self._damaged(name, "it declares the wrong size")
        chunk = np.empty((rows, self.record.chunk, width), np.uint8)
        try:
            Zstd().decode(data, out=chunk)
        except (RuntimeError, ValueError):
            raise self._damaged(name, "it does not decompress") from None
        label = self.record.label
        if not self.record.is_basis and exponents(chunk).max() > label.digits(label.last_row):
            raise self._damaged(name, "an exponent exceeds the precision")
        return chunk

    def _indices(self, columns: range) -> range:
        return range(columns.start // self.record.chunk, -(-columns.stop // self.record.chunk))

    def read(self, columns: range | None = None, out: Limbs | None = None) -> Limbs:
        """All rows, in these columns."""
        self._check_metadata()
        (rows, total, width), step = self.record.shape, self.record.chunk
        columns = range(total) if columns is None else columns
        result = np.empty((rows, len(columns), width), np.uint8) if out is None else out
        for index in self._indices(columns):
            low, high = max(columns.start, index * step), min(columns.stop, (index + 1) * step)
            part = self._chunk(index)[:, low - index * step : high - index * step]
            result[:, low - columns.start : high - columns.start] = part
        return result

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
        """Put the files in place durably. They exist only once the catalog names them."""
        for file in self.record.files:
            target.write(self.record.name, file.name, self.file(file.name))
        return Stored(self.record, target)


def encode(label: Label, values: Limbs) -> Stored:
    """An array as zarr files in memory."""
    import zarr
    from zarr.codecs import ZstdCodec
    from zarr.storage import MemoryStore

    rows, columns, width = values.shape
    pieces = min(columns, -(-values.size // _CHUNK_BYTES))
    chunk = -(-columns // pieces)
    buffers: dict[str, Any] = {}
    array = zarr.create_array(
        MemoryStore(buffers),
        shape=values.shape,
        chunks=(rows, chunk, width),
        dtype="uint8",
        fill_value=0,
        compressors=ZstdCodec(level=_LEVEL),
        chunk_key_encoding={"name": "default", "separator": "."},
        attributes=_attributes(label),
        zarr_format=3,
        config={"write_empty_chunks": True, "order": "C"},
    )
    array[...] = values
    files = {name: buffers.pop(name).to_bytes() for name in list(buffers)}
    record = ArrayRecord(label, values.shape, chunk, _listed(files))
    record.validate()
    return Stored(record, Memory(files))


def recognize(source: Directory, name: str) -> Stored | None:
    """The array in a folder, from its files alone, if they are the ones its name stands for."""
    try:
        metadata = source.read(name, METADATA, MAX_CHUNK_BYTES) or b""
        found = json.loads(metadata)
        attributes = found["attributes"]
        label = Label(**attributes | {"weights": tuple(map(int, attributes["weights"]))})
        _, chunk, _ = found["chunk_grid"]["configuration"]["chunk_shape"]
        files = list(_listed({METADATA: metadata}))
        for file in map(chunk_file, range(-(-found["shape"][1] // chunk))):
            data = source.read(name, file, 2 * MAX_CHUNK_BYTES)
            if data is None:
                return None
            files += _listed({file: data})
        record = ArrayRecord(label, tuple(found["shape"]), chunk, tuple(sorted(files)))
        record.validate()
        Stored(record, source).check()
    except (ValueError, LookupError, TypeError, ArithmeticError, RecursionError, DamageError):
        return None
    return Stored(record, source) if record.name == name else None
