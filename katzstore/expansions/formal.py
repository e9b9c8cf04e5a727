"""The family as a power series in q and w, with no weight solved.

For γ = 1 + p, or 5 if p = 2, the weight is κ(γ) = 1 + w. So κ(d) = (1 + w)^s where d is γ^s up
to a root of unity. Only the factor 2/ζ*(κ) is interpolated.
"""

from collections.abc import Iterator

from flint import fmpz, fmpz_mod_poly_ctx

from katzstore.arithmetic.exponents import binomials, logarithm
from katzstore.arithmetic.integers import ceil_div, factorial_valuation, valuation
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.modular.forms import zeta_factor
from katzstore.modular.quotients import Element, Quotient, family_components


def sigma(p: int) -> int:
    """σ, the least ν(w) of an integer weight."""
    return 3 if p == 2 else 1


def _generator(p: int) -> int:
    """γ, which generates the principal units."""
    return 5 if p == 2 else 1 + p


def _numerators(values: Series, count: int, g: int, wide: int) -> Iterator[fmpz]:
    """The numerators of the divided differences of `count` values y_m at the nodes g^m.

    As the nodes are geometric, numerator n is the first of the n-th differences, which are
    y_{m+1} − g^(n−1)·y_m in the (n−1)-th. The y_m are held as the coefficients of a polynomial.
    """
    differences = values
    node = 1
    for n in range(count):
        yield differences[0]
        differences = differences.right_shift(1) - differences * node
        differences = differences.truncate(count - n - 1) % wide
        node = node * g % wide


def _zeta_series(p: int, j_max: int, precision: int) -> list[int]:
    """2/ζ*(κ) modulo (p^precision, w^(j_max + 1)), by Newton's formula Σ c_n·Π_{m<n}(1 + w − g^m).

    The nodes 1 + w = g^m are the weights m·step. c_n is the n-th divided difference, whose
    denominator is Π_{m<n}(g^n − g^m).

    >>> _zeta_series(5, 2, 8)
    [0, 281817, 83994]
    """
    step = max(2, p - 1)
    depth = j_max + ceil_div(precision, sigma(p))
    lost_digits = sigma(p) * (j_max + 1) + factorial_valuation(p, depth)
    wide = p ** (precision + lost_digits)
    ring = Ring(p**precision, j_max + 1)
    g = pow(_generator(p), step, wide)
    values = series(zeta_factor(p, m * step, wide) for m in range(depth))

    total = series([])
    node = 1  # g^n
    product = series([1])  # Π_{m<n}(1 + w − g^m)
    # The denominator of c_n is this power of p, times a unit with this inverse.
    denominator_power = fmpz(1)
    denominator_inverse = 1
    for n, numerator in enumerate(_numerators(values, depth, g, wide)):
        c_n = numerator // denominator_power * denominator_inverse % ring.modulus
        total = ring.reduce(total + product * c_n)
        product = ring.mul(product, series([(1 - node) % ring.modulus, 1]))

        # The next denominator is this one times g^n·(g^(n+1) − 1).
        growth = node * (node * g - 1) % wide
        growth_power = p ** (sigma(p) + valuation(p, n + 1))
        growth_inverse = pow(growth // growth_power, -1, ring.modulus)
        denominator_power *= growth_power
        denominator_inverse = denominator_inverse * growth_inverse % ring.modulus
        node = node * g % wide
    return ring.residues(total)


def family_in_w(p: int, length: int, j_max: int, precision: int) -> list[list[int]]:
    """For each j ≤ j_max, the coefficient of w^j in the family, modulo (p^precision, q^length).

    >>> family_in_w(2, 3, 1, 4)
    [[1, 0, 0], [0, 1, 0]]
    """
    polynomials = fmpz_mod_poly_ctx(p**precision)
    count = j_max + 1
    ring = Quotient(degree=count, reduce=lambda a: a.truncate(count))
    exponent_digits = precision + factorial_valuation(p, j_max)

    def kappa(d: int) -> Element:
        s = logarithm(p, _generator(p), d, exponent_digits)
        return polynomials([*binomials(p, s, count, precision)])

    factor = polynomials([*_zeta_series(p, j_max, precision)])
    return family_components(p, ring, length, factor, kappa)
