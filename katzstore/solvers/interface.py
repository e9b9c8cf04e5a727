"""The interface of a solver. The store knows nothing else of any solver."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    from katzstore.arithmetic.limbs import Cells, Limbs

#: A solver's matrices, by kind.
Matrices = Mapping[str, "Limbs"]


@dataclass(frozen=True)
class BasisSpec:
    """A solver's matrices for `length` coordinates to `precision` digits."""

    p: int
    solver: str
    precision: int
    length: int
    baby_steps: int


class Piece(NamedTuple):
    """Some rows of the matrix of one kind."""

    kind: str
    rows: range


class Cost(NamedTuple):
    """A rough guess: seconds on one core, bytes of memory, and bytes of the result on disk."""

    seconds: float
    memory: int
    disk: int


class Recipe(NamedTuple):
    """Pieces that are built together, from the whole matrices of the kinds that they need."""

    pieces: tuple[Piece, ...]
    cost: Cost
    needs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Constraints:
    """What a basis must allow for, beside the size of the job."""

    #: The bytes that one process may use, to build the basis or to solve one weight with it.
    memory: int | None = None
    #: The `extra_digits` that an earlier basis has shown to be needed. None stands for the usual.
    extra_digits: int | None = None
    #: The name of a solver that gets every weight it can take. None stands for the quickest.
    solver: str | None = None


UNCONSTRAINED = Constraints()


class Solver(Protocol):
    """A module with these names."""

    NAME: str
    #: The kinds of matrix that `solve` reads. Any others only serve to build these.
    READS: tuple[str, ...]
    #: Whether it gives row i to ⌈i/(p+1)⌉ digits more than the precision, and not just to that.
    GRADED: bool
    #: The kind of matrix that `extra_digits` reads, or None if a basis needs no extra digits.
    MEASURED_BY: str | None

    def suits(self, p: int, length: int, k: int) -> bool:
        """Whether it can give the first `length` coordinates of F_k."""

    def basis(
        self, p: int, precision: int, length: int, weights: int, constraints: Constraints = ...
    ) -> BasisSpec:
        """The matrices that are quickest for that many weights.

        If none keeps within the memory allowed, they are those that need the least.
        """

    def extra_digits(self, p: int, matrix: "Limbs") -> int:
        """By how many digits a basis must exceed the precision of a job that it serves.

        It reads only the first entry of the basis's matrix of the kind `MEASURED_BY`.
        """

    def recipes(self, spec: BasisSpec) -> list[Recipe]:
        """How the matrices are built, each recipe after those that it needs."""

    def build(self, spec: BasisSpec, pieces: Sequence[Piece], needed: Matrices) -> Matrices:
        """The pieces of one recipe."""

    def cost(self, spec: BasisSpec, precision: int, length: int, weights: int) -> Cost:
        """The cost of one call to `solve`."""

    def solve(
        self, spec: BasisSpec, basis: Matrices, precision: int, length: int, weights: Sequence[int]
    ) -> Iterator["Cells"]:
        """x_0 … x_{length−1} of F_k for increasing k. The matrices may serve larger jobs too."""
