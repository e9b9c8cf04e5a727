"""The hauptmodul f = (Δ(pz)/Δ(z))^(1/(p−1)): its powers as a basis, and the least ratio there."""

from dataclasses import replace
from itertools import accumulate, repeat
from math import isqrt

from katzstore.arithmetic.limbs import matrix_limbs
from katzstore.arithmetic.padic import valuation
from katzstore.arithmetic.ratios import Ratio
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.arithmetic.triangular import invert
from katzstore.errors import ConflictError
from katzstore.expansions.formal import sigma
from katzstore.expansions.results import Family
from katzstore.modular.conjecture import conjectured_rate
from katzstore.solvers.interface import BasisSpec, Matrices


def hauptmodul(p: int, ring: Ring) -> Series:
    """f = q·Π((1 − q^(pn))/(1 − qⁿ))^(24/(p−1)), by the pentagonal number theorem.

    >>> Ring(2**20, 4).residues(hauptmodul(2, Ring(2**20, 4)))
    [0, 1, 24, 300]
    """
    reach = isqrt(ring.length)
    signs = {n * (3 * n - 1) // 2: 1 - n % 2 * 2 for n in range(-reach, reach + 1)}
    euler = series(signs.get(n, 0) for n in range(ring.length))
    quotient = ring.mul(euler.inflate(p), ring.inverse(euler))
    return ring.reduce(ring.power(quotient, 24 // (p - 1)).left_shift(1))


def matrices(spec: BasisSpec) -> Matrices:
    """Solver 1's matrices with f^m in place of e_m. It needs only that e_{m+b} = e_b·e_m."""
    ring, block = Ring(spec.p**spec.precision, spec.length), spec.baby_steps
    powers = accumulate(repeat(hauptmodul(spec.p, ring), block), ring.mul, initial=series([1]))
    columns = matrix_limbs(map(ring.residues, powers), ring.modulus)
    return {"columns": columns, "top": invert(columns[:block, :block], ring.modulus)}


def with_minimum(family: Family) -> Family:
    """Add the least (ν(a_ij) + σj)/i over 1 ≤ j ≤ i ≤ i_max, as far as the residues show it."""
    p, slope = family.p, sigma(family.p)
    exact, bounded = [], []
    for i, row in enumerate(family.coefficients[1:], 1):
        known = list(enumerate(row[1 : i + 1], 1))
        if values := [(valuation(p, a) + slope * j, j) for j, a in known if a]:
            least, j = min(values)
            exact.append((Ratio(least, i), i, j))
        if j := next((j for j, a in known if not a), 0):
            bounded.append((Ratio(family.precision + slope * j, i), i, j))
        if i >= len(row):
            bounded.append((Ratio(slope * len(row), i), i, len(row)))
    proven = Ratio(slope) if p < 5 else None
    family = replace(
        family,
        certified=False,
        lower_bound=min((point[0] for point in exact + bounded), default=None),
        conjectured=None if p < 5 else Ratio(12 * conjectured_rate(p), p - 1),
        proven=proven,
    )
    if not exact:
        return family
    ratio, i, j = min(exact)
    if proven and ratio < proven:
        raise ConflictError(
            f"For p = {p}, (i, j) = ({i}, {j}) has the ratio {ratio}, below the proven {proven}, "
            "so the computation is wrong."
        )
    certified = all((ratio, i, j) < point for point in bounded)
    return replace(family, min_ratio=ratio, i=i, j=j, certified=certified)
