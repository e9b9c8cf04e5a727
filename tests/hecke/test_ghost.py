import random
from fractions import Fraction

import pytest

from katzstore.arithmetic.integers import valuation
from katzstore.errors import InputError
from katzstore.hecke.ghost import ghost_slopes
from katzstore.modular.dimensions import cusp_forms, index, newforms
from katzstore.modular.space import Space


def by_the_definition(space, count, last):
    """From every coefficient up to t^last, each as a product over the weights."""
    p, level = space.p, space.level
    heights = dict.fromkeys(range(last + 1), 0)
    for k in range(space.component or space.period, 12 * last // index(level) + 40, space.period):
        d, e = cusp_forms(level, k), newforms(p, level, k)
        for n in range(d + 1, min(d + e, last + 1)):
            if not space.has_integer_weight:
                distance = space.nu_w
            elif k == space.weight:
                distance = 10**9
            else:
                distance = (2 if p == 2 else 1) + valuation(p, space.weight - k)
            heights[n] += min(n - d, d + e - n) * distance
    slopes, height = [0] * space.eisenstein_count, Fraction(0)
    for n in range(count):
        slopes.append(min((heights[m] - height) / (m - n) for m in range(n + 1, last + 1)))
        height += slopes[-1]
    return tuple(slopes[:count])


@pytest.mark.parametrize("seed", range(12))
def test_few_coefficients_give_what_many_do(seed):
    choose = random.Random(seed)
    p, level = choose.choice([(2, 1), (3, 1), (3, 4), (3, 11), (5, 1), (5, 6), (7, 9), (13, 1)])
    k = 2 * choose.randrange(-10, 25)
    near = k + 2 * (p - 1) * p**40
    spaces = [Space(p, level, k), Space(p, level, near), Space(p, level, k, 2)]
    for space in *spaces, Space.at_boundary(p, level, k):
        count = choose.randrange(1, 14)
        assert ghost_slopes(space, count) == by_the_definition(space, count, 150)


@pytest.mark.parametrize(
    ("space", "slopes"),
    [
        # From PARI/GP's classical forms. In the first two the weight is a zero of a coefficient.
        (Space(2, 1, 64), "0 3 7 13 15 17 31 31 31 31 31 46 48 50 56 60"),
        (Space(3, 11, 10), "0 0 0 0 1 1 1 1 1 1" + " 4" * 18 + " 8" * 6),
        (Space(3, 2, 4, 1), "0 0 1/2 1 1 3/2 2 2 5/2"),
        # Buzzard and Kilford, and Roe.
        (Space.at_boundary(2, 1, 0), "0 1 2 3 4 5 6 7"),
        (Space.at_boundary(3, 1, 0), "0 2 4 6 8 10 12"),
    ],
    ids=str,
)
def test_it_predicts_the_known_slopes_of_regular_primes(space, slopes):
    assert list(map(str, ghost_slopes(space, len(slopes.split())))) == slopes.split()


def test_it_is_not_the_truth_at_the_irregular_prime_59():
    # The true slopes are 0 and 1, as 59 divides a_59 of the cusp form of weight 16.
    assert ghost_slopes(Space(59, 1, 16), 2) == (0, 0)


def test_a_run_of_millions_of_newforms_is_crossed():
    assert ghost_slopes(Space(99991, 1, 600), 52)[49:] == (0, 0, 299)


def test_p_2_is_refused_at_higher_level():
    with pytest.raises(InputError, match="modify the ghost series"):
        ghost_slopes(Space(2, 3, 0), 5)
