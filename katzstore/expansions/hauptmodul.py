"""The hauptmodul f = (Δ(pz)/Δ(z))^(1/(p−1)): its powers as a basis, and the least ratio there."""

from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, repeat
from math import isqrt

from katzstore.arithmetic.integers import valuation
from katzstore.arithmetic.ratios import Ratio
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.errors import ConflictError
from katzstore.expansions.formal import sigma
from katzstore.expansions.results import Family
from katzstore.modular.conjecture import conjectured_rate
from katzstore.solvers import by_columns
from katzstore.solvers.interface import BasisSpec, Matrices
from katzstore.valuations.minimum import Candidate, LeastRatio, least_ratio


def _euler_product(length: int) -> Series:
    """Π(1 − qⁿ) = Σ_{n∈Z} (−1)ⁿ·q^(n(3n−1)/2), by the pentagonal number theorem."""
    coefficients = [0] * length
    reach = isqrt(length)
    for n in range(-reach, reach + 1):
        pentagonal = n * (3 * n - 1) // 2
        if pentagonal < length:
            coefficients[pentagonal] = -1 if n % 2 else 1
    return series(coefficients)


def hauptmodul(p: int, ring: Ring) -> Series:
    """f = q·Π((1 − q^(pn))/(1 − qⁿ))^(24/(p−1)).

    >>> Ring(2**20, 4).residues(hauptmodul(2, Ring(2**20, 4)))
    [0, 1, 24, 300]
    """
    euler = _euler_product(ring.length)
    quotient = ring.mul(euler.inflate(p), ring.inverse(euler))
    f_over_q = ring.power(quotient, 24 // (p - 1))
    return ring.reduce(f_over_q.left_shift(1))


def matrices(spec: BasisSpec) -> Matrices:
    """The column solver's matrices, with f^m in place of e_m."""
    ring = Ring(spec.p**spec.precision, spec.length)
    f = hauptmodul(spec.p, ring)
    powers = accumulate(repeat(f, spec.baby_steps), ring.mul, initial=series([1]))
    return by_columns.matrices_of(ring, powers)


def _least_ratio(family: Family) -> LeastRatio:
    """The least (ν(a_ij) + σj)/i over 1 ≤ j ≤ i ≤ i_max, as far as the residues show it."""
    p = family.p
    least_nu_w = sigma(p)
    exact = []
    bounds = []
    for i in range(1, family.i_max + 1):
        # Both lists hold pairs (ν + σj, j).
        exact_in_row = []
        bounds_in_row = []
        for j in range(1, min(i, family.j_max) + 1):
            a_ij = family.coefficients[i][j]
            if a_ij == 0:
                bounds_in_row.append((family.precision + least_nu_w * j, j))
            else:
                exact_in_row.append((valuation(p, a_ij) + least_nu_w * j, j))
        first_uncomputed = family.j_max + 1
        if first_uncomputed <= i:
            bounds_in_row.append((least_nu_w * first_uncomputed, first_uncomputed))

        if exact_in_row:
            exact.append(Candidate.least_in_row(i, exact_in_row))
        if bounds_in_row:
            bounds.append(Candidate.least_in_row(i, bounds_in_row))
    return least_ratio(exact, bounds)


def _proven_bound(p: int) -> Fraction | None:
    """For p = 2 and 3 the paper cites ν(a_ij) ≥ σ·(i − j)."""
    return Ratio(sigma(p)) if p < 5 else None


def _conjectured_bound(p: int) -> Fraction | None:
    """The conjecture in this basis. f^i has the order in q of the row 12i/(p−1)."""
    return None if p < 5 else Ratio(12 * conjectured_rate(p), p - 1)


def with_minimum(family: Family) -> Family:
    """The family with its least ratio, beside the bound that is proven or conjectured."""
    p = family.p
    least = _least_ratio(family)
    proven = _proven_bound(p)
    if proven is not None and least.ratio is not None and least.ratio < proven:
        raise ConflictError(
            f"For p = {p}, (i, j) = ({least.i}, {least.j}) has the ratio {least.ratio}, below the "
            f"proven {proven}, so the computation is wrong."
        )
    return replace(
        family,
        min_ratio=least.ratio,
        i=least.i,
        j=least.j,
        certified=least.certified,
        lower_bound=least.lower_bound,
        conjectured=_conjectured_bound(p),
        proven=proven,
    )
