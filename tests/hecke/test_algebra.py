"""The linear algebra and the polygon, against exact arithmetic on random matrices."""

import random
from fractions import Fraction

import pytest
from flint import fmpz_mat, fmpz_poly, nmod_poly

from katzstore.arithmetic.integers import valuation
from katzstore.hecke.algebra.hessenberg import characteristic, hessenberg
from katzstore.hecke.algebra.rings import Cyclotomic, Integers, Polynomials
from katzstore.hecke.algebra.smith import elementary_divisors
from katzstore.hecke.certify import Rescaled, matrix_slopes
from katzstore.hecke.polygon import Point, certified


def random_matrix(rng, p, size, most):
    def entry():
        return rng.choice([0, 1, 1, 1]) * rng.randrange(p**3) * p ** rng.randrange(most)

    return [[entry() for _ in range(size)] for _ in range(size)]


def exact_series(rows):
    """det(1 − tA), from t^0."""
    return [int(c) for c in reversed(fmpz_mat(rows).charpoly().coeffs())]


def newton_slopes(valuations):
    """By the definition, from the valuation of each coefficient, or None for 0."""
    slopes = []
    while True:
        n = len(slopes)
        later = [(m, v) for m, v in enumerate(valuations) if m > n and v is not None]
        if not later:
            return slopes
        slopes.append(min((v - sum(slopes, Fraction(0))) / (m - n) for m, v in later))


@pytest.mark.parametrize("precision", [1, 4, 150])
def test_the_characteristic_series_over_the_integers(precision):
    rng = random.Random(precision)
    ring = Integers(5, precision)
    for _ in range(40):
        size = rng.randrange(1, 8)
        rows = random_matrix(rng, 5, size, 3)
        found = characteristic(ring, hessenberg(ring, rows), [precision] * (size + 1))
        residues = [ring.reduce(ring.shift(x.mantissa, x.exponent)) for x in found]
        assert residues == [c % 5**precision for c in exact_series(rows)]


def test_the_characteristic_series_over_polynomials():
    """A polynomial with small coefficients is read back from its value at a large power of 2."""
    rng = random.Random(1)
    ring = Polynomials(5, 6)
    base = 2**64
    for _ in range(30):
        size = rng.randrange(1, 6)
        entries = [
            [[0] * rng.randrange(4) + [rng.randrange(5) for _ in range(3)] for _ in range(size)]
            for _ in range(size)
        ]
        at_base = [[sum(c * base**j for j, c in enumerate(x)) for x in row] for row in entries]
        expected = []
        for value in exact_series(at_base):
            offset = value + sum(base // 2 * base**j for j in range(6))
            expected.append(nmod_poly([offset // base**j % base - base // 2 for j in range(6)], 5))
        rows = [[nmod_poly(x, 5) for x in row] for row in entries]
        found = characteristic(ring, hessenberg(ring, rows), [6] * (size + 1))
        assert [ring.reduce(ring.shift(x.mantissa, x.exponent)) for x in found] == expected


def test_the_characteristic_series_of_a_matrix_of_several_blocks():
    rows = random_matrix(random.Random(5), 3, 70, 2)
    ring = Integers(3, 30)
    found = characteristic(ring, hessenberg(ring, rows), [30] * 71)
    residues = [ring.reduce(ring.shift(x.mantissa, x.exponent)) for x in found]
    assert residues == [c % 3**30 for c in exact_series(rows)]


@pytest.mark.parametrize(("p", "r"), [(2, 1), (2, 3), (3, 1), (3, 2), (7, 1)])
def test_the_valuation_of_a_cyclotomic_integer_is_that_of_its_norm(p, r):
    rng = random.Random(p + r)
    ring = Cyclotomic(p, r, 23)
    minimal = fmpz_poly.cyclotomic(p**r)(fmpz_poly([1, 1]))
    for _ in range(40):
        x = fmpz_poly([1 + rng.randrange(99) for _ in range(4)]).left_shift(rng.randrange(25))
        expected = min(23, valuation(p, int(minimal.resultant(x))))
        assert ring.valuation([x]) == expected
        assert ring.divides(expected, [x])
        if expected < 23:
            assert not ring.divides(expected + 1, [x])
            unit = ring.shift(ring.reduce(x), -expected)
            assert ring.reduce(ring.shift(unit, expected)) == ring.reduce(x)
            assert ring.reduce(unit * ring.inverse(unit)) == 1


def test_the_elementary_divisors_are_those_of_smiths_form():
    rng = random.Random(2)
    for _ in range(100):
        size = rng.randrange(1, 7)
        columns = random_matrix(rng, 5, size, 4) + random_matrix(rng, 5, size, 8)[: size // 2]
        form = fmpz_mat(columns).snf()
        diagonal = [valuation(5, int(form[n, n])) for n in range(size) if form[n, n]]
        assert elementary_divisors(Integers(5, 5), columns) == [v for v in diagonal if v < 5]


def test_no_outcome_of_the_inexact_points_changes_a_certified_slope():
    rng = random.Random(3)
    total = 0
    for _ in range(300):
        points = [Point(0, 0, True)]
        for n in range(1, 7):
            points.append(Point(n, n * n // 3 + rng.randrange(3), rng.random() < 0.7))
        points.append(Point(7, 30, False))
        polygon = certified(points)
        count = len(polygon.slopes)
        total += count
        for _ in range(8):
            outcome = [v if exact else v + rng.choice([0, 1, 50]) for _, v, exact in points]
            slopes = newton_slopes(outcome)
            assert tuple(slopes[:count]) == polygon.slopes
            assert slopes[count] >= polygon.rest
    assert total > 600


def test_a_segment_is_certified_up_to_its_last_exact_point():
    exactness = [True, False, True, False]
    points = [Point(n, n, exact) for n, exact in enumerate(exactness)]
    assert certified(points).slopes == (1, 1)


@pytest.mark.parametrize("squared", [False, True])
def test_no_completion_of_a_truncation_changes_a_certified_slope(squared):
    """The whole matrix has errors, further columns and further rows, each as large as allowed."""
    rng = random.Random(4)
    p = 2
    total = 0
    for _ in range(400):
        size = rng.randrange(1, 6)
        extra = rng.randrange(3)
        tau = rng.randrange(1, 7)
        heights = [rng.randrange(4) for _ in range(size)]
        floors = [rng.randrange(6) for _ in range(size)]
        square = [[rng.randrange(8) * p**h % p**tau for _ in range(size)] for h in heights]
        later = [[p**f * (n == m) for n in range(size)] for m, f in enumerate(floors)]
        columns = [list(column) for column in zip(*square, strict=True)]
        matrix = Rescaled(Integers(p, tau), columns, later)
        polygon = matrix_slopes(matrix.squared()).divided(2) if squared else matrix_slopes(matrix)
        count = len(polygon.slopes)
        total += count
        for _ in range(4):
            rows = [
                [x + rng.randrange(4) * p**tau for x in row]
                + [rng.randrange(4) * p**floor for _ in range(extra)]
                for row, floor in zip(square, floors, strict=True)
            ]
            rows += [[rng.randrange(4) * p**tau for _ in range(size + extra)] for _ in range(extra)]
            slopes = newton_slopes([valuation(p, c) if c else None for c in exact_series(rows)])
            assert tuple(slopes[:count]) == polygon.slopes
            assert all(slope >= polygon.rest for slope in slopes[count:])
    assert total > 200
