"""The table of differences, from which G = E*_k/E^s follows for every k = s(p − 1).

As a function of s, G is Σ_n binom(s, n)·M_n, where the n-th difference M_n is divisible by pⁿ.
Row i is wanted modulo p^(i+c). The *head* of M_n, its rows i ≤ n, comes from M_n/pⁿ to c digits.
Its *tail* comes only from the few small terms p^(k−1)·V(E_k)/E^s, by which G differs from a form
of s rows.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import comb

from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.padic import least_valuation, valuation
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.modular.differences import divided_differences
from katzstore.modular.forms import eisenstein
from katzstore.modular.splitting import coordinates_of, length, row_of
from katzstore.solvers import by_columns

# Heads of about one length are solved together.
_HEADS_TOGETHER = 28
# A head has half the coordinates on average, so the basis is sized as for a quarter of the series.
_SHORTER_HEADS = 4


def _heads(p: int, precision: int, count: int, terms: int) -> Iterator[list[int]]:
    """The coordinates of each M_n/pⁿ, up to row n at least or else to the last of `terms`."""
    spec = by_columns.basis(p, precision, terms, ceil_div(count, _SHORTER_HEADS))
    basis = by_columns.katz_matrices(spec)
    differences = divided_differences(p, precision, count, terms)
    for start in range(0, count, _HEADS_TOGETHER):
        some = list(islice(differences, _HEADS_TOGETHER))
        last_row = start + len(some) - 1
        ring = Ring(p**precision, min(terms, length(p, last_row)))
        yield from by_columns.coordinates(ring, basis, [ring.reduce(f) for f in some])


def _small_terms(p: int, count: int, terms: int) -> list[Series]:
    """For s = 1, 2, …, the coordinates of p^(k−1)·V(E_k)/((p^(k−1) − 1)·E^s), over p^(p−2).

    They are known modulo p^count before that division, and the list ends where they vanish.
    """
    weights = range(p - 1, count + 1, p - 1)
    if not weights:
        return []
    precision = count - (p - 2)
    ring = Ring(p**precision, terms)
    hasse_inverse = ring.inverse(eisenstein(p, p - 1, ring))
    small = []
    for s, k in enumerate(weights, 1):
        image = eisenstein(p, k, ring.cut(ceil_div(terms, p))).inflate(p)
        factor = p ** (k - p + 1) * pow(p ** (k - 1) - 1, -1, ring.modulus)
        small.append(ring.reduce(ring.mul(image, ring.power(hasse_inverse, s)) * factor))
    basis = by_columns.katz_matrices(by_columns.basis(p, precision, terms, len(small)))
    return [series(x) for x in by_columns.coordinates(ring, basis, small)]


def _tail(p: int, n: int, small_terms: Sequence[Series], ms: range, count: int) -> list[int]:
    """Some coordinates of M_n past row n, modulo p^count."""
    if not small_terms:
        return [0] * len(ms)
    total = series([])
    for s, term in enumerate(small_terms, 1):
        total += term.right_shift(ms.start) * ((-1) ** (n + s) * comb(n, s))
    scale = p ** (p - 2)
    return [x * scale for x in Ring(p**count // scale, len(ms)).residues(total)]


def difference_coordinates(p: int, precision: int, last: int) -> Iterator[list[int]]:
    """The coordinates of M_0, M_1, … in the rows i ≤ last, each modulo p^(i + precision)."""
    count = last + precision
    terms = length(p, last)
    small_terms = _small_terms(p, count, terms)
    for n, head in enumerate(_heads(p, precision, count, terms)):
        # What is divisible by p^v vanishes in the rows i ≤ v − precision.
        head_stop = min(length(p, n), terms)
        head_start = min(length(p, n - precision), head_stop)
        tail_start = min(max(length(p, p - 2 - precision), head_stop), terms)
        scale = p**n
        found = [0] * terms
        found[head_start:head_stop] = [x * scale for x in head[head_start:head_stop]]
        found[tail_start:] = _tail(p, n, small_terms, range(tail_start, terms), count)
        yield found


def denominator_bound(last: int, i: int, shortfall: int) -> int:
    """⌊last·(1 − σ)⌋ for the rate σ = (i − shortfall)/i.

    The series with ν(row i) ≥ σi form a ring. So p to this power clears the denominators of the
    x_m/p^i(m), up to the row `last`, for such a series and for its inverse.
    """
    return last * shortfall // i


def difference_table(p: int, precision: int, last: int) -> Limbs:
    """Row n holds the p^e·x_m/p^i(m) of M_n, modulo p^(precision + e). So it starts with p^e.

    e is measured, from the least rate that any row of any M_n shows.
    """
    differences = list(difference_coordinates(p, precision, last))
    e = 0
    for i in range(1, last + 1):
        ms = coordinates_of(p, i)
        row = [x for found in differences for x in found[ms.start : ms.stop] if x]
        e = max(e, denominator_bound(last, i, i - least_valuation(p, i, row)))

    modulus = p ** (precision + e)
    powers = [p**i for i in range(last + 1)]
    scales = [powers[row_of(p, m)] for m in range(length(p, last))]

    def scaled(coordinates: list[int]) -> list[int]:
        pairs = zip(coordinates, scales, strict=True)
        return [x * p**e // scale % modulus if x else 0 for x, scale in pairs]

    return matrix_limbs(map(scaled, differences), modulus)


def denominator(p: int, table: Limbs) -> int:
    """The e of a table."""
    (first,) = from_limbs(table[0, :1])
    return valuation(p, first)
