import random
import shutil
import subprocess
from fractions import Fraction

import pytest
from support import reference

import katzstore
from katzstore.errors import ConflictError, InputError
from katzstore.hecke.fredholm import (
    WantedCoefficients,
    cheapest_samples,
    is_determined,
    zero_valuations,
)
from katzstore.hecke.results import HeckeSeries
from katzstore.modular.space import Space


def published(job):
    cases = [case for case in reference("fredholm.json") if case["job"] == job]
    return pytest.mark.parametrize("case", cases, ids=lambda case: "{p}-{level}".format(**case))


def cuspidal(case, precision):
    sizes = case["n"], case["j_max"], precision
    return katzstore.fredholm(case["p"], case["k"], *sizes, level=case["level"], cuspidal=True)


def w_of(p, k, modulus):
    return pow(5 if p == 2 else 1 + p, k, modulus) - 1


@published("fredholm")
def test_the_published_coefficients(case):
    p, precision = case["p"], case["precision"]
    _, *coefficients = cuspidal(case, precision).coefficients
    for a, values in zip(coefficients, case["values"], strict=True):
        for j, (x, value) in enumerate(zip(a, values, strict=True)):
            # For p = 23 the last digit of the terms in w differs. The next test decides it.
            digits = precision - j if p == 23 else precision
            assert x % p**digits == int(value) % p**digits


@pytest.mark.skipif(not shutil.which("gp"), reason="PARI/GP is not installed")
def test_the_derivative_of_the_trace_is_that_of_koikes_formula():
    script = """{
    term(s) = my(r = [x | x <- polrootspadic(x^2 - s*x + 23, 23, 30), valuation(x, 23) == 0][1]);
      qfbhclassno(4*23 - s^2) * teichmuller(r)^6 / (r^2 - 23) * log(r) / log(24 + O(23^30));
    }
    print(lift(sum(s = 1, 9, term(s)) + O(23^20)))"""
    done = subprocess.run(["gp", "-qf"], input=script, capture_output=True, text=True, check=True)
    assert katzstore.fredholm(23, 6, 1, 1, 20).coefficients[1][1] == int(done.stdout)


@published("zeros")
def test_the_published_zeros_and_none_where_the_first_term_is_not_seen(case):
    expected = [tuple(map(Fraction, zeros)) for zeros in case["values"]]
    enough = int(sum(expected[-1])) + 1
    result = cuspidal(case, enough)
    assert list(result.zeros) == [(), *expected]
    fewer = [x % result.p ** (enough - 1) for x in result.coefficients[-1]]
    assert zero_valuations(result.p, fewer) is None


def test_no_zeros_are_given_before_a_unit_is_seen():
    assert katzstore.fredholm(2, 0, 2, j_max=2, precision=20, cuspidal=True).zeros[2] is None


@pytest.mark.parametrize(
    ("p", "level", "k"), [(2, 3, 0), (3, 1, 0), (3, 4, 0), (5, 2, 2), (13, 1, 8)]
)
def test_they_give_the_series_of_weights_that_were_not_used(p, level, k):
    digits, period = 6, max(2, p - 1)
    result = katzstore.fredholm(p, k, 30, digits - 1, digits, level=level)
    for other in k - 7 * period, k + period * (10**9 + 7):
        w = w_of(p, other, p**digits)
        values = [sum(x * w**j for j, x in enumerate(a)) % p**digits for a in result.coefficients]
        series = katzstore.hecke_series(p, other, digits, level=level).coefficients
        assert values == [*series, *[0] * 31][:31]


@pytest.mark.parametrize("seed", range(40))
def test_any_integral_series_is_recovered_from_any_weights_that_are_said_to_fix_it(seed):
    choose = random.Random(seed)
    p = choose.choice([2, 3, 5, 7])
    space = Space.at_boundary(p, 1, 2 * choose.randrange(3))
    j_max, precision = choose.randrange(5), choose.randrange(1, 30)
    scale = p ** choose.randrange(3)
    weights = [scale * (space.weight + space.period * n) for n in choose.sample(range(-99, 99), 50)]
    known = dict.fromkeys(weights, 200) if seed % 2 else {}
    samples = cheapest_samples(space, j_max, precision, known)
    assert (
        (samples.lacking(known) == [])
        == is_determined(space, j_max, precision, known)
        == bool(known)
    )

    a = [choose.randrange(p**100) for _ in range(100)]
    modulus = p**samples.digits
    series = {}
    for each in samples.spaces(space):
        value = sum(x * w_of(p, each.weight, modulus) ** j for j, x in enumerate(a))
        series[each] = HeckeSeries(p, each.weight, samples.digits, (1, value % modulus))
    result = WantedCoefficients(1, j_max, precision, False).answer(space, samples, series, True)
    assert result.coefficients[1] == tuple(x % p**precision for x in a[: j_max + 1])


def test_series_of_no_one_family_are_a_conflict():
    space = Space.at_boundary(5, 1, 0)
    samples = cheapest_samples(space, 2, 3, {})
    spaces = enumerate(samples.spaces(space))
    series = {s: HeckeSeries(5, s.weight, samples.digits, (1, n)) for n, s in spaces}
    with pytest.raises(ConflictError, match="one integral family"):
        WantedCoefficients(1, 2, 3, False).answer(space, samples, series, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [((5, 3), "odd"), ((5, 0, 5, 9000, 9000), "limit of 10000 digits"), ((99991,), "components")],
)
def test_refusals(arguments, words):
    with pytest.raises(InputError, match=words):
        katzstore.fredholm(*arguments)
