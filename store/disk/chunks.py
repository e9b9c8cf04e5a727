"""How zarr lays out an array: its metadata, and the bytes of its chunks.

Zarr is given stores in memory only, and never a stored zarr.json. So it cannot take a missing chunk
for zeros, or run a codec that foreign metadata names. It is slow to import, so this module is
imported on use.
"""

import json
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import zarr
from numcodecs import Zstd
from zarr.buffer.cpu import Buffer, NDBuffer
from zarr.codecs import BytesCodec, ZstdCodec
from zarr.storage import MemoryStore, StorePath

from katzstore.arithmetic.limbs import Limbs
from katzstore.errors import DamageError
from katzstore.store.disk.files import METADATA

# The zero bytes are all there is to compress, and the fastest level finds them.
_LEVEL = 1

# An array's name depends on the bytes of zarr.json. So its keys, their order and the indent are
# fixed here, whatever the version and the settings of zarr.
_KEYS = (
    "shape",
    "data_type",
    "chunk_grid",
    "chunk_key_encoding",
    "fill_value",
    "codecs",
    "attributes",
    "zarr_format",
    "node_type",
    "storage_transformers",
)
_INDENT = 2

# The header of a Zstandard frame (RFC 8878, section 3.1.1.1) is the magic number, a descriptor
# byte, perhaps a byte for the window, and then the size. These are the fields of the descriptor.
_MAGIC = b"\x28\xb5\x2f\xfd"
_DICTIONARY_BITS = 0b11
_SINGLE_SEGMENT_BIT = 1 << 5
_SIZE_FLAG_SHIFT = 6
# A size of two bytes is written less this.
_TWO_BYTE_OFFSET = 256
_LONGEST_HEADER = 18


class ChunkError(DamageError):
    """A chunk's bytes do not decode to its shape."""

    def __init__(self, fault: str) -> None:
        super().__init__(fault)
        self.fault = fault

    def __str__(self) -> str:
        return f"A chunk of the array is damaged: {self.fault}."


def _frame_size(header: bytes) -> int | None:
    """The size that a Zstandard frame declares for its contents, or None if it declares none."""
    if not header.startswith(_MAGIC) or len(header) == len(_MAGIC):
        return None
    descriptor = header[len(_MAGIC)]
    if descriptor & _DICTIONARY_BITS:
        return None
    size_flag = descriptor >> _SIZE_FLAG_SHIFT
    start = len(_MAGIC) + 1
    if not descriptor & _SINGLE_SEGMENT_BIT:
        if size_flag == 0:
            return None
        start += 1
    size_bytes = 2**size_flag
    size = int.from_bytes(header[start : start + size_bytes], "little")
    return size + _TWO_BYTE_OFFSET if size_bytes == 2 else size


@dataclass(frozen=True, init=False)
class _BoundedZstd(ZstdCodec):
    """It decodes to exactly the size of a chunk. Zarr's own allocates what the frame declares."""

    async def _decode_single(self, chunk_bytes: Any, chunk_spec: Any) -> Any:
        compressed = chunk_bytes.as_numpy_array()
        chunk = np.empty(chunk_spec.shape, np.uint8).ravel()
        # To numcodecs a frame that is too short for the output is no error.
        if _frame_size(compressed[:_LONGEST_HEADER].tobytes()) != chunk.size:
            raise ChunkError("it declares the wrong size")
        try:
            Zstd().decode(compressed, out=chunk)
        except (RuntimeError, ValueError):
            raise ChunkError("it does not decompress") from None
        return chunk_spec.prototype.buffer.from_array_like(chunk)


class _LazyChunks(Mapping[str, Buffer]):
    """The chunks of these names, each of which is read when zarr asks for it."""

    def __init__(self, names: list[str], read: Callable[[str], bytes]) -> None:
        self._names = names
        self._read = read

    def __getitem__(self, name: str) -> Buffer:
        if name not in self._names:
            raise KeyError(name)
        return Buffer.from_bytes(self._read(name))

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class Layout:
    """A zarr array of bytes, cut into chunks of `chunk` columns. It holds one chunk at a time."""

    def __init__(self, shape: tuple[int, ...], chunk: int, attributes: dict[str, Any]) -> None:
        rows, _, width = shape
        self._files: dict[str, Any] = {}
        self._array = zarr.create_array(
            MemoryStore(self._files),
            shape=shape,
            chunks=(rows, chunk, width),
            dtype="uint8",
            fill_value=0,
            filters=None,
            serializer=BytesCodec(endian=None),
            compressors=_BoundedZstd(level=_LEVEL, checksum=False),
            chunk_key_encoding={"name": "default", "separator": "."},
            attributes=attributes,
            zarr_format=3,
            config={"write_empty_chunks": True, "order": "C"},
        )
        document = json.loads(self._files.pop(METADATA).to_bytes())
        #: The contents of zarr.json.
        self.document: dict[str, Any] = {key: document[key] for key in _KEYS}

    def files_of(self, values: Limbs) -> Iterator[tuple[str, bytes]]:
        """The name and the bytes of each chunk of these values, and then of zarr.json."""
        _, chunk, _ = self._array.chunks
        for start in range(0, values.shape[1], chunk):
            self._array[:, start : start + chunk] = values[:, start : start + chunk]
            name, buffer = self._files.popitem()
            yield name, buffer.to_bytes()
        yield METADATA, json.dumps(self.document, indent=_INDENT).encode()

    def decode(self, name: str, data: bytes, columns: range, out: Limbs) -> None:
        """Fill `out` with some columns that lie in one chunk, given that chunk's file."""
        self._files[name] = Buffer.from_bytes(data)
        selection = slice(None), slice(columns.start, columns.stop)
        self._array.get_basic_selection(selection, out=NDBuffer.from_numpy_array(out))
        del self._files[name]

    def read_only(self, names: list[str], read: Callable[[str], bytes]) -> "zarr.Array[Any]":
        """The array whose files have these names. Zarr calls `read` in a thread of its own."""
        files = cast(MutableMapping[str, Any], _LazyChunks(names, read))
        store = StorePath(MemoryStore(files, read_only=True))
        return zarr.Array(zarr.AsyncArray(self._array.metadata, store))
