"""The Lagrange polynomials of some weights, in the variable u = w/p.

For the product P of all the u − u_n, the polynomial of node n is P/((u − u_n)·P′(u_n)). Its
denominator has a valuation of at most the *guard*, and p^guard times it is what is computed.
"""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np
from flint import fmpz, fmpz_mod_poly_ctx

from katzstore.arithmetic.digits import Digits, Floats
from katzstore.arithmetic.limbs import Limbs, to_limbs
from katzstore.arithmetic.padic import split_unit
from katzstore.arithmetic.sizes import limb_width


def nodes_in_u(p: int, weights: Sequence[int], modulus: int) -> list[int]:
    """u = ((1+p)^k − 1)/p for each weight.

    >>> nodes_in_u(5, [0, 1, 2], 125)
    [0, 1, 7]
    """
    wide = fmpz(modulus * p)
    up = fmpz(1 + p)
    down = fmpz(pow(1 + p, -1, modulus * p))
    return [int(pow(up if k >= 0 else down, abs(k), wide)) // p for k in weights]


class _Formula(NamedTuple):
    """The ingredients of the polynomials, modulo p^digits."""

    #: The u_n.
    nodes: list[int]
    #: The coefficients of P, from the constant one up.
    product: list[int]
    #: The p^guard/P′(u_n).
    factors: list[int]


def _formula(p: int, weights: Sequence[int], guard: int, digits: int) -> _Formula:
    modulus = p**digits
    wide = p ** (digits + guard)
    nodes = nodes_in_u(p, weights, wide)
    polynomials = fmpz_mod_poly_ctx(wide)
    product = prod((polynomials([-u, 1]) for u in nodes), start=polynomials.one())
    derivative = product.derivative()
    factors = []
    for u in nodes:
        lost, unit = split_unit(p, int(derivative(u)))
        factors.append(p ** (guard - lost) * pow(unit, -1, modulus) % modulus)
    coefficients = [int(c) % modulus for c in product.coeffs()]
    return _Formula([u % modulus for u in nodes], coefficients, factors)


def lagrange(p: int, weights: Sequence[int], guard: int, digits: int, count: int) -> Limbs:
    """Row n has the first `count` coefficients of p^guard times polynomial n, modulo p^digits."""
    formula = _formula(p, weights, guard, digits)
    modulus = fmpz(p**digits)
    width = limb_width(p**digits)
    from_the_top = [fmpz(c) for c in reversed(formula.product[1:])]
    matrix = np.empty((len(weights), count, width), np.uint8)
    for row, node, factor in zip(matrix, formula.nodes, formula.factors, strict=True):
        quotient = _divided(from_the_top, fmpz(factor), fmpz(node), modulus)
        row[:] = to_limbs(map(int, quotient[:count]), width)
    return matrix


def _divided(from_the_top: Sequence[fmpz], factor: fmpz, node: fmpz, modulus: fmpz) -> list[fmpz]:
    """factor·P/(u − node) by synthetic division, from the constant coefficient up."""
    coefficient = fmpz(0)
    quotient = []
    for c in from_the_top:
        coefficient = (coefficient * node + c * factor) % modulus
        quotient.append(coefficient)
    return quotient[::-1]


def lagrange_in_floats(digits: Digits, weights: Sequence[int], guard: int, count: int) -> Floats:
    """The transpose of `lagrange`, by one matrix product. It is for few digits.

    The coefficient of u^j in P/(u − u_n) is Σ_l c_(j+1+l)·u_n^l, for the coefficients c of P.
    """
    formula = _formula(digits.p, weights, guard, digits.precision)
    size = len(weights)

    # Entry (l, n) is factor_n·u_n^l. The number of rows doubles in each step.
    powers = digits.of(formula.factors, 1, size)
    step = digits.of(formula.nodes, 1, size)
    while powers.shape[1] < size:
        powers = np.concatenate([powers, digits.mul(powers, step)], axis=1)
        step = digits.mul(step, step)

    coefficients = digits.of([*formula.product[1:], *[0] * count], -1)
    shifted = coefficients[:, np.add.outer(np.arange(count), np.arange(size))]
    return digits.carry(digits.matmul(shifted, powers[:, :size]))
