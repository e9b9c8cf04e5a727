"""What the catalog says of its arrays, and which of them serve a request."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from katzstore import arguments
from katzstore.arithmetic.sizes import EXPONENT_BYTES, cell_width, limb_width
from katzstore.modular.splitting import part_of, row_of
from katzstore.solvers.dispatch import solver_of
from katzstore.solvers.interface import BasisSpec, Piece
from katzstore.store.disk.records import checksum

#: The two kinds of coefficients: to one precision in all rows, and to one that grows with the row.
COEFFICIENTS, GRADED = "coefficients", "graded"
METADATA = "zarr.json"


class Kind(NamedTuple):
    """A kind of basis matrix."""

    solver: str
    #: Whether it has a column for each coordinate, so that a shorter job reads only the first.
    by_coordinate: bool = True


BASIS_KINDS = {
    "columns": Kind("columns"),
    "top": Kind("columns", by_coordinate=False),
    "unit": Kind("radix"),
    "leaf": Kind("radix", by_coordinate=False),
    "roots": Kind("radix"),
    "steps": Kind("radix"),
    "frobenius": Kind("graded", by_coordinate=False),
    "differences": Kind("graded", by_coordinate=False),
    "babies": Kind("graded", by_coordinate=False),
    "giant": Kind("graded", by_coordinate=False),
}
NAME = re.compile(
    rf"p[0-9]{{1,6}}-({'|'.join([COEFFICIENTS, GRADED, *BASIS_KINDS])})-[0-9a-f]{{16}}"
)

MAX_ARRAY_BYTES = 4 << 30
MAX_CHUNK_BYTES = 64 << 20
_MAX_WIDTH = 1 << 16


class File(NamedTuple):
    name: str
    size: int
    sha256: str


@dataclass(frozen=True)
class Label:
    """What an array holds. Its zarr attributes say the same."""

    p: int
    kind: str
    precision: int
    length: int
    weights: tuple[int, ...] = ()
    block: int = 0
    first: int = 0

    @property
    def graded(self) -> bool:
        return self.kind == GRADED

    @property
    def last_row(self) -> int:
        return row_of(self.p, self.length - 1)

    def digits(self, i: int) -> int:
        """To how many digits the coefficients of row i are known."""
        return self.precision + self.graded * part_of(self.p, max(1, i))

    def covers(self, other: "Label") -> bool:
        """Whether its rows go as far as the other's, each to as many digits."""
        ends = 1, other.last_row
        return self.length >= other.length and all(self.digits(i) >= other.digits(i) for i in ends)


