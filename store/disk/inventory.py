"""The kinds of array, what the catalog says of each array, and which of them serve a request."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from katzstore import arguments
from katzstore.arithmetic.integers import EXPONENT_BYTES, ceil_div, cell_width, limb_width
from katzstore.modular.splitting import part_of, row_of
from katzstore.solvers.dispatch import solver_of
from katzstore.solvers.interface import BasisSpec, Piece
from katzstore.store.disk.files import METADATA
from katzstore.store.disk.records import CHECKSUM_PATTERN, checksum

#: The two kinds of coefficients: to one precision in all rows, and to one that grows with the row.
COEFFICIENTS = "coefficients"
GRADED = "graded"
#: The q-expansions of the generators of the forms of one level.
GENERATORS = "generators"

#: The kinds of basis matrix, each with its solver. A kind stays here after its solver has stopped
#: using it, so that older stores still open.
BASIS_KINDS = {
    "columns": "columns",
    "top": "columns",
    "unit": "radix",
    "leaf": "radix",
    "roots": "radix",
    "steps": "radix",
    "frobenius": "graded",
    "differences": "graded",
    "babies": "graded",
    "giant": "graded",
}
ARRAY_KINDS = (COEFFICIENTS, GRADED, GENERATORS, *BASIS_KINDS)

# These are results. Any other kind is a cache: built again when absent, and never packed or merged.
_COEFFICIENT_KINDS = (COEFFICIENTS, GRADED)
# The rows of these basis matrices are series. Any other basis matrix is read whole by every job.
_SERIES_KINDS = ("columns", "unit", "roots", "steps")

# Limbs come in pairs of bytes.
_PAIR = 2
# Far more than the largest precision needs for the largest prime.
_MAX_WIDTH = 1 << 16

_PRIME_PATTERN = "p[0-9]{1,6}"
_KIND_PATTERN = "|".join(ARRAY_KINDS)
#: The name of an array's folder.
NAME = re.compile(f"{_PRIME_PATTERN}-(?P<kind>{_KIND_PATTERN})-{CHECKSUM_PATTERN}")

#: Of a new chunk: large enough that a store is hundreds of files, and small enough to read a few
#: rows quickly.
CHUNK_BYTES = 4 << 20
#: A foreign catalog can make a reader allocate no more than these.
MAX_ARRAY_BYTES = 4 << 30
MAX_CHUNK_BYTES = 64 << 20
#: Compression can make a chunk larger, but never twice as large.
MAX_FILE_BYTES = 2 * MAX_CHUNK_BYTES

# A basis with a third of the ideal baby steps makes a solve only about 2/3 slower.
_TOLERATED_SHORTFALL = 3


class File(NamedTuple):
    """One file of an array."""

    name: str
    size: int
    sha256: str


def chunk_file(index: int) -> str:
    """The name that zarr gives the file of a chunk."""
    return f"c.0.{index}.0"


@dataclass(frozen=True)
class ArraySpec:
    """What an array holds. Its zarr attributes say the same."""

    p: int
    kind: str
    precision: int
    length: int
    weights: tuple[int, ...] = ()
    #: Of a piece of a basis: the number of baby steps, and the first row of the piece.
    block: int = 0
    first: int = 0
    #: The tame level N. Only generators have one above 1.
    level: int = 1

    @property
    def graded(self) -> bool:
        return self.kind == GRADED

    @property
    def last_row(self) -> int:
        return row_of(self.p, self.length - 1)

    def digits(self, i: int) -> int:
        """To how many digits the coefficients of row i are known."""
        if self.graded:
            return self.precision + part_of(self.p, max(1, i))
        return self.precision

    def covers(self, other: "ArraySpec") -> bool:
        """Whether its rows go as far as the other's, each to as many digits."""
        if self.length < other.length:
            return False
        # The difference in digits is monotone in the row, so the two ends decide.
        return all(self.digits(i) >= other.digits(i) for i in (1, other.last_row))


@dataclass(frozen=True)
class ArrayRecord:
    """An array of shape (rows, columns, bytes), cut into chunks of `chunk` columns."""

    array_spec: ArraySpec
    shape: tuple[int, ...]
    chunk: int
    files: tuple[File, ...]

    @cached_property
    def name(self) -> str:
        """Its folder. The name follows from the contents, so it never stands for other bytes."""
        return f"p{self.array_spec.p}-{self.array_spec.kind}-{checksum(*self.files)}"

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files)

    def file(self, name: str) -> File:
        """What is recorded of one of its files, which are in order of their names."""
        return self.files[bisect_left(self.files, name, key=attrgetter("name"))]

    @property
    def is_coefficients(self) -> bool:
        return self.array_spec.kind in _COEFFICIENT_KINDS

    @property
    def is_cache(self) -> bool:
        return not self.is_coefficients

    @property
    def is_generators(self) -> bool:
        return self.array_spec.kind == GENERATORS

    @property
    def is_basis(self) -> bool:
        return self.array_spec.kind in BASIS_KINDS

    @property
    def spec(self) -> BasisSpec:
        """The basis that it is a piece of."""
        return BasisSpec(
            p=self.array_spec.p,
            solver=BASIS_KINDS[self.array_spec.kind],
            precision=self.array_spec.precision,
            length=self.array_spec.length,
            baby_steps=self.array_spec.block,
        )

    @property
    def piece(self) -> Piece:
        first = self.array_spec.first
        return Piece(self.array_spec.kind, range(first, first + self.shape[0]))

    def columns(self, length: int) -> range:
        """The columns of a basis matrix that a job of `length` coordinates reads."""
        if _has_a_column_for_each_coordinate(self.array_spec.kind):
            return range(min(self.shape[1], length))
        return range(self.shape[1])

    def validate(self) -> None:
        """Raise ValueError unless the sizes are consistent and sane, before any is allocated."""
        _validate_array_spec(self.array_spec)
        _validate_sizes(self.shape, self.chunk)
        if not _is_a_shape_for(self.array_spec, *self.shape):
            raise ValueError("its shape does not match its contents")
        _validate_files(self.files, chunks=ceil_div(self.shape[1], self.chunk))


def _has_a_column_for_each_coordinate(kind: str) -> bool:
    return kind in _SERIES_KINDS or kind not in BASIS_KINDS


def _is_a_shape_for(array_spec: ArraySpec, rows: int, columns: int, width: int) -> bool:
    """Whether such contents can have this shape. Each entry is an integer of `width` bytes."""
    kind = array_spec.kind
    if kind in _COEFFICIENT_KINDS and rows != len(array_spec.weights):
        return False
    if _has_a_column_for_each_coordinate(kind) and columns != array_spec.length:
        return False
    if kind == COEFFICIENTS:
        return width == cell_width(array_spec.p, array_spec.precision)
    if kind in _SERIES_KINDS:
        return width == limb_width(array_spec.p**array_spec.precision)
    # With denominators cleared, the precision does not fix the width.
    least = _PAIR + EXPONENT_BYTES if kind == GRADED else _PAIR
    return width % _PAIR == 0 and least <= width <= _MAX_WIDTH


def _validate_array_spec(array_spec: ArraySpec) -> None:
    """Its kind is known, and each of its numbers is within the limits."""
    if array_spec.kind not in ARRAY_KINDS:
        raise ValueError("its kind is unknown")
    if array_spec.kind == GENERATORS:
        if array_spec.p not in arguments.SMALL_PRIMES:
            arguments.prime(array_spec.p)
        arguments.bounded(array_spec.precision, "the precision", 1, MAX_CHUNK_BYTES)
        arguments.bounded(array_spec.level, "the level", 1, MAX_ARRAY_BYTES)
    else:
        arguments.prime(array_spec.p)
        arguments.precision(array_spec.precision)
        arguments.bounded(array_spec.level, "the level", 1, 1)
    arguments.bounded(array_spec.length, "the length", 1, MAX_ARRAY_BYTES)
    arguments.bounded(array_spec.block, "the number of baby steps", 0, array_spec.length)
    arguments.bounded(array_spec.first, "the first row", 0, array_spec.block)
    if array_spec.kind in _COEFFICIENT_KINDS:
        arguments.precision(array_spec.digits(array_spec.last_row))
        if arguments.weight_set(array_spec.p, array_spec.weights) != array_spec.weights:
            raise ValueError("its weights are out of order")


