"""The matrices, and what is assumed of them past a corner."""

import random
from fractions import Fraction

import pytest

import katzstore
from katzstore import ConflictError
from katzstore.arithmetic.convolution import Convolver
from katzstore.arithmetic.series import Ring
from katzstore.arithmetic.spot_check import InexactError
from katzstore.hecke import costs, plans
from katzstore.hecke.boundary import boundary_matrix
from katzstore.hecke.bounds import Bound
from katzstore.hecke.certify import corner_slopes
from katzstore.hecke.corners import Corner, family_reach
from katzstore.hecke.dimensions import Component
from katzstore.hecke.family import family_modulo_p
from katzstore.hecke.matrices.images import images
from katzstore.hecke.level_one import Monomial, T
from katzstore.hecke.matrices import corner_matrix
from katzstore.hecke.algebra.rings import Integers, Polynomials
from katzstore.modular.conjecture import proven_rate
from katzstore.modular.splitting import row_of

PRIMES = [5, 7, 11, 13, 17, 23]


def weight_matrix(rng, p, size):
    k = 2 * rng.randrange(-(10**6), 10**6)
    component = Component.of(p, k)
    i_max = component.row_of(size)
    ring = Integers(p, i_max + 2)
    return ring, Bound.at_a_weight(component), corner_matrix(p, k, i_max, ring.precision)


def matrix_at_the_boundary(rng, p, size):
    component = Component(p, rng.randrange(0, p - 1, 2))
    size = component.length(component.row_of(size))
    terms = 9 * size // p + 2
    length = max(p * size, Component(p, 0).length(family_reach(p, terms)))
    family = family_modulo_p(p, terms, length)
    bound = Bound.at_the_boundary(component, family.rate, family.reach)
    return Polynomials(p, terms), bound, boundary_matrix(component, size, family)


def smaller_corners(rng, bound, size):
    component = bound.component
    steepest = bound.later_rate * (component.p - 1) / 4
    for m in range(size // 3, size, 3):
        yield Corner(bound, component.row_of(m), steepest * Fraction(rng.randrange(5), 4))


def leading(columns, size):
    return [column[:size] for column in columns[:size]]


@pytest.mark.parametrize("make", [weight_matrix, matrix_at_the_boundary])
@pytest.mark.parametrize("p", PRIMES)
def test_a_larger_corner_obeys_what_a_smaller_assumes_and_keeps_its_slopes(p, make):
    rng = random.Random(p)
    ring, bound, columns = make(rng, p, 24)
    rows = [bound.component.row_of(m) for m in range(len(columns))]
    found = []
    for corner in smaller_corners(rng, bound, len(columns)):
        later_rows = corner.later_rows()
        for m, column in enumerate(columns):
            for n, entry in enumerate(column):
                if n >= corner.size:
                    least = later_rows
                elif m >= corner.size:
                    least = corner.later_columns(rows[n])
                else:
                    least = corner.row_floor(rows[n])
                unscaled = least + corner.scale(rows[n]) - corner.scale(rows[m])
                assert ring.valuation([entry]) >= min(ring.precision, unscaled)
        found.append(corner_slopes(ring, corner, leading(columns, corner.size)))

    longest = max((polygon.slopes for polygon in found), key=len)
    assert len(longest) >= 8
    for polygon in found:
        count = len(polygon.slopes)
        assert polygon.slopes == longest[:count]
        assert all(slope >= polygon.rest for slope in longest[count:])


@pytest.mark.parametrize("make", [weight_matrix, matrix_at_the_boundary])
def test_an_entry_below_its_bound_stops_the_work(make):
    ring, bound, columns = make(random.Random(0), 7, 8)
    columns[0][-1] += ring.one
    corner = Corner(bound, bound.component.row_of(len(columns) - 1), Fraction(0))
    with pytest.raises(ConflictError, match="below its proven bound"):
        corner_slopes(ring, corner, columns)


@pytest.mark.parametrize("p", [*PRIMES, 59, 997])
def test_every_planned_corner_is_integral_and_has_digits(p):
    for residue in (0, 2, p - 3):
        component = Component(p, residue)
        for count in (1, 2, 5, 40):
            plan = plans.boundary_plan(p, count, 0)
            assert plan.length >= p * component.length(plan.i_max)
            planned = [plans.weight_corner(component, count, 0)]
            for rate in (proven_rate(p), Fraction(1, p + 1)):
                bound = Bound.at_the_boundary(component, rate, family_reach(p, plan.terms))
                planned.append(Corner(bound, plan.i_max, plan.tilt))
            for corner in planned:
                assert all(corner.row_floor(i) >= 0 for i in range(corner.i_max + 1))
                later = range(corner.i_max + 1, 3 * corner.i_max + 20)
                floors = [corner.row_floor(i) for i in later if not component.is_empty(i)]
                assert corner.later_rows() == min(floors) > 0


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
    assert family_modulo_p(p, terms, len(interpolated)).rate == min(ratios)


@pytest.mark.parametrize("transforms", ["none", "sound", "faulty"])
@pytest.mark.parametrize(("p", "digits", "size"), [(5, 30, 11), (13, 1, 1), (59, 7, 6)])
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
    f = Monomial.leading(38, hasse=-(10**30))
    for m, image in enumerate(images(p, digits, size, f)):
        whole = ring.mul(f.expansion(p, ring), ring.power(T.expansion(p, ring), m))
        assert ring.cut(size).residues(image) == ring.residues(whole)[::p]
    assert m == size - 1
    assert bool(calls) == (transforms != "none")
