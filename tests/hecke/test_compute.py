"""Properties of the slopes and the series, and the way a request ends."""

import pickle
import random
import signal
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import accumulate

import pytest

import katzstore
from katzstore import InputError
from katzstore.hecke import coleman, compute, costs, plans
from katzstore.hecke.bounds import lower_polygon
from katzstore.hecke.certify import matrix_slopes
from katzstore.hecke.plans import Wanted
from katzstore.hecke.polygon import Polygon
from katzstore.modular.dimensions import cusp_forms, index
from katzstore.modular.space import Space

#: So close to weight 26 that it has the 22 equal slopes of the newforms of level 11.
NEARLY_CLASSICAL = Space(11, 1, 26 + 10 * 11**40)


def enlarged(attempt, count):
    """The first slopes of the first attempt that gives so many."""
    attempts = map(attempt, range(plans.ENLARGEMENTS + 1))
    return list(next(slopes for slopes in attempts if len(slopes) >= count)[:count])


def by_truncation(space, count):
    return enlarged(lambda n: compute.by_truncation(space, Wanted(count), n, None).slopes, count)


def by_coleman(space, count):
    def attempt(enlargement):
        slopes, rest = compute.by_coleman(space, Wanted(count), enlargement, None)
        return sorted(slope for slope in slopes.elements() if slope <= rest)

    return enlarged(attempt, count)


@pytest.mark.parametrize(
    ("p", "level", "k"),
    [
        *[(5, 1, 2), (5, 1, 4), (5, 1, 24), (7, 1, 2), (7, 1, 14), (11, 1, 2), (11, 1, 12)],
        *[(13, 1, 4), (37, 1, 2), (2, 1, 2), (2, 1, 26), (3, 1, 2), (3, 1, 18), (2, 5, 4)],
        *[(2, 9, 2), (3, 4, 6), (3, 7, 2), (5, 2, 8), (5, 9, 2), (7, 3, 6)],
    ],
)
def test_colemans_decomposition_agrees_with_a_truncation(p, level, k):
    space = Space(p, level, k)
    count = space.eisenstein_count + cusp_forms(level * p, k) + 8
    assert by_truncation(space, count) == by_coleman(space, count)


@pytest.mark.parametrize(("p", "k", "count"), [(5, 300, 12), (13, 400, 15), (59, 306, 8)])
def test_the_two_ways_agree_among_the_oldforms_of_a_large_weight(p, k, count):
    assert by_truncation(Space(p, 1, k), count) == by_coleman(Space(p, 1, k), count)


def test_classical_slopes_stop_where_those_of_t_p_are_unknown():
    def slopes(cuspidal, rest):
        t_p = Polygon(tuple(map(Fraction, [0, *cuspidal])), Fraction(rest))
        known, rest = coleman.classical_slopes(Space(5, 1, 24), t_p)
        return sorted(slope for slope in known.elements() if slope <= rest), rest

    new = [11] * 7
    middle = Fraction(23, 2)
    assert slopes([1], 10) == ([0, 1], 10)
    assert slopes([1], 11) == ([0, 1, *new], 11)
    assert slopes([1], middle) == ([0, 1, *new, middle, middle, 22], 23)
    assert slopes([1, 13], 13) == ([0, 1, *new, middle, middle, 22], 23)
    pairs = [Fraction(45, 4)] * 2 + [Fraction(47, 4)] * 2
    assert slopes(["45/4"] * 2, 12) == ([0, *new, *pairs], 23)


def random_level(rng, p):
    return rng.choice([level for level in (1, 1, 2, 3, 4, 5) if level % p and level * p < 30])


@pytest.mark.parametrize("seed", range(16))
def test_congruent_weights_have_congruent_series(seed):
    rng = random.Random(seed)
    p = rng.choice([2, 3, 5, 7, 11, 13, 23])
    n = rng.randrange(5)
    k = 2 * rng.randrange(-(10**9), 10**9)
    near = k + rng.randrange(1, p) * max(2, p - 1) * p**n
    first, second = katzstore.hecke_series(p, [k, near], n + 6, level=random_level(rng, p))
    assert first.coefficients != second.coefficients
    assert first.modulo(n + 1).coefficients == second.modulo(n + 1).coefficients


@pytest.mark.parametrize(
    ("p", "level"), [(p, 1) for p in (2, 3, 5, 7, 11, 13, 17, 37)] + [(2, 7), (3, 5), (5, 6)]
)
def test_more_digits_never_change_a_series(p, level):
    for k in range(0, min(max(6, p - 1), 12), 2) if level == 1 else [2]:
        longer = katzstore.hecke_series(p, k, 8, level=level)
        for precision in (1, 2, 3, 6):
            assert katzstore.hecke_series(p, k, precision, level=level) == longer.modulo(precision)


@pytest.mark.parametrize(("p", "level"), [(2, 9), (3, 16), (5, 9), (7, 9), (2, 25), (5, 6)])
def test_the_eisenstein_factor_divides_the_series(p, level):
    space = Space(p, level, 10**9)
    rest = list(compute.series(space, 4))
    factor = space.eisenstein_factor()
    assert len(factor) == space.eisenstein_count + 1
    for n in range(len(rest) - len(factor) + 1):
        rest[n:] = [x - rest[n] * c for x, c in zip(rest[n:], factor + (0,) * 999, strict=False)]
    assert all(x % p**4 == 0 for x in rest)


