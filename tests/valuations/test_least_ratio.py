"""A least ratio is certified just when no outcome of the open ratios changes it."""

import random
from fractions import Fraction
from itertools import product

from katzstore.valuations.minimum import Candidate, LeastRatio, least_ratio


def test_against_every_outcome():
    draw = random.Random(1)
    seen = set()
    for _ in range(100):
        exact, bounds = [], []
        for i, j in product((1, 2), repeat=2):
            draw.choice([exact, bounds]).append(Candidate(Fraction(draw.randint(1, 3), 2), i, j))
        outcomes = set()
        for gains in product((0, 9), repeat=len(bounds)):
            true = [(ratio + gain, i, j) for (ratio, i, j), gain in zip(bounds, gains, strict=True)]
            outcomes.add(min(exact + true))
        found = least_ratio(exact, bounds)
        assert (found.ratio, found.i, found.j) == min(exact, default=(None, None, None))
        assert found.certified == (len(outcomes) == 1)
        assert found.lower_bound == min(outcomes)[0]
        seen.add(found.certified)
    assert seen == {True, False}


def test_no_ratio_at_all():
    assert least_ratio([], []) == LeastRatio(None, None, None, False, None)
