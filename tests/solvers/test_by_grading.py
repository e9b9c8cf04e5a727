import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from support import ROOT, exact

import katzstore
from katzstore import ConflictError
from katzstore.arithmetic import tiles
from katzstore.arithmetic.convolution import Convolver
from katzstore.arithmetic.digits import Digits
from katzstore.arithmetic.integers import valuation
from katzstore.arithmetic.limbs import from_cells
from katzstore.arithmetic.series import Ring
from katzstore.arithmetic.spot_check import InexactError
from katzstore.modular.forms import Basis, eisenstein, eisenstein_star, family
from katzstore.modular.splitting import block_shape, length, part_of, row_of
from katzstore.solvers import by_columns, by_grading, by_radix, dispatch
from katzstore.solvers.graded import quotients
from katzstore.solvers.graded.sizes import Sizes, stages_for
from katzstore.store import Store

# Two primes of each class modulo 12, and 5 and 7, whose radix is special.
PRIMES = [5, 7, 11, 13, 17, 19, 23, 29, 31, 37]


def claimed(p, precision, coordinates):
    moduli = (p ** (precision + max(1, part_of(p, row_of(p, m)))) for m in range(len(coordinates)))
    return [x % modulus for x, modulus in zip(coordinates, moduli, strict=True)]


def with_enough_digits(spec, precision):
    basis = dispatch.matrices(spec)
    needed = precision + by_grading.extra_digits(spec.p, basis["differences"])
    if needed <= spec.precision:
        return spec, basis
    return with_enough_digits(replace(spec, precision=needed), precision)


def check(spec, precision, count, weights, other=by_columns):
    p, digits = spec.p, precision + part_of(spec.p, row_of(spec.p, count - 1))
    first = other.basis(p, digits, count, len(weights))
    expected = other.solve(first, dispatch.matrices(first), digits, count, weights)
    found = by_grading.solve(*with_enough_digits(spec, precision), precision, count, weights)
    for ours, theirs in zip(found, expected, strict=True):
        assert from_cells(p, ours) == claimed(p, precision, from_cells(p, theirs))


@pytest.mark.parametrize("p", PRIMES)
@pytest.mark.parametrize("seed", range(3))
def test_it_equals_the_column_solver_in_every_digit_that_it_claims(p, seed):
    """The basis has any number of baby steps, and is made for more coordinates and digits."""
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


@pytest.mark.parametrize(
    ("p", "rows", "baby_blocks", "stages"),
    [(13, 190, 2, (8,)), (13, 190, 1, (4, 4)), (7, 600, 1, (4, 3, 4)), (23, 560, 1, (5,))],
)
def test_consecutive_weights_in_every_kind_of_stage(p, rows, baby_blocks, stages):
    count = length(p, rows)
    spec = replace(by_grading.basis(p, 4, count, 1), baby_steps=baby_blocks * block_shape(p)[1])
    assert stages_for(Sizes.of(spec).giant_steps, weights=26) == stages
    check(spec, 4, count, [(p - 1) * s for s in range(1, 27 if rows < 600 else 4)])


@pytest.mark.parametrize("p", [13, 17, 23])
def test_only_the_first_weight_and_those_from_p_on_have_denominators(p):
    spec = by_grading.basis(p, 4, length(p, p * (p + 1)), p + 2)
    differences = quotients.difference_table(p, spec.precision, Sizes.of(spec).table_rows)
    found = quotients.ScaledQuotients.of(
        differences, Sizes.of(spec), range(1, p + 3)
    ).least_exponents()
    assert found[1 : p - 1] == [0] * (p - 2)
    assert found[0] > 0
    assert max(found) == by_grading.extra_digits(p, differences)


def test_a_basis_with_too_few_digits_for_the_denominators_is_refused():
    spec = replace(by_grading.basis(13, 4, 190, 2), precision=4)
    with pytest.raises(ConflictError, match="too few digits"):
        next(by_grading.solve(spec, dispatch.matrices(spec), 4, 190, [12, 156]))


def test_a_range_whose_products_take_several_tiles():
    spec = replace(by_grading.basis(97, 2, 8500, 2), baby_steps=24)
    check(spec, 2, 8500, [96, 96 * 4], other=by_radix)


def test_weights_with_and_without_denominators_in_rings_of_their_own():
    spec = by_grading.basis(23, 4, 1100, 24)
    assert Sizes.of(spec).digits.places > replace(Sizes.of(spec), precision=4).digits.places
    check(spec, 4, 1100, [22 * s for s in range(1, 25)], other=by_radix)


def test_weights_too_far_apart_to_share_their_giant_steps():
    check(by_grading.basis(13, 4, 150, 4), 4, 150, [12 * s for s in (2, 3, 49, 50)])


