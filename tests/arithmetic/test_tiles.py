import random

import numpy as np
import pytest

from katzstore.arithmetic import tiles
from katzstore.arithmetic.convolution import Convolver
from katzstore.arithmetic.digits import Digits
from katzstore.arithmetic.limbs import from_limbs


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("slices", [1, 3])
def test_a_sum_in_tiles_equals_the_definition(monkeypatch, seed, slices):
    """With the stride 1 and one row these are plain polynomials. Long runs of zeros empty tiles."""
    monkeypatch.setattr(tiles, "slices_for", lambda *_: slices)
    rng, digits = random.Random(seed), Digits(7, 3, 2)
    modulus, step, stop = 7**6, rng.randint(1, 9), rng.randint(1, 70)
    tiling = tiles.Tiling(Convolver(digits, 1, 1, 2 * step), step, 2 * step - 1)

    def polynomial():
        runs = ([rng.randrange(modulus) * rng.randrange(2)] * rng.randint(1, 12) for _ in range(4))
        return [c for run in runs for c in run]

    def factor(coefficients):
        return tiles.Factor(tiling, tiles.cut(digits.of(coefficients, 1, -1), step))

    pairs = [(polynomial(), polynomial()) for _ in range(3)]
    expected = [0] * 200
    for x, y in pairs:
        for n, c in enumerate(np.convolve(np.array(x, object), np.array(y, object))):
            expected[n] = (expected[n] + c) % modulus

    found = np.zeros((2, 1, stop))
    factors = [(factor(x), factor(y)) for x, y in pairs]
    for start, stretch in tiles.sum_of_products(tiling, factors, stop):
        found[..., start : start + stretch.shape[-1]] += stretch
    assert from_limbs(digits.to_limbs(digits.carry(found), 6)) == expected[:stop]
