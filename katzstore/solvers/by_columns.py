"""Solver 1: Algorithm 1 for any power series in q, through the basis matrix.

As e_{m+b} = e_b·e_m when T divides b, the first b columns of M determine all of it. Each step
solves the top b × b block, subtracts that combination of the columns, and divides the rest by e_b.
"""

from collections.abc import Iterator, Sequence

from katzstore.arithmetic.limbs import Cells, Limbs, from_limbs, matrix_limbs, to_cells
from katzstore.arithmetic.matmul import matmul
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.arithmetic.triangular import invert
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


def suits(p: int, length: int, k: int) -> bool:
    return True


def extra_digits(p: int, matrix: Limbs) -> int:
    return 0


def basis(
    p: int, precision: int, length: int, weights: int, constraints: Constraints = UNCONSTRAINED
) -> BasisSpec:
    block, step = (
        costs.baby_steps(p, precision, length, length, weights, constraints.memory),
        block_shape(p)[1],
    )
    # One block that holds every coordinate takes no giant step, so it need not be a multiple of T.
    return BasisSpec(p, NAME, precision, length, min(-(-block // step) * step, length))


def recipes(spec: BasisSpec) -> list[Recipe]:
    size, b = (spec.p, spec.precision), spec.baby_steps
    seconds = (b + 11) * costs.product_seconds(*size, spec.length)
    seconds += costs.matmul_seconds(*size, 2 * b * b, b)
    memory = cost(spec, spec.precision, spec.length, 0).memory
    disk = costs.matrix_bytes(spec, b + 1, spec.length + b) * 9 // 10
    pieces = Piece("columns", range(b + 1)), Piece("top", range(b))
    return [Recipe(pieces, Cost(seconds, memory, disk))]


def cost(spec: BasisSpec, precision: int, length: int, weights: int) -> Cost:
    each = costs.residue_bytes(spec.p, precision) + costs.OVERHEAD
    held = 3 * costs.matrix_bytes(spec, spec.baby_steps + 1, length) + 4 * spec.baby_steps**2 * each
    return Cost(
        costs.steps_seconds(spec, precision, length, -(-length // spec.baby_steps), weights),
        costs.PROCESS_BYTES + held + (30 + 4 * weights) * length * each,
        costs.coefficient_bytes(spec.p, precision, weights * length),
    )


def build(spec: BasisSpec, pieces: Sequence[Piece], needed: Matrices) -> Matrices:
    """`columns`, which holds e_0 … e_b, and `top`, the inverse of its first b × b block."""
    p, ring, block = spec.p, Ring(spec.p**spec.precision, spec.length), spec.baby_steps
    elements = Basis(p, ring).first(block + 1)
    columns = matrix_limbs((ring.residues(e) for e in elements), ring.modulus)
    size = min(block, ring.length)
    return {"columns": columns, "top": invert(columns[:size, :size], ring.modulus)}


def solve(
    spec: BasisSpec, basis: Matrices, precision: int, length: int, weights: Sequence[int]
) -> Iterator[Cells]:
    p, ring = spec.p, Ring(spec.p**precision, length)
    for found in coordinates(ring, basis, [family(p, k, ring) for k in weights]):
        yield to_cells(p, precision, found)


def coordinates(ring: Ring, basis: Matrices, batch: Sequence[Series]) -> list[list[int]]:
    """The coordinates x_0 … x_{N−1} of each series: step 4 of Algorithm 1.

    The matrices may have been made for a longer ring or for more digits.

    >>> ring = Ring(5**4, 4)
    >>> f = 3 + 7 * Basis(5, ring).e(2)
    >>> coordinates(ring, build(BasisSpec(5, NAME, 4, 4, 2), [], {}), [f])
    [[3, 0, 7, 0]]
    """
    columns, top, modulus = basis["columns"], basis["top"], ring.modulus
    block = len(columns) - 1
    if block < ring.length:
        e_b = series(from_limbs(columns[block, block : ring.length]))
        divisor = ring.cut(ring.length - block).inverse(e_b)
    result: list[list[int]] = [[] for _ in batch]
    rest = list(batch)
    for left in range(ring.length, 0, -block):
        size = min(block, left)
        heads = matrix_limbs((ring.cut(size).residues(f) for f in rest), modulus)
        solved = matmul(heads, top[:size, :size], modulus)
        found = [[x % modulus for x in from_limbs(row)] for row in solved]
        for known, new in zip(result, found, strict=True):
            known += new
        if left > block:
            tails = matmul(matrix_limbs(found, modulus), columns[:block, block:left], modulus)
            after = ring.cut(left - block)
            rest = [
                after.mul(after.reduce(f.right_shift(block) - series(from_limbs(tail))), divisor)
                for f, tail in zip(rest, tails, strict=True)
            ]
    return result
