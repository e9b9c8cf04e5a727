import random
from dataclasses import replace
from fractions import Fraction

import pytest
from support import exact

import katzstore
from katzstore import ConflictError
from katzstore.arithmetic.convolution import Convolver, InexactError
from katzstore.arithmetic.digits import Digits
from katzstore.arithmetic.limbs import from_cells
from katzstore.modular.forms import Basis, eisenstein, eisenstein_star
from katzstore.modular.splitting import block_shape, length, part_of, row_of
from katzstore.solvers import by_columns, by_grading, dispatch
from katzstore.solvers.graded import quotients as eisenstein_quotients
from katzstore.solvers.graded import ring as graded_ring
from katzstore.solvers.graded.sizes import Sizes
from katzstore.store import Store

# Two primes of each class modulo 12, and 5 and 7, whose radix is special.
PRIMES = [5, 7, 11, 13, 17, 19, 23, 29, 31, 37]


def claimed(p, precision, coordinates):
    moduli = (p ** (precision + max(1, part_of(p, row_of(p, m)))) for m in range(len(coordinates)))
    return [x % modulus for x, modulus in zip(coordinates, moduli, strict=True)]


def check(spec, precision, count, weights):
    p, digits = spec.p, precision + part_of(spec.p, row_of(spec.p, count - 1))
    first = by_columns.basis(p, digits, count, len(weights))
    expected = by_columns.solve(first, dispatch.matrices(first), digits, count, weights)
    found = by_grading.solve(spec, dispatch.matrices(spec), precision, count, weights)
    for ours, theirs in zip(found, expected, strict=True):
        assert from_cells(p, ours) == claimed(p, precision, from_cells(p, theirs))


@pytest.mark.parametrize("p", PRIMES)
@pytest.mark.parametrize("seed", range(3))
def test_it_equals_solver_1_in_every_digit_that_it_claims(p, seed):
    """The basis has any block, and is made for more coordinates and digits."""
    rng = random.Random(f"{p} {seed}")
    precision, count = rng.choice([1, 4, 11]), rng.randint(p + 1, 18 * p if p < 20 else 9 * p)
    weights = sorted({(p - 1) * s for s in (1, 2, rng.randint(3, 9), rng.randint(10, 32))})
    spec = by_grading.basis(p, precision + seed, count + 7 * seed, len(weights))
    check(
        replace(spec, baby_steps=block_shape(p)[1] * rng.randint(1, 2)), precision, count, weights
    )


@pytest.mark.parametrize(("p", "rows"), [(5, 200), (7, 230), (11, 400), (13, 550)])
def test_long_ranges_with_many_denominators(p, rows):
    weights = [(p - 1) * s for s in (1, 2, 3, p, p + 1, 2 * p + 1, 45, 90)]
    check(by_grading.basis(p, 3, length(p, rows), 8), 3, length(p, rows), weights)


def test_too_few_digits_for_the_denominators_are_made_up():
    check(replace(by_grading.basis(13, 4, 190, 2), precision=4), 4, 190, [12, 156])


def test_a_product_that_fails_its_check_is_done_again_in_shares(monkeypatch):
    """Places of four digits are more than floats can bear here."""
    piece, tried = graded_ring.Multiplier._piece, set()

    def noted(*arguments):
        tried.add((made := piece(*arguments)).shares)
        return made

    monkeypatch.setattr(graded_ring.Multiplier, "_piece", noted)
    monkeypatch.setattr(graded_ring, "shares_for", lambda *_: 1)
    monkeypatch.setattr(Sizes, "arithmetic", (Digits(43, 4, 2), 1))
    check(by_grading.basis(43, 6, 500, 2), 6, 500, [42, 126])
    assert tried >= {1, 2}


def test_arithmetic_that_stays_wrong_ends_the_run(monkeypatch):
    def wrong(*_):
        raise InexactError

    monkeypatch.setattr(Convolver, "sum_of_products", wrong)
    with pytest.raises(ConflictError, match="exact check"):
        dispatch.matrices(by_grading.basis(13, 4, 100, 2))


def test_an_altered_family_below_the_conjecture_is_reported(run, prefer, monkeypatch):
    """E*_k gains p^(p−3)·w·e_14·E^s. Its V lowers row p(p+1) by one more than d_p allows."""
    p, real = 13, eisenstein_quotients.difference_coordinates

    def altered(*job):
        found = real(*job)
        for n, difference in enumerate(found[1:], 1):
            difference[14] += p ** (p - 3) * ((1 + p) ** (p - 1) - 1) ** n
        return found

    def altered_family(p, k, ring):
        extra = ring.mul(Basis(p, ring).e(14), ring.power(eisenstein(p, p - 1, ring), k // (p - 1)))
        star = ring.reduce(eisenstein_star(p, k, ring) + extra * p ** (p - 3) * ((1 + p) ** k - 1))
        return ring.mul(star, ring.inverse(ring.reduce(star.inflate(p))))

    monkeypatch.setattr(eisenstein_quotients, "difference_coordinates", altered)
    prefer("graded")
    assert "COUNTEREXAMPLE" in run("refine --p 13 --until-conclusive --jobs 1").stderr
    found = Store().min_ratio(p)
    assert (found.min_ratio, found.i, found.certified) == (Fraction(p - 2, 182), 182, True)
    assert found.min_ratio < katzstore.conjectured_rate(p)

    monkeypatch.setattr(by_columns, "family", altered_family)
    prefer("columns")
    Store("direct").refine(p, until_conclusive=True, jobs=1)
    assert exact(Store("direct")) == exact(Store())


@pytest.mark.parametrize("p", [5, 7, 13, 199, 1999])
@pytest.mark.parametrize("precision", [3, 40, 400])
def test_the_inversion_has_places_that_its_sums_fit(p, precision):
    terms = length(p, 3 * precision + 1)
    digits, _ = eisenstein_quotients.inversion_digits(p, precision, precision // 2, terms)
    assert digits.allows(4 * precision + 1)
