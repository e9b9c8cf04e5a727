"""The family's coefficients with no store, in both bases."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from oracle import gp, needs_gp
from support import reference

import katzstore
from katzstore import ConflictError, InputError, family
from katzstore.arithmetic.series import Ring, series
from katzstore.expansions import families
from katzstore.expansions.hauptmodul import with_minimum
from katzstore.expansions.results import Family
from katzstore.modular import forms

CASES = [case for case in reference("family.json") if case["kind"] != "character"]


def evaluated(found, w):
    modulus = found.p**found.precision
    return [sum(c * w**j for j, c in enumerate(row)) % modulus for row in found.coefficients]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['kind']}-{case['p']}")
def test_reference_values(case):
    found = family(case["p"], case["i_max"], case["j_max"], case["precision"], basis=case["kind"])
    assert [list(map(str, row)) for row in found.coefficients] == case["coefficients"]


@needs_gp
@pytest.mark.parametrize("basis", ["katz", "hauptmodul"])
def test_other_values_against_the_oracle(basis):
    random, primes = Random(1), [5, 7, 11, 17, 23] if basis == "katz" else [2, 3, 5, 7, 13]
    cases = [(p, *(random.randint(2, most) for most in (30, 14, 14))) for p in primes * 3]
    cases += [(p, 9, j, precision) for p in primes for j, precision in [(1, 1), (28, 1), (1, 28)]]
    name = "coefficients" if basis == "katz" else "hauptmodul"
    expected = gp("\n".join(f"print(rows({name}{case}))" for case in cases))
    assert [list(map(list, family(*case, basis=basis).coefficients)) for case in cases] == expected


@pytest.mark.parametrize(("p", "k"), [(5, -4), (5, 4 * 10**30 + 4), (11, 1230), (37, -72)])
def test_the_coefficients_give_the_expansion_at_any_weight(p, k):
    w = pow(1 + p, k, p**7) - 1
    assert evaluated(family(p, 24, 6, 7), w) == list(
        katzstore.expand(p, 24, 7, weight=k).coordinates
    )


@pytest.mark.parametrize("p", [2, 3, 5, 7, 13])
def test_the_hauptmodul_sums_to_the_family_at_any_weight(p):
    k, ring = -14 * max(2, p - 1), Ring(p**9, 41)
    f = series([0, 1])
    for n in range(1, ring.length):
        # (1 − q^(pn))/(1 − qⁿ)
        f = ring.mul(f, ring.power(series([1] * p).inflate(n), 24 // (p - 1)))
    w = pow(5 if p == 2 else 1 + p, k, ring.modulus) - 1
    values = evaluated(family(p, 40, 8, 9, basis="hauptmodul"), w)
    total = sum(ring.power(f, i) * a for i, a in enumerate(values))
    assert ring.residues(total) == ring.residues(forms.family(p, k, ring))


def test_the_q_expansions_give_those_at_any_weight():
    p, k, modulus = 11, -30, 11**4
    found, w = family(p, 13, 3, 4, q_expansions=True), pow(1 + p, k, modulus) - 1
    terms = katzstore.expand(p, 13, 4, weight=k, q_expansions=True).terms
    for term, row in zip(terms, found.q_expansions, strict=True):
        by_n = replace(found, coefficients=zip(*row, strict=True))
        assert tuple(evaluated(by_n, w)) == term.q_expansion


@pytest.mark.parametrize("basis", ["katz", "hauptmodul"])
def test_the_smallest_requests(basis):
    assert family(13, 0, 2, 1, basis=basis).coefficients == ((1, 0, 0),)
    found = family(13, 2, 0, 5, basis=basis)
    assert (found.coefficients, found.min_ratio) == (((1,), (0,), (0,)), None)
    assert not found.certified


@pytest.mark.parametrize(
    ("p", "i_max", "j_max", "precision", "ratio", "i"),
    [
        (2, 20, 20, 60, Fraction(3), 1),
        (3, 20, 20, 20, Fraction(1), 1),
        (5, 40, 16, 16, Fraction(2, 5), 10),
        (7, 56, 12, 12, Fraction(3, 14), 28),
        (13, 182, 12, 12, Fraction(6, 91), 182),
    ],
)
def test_the_least_ratio_meets_its_bound(p, i_max, j_max, precision, ratio, i):
    found = family(p, i_max, j_max, precision, basis="hauptmodul")
    assert (found.min_ratio, found.i, found.certified, found.lower_bound) == (ratio, i, True, ratio)
    assert (found.proven, found.conjectured) == ((ratio, None) if p < 5 else (None, ratio))


@pytest.mark.parametrize("p", [2, 3, 5, 7])
def test_a_certified_ratio_is_the_true_one(p):
    true, seen = family(p, 12, 12, 40, basis="hauptmodul"), set()
    for j_max in range(13):
        for precision in (1, 2, 3, 5, 12, 34):
            found = family(p, 12, j_max, precision, basis="hauptmodul")
            seen.add(found.certified)
            assert found.lower_bound <= true.min_ratio <= (found.min_ratio or true.min_ratio)
            if found.certified:
                assert (found.min_ratio, found.i, found.j) == (true.min_ratio, true.i, true.j)
    assert seen == {False, True}


def test_an_open_entry_may_tie_only_later():
    def of(p, precision, *rows):
        return with_minimum(Family(p, "hauptmodul", len(rows), 2, precision, ((1, 0, 0), *rows)))

    assert of(5, 1, (0, 1, 0), (0, 0, 1)).certified
    assert not of(5, 1, (0, 0, 0), (0, 0, 1)).certified
    with pytest.raises(ConflictError, match="below the proven 3"):
        of(2, 9, (0, 1, 0), (0, 4, 1))


@pytest.mark.parametrize(
    ("given", "named", "words"),
    [
        ((2, 5, 1, 1), {}, "--basis hauptmodul"),
        ((11, 5, 1, 1), {"basis": "hauptmodul"}, "only for p = 2, 3, 5, 7 and 13"),
        ((5, 5, 1, 1), {"basis": "f"}, "'katz' or 'hauptmodul'"),
        ((5, -1, 1, 1), {}, "i_max must be at least 0"),
        ((5, 5, -1, 1), {}, "j_max must be at least 0"),
        ((5, 5, 1.0, 1), {}, "j_max must be an integer"),
        ((5, 5, 1, 0), {}, "precision must be at least 1"),
        ((5, 5, 3000, 1001), {}, "limited to 4000"),
        ((97, 10**6, 5, 1), {}, "past the limit"),
        ((2, 10**4, 100, 100), {"basis": "hauptmodul"}, "past the limit"),
        ((13, 3000, 5, 5), {"q_expansions": True}, "q-expansions are limited"),
        ((5, 5, 1, 1), {"basis": "hauptmodul", "q_expansions": True}, "is a number"),
    ],
)
def test_refusals(given, named, words):
    with pytest.raises(InputError, match=words):
        family(*given, **named)


def test_the_work_stops_between_its_stages_when_asked():
    request = families.Request(5, "hauptmodul", 6, 20, 4, q_expansions=False)
    assert families.seconds(request) > 0
    # There are two stages and two batches, and nothing is asked after the last.
    for asked in range(4):
        answers = iter([False] * asked + [True])
        assert families.in_memory_unless(request, answers.__next__) is None
    answers = iter([False] * 4 + [True])
    assert families.in_memory_unless(request, answers.__next__) == families.in_memory(request)
