"""Inverses of unitriangular matrices modulo a prime power, where FLINT's own need a field."""

import numpy as np

from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.matmul import matmul
from katzstore.arithmetic.sizes import limb_width

_BY_SUBSTITUTION = 24


def invert(matrix: Limbs, modulus: int) -> Limbs:
    """The inverse of an upper triangular matrix with ones on its diagonal.

    >>> from_limbs(invert(matrix_limbs([[1, 3], [0, 1]], 25), 25))
    [1, 22, 0, 1]
    """
    size = len(matrix)
    if size <= _BY_SUBSTITUTION:
        columns = [from_limbs(matrix[:, c]) for c in range(size)]
        rows = [[int(r == c) for c in range(size)] for r in range(size)]
        for r, row in enumerate(rows):
            for c in range(r + 1, size):
                row[c] = -sum(row[n] * columns[c][n] for n in range(r, c)) % modulus
        return matrix_limbs(rows, modulus)
    half = size // 2
    inverse = np.zeros((size, size, limb_width(modulus)), np.uint8)
    inverse[:half, :half] = upper = invert(matrix[:half, :half], modulus)
    inverse[half:, half:] = lower = invert(matrix[half:, half:], modulus)
    corner = matmul(matmul(upper, matrix[:half, half:], modulus), lower, modulus)
    inverse[:half, half:] = matrix_limbs(
        ([-x % modulus for x in from_limbs(row)] for row in corner), modulus
    )
    return inverse
