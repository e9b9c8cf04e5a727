"""The slopes that Bergdall and Pollack's ghost series predicts. They are a conjecture.

For each weight k ≥ 2 of the component put d = dim S_k(N), and let e count the newforms at p. The
coefficient g_n of t^n is the product of the (w − w_k)^m, with m = min(n − d, d + e − n) where that
is positive. So ν(g_n) is a sum of tent functions of n, and its lower hull has vertices only at 0
and at the d and d + e.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from katzstore.arithmetic.integers import valuation
from katzstore.errors import InputError
from katzstore.hecke.polygon import Point, lower_hull
from katzstore.modular.dimensions import cusp_forms, index, newforms
from katzstore.modular.space import Space


def check(space: Space) -> None:
    """Refuse a space for which Bergdall and Pollack define the series in another way."""
    if space.p == 2 and space.level > 1:
        raise InputError(
            f"For p = 2 and N = {space.level} Bergdall and Pollack modify the ghost series, and "
            "katzstore does not have that version. It has N = 1, and every N for odd p."
        )


def _tent(space: Space, k: int) -> tuple[int, int]:
    """d and d + e. The g_n strictly between them vanish at w_k."""
    old = cusp_forms(space.level, k)
    return old, old + newforms(space.p, space.level, k)


def _distance(space: Space, k: int) -> int:
    """ν(w − w_k), in units of ν(w) at a character or the boundary."""
    if not space.has_integer_weight:
        return 1
    return valuation(space.p, 2 * space.p * (space.weight - k))


def _spread(space: Space) -> Fraction:
    """The least B with d within B of kμ/12, and d + e within B of pkμ/12, for every k.

    From k = 4 on both differences have the period 12.
    """
    differences = []
    for k in range(2, 16, 2):
        start, end = _tent(space, k)
        mean = Fraction(k * index(space.level), 12)
        differences += [start - mean, end - space.p * mean]
    return max(map(abs, differences))


def _points(space: Space, last: int) -> Iterator[Point]:
    """(n, ν(g_n)) at each n ≤ last that can be a vertex."""
    last_weight = int((last + _spread(space)) * 12 / index(space.level))
    # The second differences of ν(g_n) in n.
    bends = Counter({0: 0})
    ends = {0}
    vanishing = range(0)
    for k in range(space.component or space.period, last_weight + 1, space.period):
        start, end = _tent(space, k)
        ends |= {start, end}
        if space.has_integer_weight and k == space.weight:
            vanishing = range(start + 1, end)
            continue
        distance = _distance(space, k)
        for n, sign in (start, 1), ((start + end) // 2, -1), ((start + end + 1) // 2, -1), (end, 1):
            bends[n] += sign * distance

    height = rise = previous = 0
    for n in sorted(n for n in ends | bends.keys() if n <= last):
        height += rise * (n - previous)
        rise += bends[n]
        previous = n
        if n in ends and n not in vanishing:
            yield Point(n, height, exact=True)


def _least_valuation(space: Space, n: int) -> Fraction:
    """A lower bound for ν(g_n), which is convex in n.

    As a function of k, m is at least a tent of height h, whose sides have the slopes pμ/12 and
    −μ/12. Its sum over the component is at least its area over the period, less h.
    """
    p = space.p
    h = max(Fraction(0), Fraction(n * (p - 1), p + 1) - _spread(space))
    area = h * h * Fraction(6 * (p + 1), p * index(space.level))
    least_distance = 3 if p == 2 and space.has_integer_weight else 1
    return least_distance * max(Fraction(0), area / space.period - h)


def _cuspidal_slopes(space: Space, count: int, last: int) -> list[Fraction] | None:
    """The first slopes of the series, if no g_n past this one can change them."""
    slopes: list[Fraction] = []
    for start, end in pairwise(lower_hull(list(_points(space, last)))):
        slope = Fraction(end.valuation - start.valuation, end.n - start.n)
        slopes += [slope] * (min(end.n, count) - start.n)
        if len(slopes) == count:
            bound = _least_valuation(space, last)
            is_above = bound >= end.valuation + slope * (last - end.n)
            stays_above = _least_valuation(space, last + 1) - bound >= slope
            return slopes if is_above and stays_above else None
    return None


def ghost_slopes(space: Space, count: int) -> tuple[Fraction, ...]:
    """The first slopes of the space if the conjecture holds, with the Eisenstein zeros first.

    >>> [int(slope) for slope in ghost_slopes(Space(5, 1, 0), 10)]
    [0, 1, 4, 5, 8, 9, 10, 13, 14, 19]
    """
    check(space)
    zeros = min(count, space.eisenstein_count)
    slopes: list[Fraction] | None = [] if count == zeros else None
    last = count
    while slopes is None:
        last *= 2
        slopes = _cuspidal_slopes(space, count - zeros, last)
    unit = space.nu_w if space.character else 1
    return (Fraction(0),) * zeros + tuple(slope * unit for slope in slopes)
