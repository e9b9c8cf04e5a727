import random

import pytest

from katzstore.arithmetic.series import Ring, series


@pytest.mark.parametrize("seed", range(20))
def test_a_series_times_its_inverse_is_one(seed):
    rng = random.Random(seed)
    p = rng.choice([2, 3, 5, 10007])
    ring = Ring(p ** rng.choice([1, 2, 90]), rng.choice([1, 2, 3, 40]))
    unit = rng.choice([-1, 1 + p])
    f = series([unit, *(rng.randrange(-(p**99), p**99) for _ in range(rng.choice([0, 1, 60])))])
    assert ring.residues(ring.mul(f, ring.inverse(f))) == [1] + [0] * (ring.length - 1)


@pytest.mark.parametrize("coefficients", [[], [5], [0, 1], [10, 1]])
def test_a_constant_term_that_is_no_unit_raises(coefficients):
    with pytest.raises(ValueError, match="inver"):
        Ring(125, 4).inverse(series(coefficients))
