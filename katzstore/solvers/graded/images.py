"""V(g)/E^s for a level-one form g of weight s(p − 1) and E = E_{p−1}: a short element of the ring.

Row i has a valuation of at least (i − ps)·p/(p+1), by Katz's theory of the canonical subgroup.
"""

from collections.abc import Iterator
from math import isqrt

from katzstore.arithmetic.series import Ring, series
from katzstore.arithmetic.substitution import powers, substitute
from katzstore.modular import jline
from katzstore.modular.forms import Basis, eisenstein
from katzstore.modular.splitting import row_of
from katzstore.solvers.radix_conversion import Converter, leaf_matrix, leaf_size


def last_row(p: int, s: int, precision: int) -> int:
    """Past this row, that bound is at least the row's part plus the precision.

    >>> last_row(97, 1, 6)
    105
    """
    return (p * p * s + precision * (p + 1) + p - 1) // (p - 1)


def images(p: int, precision: int, length: int, ms: range) -> Iterator[list[int]]:
    """The coordinates of V(g_m)/E^i(m), and for m = 0 of z = V(E)/E, by way of t = 1/j."""
    ring = Ring(p**precision, length)
    short = ring.cut(-(-length // p))
    basis, (hasse,) = Basis(p, short), jline.eisenstein_polynomials(p, ring.modulus, [p - 1])
    forms = [basis.g(m) if m else eisenstein(p, p - 1, short) for m in ms]
    steps = range(isqrt(len(ms) * short.length // 2) + 2)
    in_t = substitute(
        ring, forms, powers(ring, ring.power(jline.q_over_t(p, ring), p), p, steps), p
    )
    roots = jline.root_e4(p, ring), 2, jline.root_e6(p, ring)
    inverse = ring.inverse(next(jline.weight_factors(ring, *roots, [p - 1], hasse)))
    leaf = leaf_matrix(p, ring.modulus, leaf_size(p, length))
    converter = Converter(p, precision, length - 1, leaf)
    scale, rows = ring.reduce(converter.scale()), [max(1, row_of(p, m)) for m in ms]
    factors = {i: ring.mul(scale, ring.power(inverse, i)) for i in set(rows)}
    for m, i, image in zip(ms, rows, in_t, strict=True):
        scaled = ring.reduce(ring.mul(image, factors[i]) - (series([]) if m else scale))
        yield [int(not m), *converter.coordinates(scaled.right_shift(1))]
