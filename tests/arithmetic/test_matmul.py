import random

import pytest

from katzstore.arithmetic.limbs import from_cells, from_limbs, matrix_limbs, to_cells
from katzstore.arithmetic.matmul import invert, matmul


def product(a, b, modulus):
    return [
        sum(map(int.__mul__, row, column)) % modulus for row in a for column in zip(*b, strict=True)
    ]


@pytest.mark.parametrize("seed", range(20))
def test_products_are_exact(seed):
    rng = random.Random(seed)
    modulus = rng.choice([5, 7, 97]) ** rng.choice([1, 3, 40, 900])
    rows, inner, columns = rng.randint(1, 6), rng.choice([1, 7, 300]), rng.randint(1, 40)
    a = [[rng.randrange(modulus) for _ in range(inner)] for _ in range(rows)]
    b = [[rng.randrange(modulus) for _ in range(columns)] for _ in range(inner)]
    found = from_limbs(matmul(matrix_limbs(a, modulus), matrix_limbs(b, modulus), modulus))
    assert [x % modulus for x in found] == product(a, b, modulus)


def test_a_product_in_several_passes_has_every_column_that_is_wanted():
    rng, modulus, lengths = random.Random(1), 7**9, [100, 100, 65, 64, 33, 1, 0]
    a = [[rng.randrange(modulus) for _ in range(9)] for _ in lengths]
    b = [[rng.randrange(modulus) if c > 10 * r else 0 for c in range(100)] for r in range(9)]
    found = matmul(matrix_limbs(a, modulus), matrix_limbs(b, modulus), modulus, lengths, floats=3)
    for row, limbs, length in zip(a, found, lengths, strict=True):
        assert [x % modulus for x in from_limbs(limbs)][:length] == product([row], b, modulus)[
            :length
        ]


@pytest.mark.parametrize("inner", [1023, 1024, 5000, 70000])
def test_long_sums_of_the_largest_limbs_are_exact(inner):
    modulus, top = 5**27, 2**64 - 1
    a, b = matrix_limbs([[top] * inner], modulus), matrix_limbs([[top]] * inner, modulus)
    assert from_limbs(matmul(a, b, modulus))[0] % modulus == inner * top * top % modulus


@pytest.mark.parametrize("size", [1, 24, 25, 70])
def test_unitriangular_inverse(size):
    rng, modulus = random.Random(size), 7**20
    matrix = [
        [rng.randrange(modulus) if c > r else int(c == r) for c in range(size)] for r in range(size)
    ]
    inverse = [from_limbs(row) for row in invert(matrix_limbs(matrix, modulus), modulus)]
    assert product(matrix, inverse, modulus) == [
        int(r == c) for r in range(size) for c in range(size)
    ]


@pytest.mark.parametrize("seed", range(5))
def test_cells_round_trip(seed):
    rng = random.Random(seed)
    values = [rng.randrange(13**30) * 13 ** rng.randint(n // 3, 30) % 13**30 for n in range(90)]
    assert from_cells(13, to_cells(13, 30, values)) == values
