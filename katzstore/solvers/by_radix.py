"""Solver 2: the Katz coordinates of E*_k/V(E*_k) for positive k, computed in t = 1/j.

E_k is a short polynomial in t times A^(k/2)·S^ε(k). V(f) needs only N/p terms of f in q, in which
q(t)^p is substituted. With E′ = (1 − p^(k−1))·E*_k = E_k − p^(k−1)·V(E_k),

    F_k = E_k·V(1/E′) − p^(k−1)·V(E_k/E′),

and the second term vanishes once k − 1 ≥ C. A radix conversion then gives the coordinates.
"""

from collections.abc import Iterator, Mapping, Sequence

from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.series import Ring, series
from katzstore.arithmetic.substitution import powers, substitute
from katzstore.modular import jline
from katzstore.modular.forms import eisenstein, eisenstein_star
from katzstore.solvers.radix_conversion import Converter, leaf_matrix


def frobenius(p: int, ring: Ring) -> Limbs:
    """(q/t)^p as a series in t, from which `baby_steps` are made."""
    return matrix_limbs([ring.residues(ring.power(jline.q_over_t(p, ring), p))], ring.modulus)


def baby_steps(p: int, ring: Ring, unit: Limbs, exponents: range) -> Limbs:
    """Some rows of the matrix `steps`, whose row n is q(t)^(pn)."""
    return powers(ring, series(from_limbs(unit)), p, exponents)


def small_matrices(p: int, ring: Ring, leaf: int) -> dict[str, Limbs]:
    """`leaf` for the radix conversion, and `roots`, which holds A^((p−1)/2) and S."""
    roots = ring.power(jline.root_e4(p, ring), (p - 1) // 2), jline.root_e6(p, ring)
    return {
        "leaf": leaf_matrix(p, ring.modulus, leaf),
        "roots": matrix_limbs((ring.residues(root) for root in roots), ring.modulus),
    }


def solve(
    p: int, precision: int, count: int, basis: Mapping[str, Limbs], weights: Sequence[int]
) -> Iterator[list[int]]:
    """x_0 … x_{count−1} for each of some increasing positive weights, and count ≥ 2.

    The matrices may have been made for more coordinates or more digits.
    """
    ring = Ring(p**precision, count)
    short = ring.cut(-(-count // p))
    inner = []
    for k in weights:
        euler = 1 - pow(p, k - 1, ring.modulus)
        inner.append(short.inverse(short.reduce(eisenstein_star(p, k, short) * euler)))
        if k - 1 < precision:
            inner.append(short.mul(inner[-1], eisenstein(p, k, short)))
    images = substitute(ring, inner, basis["steps"], p)

    converter = Converter(p, precision, count - 1, basis["leaf"])
    scale = ring.reduce(converter.scale())
    b, s = (ring.reduce(series(from_limbs(root[:count]))) for root in basis["roots"])
    factors = jline.weight_factors(ring, b, p - 1, s, weights, scale)
    polynomials = jline.eisenstein_polynomials(p, ring.modulus, weights)
    for k, factor, polynomial in zip(weights, factors, polynomials, strict=True):
        scaled = ring.product([factor, polynomial, next(images)]) - scale
        if k - 1 < precision:
            correction = Ring(p ** (precision - k + 1), count)
            scaled -= p ** (k - 1) * correction.mul(
                correction.reduce(scale), correction.reduce(next(images))
            )
        yield [1, *converter.coordinates(ring.reduce(scaled).right_shift(1))]
