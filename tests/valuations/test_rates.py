"""The worst rate at ν(w) = v, against its definition."""

import random
from fractions import Fraction

import pytest

from katzstore.valuations.minimum import minimum, summarize
from katzstore.valuations.rates import worst_rate


def random_rows(draw, last):
    """Rows of p = 5 that obey the theorem: some missing, some short, with bounds among them."""

    def entry(i, j):
        nu = max(0, i // 8 + 1 - j) + draw.randrange(2)
        return (None, draw.randrange(nu + 3)) if draw.random() < 0.05 else (nu, nu + 1)

    rows = (i for i in range(3, last + 1, 3) if draw.random() < 0.97)
    return {i: [entry(i, j) for j in range(1, draw.randint(i // 6 + 1, i) + 1)] for i in rows}


@pytest.mark.parametrize("v", [*map(Fraction, ["1/1000", "1/4", "6/7", "1", "8/7", "3", "1000"])])
def test_against_every_entry(v):
    draw, outcomes = random.Random(7), set()
    for _ in range(150):
        last = draw.randrange(40)
        rows = random_rows(draw, last + 3)
        points = []
        for i in range(3, last + 1, 3):
            entries = rows.get(i, []) + [(None, 0)] * (i + 5)
            for j, (nu, gamma) in enumerate(entries, 1):
                points.append((((gamma if nu is None else nu) + j * v) / i, i, j, nu is not None))
        best = min((point for point in points if point[3]), default=(None, None, None))
        summaries = {i: summarize(i, entries) for i, entries in rows.items()}
        found = worst_rate(5, last, v, summaries, rows.__getitem__)
        assert (found.min_ratio, found.i, found.j) == best[:3]
        assert (found.lower_bound, found.certified) == min(points, default=(None, 0, 0, False))[::3]
        assert v != 1 or found == minimum(5, last, summaries)
        outcomes.add(found.certified)
    assert outcomes == {True, False}


def test_the_powers_past_the_row_count():
    row = [(1, 2)] * 3
    found = worst_rate(5, 3, Fraction(1, 10), {3: summarize(3, row)}, lambda i: row)
    assert (found.certified, found.lower_bound) == (False, Fraction(4, 30))
