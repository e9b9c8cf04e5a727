"""The column solver: Algorithm 1 for any power series in q, through the basis matrix M.

As e_{m+b} = e_b·e_m when T divides b, the first b columns of M determine all of it. They are the
*baby steps*. A series is f = Σ_{m<b} x_m·e_m + e_b·f′, where f′ has the coordinates from x_b on.
So each *giant step* finds b coordinates from b terms of f, and goes on with f′.
"""

from collections.abc import Iterable, Iterator, Sequence

from katzstore.arithmetic.integers import ceil_div, round_up
from katzstore.arithmetic.limbs import Cells, Limbs, from_limbs, matrix_limbs, to_cells
from katzstore.arithmetic.matmul import invert, matmul
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.modular.forms import Basis, family
from katzstore.modular.splitting import block_shape
from katzstore.solvers import costs
from katzstore.solvers.interface import (
    UNCONSTRAINED,
    BasisSpec,
    Constraints,
    Cost,
    Matrices,
    Piece,
    Recipe,
)

NAME = "columns"
READS: tuple[str, ...] = ("columns", "top")
GRADED = False
MEASURED_BY: str | None = None

# These serve only the estimates of time and memory.
#: Products of series that make E_4, E_6, Δ, 1/E_{p−1} and e_T, before the first baby step.
_PRODUCTS_TO_START = 11
#: Inverting a b × b matrix takes as long as a matrix product with this many times b² entries.
_INVERSION_ENTRIES = 2
#: The fraction of a basis that is left on disk, after compression.
_COMPRESSED = 0.9
#: How many times over `columns` and `top` are in memory, with their conversions.
_COPIES_OF_COLUMNS = 3
_COPIES_OF_TOP = 4
#: Whole series in memory: for FLINT's work space, and for each weight.
_WORKING_SERIES = 30
_SERIES_FOR_A_WEIGHT = 4


def suits(p: int, length: int, k: int) -> bool:
    """It takes every weight."""
    return True


def extra_digits(p: int, matrix: Limbs) -> int:
    """M is unitriangular, so no digit is lost."""
    return 0


def basis(
    p: int, precision: int, length: int, weights: int, constraints: Constraints = UNCONSTRAINED
) -> BasisSpec:
    """The baby steps that are quickest for that many weights, or other series."""
    _, width = block_shape(p)
    balanced = costs.baby_steps(p, precision, length, length, weights)
    # Baby steps that reach the last coordinate leave no giant step, so T need not divide them.
    baby_steps = min(round_up(balanced, width), length)
    quickest = BasisSpec(p, NAME, precision, length, baby_steps)

    def needs(spec: BasisSpec) -> int:
        return cost(spec, precision, length, weights=1).memory

    return costs.within_memory(quickest, width, constraints.memory, needs)


def recipes(spec: BasisSpec) -> list[Recipe]:
    """Both matrices are built at once."""
    b = spec.baby_steps
    product = costs.product_seconds(spec.p, spec.precision, spec.length)
    inversion = costs.matmul_seconds(spec.p, spec.precision, _INVERSION_ENTRIES * b * b, b)
    building = Cost(
        seconds=(_PRODUCTS_TO_START + b) * product + inversion,
        memory=cost(spec, spec.precision, spec.length, weights=0).memory,
        disk=int(_COMPRESSED * costs.matrix_bytes(spec, b + 1, spec.length + b)),
    )
    pieces = (Piece("columns", range(b + 1)), Piece("top", range(b)))
    return [Recipe(pieces, building)]


def cost(spec: BasisSpec, precision: int, length: int, weights: int) -> Cost:
    """The cost of one call to `solve`."""
    b = spec.baby_steps
    coefficient_bytes = costs.residue_bytes(spec.p, precision) + costs.OVERHEAD
    one_copy = costs.matrix_bytes(spec, b + 1, length)
    columns_bytes = _COPIES_OF_COLUMNS * one_copy + costs.matmul_bytes(one_copy)
    top_bytes = _COPIES_OF_TOP * b * b * coefficient_bytes
    series_bytes = (_WORKING_SERIES + _SERIES_FOR_A_WEIGHT * weights) * length * coefficient_bytes
    return Cost(
        seconds=costs.steps_seconds(spec, precision, length, ceil_div(length, b), weights),
        memory=costs.PROCESS_BYTES + columns_bytes + top_bytes + series_bytes,
        disk=costs.coefficient_bytes(spec.p, precision, weights * length),
    )


