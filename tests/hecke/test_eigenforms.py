import json
import random
import shutil
import subprocess
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from math import gcd

import pytest
from support import reference

import katzstore
from katzstore.hecke.eigenforms import forms
from katzstore.hecke.eigenforms.eigen import EISENSTEIN, OUTSIDE, REPEATED, Eigen, combined, fault
from katzstore.hecke.eigenforms.spectrum import Spectrum
from katzstore.hecke.plans import unrescaled_plan
from katzstore.modular.space import Space

# It prints the number of classical cusp forms of level Np and slope below k − 1, and then
# [eigenvalue, multiplicity, coefficients] for each of their eigenvalues in Z_p.
CLASSICAL = """{{
p = {p}; k = {k}; space = mfinit([{level} * p, k], 1); U = mfheckemat(space, p);
print(#[s | s <- newtonpoly(charpoly(U), p), s < k - 1]);
foreach(factor(charpoly(U, 'y))~, part,
  a = mfcoefs(space, 19) * matker(U - Mod('y, part[1]))[, 1];
  foreach(polrootspadic(part[1], p, 200), root, if(valuation(root, p) < k - 1,
    form = if(part[2] == 1, subst(lift(a~ / a[2]), 'y, root), []);
    print([lift(root + O(p^{digits})), part[2], [lift(x + O(p^{digits})) | x <- form]]))))
}}"""