def _validate_sizes(shape: tuple[int, ...], chunk: int) -> None:
    """Neither the array nor one chunk of it is too large to hold."""
    for size in shape:
        arguments.bounded(size, "a size", 1)
    rows, columns, width = shape
    arguments.bounded(chunk, "the chunk", 1, columns)
    array_bytes = rows * columns * width
    chunk_bytes = rows * chunk * width
    if array_bytes > MAX_ARRAY_BYTES or chunk_bytes > MAX_CHUNK_BYTES:
        raise ValueError(f"its declared shape {shape} is too large")


def _validate_files(files: Sequence[File], chunks: int) -> None:
    """There is a file for each chunk and one for the metadata, in order, and no other."""
    # The count comes first, so that no list is made for an absurd number of chunks.
    if len(files) != chunks + 1:
        raise ValueError("its list of files is wrong")
    expected = [METADATA, *map(chunk_file, range(chunks))]
    if [file.name for file in files] != sorted(expected):
        raise ValueError("its list of files is wrong")
    for file in files:
        arguments.bounded(file.size, "a file's size", 1, MAX_FILE_BYTES)


def names_a_cache(name: str) -> bool:
    """Whether a folder holds a cache, by its name alone."""
    match = NAME.fullmatch(name)
    return match is not None and match["kind"] not in _COEFFICIENT_KINDS


def digits_held(array_specs: Iterable[ArraySpec], length: int, first: int = 0) -> dict[int, int]:
    """For each weight stored to `length` coordinates, the digits known from row `first` on."""
    held: dict[int, int] = {}
    for array_spec in array_specs:
        if array_spec.length >= length:
            digits = array_spec.digits(first)
            for k in array_spec.weights:
                held[k] = max(held.get(k, 0), digits)
    return held


def weights_covering(array_spec: ArraySpec, others: Iterable[ArraySpec]) -> set[int]:
    """The weights that other arrays hold as far as this spec, and to as many digits."""
    weights: set[int] = set()
    for other in others:
        if other.p == array_spec.p and other.covers(array_spec):
            weights.update(other.weights)
    return weights


def covered(array_spec: ArraySpec, others: Iterable[ArraySpec]) -> bool:
    """Whether other arrays of coefficients hold all that this one does."""
    return weights_covering(array_spec, others).issuperset(array_spec.weights)


def pieces(spec: BasisSpec) -> list[Piece]:
    """The arrays that make up a basis."""
    recipes = solver_of(spec).recipes(spec)
    return [piece for recipe in recipes for piece in recipe.pieces]


def missing_pieces(records: Iterable[ArrayRecord], spec: BasisSpec) -> list[Piece]:
    """The pieces of a basis that are not among these arrays."""
    present = {record.piece for record in records if record.is_basis and record.spec == spec}
    return [piece for piece in pieces(spec) if piece not in present]


def is_retired(record: ArrayRecord) -> bool:
    """Whether it is a piece of a basis that an earlier release made, and no solver reads now."""
    return record.is_basis and record.piece not in pieces(record.spec)


def suffices(have: BasisSpec, want: BasisSpec) -> bool:
    """Whether a basis can stand in for another."""
    return (
        have.p == want.p
        and have.solver == want.solver
        and have.precision >= want.precision
        and have.length >= want.length
        and _TOLERATED_SHORTFALL * have.baby_steps >= want.baby_steps
    )


