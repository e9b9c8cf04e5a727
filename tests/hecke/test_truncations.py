"""The matrices, and what is assumed of them past a truncation."""

import random
from fractions import Fraction
from math import ceil

import pytest

import katzstore
from katzstore import ConflictError
from katzstore.arithmetic.convolution import Convolver
from katzstore.arithmetic.integers import valuation
from katzstore.arithmetic.series import Ring, series
from katzstore.arithmetic.spot_check import InexactError
from katzstore.hecke import compute, costs, generators, plans
from katzstore.hecke.algebra.rings import Integers
from katzstore.hecke.bounds import EntryBound, family_reach
from katzstore.hecke.certify import matrix_slopes, rescaled
from katzstore.hecke.matrices.family import (
    family_modulo_p,
    family_of,
    measured_rate,
    twisted_matrix,
)
from katzstore.hecke.matrices.images import Progression, images
from katzstore.hecke.matrices.weights import hecke_matrix
from katzstore.hecke.plans import GeneratorSpec, MatrixPlan, Wanted
from katzstore.hecke.truncations import Truncation
from katzstore.modular.characters import family_at_character
from katzstore.modular.conjecture import proven_rate
from katzstore.modular.dimensions import index
from katzstore.modular.forms import Basis
from katzstore.modular.space import Space
from katzstore.modular.splitting import Monomial, generator_weights, lift_weight, monomial, row_of

LEVELS = [(p, 1) for p in (2, 3, 5, 7, 11, 13, 17, 23)] + [(2, 3), (3, 2), (5, 3), (7, 4)]


def matrix(space, i_max):
    """(ring, bound, columns), with digits enough for any truncation within these rows."""
    bound = EntryBound.of(space)
    if space.has_integer_weight:
        digits = ceil(bound.gain(i_max + 1)) + 2
        basis = compute.katz_basis(MatrixPlan(space.splitting, i_max, digits, digits), None)
        return Integers(space.p, digits), bound, hecke_matrix(basis, space.weight, digits)
    precision = ceil(bound.rate * space.p * i_max) + 2
    digits = 1 if space.boundary else ceil(precision / space.ramification)
    plan = MatrixPlan(space.splitting, i_max, precision, digits)
    family = family_of(space, precision, plan.family_length)
    if space.p >= 5:
        bound = EntryBound.of(space, measured_rate(family), family_reach(space.p, precision))
    return family.ring, bound, twisted_matrix(compute.katz_basis(plan, None), family)


def random_space(rng, p, level, kind):
    k = 2 * rng.randrange(-(10**6), 10**6)
    if kind == "boundary":
        return Space.at_boundary(p, level, k)
    return Space(p, level, k, character=int(kind == "character"))


def leading(columns, size):
    return [column[:size] for column in columns[:size]]


