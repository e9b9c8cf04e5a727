import random

import numpy as np
import pytest

from katzstore.arithmetic.digits import Digits
from katzstore.arithmetic.integers import least_valuation
from katzstore.arithmetic.limbs import from_limbs, to_cells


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


@pytest.mark.parametrize("seed", range(10))
def test_powers_of_p_multiply_and_divide_exactly(seed):
    rng = random.Random(seed)
    digits = Digits(rng.choice([5, 199]), rng.randint(1, 3), rng.randint(3, 6))
    p, units = digits.p, [rng.randrange(digits.p**digits.precision) for _ in range(9)]
    powers = [rng.randint(-2, 3) for _ in units]
    x = digits.times_powers(digits.of([u * p * p for u in units], -1), np.array(powers))
    known = digits.precision - 2
    expected = [u * p ** (2 + e) % p**known for u, e in zip(units, powers, strict=True)]
    assert from_limbs(digits.to_limbs(x, known)) == expected
