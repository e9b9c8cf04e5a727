import random

import numpy as np
import pytest

from katzstore.arithmetic.convolution import Convolver
from katzstore.arithmetic.digits import Digits
from katzstore.arithmetic.limbs import from_limbs
from katzstore.arithmetic.spot_check import InexactError


def product(digits, stride, a, b):
    (_, rows, n), m = a.shape, b.shape[2]
    convolver = Convolver(digits, stride, rows, n + m)
    pair = [convolver.spectrum(x, n + m - 1) for x in (a, b)]
    return convolver.sum_of_products([pair], n + m - 1)


def noise(digits, seed, *shape):
    half = digits.base // 2
    return np.random.default_rng(seed).integers(-half, half, (digits.places, *shape)).astype(float)


@pytest.mark.parametrize("seed", range(12))
def test_products_equal_the_definition(seed):
    rng = random.Random(seed)
    digits = Digits(rng.choice([5, 37, 199]), rng.randint(1, 2), rng.randint(1, 4))
    p, stride, rows = digits.p, rng.choice([1, 2, 7]), rng.randint(1, 4)
    a, b = (noise(digits, seed + n, rows, rng.randint(1, 20)) for n in (0, 99))

    def terms(x):
        values = from_limbs(digits.to_limbs(x, digits.precision))
        return [(*divmod(place, x.shape[2]), value) for place, value in enumerate(values)]

    def scale(n):
        return -(-n // stride)

    found = terms(product(digits, stride, a, b))
    expected = {(r, n): 0 for r, n, _ in found}
    for r, n, x in terms(a):
        for s, m, y in terms(b):
            expected[r + s, n + m] += x * y * p ** (scale(n) + scale(m) - scale(n + m))
    assert [x for *_, x in found] == [x % p**digits.precision for x in expected.values()]


def test_the_guard_fires_where_floats_really_fail():
    digits = Digits(199, 3, 2)
    with pytest.raises(InexactError):
        product(digits, 100, noise(digits, 0, 8, 2000), noise(digits, 1, 8, 2000))


@pytest.mark.parametrize("error", [1.0, -1.0, 37.0**2, 2.0**60, float("nan")])
@pytest.mark.parametrize("place", range(3))
def test_the_guard_sees_one_wrong_entry_that_is_a_perfect_integer(monkeypatch, place, error):
    digits, irfft = Digits(37, 2, 3), np.fft.irfft

    def faulty(spectrum, length, **options):
        result = irfft(spectrum, length, **options)
        result[place, 2, 38] += (
            error * 5 * length
        )  # There are 5 rows, and column 38 has the weight 1.
        return result

    a, b = noise(digits, 0, 3, 40), noise(digits, 1, 3, 41)
    product(digits, 38, a, b)
    monkeypatch.setattr(np.fft, "irfft", faulty)
    with pytest.raises(InexactError):
        product(digits, 38, a, b)
