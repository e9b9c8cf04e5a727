"""det(1 − tB) over a local ring, by way of Hessenberg's form."""

from collections.abc import Sequence
from typing import NamedTuple

from katzstore.hecke.algebra.rings import Element, LocalRing, Vector, dot


def hessenberg(ring: LocalRing, matrix: Sequence[Vector]) -> list[Vector]:
    """The columns of a conjugate H of the matrix Y, each down to the subdiagonal.

    It finds a basis l_0, l_1, … with Y·l_c = Σ_{r ≤ c+1} H_rc·l_r. Each l_r has a 1 in a coordinate
    of its own, its *pivot*, where the later ones have 0. A pivot of least valuation keeps the basis
    integral, so H is exactly conjugate to a matrix that is congruent to Y.

    >>> from katzstore.hecke.algebra.rings import Integers
    >>> hessenberg(Integers(5, 2), [[1, 0, 0], [5, 2, 0], [1, 0, 3]])
    [[1, 1], [0, 3, 20], [0, 0, 2]]
    """
    size = len(matrix)
    times = ring.linear_map(matrix)
    pivots: list[int] = []
    # The coordinates that are no pivot yet.
    free = list(range(size))
    # basis[n] holds coordinate n of l_0, l_1, …, as long as n is free.
    basis: list[Vector] = [[] for _ in range(size)]
    # The next l at the free coordinates, and the place of its pivot among them.
    entries = _unit_vector(ring, size)
    place = 0

    columns = []
    while free:
        vector = [ring.zero] * size
        for n, x in zip(free, entries, strict=True):
            vector[n] = x
            basis[n].append(x)
        pivots.append(free.pop(place))
        image = times(vector)

        column: Vector = []
        for n in pivots:
            column.append(ring.reduce(image[n] - dot(ring, basis[n], column)))
        if free:
            rest = [ring.reduce(image[n] - dot(ring, basis[n], column)) for n in free]
            place, entries = _normalised(ring, rest)
            column.append(rest[place])
        columns.append(column)
    return columns


def _unit_vector(ring: LocalRing, size: int) -> Vector:
    return [ring.one] + [ring.zero] * (size - 1)


def _normalised(ring: LocalRing, vector: Vector) -> tuple[int, Vector]:
    """The place of an entry of least valuation, and the vector divided by that entry."""
    least = ring.valuation(vector)
    if least == ring.precision:
        return 0, _unit_vector(ring, len(vector))
    divided = [ring.shift(x, -least) for x in vector]
    place = next(n for n, x in enumerate(divided) if not ring.divides(1, [x]))
    inverse = ring.inverse(divided[place])
    return place, [ring.reduce(x * inverse) for x in divided]


class Scaled(NamedTuple):
    """The element mantissa·π^exponent."""

    exponent: int
    mantissa: Element


#: A polynomial in t by its powers, without the terms that are 0.
Terms = dict[int, Scaled]


def characteristic(
    ring: LocalRing, columns: Sequence[Vector], precisions: Sequence[int]
) -> list[Scaled]:
    """The coefficients a_N of det(1 − tH) modulo π^precisions[N], for H from `hessenberg`.

    The entries of H are taken as exact. The determinants P_m of the leading m × m corners satisfy

        P_{m+1} = P_m − Σ_{j≥1} c_mj·t^j·P_{m+1−j},

    where c_mj is the product of the entries along the cycle through the rows m − j + 1, …, m.
    The coefficients have long runs of leading zeros. So each is kept as a mantissa times π^e, for
    the least valuation e among the products of entries that it sums, which is found first.
    """
    degree = len(precisions) - 1
    entries = [[_scaled(ring, x) for x in column] for column in columns]
    # The exponents need no digit of the mantissas.
    rough_cycles = [_cycles(ring.to(1), entries, m, degree) for m in range(len(columns))]
    exponents = _least_exponents(rough_cycles, degree)

    short = ring.to(max(precisions[n] - exponent for n, exponent in exponents[-1].items()))
    determinants = [{0: Scaled(0, short.one)}]
    for m in range(len(columns)):
        cycles = _cycles(short, entries, m, degree)
        determinant = {}
        for n, exponent in exponents[m + 1].items():
            determinant[n] = _next_coefficient(short, determinants, cycles, n, exponent)
        determinants.append(determinant)

    last = determinants[-1]
    return [last.get(n, Scaled(precisions[n], short.zero)) for n in range(degree + 1)]


def _scaled(ring: LocalRing, x: Element) -> Scaled | None:
    """A reduced element with a unit as its mantissa, or None for 0."""
    exponent = ring.valuation([x])
    if exponent == ring.precision:
        return None
    return Scaled(exponent, ring.shift(x, -exponent))


def _times(ring: LocalRing, x: Scaled, y: Scaled) -> Scaled:
    return Scaled(x.exponent + y.exponent, ring.reduce(x.mantissa * y.mantissa))


def _cycles(
    ring: LocalRing, entries: Sequence[Sequence[Scaled | None]], m: int, degree: int
) -> Terms:
    """The c_mj for j up to the degree: j − 1 entries of the subdiagonal, and one of column m."""
    cycles = {}
    subdiagonal = Scaled(0, ring.one)
    for j in range(1, min(m + 1, degree) + 1):
        top = m + 1 - j
        closing = entries[m][top]
        if closing is not None:
            cycles[j] = _times(ring, subdiagonal, closing)
        further = entries[top - 1][top] if top > 0 else None
        if further is None:
            break
        subdiagonal = _times(ring, subdiagonal, further)
    return cycles


def _least_exponents(cycles: Sequence[Terms], degree: int) -> list[dict[int, int]]:
    """For each P_m and N, the least valuation of a term of its coefficient of t^N, if any."""
    exponents = [{0: 0}]
    for m, cycles_here in enumerate(cycles):
        least = dict(exponents[m])
        for j, (of_cycle, _) in cycles_here.items():
            for n, earlier in exponents[m + 1 - j].items():
                exponent = of_cycle + earlier
                if n + j <= degree and exponent <= least.get(n + j, exponent):
                    least[n + j] = exponent
        exponents.append(least)
    return exponents


def _next_coefficient(
    ring: LocalRing, determinants: Sequence[Terms], cycles: Terms, n: int, exponent: int
) -> Scaled:
    """The coefficient of t^n in P_{m+1}, from P_0, …, P_m. No term lies below the exponent."""
    total = ring.zero
    if n in determinants[-1]:
        kept = determinants[-1][n]
        total = ring.shift(kept.mantissa, kept.exponent - exponent)
    for j, cycle in cycles.items():
        earlier = determinants[-j].get(n - j)
        if earlier is None:
            continue
        excess = cycle.exponent + earlier.exponent - exponent
        if excess < ring.precision:
            total = total - ring.shift(cycle.mantissa * earlier.mantissa, excess)
    return Scaled(exponent, ring.reduce(total))
