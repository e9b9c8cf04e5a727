"""The expansion at a weight with a character."""

import sys
from fractions import Fraction
from functools import partial

import pytest
from flint import fmpz_poly
from oracle import gp, needs_gp
from support import reference

import katzstore
from katzstore import InputError, family
from katzstore.arithmetic.series import padded
from katzstore.expansions import families
from katzstore.store import Store

CASES = [case for case in reference("family.json") if case["kind"] == "character"]


def expand(p, i_max, precision, k, r, q_expansions=False):
    return katzstore.expand(p, i_max, precision, weight=k, character=r, q_expansions=q_expansions)


def valuations(found):
    return [None if term.valuation is None else str(term.valuation) for term in found.terms]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['p']}-{case['character']}")
def test_reference_values(case):
    found = expand(*(case[key] for key in ("p", "n", "precision", "weight", "character")))
    assert valuations(found) == case["valuations"]


@needs_gp
def test_other_values_against_the_oracle():
    cases = [(5, 100, 1, 90, 2), (5, 8, 3, 45, 2), (7, 42, 2, 30, 1), (13, 24, 1, 40, 3)]
    cases += [(5, 20, 1, 60, 1), (17, 16, 1, 20, 2), (23, 44, 1, 14, 1), (7, 12, 1, 150, 4)]
    expected = gp("\n".join(f"print(apply(v -> Str(v), twisted{case}))" for case in cases))
    words = {"inconclusive": "-1", "zero": "-2"}
    for (p, k, r, n, precision), values in zip(cases, expected, strict=True):
        terms = expand(p, n, precision, k, r).terms
        assert [words.get(term.status, str(term.valuation)) for term in terms] == values


@pytest.mark.parametrize(("p", "r", "precision"), [(5, 1, 4), (5, 2, 2), (7, 1, 1), (11, 1, 3)])
@pytest.mark.parametrize("s", [0, 1, -1, 5 * 7 * 11, -(385**9), 10**190 + 3])
def test_every_digit_is_the_family_at_that_w(p, r, precision, s):
    k, degree, modulus = s * (p - 1), (p - 1) * p ** (r - 1), p**precision
    found = expand(p, 14, precision, k, r, q_expansions=True)
    formal = family(p, 14, degree * precision, precision, q_expansions=True)
    zeta = fmpz_poly([1, 1])
    w = pow(1 + p, k, modulus) * zeta - 1

    def at_w(coefficients):
        value = fmpz_poly(list(coefficients))(w) % fmpz_poly.cyclotomic(p**r)(zeta)
        return tuple(int(c) % modulus for c in padded(value, degree))

    assert found.coordinates == tuple(map(at_w, formal.coefficients))
    assert found.terms[12].q_expansion == tuple(
        map(at_w, zip(*formal.q_expansions[12], strict=True))
    )
    assert (found.weight, found.nu_w) == (k, Fraction(1, degree))


@pytest.mark.parametrize(("p", "k", "r"), [(5, 4, 1), (5, 0, 2), (13, -12, 1)])
def test_the_stored_entries_predict_the_valuations(template, p, k, r):
    found, predicted = expand(p, 40, 6, k, r), 0
    for term in found.terms[1:]:
        entries = [e for e in Store(template.path).query(p, term.i) if e.status != "zero"]
        # An entry that is not recorded is only known to be integral.
        points = [((len(entries) + 1) * found.nu_w, False)]
        for e in entries:
            exact = e.status == "exact"
            points.append(((e.valuation if exact else e.gamma) + e.j * found.nu_w, exact))
        (least, exact), *others = sorted(points)
        assert term.valuation is None or term.valuation >= least
        if exact and least < others[0][0]:
            assert term.valuation == least
            predicted += 1
    assert predicted >= 8


def test_the_example_that_meets_the_corollary():
    found = expand(5, 60, 8, 4, 1)
    assert found.terms[30].valuation == 1 == 30 * found.conditional_bound < 30 * found.nu_w / 6
    assert (found.rate, found.rate_i, found.rate_certified) == (Fraction(1, 30), 30, True)


def test_residues_print_past_the_limit_of_python(request):
    request.addfinalizer(partial(sys.set_int_max_str_digits, sys.get_int_max_str_digits()))
    sys.set_int_max_str_digits(640)
    assert len(repr(expand(13, 1, 600, 12, 1, q_expansions=True))) > 24 * 640
    request = families.Request(13, "katz", i_max=1, j_max=1, precision=600, q_expansions=True)
    found = request.answer([(1, 0), (0, 13**599)])
    assert len(repr(found)) > 2 * 640


def test_too_few_digits_certify_no_rate():
    found = expand(5, 60, 1, 4, 1)
    assert (found.terms[30].status, found.rate_certified) == ("inconclusive", False)
    empty = expand(5, 2, 1, 4, 1)
    assert (valuations(empty), empty.rate, empty.rate_certified) == (["0", None, None], None, False)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ((3, 5, 2, 4, 1), "hauptmodul"),
        ((5, 5, 2, 6, 1), "not a multiple"),
        ((5, 5, 2, 4, 0), "at least 1"),
        ((5, 5, 2, 4, 1.5), "must be an integer"),
        ((5, 5, 2, 4, 9), "conductor"),
        ((5, 5, 2, 4, 10**100), "conductor"),
        ((1423, 1, 1, 0, 1), "conductor"),
        ((5, 3000, 2, 4, 7), "past the limit"),
        ((13, 3000, 2, 12, 1, True), "q-expansions are limited"),
    ],
)
def test_refusals(given, words):
    with pytest.raises(InputError, match=words):
        expand(*given)
