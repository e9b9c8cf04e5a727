"""Solver 1: Algorithm 1 for any power series in q, through the basis matrix.

As e_{m+b} = e_b·e_m when T divides b, the first b columns of M determine all of it. Each step
solves the top b × b block, subtracts that combination of the columns, and divides the rest by e_b.
"""

from collections.abc import Mapping, Sequence

from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.matmul import matmul
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.arithmetic.triangular import invert
from katzstore.modular.forms import Basis


def matrices(p: int, ring: Ring, block: int) -> dict[str, Limbs]:
    """`columns`, which holds e_0 … e_b, and `top`, the inverse of its first b × b block."""
    elements = Basis(p, ring).first(block + 1)
    columns = matrix_limbs((ring.residues(e) for e in elements), ring.modulus)
    size = min(block, ring.length)
    return {"columns": columns, "top": invert(columns[:size, :size], ring.modulus)}


def solve(ring: Ring, basis: Mapping[str, Limbs], batch: Sequence[Series]) -> list[list[int]]:
    """The coordinates x_0 … x_{N−1} of each series: step 4 of Algorithm 1.

    The matrices may have been made for a longer ring or for more digits.

    >>> ring = Ring(5**4, 4)
    >>> f = 3 + 7 * Basis(5, ring).e(2)
    >>> solve(ring, matrices(5, ring, 2), [f])
    [[3, 0, 7, 0]]
    """
    columns, top, modulus = basis["columns"], basis["top"], ring.modulus
    block = len(columns) - 1
    if block < ring.length:
        e_b = series(from_limbs(columns[block, block : ring.length]))
        divisor = ring.cut(ring.length - block).inverse(e_b)
    coordinates: list[list[int]] = [[] for _ in batch]
    rest = list(batch)
    for left in range(ring.length, 0, -block):
        size = min(block, left)
        heads = matrix_limbs((ring.cut(size).residues(f) for f in rest), modulus)
        solved = matmul(heads, top[:size, :size], modulus)
        found = [[x % modulus for x in from_limbs(row)] for row in solved]
        for known, new in zip(coordinates, found, strict=True):
            known += new
        if left > block:
            tails = matmul(matrix_limbs(found, modulus), columns[:block, block:left], modulus)
            after = ring.cut(left - block)
            rest = [
                after.mul(after.reduce(f.right_shift(block) - series(from_limbs(tail))), divisor)
                for f, tail in zip(rest, tails, strict=True)
            ]
    return coordinates
