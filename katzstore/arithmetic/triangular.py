"""Inverses of unitriangular matrices modulo a prime power, where FLINT's own need a field."""

from operator import mul

import numpy as np

from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.matmul import matmul
from katzstore.arithmetic.sizes import limb_width

#: Up to this size, back substitution in Python costs less than converting for matrix products.
_BY_SUBSTITUTION = 24


def _by_substitution(matrix: Limbs, modulus: int) -> Limbs:
    """Each row x of the inverse in turn, from x·M = the row of the identity."""
    size = len(matrix)
    columns = [from_limbs(matrix[:, c]) for c in range(size)]
    rows = []
    for r in range(size):
        row = [0] * size
        row[r] = 1
        for c in range(r + 1, size):
            row[c] = -sum(map(mul, row[r:c], columns[c][r:c])) % modulus
        rows.append(row)
    return matrix_limbs(rows, modulus)


def _negated(matrix: Limbs, modulus: int) -> Limbs:
    rows = ([-x % modulus for x in from_limbs(row)] for row in matrix)
    return matrix_limbs(rows, modulus)


def invert(matrix: Limbs, modulus: int) -> Limbs:
    """The inverse of an upper triangular matrix with ones on its diagonal.

    By halves, the inverse of [[A, B], [0, D]] is [[A⁻¹, −A⁻¹·B·D⁻¹], [0, D⁻¹]].

    >>> from_limbs(invert(matrix_limbs([[1, 3], [0, 1]], 25), 25))
    [1, 22, 0, 1]
    """
    size = len(matrix)
    if size <= _BY_SUBSTITUTION:
        return _by_substitution(matrix, modulus)

    half = size // 2
    a_inverse = invert(matrix[:half, :half], modulus)
    d_inverse = invert(matrix[half:, half:], modulus)
    b = matrix[:half, half:]
    product = matmul(matmul(a_inverse, b, modulus), d_inverse, modulus)

    inverse = np.zeros((size, size, limb_width(modulus)), np.uint8)
    inverse[:half, :half] = a_inverse
    inverse[:half, half:] = _negated(product, modulus)
    inverse[half:, half:] = d_inverse
    return inverse
