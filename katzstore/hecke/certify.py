"""From a truncation of the matrix of an operator to its certified slopes."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from katzstore.errors import ConflictError
from katzstore.hecke.algebra.hessenberg import characteristic, hessenberg
from katzstore.hecke.algebra.rings import LocalRing, Vector
from katzstore.hecke.algebra.smith import elementary_divisors
from katzstore.hecke.bounds import EntryBound
from katzstore.hecke.polygon import Point, Polygon, certified
from katzstore.hecke.truncations import Truncation


def check_bound(ring: LocalRing, bound: EntryBound, columns: Sequence[Vector]) -> None:
    """Stop unless a truncation of A obeys the bound that is assumed of the rest of it."""
    splitting = bound.splitting
    rows = {splitting.row_of(m) for m in range(len(columns))}
    places = {i: slice(splitting.length(i - 1), splitting.length(i)) for i in rows}
    gains = {i: bound.gain(i) for i in rows}
    for source in rows:
        loss = bound.phi(source)
        for i, gain in gains.items():
            least = min(ring.precision, ceil(gain - loss))
            block = [x for column in columns[places[source]] for x in column[places[i]]]
            if least > 0 and not ring.divides(least, block):
                raise ConflictError(
                    f"Row {i} of the image of row {source} under U_{splitting.p} lies below its "
                    "proven bound. This is a bug: please report it."
                )


class Rescaled(NamedTuple):
    """The integral matrix π^denominator·Y modulo π^τ, for the precision τ of the ring.

    Its rows past the given columns' length are 0 there. Its further columns are unknown, but lie in
    the span of `later`.
    """

    ring: LocalRing
    columns: Sequence[Vector]
    later: Sequence[Vector] = ()
    denominator: int = 0

    def squared(self) -> "Rescaled":
        """The same knowledge of Y², each of whose columns is Y times a column of Y."""
        times = self.ring.linear_map([list(row) for row in zip(*self.columns, strict=True)])

        def image(column: Vector) -> Vector:
            return [self.ring.reduce(x) for x in times(column)]

        columns = list(map(image, self.columns))
        return Rescaled(self.ring, columns, list(map(image, self.later)), 2 * self.denominator)


def rescaled(ring: LocalRing, truncation: Truncation, columns: Sequence[Vector]) -> Rescaled:
    """Y, from the columns of this truncation of A, given in this ring."""
    check_bound(ring, truncation.bound, columns)
    rows = truncation.bound.splitting.rows(truncation.i_max)
    scales = list(map(truncation.scale, rows))
    d = truncation.denominator()

    error = ring.precision - scales[-1]
    scaled_ring = ring.to(d + min(error, truncation.later_rows()))
    # A multiple by a power of π has more digits than the entry.
    wide_ring = ring.to(d + ring.precision)
    scaled = []
    for column, column_scale in zip(columns, scales, strict=True):
        exponents = (d + column_scale - scale for scale in scales)
        scaled.append(list(map(scaled_ring.reduce, map(wide_ring.shift, column, exponents))))

    later = []
    for n, i in enumerate(rows):
        column = [scaled_ring.zero] * len(rows)
        column[n] = scaled_ring.shift(scaled_ring.one, d + truncation.later_columns(i))
        later.append(column)
    return Rescaled(scaled_ring, scaled, later, d)


def matrix_slopes(matrix: Rescaled) -> Polygon:
    """The slopes that every such Y has.

    Let S_n be the sum of the first n elementary divisors of the given and the later columns, each
    counted as at most τ. Every n × n minor has a valuation of at least S_n. One that meets an
    error or a further row has τ in place of a divisor. So the square of the given columns fixes a_n
    modulo π^(τ + S_{n−1}).
    """
    ring, columns, later, denominator = matrix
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
    # From here on S_n rises by τ at each step, which no segment of the hull exceeds.
    points.append(Point(len(points), floors[-1] + tau, exact=False))
    polygon = certified(points)
    slopes = tuple(slope - denominator for slope in polygon.slopes)
    return Polygon(slopes, rest=max(Fraction(0), polygon.rest - denominator))