def test_a_product_that_floats_cannot_bear_is_done_again_in_slices(monkeypatch):
    real, failures = Convolver.sum_of_products, []

    def noted(*arguments):
        try:
            return real(*arguments)
        except InexactError as error:
            failures.append(error)
            raise

    monkeypatch.setattr(Convolver, "sum_of_products", noted)
    monkeypatch.setattr(tiles, "slices_for", lambda *_: 1)
    monkeypatch.setattr(Sizes, "digits", Digits(43, 4, 2))
    check(by_grading.basis(43, 6, 500, 2), 6, 500, [42, 126])
    assert failures


@pytest.mark.parametrize("transform", ["rfft", "fft", "ifft", "irfft"])
def test_one_faulty_transform_anywhere_is_computed_again(monkeypatch, transform):
    """A wrong spectrum that is kept, of either factor, must not be used in the second try."""
    spec = replace(by_grading.basis(37, 4, 500, 3), baby_steps=3)
    job = *with_enough_digits(spec, 4), 4, 500, [72, 108, 144, 180, 216]
    real, calls, faulty_call = getattr(np.fft, transform), 0, None

    def faulty(*arguments, **options):
        nonlocal calls
        calls += 1
        result = real(*arguments, **options)
        if calls == faulty_call:
            result[(0,) * result.ndim] += 1e9
        return result

    monkeypatch.setattr(np.fft, transform, faulty)
    expected = np.stack(list(by_grading.solve(*job)))
    for faulty_call in range(1, calls, calls // 24):
        calls = 0
        assert np.array_equal(np.stack(list(by_grading.solve(*job))), expected), faulty_call


def test_arithmetic_that_stays_wrong_ends_the_run(monkeypatch):
    def wrong(*_):
        raise InexactError

    monkeypatch.setattr(Convolver, "sum_of_products", wrong)
    with pytest.raises(ConflictError, match="exact check"):
        dispatch.matrices(by_grading.basis(13, 4, 100, 2))


def test_an_altered_family_below_the_conjecture_is_reported(run, monkeypatch):
    """E*_k gains p^(p−3)·w·e_14·E^s. Its V lowers row p(p+1) by one more than d_p allows."""
    p, real = 13, quotients.difference_coordinates

    def altered(*job):
        found = list(real(*job))
        for n, difference in enumerate(found[1:], 1):
            difference[14] += p ** (p - 3) * ((1 + p) ** (p - 1) - 1) ** n
        return found

    def altered_family(p, k, ring):
        extra = ring.mul(Basis(p, ring).e(14), ring.power(eisenstein(p, p - 1, ring), k // (p - 1)))
        star = ring.reduce(eisenstein_star(p, k, ring) + extra * p ** (p - 3) * ((1 + p) ** k - 1))
        return ring.mul(star, ring.inverse(ring.reduce(star.inflate(p))))

    monkeypatch.setattr(quotients, "difference_coordinates", altered)
    line = "refine --p 13 --until-conclusive --jobs 1 --solver graded"
    assert "COUNTEREXAMPLE" in run(line).stderr
    found = Store().min_ratio(p)
    assert (found.min_ratio, found.i, found.certified) == (Fraction(p - 2, 182), 182, True)
    assert found.min_ratio < katzstore.conjectured_rate(p)

    monkeypatch.setattr(by_columns, "family", altered_family)
    Store("direct").refine(p, until_conclusive=True, jobs=1, solver="columns")
    assert exact(Store("direct")) == exact(Store())


@pytest.mark.parametrize("p", [5, 7, 13, 199, 1999])
@pytest.mark.parametrize("precision", [3, 40, 400])
def test_the_inversion_has_places_that_its_sums_fit(p, precision):
    terms = length(p, 3 * precision + 1)
    digits, _ = quotients.inversion_digits(p, precision, precision // 2, terms)
    assert digits.allows(block_shape(p)[1])


def test_the_example_in_the_manual():
    p, ring = 13, Ring(13**20, 43)
    hasse, basis = eisenstein(p, 12, ring), Basis(p, ring)
    g = ring.mul(eisenstein_star(p, 24, ring), ring.power(hasse, -2))
    named = {
        "G": g,
        "1/G": ring.inverse(g),
        "z": ring.mul(hasse.inflate(p), ring.inverse(hasse)),
        "W_1": p * basis.e(1).inflate(p),
        "W_2": p**2 * basis.e(2).inflate(p),
        "F_k": family(p, 24, ring),
    }
    page = (ROOT / "docs" / "graded-solver.md").read_text()
    shown = [0, 1, 2, 3, 13, 14, 15, 20, 26, 28, 39, 42]
    for name, f in named.items():
        (x,) = dispatch.solve_series(p, 20, [ring.residues(f)])
        cells = [str(valuation(p, x[m])) if x[m] else "–" for m in shown]
        assert f"| {name} | {' | '.join(cells)} |" in page
