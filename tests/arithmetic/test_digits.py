import random

import numpy as np
import pytest

from katzstore.arithmetic.digits import Digits
from katzstore.arithmetic.limbs import from_limbs, to_cells
from katzstore.arithmetic.padic import least_valuation


@pytest.mark.parametrize("seed", range(20))
def test_digits_do_what_integers_do(seed):
    rng = random.Random(seed)
    p, precision = rng.choice([5, 13, 199, 99991]), rng.choice([1, 2, 6, 7, 40])
    inner, modulus = rng.choice([1, 9, 300]), p**precision
    digits = Digits.widest(p, precision, inner)
    a = [rng.randrange(-modulus, modulus) for _ in range(inner)]
    b = [rng.randrange(modulus) * p ** rng.randint(0, 3) % modulus for _ in range(6 * inner)]
    product = digits.carry(digits.matmul(digits.of(a, 1, inner), digits.of(b, inner, 6)))
    expected = [sum(x * y for x, y in zip(a, b[n::6], strict=True)) for n in range(6)]
    assert from_limbs(digits.to_limbs(product, precision)) == [x % modulus for x in expected]
    assert digits.least_valuations(product, np.array([0, 1, 4]))[0].tolist() == [
        least_valuation(p, digits.precision, run)
        for run in (expected[:1], expected[1:4], expected[4:])
    ]
    cells = digits.from_cells(to_cells(p, precision + 2, [x * p * p for x in b]), 1)
    assert from_limbs(digits.to_limbs(cells, precision)) == [x * p % modulus for x in b]


def test_a_sum_that_floats_cannot_hold_is_refused():
    digits = Digits(199, 3, 2)
    with pytest.raises(OverflowError):
        digits.matmul(np.zeros((2, 1, 500)), np.zeros((2, 500, 1)))