@pytest.mark.parametrize("seed", range(12))
def test_the_second_way_gives_the_same_and_all_lies_above_the_lower_polygon(seed):
    rng = random.Random(seed)
    p = rng.choice([2, 3, 5, 7, 11, 13, 19])
    level = random_level(rng, p)
    k = rng.choice([2 * rng.randrange(-20, 60), 2 * rng.randrange(10**199)])
    wanted = Wanted(rng.randrange(1, 15))
    at_weight = Space(p, level, k)
    assert compute.series(at_weight, 4, second=True) == compute.series(at_weight, 4)
    for space in (at_weight, Space(p, level, k, 1), Space.at_boundary(p, level, k)):
        first = compute.slopes(space, wanted)
        second = compute.slopes(space, wanted, second=True)
        shorter, longer = sorted((first, second), key=lambda polygon: len(polygon.slopes))
        count = len(shorter.slopes)
        assert len(longer.slopes) >= wanted.count
        assert longer.slopes[:count] == shorter.slopes
        assert all(slope >= shorter.rest for slope in longer.slopes[count:])
        assert pickle.loads(pickle.dumps(first)) == first
        floors = lower_polygon(space, len(first.slopes), first.rate, first.rate_i_max)
        heights = accumulate(first.slopes, initial=0)
        assert all(height >= floor for height, floor in zip(heights, floors, strict=True))


@pytest.mark.parametrize(
    ("p", "level", "k", "r"),
    [(2, 1, 8, 2), (2, 5, 2, 1), (3, 1, 6, 1), (3, 2, 2, 2), (5, 1, 4, 1), (7, 1, 6, 1)],
)
def test_atkin_and_lehner_pair_the_classical_slopes_of_a_character(p, level, k, r):
    space = Space(p, level, k, r)
    conductor = p ** (r + 2 if p == 2 else r + 1)
    result = katzstore.slopes(p, k, level=level, character=r, max_slope=k - 1)
    assert result.conclusive
    inner = Counter(slope for slope in result.slopes if 0 < slope < k - 1)
    assert inner == Counter(k - 1 - slope for slope in inner.elements())
    # The dimension of the classical forms, by Cohen and Oesterlé, but for the elliptic points.
    classical = Fraction((k - 1) * index(level * conductor), 12) + space.eisenstein_count
    assert abs(inner.total() + 2 * result.slopes.count(0) - classical) < 1


def test_a_character_of_large_order_has_the_boundary_slopes():
    boundary = katzstore.slopes(5, 2, count=12, level=2, boundary=True).slopes
    for r in (2, 7):
        result = katzstore.slopes(5, 10**6 + 2, count=12, level=2, character=r)
        assert result.slopes == tuple(slope * result.nu_w for slope in boundary)


def test_the_square_certifies_a_run_of_newforms_that_the_matrix_does_not():
    wanted = Wanted(5)
    assert compute.slopes(NEARLY_CLASSICAL, wanted).slopes == (0, 1)
    plan = plans.slopes_plan(NEARLY_CLASSICAL, wanted, 3)
    assert matrix_slopes(compute.rescaled_matrix(NEARLY_CLASSICAL, plan, None)).slopes == (0, 1)
    assert compute.slopes(NEARLY_CLASSICAL, wanted, 3).slopes[:24] == (0, 1) + (12,) * 22
    assert costs.may_be_slow(Space(37, 1, 32 + 36 * 37**50), wanted)


@pytest.mark.parametrize("space", [Space(5, 1, 26), Space(7, 2, -4), Space(3, 1, 4, 1)])
@pytest.mark.parametrize("max_slope", [Fraction(0), Fraction(7, 2), Fraction(12)])
def test_the_slopes_up_to_a_bound_have_their_whole_multiplicity(space, max_slope):
    options = {"level": space.level, "character": space.character or None}
    up_to = katzstore.slopes(space.p, space.weight, max_slope=max_slope, **options).slopes
    *same, later = katzstore.slopes(space.p, space.weight, len(up_to) + 1, **options).slopes
    assert tuple(same) == up_to
    assert up_to[-1] <= max_slope < later


def test_millions_of_newforms_are_not_listed():
    polygon = compute.slopes(Space(99991, 1, 10), Wanted(3))
    assert polygon.slopes[:3] == (0, 4, 4)
    assert len(polygon.slopes) < 1000
    assert polygon.rest == 4


@pytest.mark.parametrize("k", [0, 2, 10**6, -(10**199), 10**199])
def test_what_cannot_fit_is_refused_from_its_estimate(k):
    largest = Space(99991, 10**6, k, 20)
    assert costs.slopes_cost(largest, Wanted(10_000, Fraction(10**9)), second=True).seconds > 0
    for options in ({}, {"boundary": True}, {"level": 10**5}):
        with pytest.raises(InputError, match="past the limit"):
            katzstore.slopes(99991, k, 10_000, **options)
    with pytest.raises(InputError, match="past the limit"):
        katzstore.hecke_series(99991, k, 10_000)


def test_planning_needs_neither_flint_nor_numpy_and_level_one_no_pari():
    script = (
        "import sys; from katzstore.hecke import costs, plans, results;"
        "from katzstore.modular.space import Space;"
        "costs.slopes_cost(Space(5, 14, 12), plans.Wanted(20));"
        "print(sorted({'flint', 'numpy'} & set(sys.modules)));"
        "import katzstore; sys.modules['cypari'] = sys.modules['cypari2'] = None;"
        "print([len(result.slopes) for result in katzstore.slopes([2, 3], 0, 3)])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "[]\n[3, 3]\n", done.stderr


def test_pari_serves_a_thread_and_leaves_the_signals_alone():
    handler = signal.getsignal(signal.SIGINT)
    with ThreadPoolExecutor(1) as thread:
        in_a_thread = thread.submit(katzstore.slopes, 13, -2, 2, level=2).result()
    assert in_a_thread.slopes == (0, 0)
    assert katzstore.slopes(17, -2, 2, level=2).slopes == (0, 0)
    assert signal.getsignal(signal.SIGINT) is handler
