"""From a corner of the matrix of an operator to its certified slopes."""

from collections.abc import Sequence
from itertools import accumulate
from math import ceil

from katzstore.errors import ConflictError
from katzstore.hecke.bounds import Bound
from katzstore.hecke.corners import Corner
from katzstore.hecke.hessenberg import characteristic, hessenberg
from katzstore.hecke.polygon import Point, Polygon, certified
from katzstore.hecke.rings import LocalRing, Vector
from katzstore.hecke.smith import elementary_divisors


def check_bound(ring: LocalRing, bound: Bound, columns: Sequence[Vector]) -> None:
    """Stop unless a corner of A obeys the bound that is assumed of the rest of it."""
    component = bound.component
    rows = [component.row_of(m) for m in range(len(columns))]
    places = {i: slice(component.length(i - 1), component.length(i)) for i in rows}
    gains = {i: bound.gain(i) for i in places}
    for m, column in enumerate(columns):
        loss = bound.phi(rows[m])
        for i, gain in gains.items():
            least = min(ring.precision, ceil(gain - loss))
            if least > 0 and not ring.divides(least, column[places[i]]):
                raise ConflictError(
                    f"Row {i} of the image of e_{m} under U_{component.p} lies below its proven "
                    "bound. This is a bug: please report it."
                )


def corner_slopes(ring: LocalRing, corner: Corner, columns: Sequence[Vector]) -> Polygon:
    """The slopes of U_p that follow from the columns of this corner of A, given in this ring."""
    check_bound(ring, corner.bound, columns)
    rows = [corner.bound.component.row_of(m) for m in range(corner.size)]
    if any(corner.row_floor(i) < 0 for i in rows):
        raise ValueError(f"the tilt {corner.tilt} is too steep for an integral matrix")
    scales = [corner.scale(i) for i in rows]

    error = ring.precision - scales[-1]
    scaled_ring = ring.to(min(error, corner.later_rows()))
    scaled = []
    for column, column_scale in zip(columns, scales, strict=True):
        shifted = (ring.shift(x, column_scale - s) for x, s in zip(column, scales, strict=True))
        scaled.append([scaled_ring.reduce(x) for x in shifted])

    # The columns past the corner are unknown, but lie in the span of these.
    later = []
    for n, i in enumerate(rows):
        column = [scaled_ring.zero] * corner.size
        column[n] = scaled_ring.shift(scaled_ring.one, corner.later_columns(i))
        later.append(column)
    return matrix_slopes(scaled_ring, scaled, later)


def matrix_slopes(
    ring: LocalRing, columns: Sequence[Vector], later: Sequence[Vector] = ()
) -> Polygon:
    """The slopes of any integral Y that is congruent to these columns and then further ones.

    The further columns lie in the span of `later`, and all further rows are 0 modulo π^τ, for the
    ring's precision τ. Let S_N be the sum of the first N elementary divisors of all these columns,
    each counted as at most τ. Every N × N minor of Y has a valuation of at least S_N. One that
    meets an error or a further row has τ in place of a divisor. So the square of the given columns
    fixes a_N modulo π^(τ + S_{N−1}).
    """
    tau = ring.precision
    divisors = elementary_divisors(ring, [*columns, *later])
    floors = list(accumulate(divisors, initial=0))
    precisions = [1] + [tau + floor for floor in floors[:-1]]

    rows = [list(row) for row in zip(*columns, strict=True)]
    coefficients = characteristic(ring, hessenberg(ring, rows), precisions)
    points = []
    for n, (exponent, mantissa) in enumerate(coefficients):
        digits = max(0, precisions[n] - exponent)
        valuation = min(precisions[n], exponent + ring.to(digits).valuation([mantissa]))
        points.append(Point(n, valuation, exact=valuation < precisions[n]))
    # From here on S_N rises by τ at each step, which no segment of the hull exceeds.
    points.append(Point(len(points), floors[-1] + tau, exact=False))
    return certified(points)
