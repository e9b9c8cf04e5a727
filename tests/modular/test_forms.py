from fractions import Fraction

import pytest
from flint import fmpq

from katzstore import eisenstein_family
from katzstore.arithmetic.series import Ring
from katzstore.modular.forms import Basis, eisenstein_star, zeta_factor
from katzstore.modular.splitting import coordinates_of, is_empty, length, row_of


def star_by_definition(p, k, modulus, terms):
    bernoulli = Fraction(int(fmpq.bernoulli(k).p), int(fmpq.bernoulli(k).q))
    factor = -2 * k / ((1 - p ** (k - 1)) * bernoulli)
    unit = factor.numerator * pow(factor.denominator, -1, modulus)
    sums = (
        sum(d ** (k - 1) for d in range(1, n + 1) if n % d == 0 and d % p) for n in range(1, terms)
    )
    return [1, *(unit * total % modulus for total in sums)]


@pytest.mark.parametrize(("p", "s"), [(5, 1), (5, 25), (7, 7), (11, 3), (13, 1), (37, 2)])
def test_eisenstein_star_is_its_definition(p, s):
    ring, k = Ring(p**12, 60), s * (p - 1)
    assert ring.residues(eisenstein_star(p, k, ring)) == star_by_definition(p, k, p**12, 60)


@pytest.mark.parametrize("p", [2, 3, 5, 31, 499])
@pytest.mark.parametrize("digits", [1, 7, 40])
def test_the_zeta_factor_is_its_definition(p, digits):
    modulus = p**digits
    step = max(2, p - 1)
    first_by_series = modulus.bit_length() // step + 1
    for s in (1, 2, first_by_series, first_by_series + 1, first_by_series + 7):
        k = s * step
        exact = -2 * k / ((1 - p ** (k - 1)) * fmpq.bernoulli(k))
        assert zeta_factor(p, k, modulus) == exact.p * pow(int(exact.q), -1, modulus) % modulus


@pytest.mark.parametrize("k", [0, -4, -20, 4 * 10**30 + 8, -4 * 10**30 - 12])
def test_any_weight_agrees_with_a_classical_one_near_it(k):
    ring, near = Ring(5**4, 30), k % 500 + 500
    assert ring.residues(eisenstein_star(5, k, ring)) == star_by_definition(5, near, 5**4, 30)


def test_the_family_times_its_denominator_is_its_numerator():
    p, terms, modulus = 7, 40, 7**6
    star, f = star_by_definition(p, 12, modulus, terms), eisenstein_family(p, 12, 6, terms)
    product = [
        sum(star[a] * f[n - p * a] for a in range(n // p + 1)) % modulus for n in range(terms)
    ]
    assert product == star
    assert eisenstein_family(p, 0, 6, 3) == [1, 0, 0]


@pytest.mark.parametrize("p", [5, 7, 11, 13, 23, 37])
def test_the_splitting_partitions_the_coordinates(p):
    rows = [i for i in range(40) for _ in coordinates_of(p, i)]
    assert rows == [row_of(p, m) for m in range(length(p, 39))]
    assert [i for i in range(40) if not is_empty(p, i)] == sorted(set(rows))


@pytest.mark.parametrize("p", [5, 7, 11, 13, 19])
def test_the_basis_is_periodic_and_unitriangular(p):
    ring = Ring(p**5, 25)
    basis = Basis(p, ring)
    for m, e in enumerate(basis.first(25)):
        assert ring.residues(e) == ring.residues(basis.e(m))
        assert ring.residues(e)[: m + 1] == [0] * m + [1]