def obeys_heckes_relations(form):
    """a_m·a_n = Σ d^(k−1)·a_(mn/d²), over the common divisors d that are prime to Np."""
    a, modulus = form.coefficients, form.p**form.precision

    def product(m, n):
        divisors = [d for d in range(1, m + 1) if m % d == n % d == 0]
        good = [d for d in divisors if gcd(d, form.p * form.level) == 1]
        return sum(pow(d, form.weight - 1, modulus) * a[m * n // d**2] for d in good)

    pairs = [(m, n) for m in range(2, len(a)) for n in range(m, (len(a) - 1) // m + 1)]
    multiplies = all((a[m] * a[n] - product(m, n)) % modulus == 0 for m, n in pairs)
    return multiplies and a[:2] == (0, 1) and a[form.p] == form.eigenvalue


@pytest.mark.parametrize(
    "case", [c for c in reference("fredholm.json") if c["job"] == "eigenform"], ids=lambda c: c["p"]
)
def test_the_reference_forms(case):
    sizes = case["n"], case["precision"], len(case["values"])
    *_, form = katzstore.eigenforms(case["p"], case["k"], *sizes, level=case["level"])
    assert list(map(str, form.coefficients)) == case["values"]


@pytest.mark.skipif(not shutil.which("gp"), reason="PARI/GP is not installed")
@pytest.mark.parametrize(
    ("p", "level", "k"),
    [(2, 1, 26), (3, 1, 24), (7, 1, 12), (2, 3, 10), (3, 11, 2), (2, 7, 4), (3, 4, 6), (5, 3, 6)],
)
def test_the_classical_forms_are_those_of_pari(p, level, k):
    script = CLASSICAL.format(p=p, level=level, k=k, digits=8)
    done = subprocess.run(["gp", "-qf"], input=script, capture_output=True, text=True, check=True)
    number, *roots = map(json.loads, done.stdout.splitlines())
    expected = Counter()
    for eigenvalue, times, a in roots:
        # At these levels every ordinary Eisenstein series has the eigenvalue 1.
        is_simple = times == 1 and eigenvalue != 1
        expected[eigenvalue, tuple(a) if is_simple else REPEATED] += times
    expected[1, EISENSTEIN] = Space(p, level).eisenstein_count
    count = expected[1, EISENSTEIN] + number
    expected[None, OUTSIDE] = count - expected.total()

    records = katzstore.eigenforms(p, k, count, precision=8, terms=20, level=level)
    assert Counter((r.eigenvalue, r.coefficients or r.reason) for r in records) == expected
    assert any(r.coefficients for r in records)


@pytest.mark.parametrize(
    ("p", "level", "k"), [(2, 1, -6), (3, 2, 0), (5, 1, 10**30), (5, 2, -4), (13, 1, 0), (2, 5, 6)]
)
def test_heckes_relations_hold_and_more_digits_or_slopes_change_nothing(p, level, k):
    many = katzstore.eigenforms(p, k, count=9, precision=14, terms=60, level=level)
    assert tuple(r.slope for r in many) == katzstore.slopes(p, k, 9, level=level).slopes
    with_forms = [r for r in many if r.coefficients]
    assert with_forms
    assert all(map(obeys_heckes_relations, with_forms))
    few = katzstore.eigenforms(p, k, count=7, precision=3, terms=5, level=level)
    assert len(few) == 7
    for short, long in zip(few, many, strict=False):
        assert short.reason == long.reason
        assert short.coefficients == (
            long.coefficients and tuple(a % p**3 for a in long.coefficients[:5])
        )
        assert short.eigenvalue == (long.eigenvalue and long.eigenvalue % p**3)


def test_equal_slopes_go_by_the_digits_of_their_eigenvalues():
    records = katzstore.eigenforms(59, 74, count=6, precision=3)
    assert [r.reason for r in records] == [EISENSTEIN, OUTSIDE, OUTSIDE, None, None, None]
    digits = [r.eigenvalue // 59 % 59 for r in records[3:]]
    assert digits == sorted(set(digits))


@pytest.mark.parametrize(
    ("p", "level", "k", "eisenstein"),
    [
        (5, 1, 4, [(0, 1), (3, 125)]),
        # E_2 gives no form of slope 1.
        (5, 1, 2, [(0, 1)]),
        (5, 2, 2, [(0, 1), (0, 1), (1, 5)]),
        # 2 swaps the two cusps of denominator 3.
        (2, 9, 0, [(0, 1), (0, 1), (0, 1), (0, 2**8 - 1)]),
    ],
)
def test_the_eisenstein_series(p, level, k, eisenstein):
    records = katzstore.eigenforms(p, k, count=5, precision=8, level=level)
    assert [(r.slope, r.eigenvalue) for r in records if r.reason == EISENSTEIN] == eisenstein


def test_a_cusp_form_with_the_eigenvalue_of_an_eisenstein_series_is_not_simple():
    records = katzstore.eigenforms(11, 2, count=2)
    assert [(r.eigenvalue, r.reason) for r in records] == [(1, EISENSTEIN), (1, REPEATED)]


@pytest.mark.parametrize("space", [Space(2, 1, 4), Space(5, 1, 12), Space(3, 2, -2)], ids=str)
def test_too_small_a_truncation_gives_fewer_records_and_no_wrong_digit(space):
    slopes = katzstore.slopes(space.p, space.weight, 5, level=space.level).slopes
    top = int(slopes[-1])

    def records(tau):
        return forms.eigenforms(space, slopes, 12, 8, unrescaled_plan(space, tau), None)

    truth = records(4 * top + 40)
    attempts = [records(tau) for tau in range(top + 1, 3 * top + 24, 3)]
    assert all(attempt == truth[: len(attempt)] for attempt in attempts)
    assert len(attempts[0]) < len(attempts[-1]) == 5


@pytest.mark.parametrize("seed", range(60))
def test_what_is_proven_of_a_matrix_holds_for_one_that_is_congruent_to_it(seed):
    """A triangular matrix with close eigenvalues is known only modulo p^τ."""
    choose = random.Random(seed)
    p, size, tau = choose.choice([2, 3]), 4, choose.randrange(8, 24)
    units = [1 + p * choose.randrange(p**4) for _ in range(size)]
    diagonal = [unit * p**s for unit, s in zip(units, (0, 0, 1, 1), strict=True)]
    exact = [[choose.randrange(9) * (n < m) for m in range(size)] for n in range(size)]
    for n, eigenvalue in enumerate(diagonal):
        exact[n][n] = eigenvalue
    known = [[x + p**tau * choose.randrange(p) for x in row] for row in exact]

    spectrum = Spectrum(p, tau, known, list(map(Fraction, (0, 0, 1, 1))))
    for s, determinant in spectrum.determinants({0: 6, 1: 6}).items():
        for roots, vector, digits in spectrum.eigenvalues(determinant, 6):
            assert roots.reason != OUTSIDE
            near = [
                z for z in diagonal if (z - p**s * roots.centre) % p ** (s + roots.depth + 1) == 0
            ]
            assert len(near) == roots.number
            if digits:
                true = [Fraction(n == diagonal.index(near[0])) for n in range(size)]
                for n in reversed(range(diagonal.index(near[0]))):
                    later = sum(exact[n][m] * true[m] for m in range(n + 1, size))
                    true[n] = later / (near[0] - diagonal[n])
                errors = [x - y / true[vector.index(1)] for x, y in zip(vector, true, strict=True)]
                assert all(error.numerator % p**digits == 0 for error in errors)


DELTA = Eigen(Fraction(1), 4, 455, (0, 1, 601, 252, 403, 455, 202), None)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"coefficients": (0, 1, 601, 252, 404, 455, 202)}, "a_4 breaks"),
        ({"coefficients": (0, 1, 601, 253, 403, 455, 202)}, "a_6 breaks"),
        ({"coefficients": (1, 1)}, "a_0 = 0"),
        ({"eigenvalue": 460}, "a_5 is not"),
        ({"slope": Fraction(2)}, "valuation"),
        ({"reason": OUTSIDE}, "either"),
    ],
)
def test_faults_are_named(changes, words):
    assert fault(Space(5, 1, 12), DELTA) is None
    assert words in fault(Space(5, 1, 12), replace(DELTA, **changes))


def test_records_combine_to_the_better_one_unless_they_disagree():
    shorter = Eigen(Fraction(1), 2, 5, (0, 1, 1), None)
    unresolved = Eigen(Fraction(1), 1, 0, None, REPEATED)
    for worse in shorter, unresolved:
        assert combined(5, worse, DELTA) == combined(5, DELTA, worse) == DELTA
    assert combined(5, DELTA, replace(shorter, coefficients=(0, 1, 2))) is None
    assert combined(5, DELTA, Eigen(Fraction(1), 4, None, None, OUTSIDE)) is None