@pytest.mark.parametrize("kind", ["weight", "character", "boundary"])
@pytest.mark.parametrize(("p", "level"), LEVELS)
def test_a_larger_truncation_obeys_what_a_smaller_assumes_and_keeps_its_slopes(p, level, kind):
    rng = random.Random(p)
    space = random_space(rng, p, level, kind)
    splitting = space.splitting
    ring, bound, columns = matrix(space, splitting.row_of(22 if level == 1 else 44))
    rows = [splitting.row_of(m) for m in range(len(columns))]
    polygons = []
    for i_max in sorted(set(rows[: len(rows) // 3 : -4])):
        rescaling = bound.later_rate * (p - 1) / 4 * Fraction(rng.randrange(5), 4)
        truncation = Truncation(bound, i_max, rescaling)
        scales = {i: truncation.scale(i) for i in rows}
        inside = {i: truncation.row_floor(i) for i in rows}
        to_the_right = {i: truncation.later_columns(i) for i in rows}
        below = truncation.later_rows()
        for source, column in zip(rows, columns, strict=True):
            for i, entry in zip(rows, column, strict=True):
                least = below if i > i_max else (to_the_right if source > i_max else inside)[i]
                unscaled = least + scales[i] - scales[source]
                assert ring.valuation([entry]) >= min(ring.precision, unscaled)
        polygons.append(
            matrix_slopes(rescaled(ring, truncation, leading(columns, truncation.size)))
        )

    longest = max((polygon.slopes for polygon in polygons), key=len)
    assert len(longest) >= 8
    for polygon in polygons:
        count = len(polygon.slopes)
        assert polygon.slopes == longest[:count]
        assert all(slope >= polygon.rest for slope in longest[count:])


@pytest.mark.parametrize(("p", "level"), [(2, 5), (3, 4), (5, 6), (7, 11)])
def test_the_error_of_solving_on_few_coefficients_is_within_the_first_later_row(p, level):
    space = Space(p, level, 1234)
    ring, bound, exact = matrix(space, 8)
    basis = compute.katz_basis(MatrixPlan(space.splitting, 4, ring.precision, ring.precision), None)
    columns = hecke_matrix(basis, space.weight, ring.precision)
    assert columns != leading(exact, len(columns))
    for i, column, reference in zip(space.splitting.rows(4), columns, exact, strict=False):
        errors = [x - y for x, y in zip(column, reference, strict=False)]
        assert ring.valuation(errors) >= bound.gain(5) - bound.phi(i)


@pytest.mark.parametrize(
    "space", [Space(7), Space(2), Space(7, character=1), Space.at_boundary(3, 2, 0)]
)
def test_an_entry_below_its_bound_stops_the_work(space):
    i_max = space.splitting.row_of(8)
    ring, bound, columns = matrix(space, i_max)
    columns[0][-1] += ring.one
    with pytest.raises(ConflictError, match="below its proven bound"):
        rescaled(ring, Truncation(bound, i_max, Fraction(0)), columns)


@pytest.mark.parametrize("p", [2, 3, 5, 7, 11, 13, 17, 23, 59, 997])
def test_every_planned_truncation_has_digits_and_for_p_from_5_is_integral(p):
    for k in (0, 2, -2):
        for count in (1, 2, 5, 40):
            planned = []
            for space in (Space(p, 1, k), Space.at_boundary(p, 1, k)):
                plan = plans.slopes_plan(space, Wanted(count), 0)
                assert plan.family_length >= p * plan.length
                bounds = [EntryBound.of(space)]
                if space.boundary and p >= 5:
                    reach = family_reach(p, plan.precision)
                    rates = (proven_rate(p), Fraction(1, p + 1))
                    bounds = [EntryBound.of(space, rate, reach) for rate in rates]
                planned += [Truncation(bound, plan.i_max, plan.rescaling) for bound in bounds]
            for truncation in planned:
                assert p < 5 or truncation.denominator() == 0
                later = range(truncation.i_max + 1, 3 * truncation.i_max + 20)
                has_any = truncation.bound.splitting.coordinates_of
                floors = [truncation.row_floor(i) for i in later if has_any(i)]
                assert truncation.later_rows() == min(floors) > 0


@pytest.mark.parametrize(("p", "terms"), [(5, 7), (7, 9), (13, 3), (17, 2)])
def test_the_measured_rate_is_that_of_the_interpolated_family(p, terms):
    reach = family_reach(p, terms)
    interpolated = katzstore.family(p, reach, terms - 1, 1).coefficients
    ratios = [
        Fraction(j, row_of(p, m))
        for m, in_w in enumerate(interpolated)
        for j, coefficient in enumerate(in_w)
        if coefficient and m
    ]
    assert measured_rate(family_modulo_p(p, terms, len(interpolated))) == min(ratios)
    assert compute.family_rate(p, reach) == min(ratios)


@pytest.mark.parametrize(("p", "r", "k"), [(2, 1, 0), (2, 2, 6), (2, 5, 2), (3, 1, 4), (3, 3, 0)])
def test_the_family_of_p_2_and_3_has_the_cited_rate(p, r, k):
    """Its coefficient of t^m lies in row 3m or 2m, and is divisible by π^m."""
    ring = Ring(p**30, 30)
    degree = Space(p, character=r).ramification
    t = Basis(p, ring).expansion(monomial(p, 0, 1))
    for j, component in enumerate(family_at_character(p, k, r, 30, 30)):
        rest = series(component)
        for m in range(30):
            coefficient = int(rest[m])
            assert coefficient == 0 or degree * valuation(p, coefficient) + j >= m
            rest = ring.reduce(rest - coefficient * ring.power(t, m))


@pytest.mark.parametrize("p", [2, 3, 5, 7])
def test_the_forms_of_each_level_are_free_over_the_base_ring(p):
    for level in (n for n in (1, 2, 3, 4, 7, 9, 10, 13) if n % p):
        rank = index(level) * (p if p < 5 else 1)
        assert len(generator_weights(p, level)) == rank
        assert len(generators.expansions(GeneratorSpec(p, level, 2, 3))) == rank


def test_longer_generators_give_the_same_matrix_and_shorter_are_refused():
    space = Space(3, 5, 8)
    needed = costs.series_generators(space, 4)
    longer = needed._replace(digits=needed.digits + 9, length=needed.length + 9)
    stored = generators.Generators(longer, generators.expansions(longer))
    assert generators.by_weight(needed, stored).keys() == generators.by_weight(needed, None).keys()
    assert compute.series(space, 4, stored) == compute.series(space, 4)
    with pytest.raises(ValueError, match="do not serve"):
        compute.series(space, 30, stored)


@pytest.mark.parametrize("transforms", ["none", "sound", "faulty"])
@pytest.mark.parametrize(
    ("p", "digits", "size"), [(2, 70, 9), (3, 20, 9), (5, 30, 11), (13, 1, 1), (59, 7, 6)]
)
def test_the_images_are_every_pth_coefficient(monkeypatch, transforms, p, digits, size):
    calls = []
    sum_of_products = Convolver.sum_of_products

    def watched(*arguments):
        calls.append(1)
        if transforms == "faulty":
            raise InexactError
        return sum_of_products(*arguments)

    monkeypatch.setattr(Convolver, "sum_of_products", watched)
    monkeypatch.setattr(costs, "by_transforms", lambda *_: transforms != "none")
    ring = Ring(p**digits, p * size)
    base = Basis(p, ring)
    numerator = monomial(p, 5 * lift_weight(p))
    s = -(10**30)
    g = series([3, 1, 4])
    progression = Progression([g], numerator.times(Monomial(lift=s)), size)
    f = ring.product([g, base.expansion(numerator), ring.power(base.lift, s)])
    (under_u,) = images(p, digits, size, [progression])
    assert len(under_u) == size
    for m, image in enumerate(under_u):
        whole = ring.mul(f, ring.power(base.expansion(monomial(p, 0, 1)), m))
        assert ring.cut(size).residues(image) == ring.residues(whole)[::p]
    assert bool(calls) == (transforms != "none")