def matrices_of(ring: Ring, elements: Iterable[Series]) -> Matrices:
    """The matrices of a basis e_m = q^m + … with e_{m+b} = e_b·e_m, from its e_0 … e_b.

    Row m of `columns` is e_m, and `top` is the inverse of its first b rows and columns.
    """
    columns = matrix_limbs(map(ring.residues, elements), ring.modulus)
    size = min(len(columns) - 1, ring.length)
    return {"columns": columns, "top": invert(columns[:size, :size], ring.modulus)}


def katz_matrices(spec: BasisSpec) -> Matrices:
    """The matrices of the Katz basis: steps 2 and 3 of Algorithm 1."""
    ring = Ring(spec.p**spec.precision, spec.length)
    return matrices_of(ring, Basis(spec.p, ring).first(spec.baby_steps + 1))


def build(spec: BasisSpec, pieces: Sequence[Piece], needed: Matrices) -> Matrices:
    """The pieces of its one recipe."""
    return katz_matrices(spec)


def solve(
    spec: BasisSpec, basis: Matrices, precision: int, length: int, weights: Sequence[int]
) -> Iterator[Cells]:
    """x_0 … x_{length−1} of each F_k, from its q-expansion."""
    p = spec.p
    ring = Ring(p**precision, length)
    for solved in coordinates(ring, basis, [family(p, k, ring) for k in weights]):
        yield to_cells(p, precision, solved)


def _leading_coordinates(ring: Ring, top: Limbs, batch: Sequence[Series]) -> list[list[int]]:
    """As many coordinates of each series as the ring has terms, which is at most b."""
    size = ring.length
    heads = matrix_limbs(map(ring.residues, batch), ring.modulus)
    solved = matmul(heads, top[:size, :size], ring.modulus)
    return [[x % ring.modulus for x in from_limbs(row)] for row in solved]


def _remainders(
    ring: Ring, columns: Limbs, batch: Sequence[Series], leading: list[list[int]]
) -> Iterator[Series]:
    """(f − Σ_{m<b} x_m·e_m)/q^b for each f of the ring, given its leading coordinates x_m."""
    b = len(columns) - 1
    xs = matrix_limbs(leading, ring.modulus)
    sums = matmul(xs, columns[:b, b : ring.length], ring.modulus)
    shorter = ring.cut(ring.length - b)
    for f, subtracted in zip(batch, sums, strict=True):
        yield shorter.reduce(f.right_shift(b) - series(from_limbs(subtracted)))


def coordinates(ring: Ring, basis: Matrices, batch: Sequence[Series]) -> list[list[int]]:
    """The coordinates x_0 … x_{N−1} of each series: step 4 of Algorithm 1.

    The matrices may have been made for a longer ring or for more digits.

    >>> ring = Ring(5**4, 4)
    >>> f = 3 + 7 * Basis(5, ring).e(2)
    >>> coordinates(ring, katz_matrices(BasisSpec(5, NAME, 4, 4, 2)), [f])
    [[3, 0, 7, 0]]
    """
    columns = basis["columns"]
    b = len(columns) - 1
    if b < ring.length:
        giant_step = series(from_limbs(columns[b, b : ring.length]))  # e_b/q^b
        giant_inverse = ring.cut(ring.length - b).inverse(giant_step)

    solved: list[list[int]] = [[] for _ in batch]
    for terms_left in range(ring.length, 0, -b):
        leading = _leading_coordinates(ring.cut(min(b, terms_left)), basis["top"], batch)
        for known, new in zip(solved, leading, strict=True):
            known += new
        if terms_left > b:
            shorter = ring.cut(terms_left - b)
            remainders = _remainders(ring.cut(terms_left), columns, batch, leading)
            batch = [shorter.mul(remainder, giant_inverse) for remainder in remainders]
    return solved