@dataclass(frozen=True)
class ArrayRecord:
    """An array of shape (rows, columns, bytes), cut into chunks of `chunk` columns."""

    label: Label
    shape: tuple[int, ...]
    chunk: int
    files: tuple[File, ...]

    @cached_property
    def name(self) -> str:
        """Its folder. The name follows from the contents, so it never stands for other bytes."""
        return f"p{self.label.p}-{self.label.kind}-{checksum(*self.files)}"

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files)

    @property
    def is_basis(self) -> bool:
        return self.label.kind in BASIS_KINDS

    @property
    def spec(self) -> BasisSpec:
        label = self.label
        return BasisSpec(
            label.p, BASIS_KINDS[label.kind].solver, label.precision, label.length, label.block
        )

    @property
    def piece(self) -> Piece:
        return Piece(self.label.kind, range(self.label.first, self.label.first + self.shape[0]))

    def columns(self, length: int) -> range:
        """The columns of a basis matrix that a job of `length` coordinates reads."""
        whole = self.shape[1]
        return range(min(whole, length) if BASIS_KINDS[self.label.kind].by_coordinate else whole)

    def validate(self) -> None:
        """Raise ValueError unless the sizes are consistent and sane, before any is allocated."""
        label = self.label
        p, precision = arguments.prime(label.p), arguments.precision(label.precision)
        rows, columns, width = (arguments.bounded(n, "a size", 1) for n in self.shape)
        arguments.bounded(self.chunk, "the chunk", 1, columns)
        arguments.bounded(label.length, "the length", 1, MAX_ARRAY_BYTES)
        arguments.bounded(label.block, "the block", 0, label.length)
        arguments.bounded(label.first, "the first row", 0, label.block)
        if rows * columns * width > MAX_ARRAY_BYTES or rows * self.chunk * width > MAX_CHUNK_BYTES:
            raise ValueError(f"its declared shape {self.shape} is too large")
        # Where denominators were cleared, integers are longer than the precision says.
        free = max(2 + EXPONENT_BYTES * label.graded, min(width, _MAX_WIDTH) // 2 * 2)
        if label.kind in (COEFFICIENTS, GRADED):
            cell = free if label.graded else cell_width(p, precision)
            expected = len(label.weights), label.length, cell
            arguments.precision(label.digits(label.last_row))
            if arguments.weight_set(p, label.weights) != label.weights:
                raise ValueError("its weights are out of order")
        elif label.kind in BASIS_KINDS:
            long = label.length, limb_width(p**precision)
            expected = rows, *(long if BASIS_KINDS[label.kind].by_coordinate else (columns, free))
        else:
            raise ValueError("its kind is unknown")
        if self.shape != expected:
            raise ValueError("its shape does not match its contents")
        count = -(-columns // self.chunk)
        if len(self.files) != count + 1 or [file.name for file in self.files] != sorted(
            [METADATA, *map(chunk_file, range(count))]
        ):
            raise ValueError("its list of files is wrong")
        for file in self.files:
            arguments.bounded(file.size, "a file's size", 1, 2 * MAX_CHUNK_BYTES)


def chunk_file(index: int) -> str:
    return f"c.0.{index}.0"


def digits_held(labels: Iterable[Label], length: int, first: int = 0) -> dict[int, int]:
    """For each weight stored to `length` coordinates, the digits known from row `first` on."""
    held: dict[int, int] = {}
    for label in labels:
        if label.length >= length:
            digits = label.digits(first)
            for k in label.weights:
                held[k] = max(held.get(k, 0), digits)
    return held


def weights_covering(label: Label, others: Iterable[Label]) -> set[int]:
    """The weights that other arrays hold as far as this label, and to as many digits."""
    return {k for o in others if o.p == label.p and o.covers(label) for k in o.weights}


def covered(label: Label, others: Iterable[Label]) -> bool:
    return weights_covering(label, others).issuperset(label.weights)


def pieces(spec: BasisSpec) -> list[Piece]:
    """The arrays that make up a basis."""
    return [piece for recipe in solver_of(spec).recipes(spec) for piece in recipe.pieces]


def missing_pieces(records: Iterable[ArrayRecord], spec: BasisSpec) -> list[Piece]:
    present = {record.piece for record in records if record.is_basis and record.spec == spec}
    return [piece for piece in pieces(spec) if piece not in present]


def suffices(have: BasisSpec, want: BasisSpec) -> bool:
    """Whether a basis can stand in for another. A third of the ideal block costs about 2/3 more."""
    return (
        (have.p, have.solver) == (want.p, want.solver)
        and have.precision >= want.precision
        and have.length >= want.length
        and 3 * have.baby_steps >= want.baby_steps
    )


def bases(records: Sequence[ArrayRecord]) -> list[BasisSpec]:
    """The complete bases, smallest first."""
    specs = {record.spec for record in records if record.is_basis}
    complete = [spec for spec in specs if not missing_pieces(records, spec)]
    return sorted(
        complete, key=lambda spec: (spec.length * spec.precision, spec.precision, -spec.baby_steps)
    )


def stored_basis(records: Sequence[ArrayRecord], wanted: BasisSpec) -> BasisSpec | None:
    """A stored basis that can stand in for the wanted one."""
    return next((spec for spec in bases(records) if suffices(spec, wanted)), None)


def superseded(records: Sequence[ArrayRecord]) -> list[ArrayRecord]:
    """The arrays that can go together with no loss."""
    kept = sorted(
        (record for record in records if not record.is_basis),
        key=lambda r: (
            r.label.digits(r.label.last_row),
            r.label.length,
            len(r.label.weights),
            r.name,
        ),
    )
    spare = []
    for record in list(kept):
        if covered(record.label, (other.label for other in kept if other is not record)):
            kept.remove(record)
            spare.append(record)
    complete = bases(records)
    for record in records:
        if record.is_basis and any(
            suffices(spec, record.spec)
            and (spec.precision, spec.length, spec.baby_steps)
            > (record.spec.precision, record.spec.length, record.spec.baby_steps)
            for spec in complete
        ):
            spare.append(record)
    return spare
