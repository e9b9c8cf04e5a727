import random
from fractions import Fraction

import pytest

from katzstore import ConflictError, Entry, hints, min_ratio


def entry(i, j, valuation=None, gamma=99):
    return Entry(13, i, j, "inconclusive" if valuation is None else "exact", valuation, gamma)


def test_certified_means_that_the_worst_case_has_the_same_answer():
    for seed in range(300):
        compare_with_the_worst_case(random.Random(seed))


def compare_with_the_worst_case(rng):
    n = rng.randint(1, 6)
    entries, worst, found = [], [], []
    for i in range(1, n + 1):
        for j in range(1, i + 1):
            nu, kind = rng.randint(0, 2), rng.choices(["exact", "bound", "absent"], [6, 2, 1])[0]
            worst.append((Fraction(j + nu * (kind != "absent"), i), i, j))
            if kind == "exact":
                found.append(worst[-1])
                entries.append(entry(i, j, nu))
            elif kind == "bound":
                entries.append(entry(i, j, gamma=nu))
    result = min_ratio(13, n, entries)
    assert (result.min_ratio, result.i, result.j) == min(found, default=(None, None, None))
    assert result.certified == (min(worst) in found)
    assert result.lower_bound == min(worst)[0]


def test_a_counterexample_needs_no_certificate():
    result = min_ratio(13, 20, [entry(20, 1, 0)])
    assert result.counterexample
    assert not min_ratio(13, 14, [entry(14, 1, 0)]).counterexample


def test_a_ratio_below_the_theorem_is_an_error():
    with pytest.raises(ConflictError, match="below the proven"):
        min_ratio(13, 30, [entry(30, 1, 0)])


def test_the_remedy_names_the_store():
    remedy = "`katzstore --store 'my store' verify --deep --repair`"
    with hints.about("my store"), pytest.raises(ConflictError, match=remedy):
        min_ratio(13, 30, [entry(30, 1, 0)])
