"""Properties of the slopes and the series, and the way a request ends."""

import pickle
import random
import subprocess
import sys
from fractions import Fraction
from itertools import accumulate

import pytest

from katzstore import InputError
from katzstore.hecke import checks, coleman, costs, in_memory, plans, work
from katzstore.hecke.bounds import lower_polygon
from katzstore.hecke.dimensions import level_p_cusp_forms
from katzstore.hecke.polygon import Polygon

#: So close to weight 26 that it has the 22 equal slopes of the newforms of level 11.
NEARLY_CLASSICAL = 26 + 10 * 11**40


@pytest.mark.parametrize(
    ("p", "k"), [(5, 2), (5, 4), (5, 24), (7, 2), (7, 14), (11, 2), (11, 12), (13, 4), (37, 2)]
)
def test_colemans_decomposition_agrees_with_a_corner(p, k):
    count = level_p_cusp_forms(p, k) + 8
    direct = work.by_a_corner(p, k, count, work.Effort())
    decomposed = work.by_coleman(p, k, count, work.Effort())
    assert len(direct) >= count
    assert list(direct[:count]) == list(decomposed[:count])


@pytest.mark.parametrize(("p", "k", "count"), [(5, 300, 12), (13, 400, 15), (59, 306, 8)])
def test_the_two_ways_agree_among_the_oldforms_of_a_large_weight(p, k, count):
    direct = work.by_a_corner(p, k, count, work.Effort())
    assert list(direct[:count]) == list(work.by_coleman(p, k, count, work.Effort())[:count])


def test_classical_slopes_stop_where_those_of_level_one_are_unknown():
    def slopes(known, rest):
        level_one = Polygon(tuple(map(Fraction, known)), Fraction(rest))
        return list(coleman.classical_slopes(5, 24, level_one))

    new = [11] * 7
    middle = Fraction(23, 2)
    assert slopes([1], 10) == [0, 1]
    assert slopes([1], 11) == [0, 1, *new]
    assert slopes([1], middle) == [0, 1, *new, middle, middle, 22]
    assert slopes([1, 13], 13) == [0, 1, *new, middle, middle, 22]
    assert slopes(["45/4"] * 2, 12) == [0, *new, *[Fraction(45, 4)] * 2, *[Fraction(47, 4)] * 2]


@pytest.mark.parametrize("seed", range(12))
def test_congruent_weights_have_congruent_series(seed):
    rng = random.Random(seed)
    p = rng.choice([5, 7, 11, 13, 23])
    n = rng.randrange(5)
    k = 2 * rng.randrange(-(10**9), 10**9)
    near = k + rng.randrange(1, p) * (p - 1) * p**n
    first, second = work.series_at(p, [k, near], n + 6)
    assert first.coefficients != second.coefficients
    assert first.modulo(n + 1).coefficients == second.modulo(n + 1).coefficients


@pytest.mark.parametrize("p", [5, 7, 11, 13, 17, 37])
def test_more_digits_never_change_a_series(p):
    for k in range(0, min(p - 1, 12), 2):
        (longer,) = work.series_at(p, [k], 8)
        for precision in (1, 2, 3, 6):
            assert work.series_at(p, [k], precision) == [longer.modulo(precision)]


@pytest.mark.parametrize("seed", range(8))
def test_the_second_way_gives_the_same_and_all_lies_above_the_lower_polygon(seed):
    rng = random.Random(seed)
    p = rng.choice([5, 7, 11, 13, 19])
    k = rng.choice([2 * rng.randrange(-20, 60), 2 * rng.randrange(10**199)])
    count = rng.randrange(1, 15)
    assert work.series_at(p, [k], 4, second=True) == work.series_at(p, [k], 4)
    for function, weight in ((work.slopes_at, k), (work.boundary_slopes, k % (p - 1))):
        found = function(p, [weight], count)[0].first(count)
        assert found.conclusive
        assert function(p, [weight], count, second=True)[0].first(count).slopes == found.slopes
        assert pickle.loads(pickle.dumps(found)) == found
        floors = lower_polygon(
            p, weight, count, boundary=found.boundary, rate=found.rate, rate_i_max=found.rate_i_max
        )
        heights = accumulate(found.slopes, initial=0)
        assert all(height >= floor for height, floor in zip(heights, floors, strict=True))


def test_a_corner_is_enlarged_until_it_certifies_enough():
    (found,) = work.slopes_at(11, [NEARLY_CLASSICAL], 5)
    assert found.first(5).slopes == (0, 1, 12, 12, 12)


@pytest.mark.parametrize("limit", [{"memory": 1}, {"seconds": 0}, {}])
def test_a_limit_leaves_only_the_certified_slopes(monkeypatch, limit):
    if not limit:
        monkeypatch.setattr(plans, "ENLARGEMENTS", 0)
    (found,) = work.slopes_at(11, [NEARLY_CLASSICAL], 5, **limit)
    assert not found.conclusive
    assert found.slopes == (0, 1)


def test_millions_of_newforms_are_not_listed():
    (found,) = work.slopes_at(99991, [10], 3)
    assert found.slopes[:3] == (0, 4, 4)
    assert len(found.slopes) < 1000


@pytest.mark.parametrize("k", [0, 2, 10**6, -(10**199), 10**199])
def test_what_cannot_fit_is_refused_from_its_estimate(k):
    assert costs.slopes_cost(99991, k, checks.MAX_COUNT, second=True).seconds > 0
    with pytest.raises(InputError, match="past the limit"):
        in_memory.slopes(99991, [k], checks.MAX_COUNT)
    with pytest.raises(InputError, match="past the limit"):
        in_memory.slopes(99991, [k % 99990], 20, boundary=True)
    with pytest.raises(InputError, match="past the limit"):
        in_memory.hecke_series(99991, [k], 10_000)


@pytest.mark.parametrize(
    ("check", "value", "message"),
    [
        (checks.prime, 3, "p ≥ 5"),
        (checks.prime, 9, "not prime"),
        (checks.weight, -3, "Weight -3 is odd"),
        (checks.weight, 10**200, "200 digits"),
        (checks.weight, 2.0, "integer"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(check, value, message):
    with pytest.raises(InputError, match=message):
        check(value)


def test_planning_needs_neither_flint_nor_numpy():
    script = (
        "import sys; from katzstore.hecke import bounds, checks, costs, results;"
        "costs.slopes_cost(5, 12, 20); print(sorted({'flint', 'numpy'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr
