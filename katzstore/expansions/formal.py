"""The family as a power series in q and w, with no weight solved.

For γ = 1 + p, or 5 if p = 2, the weight is κ(γ) = 1 + w. So κ(d) = (1 + w)^s where d is γ^s up
to a root of unity. Only the factor 2/ζ*(κ) is interpolated.
"""

from flint import fmpz, fmpz_mod_poly_ctx

from katzstore.arithmetic.exponents import binomials, logarithm
from katzstore.arithmetic.padic import factorial_valuation, valuation
from katzstore.arithmetic.series import Ring, series
from katzstore.expansions.quotients import Element, Quotient, family_components
from katzstore.modular.forms import zeta_factor


def sigma(p: int) -> int:
    """σ, the least ν(w) of an integer weight."""
    return 3 if p == 2 else 1


def _generator(p: int) -> int:
    return 5 if p == 2 else 1 + p


def _zeta_series(p: int, j_max: int, precision: int) -> list[int]:
    """2/ζ*(κ) modulo (p^precision, w^(j_max + 1)), as Σ c_n·Π_{m<n}(1 + w − g^m).

    The nodes 1 + w = g^m are the weights m·step. As they are geometric, c_n is the first of the
    values' n-th differences y_{m+1} − g^(n−1)·y_m, over Π_{m<n}(g^n − g^m).

    >>> _zeta_series(5, 2, 8)
    [0, 281817, 83994]
    """
    step, depth = max(2, p - 1), j_max - (-precision // sigma(p))
    wide = p ** (precision + sigma(p) * (j_max + 1) + factorial_valuation(p, depth))
    ring, g = Ring(p**precision, j_max + 1), pow(_generator(p), step, wide)
    differences = series(zeta_factor(p, m * step, wide) for m in range(depth))
    total, product = series([]), series([1])
    node, lost, inverse = 1, fmpz(1), 1
    for n in range(depth):
        total = ring.reduce(total + product * (differences[0] // lost * inverse % ring.modulus))
        product = ring.mul(product, series([(1 - node) % ring.modulus, 1]))
        differences = (differences.right_shift(1) - differences * node).truncate(depth - n - 1)
        differences %= wide
        growth, part = node * (node * g - 1) % wide, p ** (sigma(p) + valuation(p, n + 1))
        inverse = inverse * pow(growth // part, -1, ring.modulus) % ring.modulus
        node, lost = node * g % wide, lost * part
    return ring.residues(total)


def family_in_w(p: int, length: int, j_max: int, precision: int) -> list[list[int]]:
    """For each j ≤ j_max, the coefficient of w^j in the family, modulo (p^precision, q^length).

    >>> family_in_w(2, 3, 1, 4)
    [[1, 0, 0], [0, 1, 0]]
    """
    polynomials, count = fmpz_mod_poly_ctx(p**precision), j_max + 1

    def kappa(d: int) -> Element:
        s = logarithm(p, _generator(p), d, precision + factorial_valuation(p, j_max))
        return polynomials([*binomials(p, s, count, precision)])

    factor = polynomials([*_zeta_series(p, j_max, precision)])
    return family_components(p, Quotient(count, lambda a: a.truncate(count)), length, factor, kappa)
