"""What a solver says of itself. The store plans, caches, checks and ships by this alone."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    from katzstore.arithmetic.limbs import Cells, Limbs

#: A solver's matrices, by kind.
Matrices = Mapping[str, "Limbs"]


@dataclass(frozen=True)
class BasisSpec:
    """A solver's matrices for `length` coordinates to `precision` digits, in `block` baby steps."""

    p: int
    solver: str
    precision: int
    length: int
    block: int


class Part(NamedTuple):
    """Some rows of the matrix of one kind."""

    kind: str
    rows: range


class Cost(NamedTuple):
    """A rough guess: seconds on one core, bytes of memory, and bytes of the result on disk."""

    seconds: float
    memory: int
    disk: int


class Recipe(NamedTuple):
    """Parts that are built together, from the whole matrices of the kinds that they need."""

    parts: tuple[Part, ...]
    cost: Cost
    needs: tuple[str, ...] = ()


class Solver(Protocol):
    """A module with these names."""

    NAME: str
    #: The kinds of matrix that `solve` reads. Any others only serve to build these.
    READS: tuple[str, ...]
    #: Whether it gives row i to ⌈i/(p+1)⌉ digits more than the precision, and not just to that.
    GRADED: bool

    def suits(self, p: int, length: int, k: int) -> bool:
        """Whether it can give the first `length` coordinates of F_k."""

    def basis(self, p: int, precision: int, length: int, weights: int) -> BasisSpec:
        """The matrices that are best for that many weights."""

    def recipes(self, spec: BasisSpec) -> list[Recipe]:
        """How the matrices are built, each recipe after those that it needs."""

    def build(self, spec: BasisSpec, parts: Sequence[Part], needed: Matrices) -> Matrices:
        """The parts of one recipe."""

    def cost(self, spec: BasisSpec, precision: int, length: int, weights: int) -> Cost:
        """Of one call to `solve`."""

    def solve(
        self, spec: BasisSpec, basis: Matrices, precision: int, length: int, weights: Sequence[int]
    ) -> Iterator["Cells"]:
        """x_0 … x_{length−1} of F_k for increasing k. The matrices may serve larger jobs too."""