def bases(records: Sequence[ArrayRecord]) -> list[BasisSpec]:
    """The complete bases, smallest first."""

    def size(spec: BasisSpec) -> tuple[int, int, int]:
        return spec.length * spec.precision, spec.precision, -spec.baby_steps

    specs = {record.spec for record in records if record.is_basis}
    complete = [spec for spec in specs if not missing_pieces(records, spec)]
    return sorted(complete, key=size)


def stored_basis(records: Sequence[ArrayRecord], wanted: BasisSpec) -> BasisSpec | None:
    """A stored basis that can stand in for the wanted one."""
    for spec in bases(records):
        if suffices(spec, wanted):
            return spec
    return None


def stored_generators(records: Iterable[ArrayRecord], wanted: ArraySpec) -> ArrayRecord | None:
    """The smallest array of generators with at least the wanted digits and length."""
    enough = [record for record in records if _has_generators(record.array_spec, wanted)]
    return min(enough, key=lambda record: record.size, default=None)


def _has_generators(have: ArraySpec, want: ArraySpec) -> bool:
    return (
        have.kind == want.kind == GENERATORS
        and (have.p, have.level) == (want.p, want.level)
        and have.precision >= want.precision
        and have.length >= want.length
    )


def superseded_coefficients(records: Iterable[ArrayRecord]) -> list[ArrayRecord]:
    """The arrays of coefficients that can go together, as the others hold all that they do."""

    def worth(record: ArrayRecord) -> tuple[int, int, int, str]:
        array_spec = record.array_spec
        return (
            array_spec.digits(array_spec.last_row),
            array_spec.length,
            len(array_spec.weights),
            record.name,
        )

    least_first = sorted((record for record in records if record.is_coefficients), key=worth)
    holders: dict[tuple[int, int], list[ArrayRecord]] = defaultdict(list)
    for record in least_first:
        for k in record.array_spec.weights:
            holders[record.array_spec.p, k].append(record)
    spare: dict[str, ArrayRecord] = {}

    def is_held_elsewhere(record: ArrayRecord, k: int) -> bool:
        return any(
            other is not record
            and other.name not in spare
            and other.array_spec.covers(record.array_spec)
            for other in holders[record.array_spec.p, k]
        )

    for record in least_first:
        if all(is_held_elsewhere(record, k) for k in record.array_spec.weights):
            spare[record.name] = record
    return list(spare.values())


def _replaces(new: BasisSpec, old: BasisSpec) -> bool:
    """Two bases may each suffice for the other, and then only the larger replaces the smaller."""
    new_size = new.precision, new.length, new.baby_steps
    old_size = old.precision, old.length, old.baby_steps
    return suffices(new, old) and new_size > old_size


def superseded(records: Sequence[ArrayRecord]) -> list[ArrayRecord]:
    """The arrays that can go together with no loss."""
    spare = superseded_coefficients(records)
    complete = bases(records)
    generators = {record.array_spec for record in records if record.is_generators}
    for record in records:
        if record.is_basis:
            if is_retired(record) or any(_replaces(spec, record.spec) for spec in complete):
                spare.append(record)
        elif any(
            _has_generators(other, record.array_spec) for other in generators - {record.array_spec}
        ):
            spare.append(record)
    return spare


def evicted(records: Sequence[ArrayRecord], has: Callable[[str, str], bool]) -> set[str]:
    """The names of the arrays that are gone from the disk, and that no result needs.

    `gc` deletes such an array before its record, beginning with the metadata, because a full disk
    takes no commit. So this is no damage. `has` says whether an array has a file.
    """
    gone = {record.name for record in records if not has(record.name, METADATA)}
    held = [r.array_spec for r in records if r.is_coefficients and r.name not in gone]

    def needless(record: ArrayRecord) -> bool:
        return record.is_cache or (record.is_coefficients and covered(record.array_spec, held))

    return {record.name for record in records if record.name in gone and needless(record)}
