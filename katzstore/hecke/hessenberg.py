"""det(1 − tB) over a local ring, by way of Hessenberg's form."""

from collections.abc import Sequence
from typing import NamedTuple

from katzstore.hecke.rings import Element, LocalRing, Vector, dot


def hessenberg(ring: LocalRing, matrix: Sequence[Vector]) -> list[Vector]:
    """The columns of a conjugate H of the matrix B, each down to the subdiagonal.

    It finds a basis l_0, l_1, … with B·l_c = Σ_{r ≤ c+1} H_rc·l_r. Each l_r has a 1 in a coordinate
    of its own, its *pivot*, where the later ones have 0. A pivot of least valuation keeps the basis
    integral, so H is exactly conjugate to a matrix that is congruent to B.

    >>> from katzstore.hecke.rings import Integers
    >>> hessenberg(Integers(5, 2), [[1, 0, 0], [5, 2, 0], [1, 0, 3]])
    [[1, 1], [0, 3, 20], [0, 0, 2]]
    """
    size = len(matrix)
    pivots: list[int] = []
    # The coordinates that are no pivot yet, and the columns of B at those.
    free = list(range(size))
    free_columns = [list(row) for row in matrix]
    # basis[n] holds coordinate n of l_0, l_1, …
    basis: list[Vector] = [[] for _ in range(size)]
    # The next l, at the free coordinates, and the place of its pivot among them.
    vector = _unit_vector(ring, size)
    place = 0

    columns = []
    while free:
        image = [dot(ring, row, vector) for row in free_columns]
        for n, x in zip(free, vector, strict=True):
            basis[n].append(x)
        pivots.append(free.pop(place))
        for row in free_columns:
            del row[place]

        column: Vector = []
        for n in pivots:
            column.append(ring.reduce(image[n] - dot(ring, basis[n], column)))
        if free:
            rest = [ring.reduce(image[n] - dot(ring, basis[n], column)) for n in free]
            place, vector = _normalised(ring, rest)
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
    place = next(n for n, x in enumerate(divided) if ring.valuation([x]) == 0)
    inverse = ring.inverse(divided[place])
    return place, [ring.reduce(x * inverse) for x in divided]


class Scaled(NamedTuple):
    """The element mantissa·π^exponent."""

    exponent: int
    mantissa: Element


def characteristic(
    ring: LocalRing, columns: Sequence[Vector], precisions: Sequence[int]
) -> list[Scaled]:
    """The coefficients a_N of det(1 − tH) modulo π^precisions[N], for H from `hessenberg`.

    The entries of H are taken as exact. The determinants P_m of the leading m × m corners satisfy

        P_{m+1} = P_m − Σ_{j≥1} c_mj·t^j·P_{m+1−j},

    where c_mj is the product of the entries along the cycle through the rows m − j + 1, …, m.
    The coefficients have long runs of leading zeros. So each is kept as a mantissa times π^e, for
    the least valuation e of the products of entries that it sums, which is found first.
    """
    degree = len(precisions) - 1
    entries = [[_scaled(ring, x) for x in column] for column in columns]
    cycles = [_cycles(entries, m, degree) for m in range(len(columns))]
    exponents = _least_exponents(cycles, degree)

    final = exponents[-1]
    digits = max(precisions[n] - exponent for n, exponent in final.items())
    short = ring.to(digits)
    mantissas = [{0: short.one}]
    for m, cycles_here in enumerate(cycles):
        factors = _cycle_mantissas(short, entries, m, degree)
        sums = {}
        for n, least in exponents[m + 1].items():
            total = short.zero
            if n in exponents[m]:
                total = short.shift(mantissas[m][n], exponents[m][n] - least)
            for j, exponent in cycles_here:
                earlier = exponents[m + 1 - j].get(n - j)
                if earlier is not None and exponent + earlier - least < digits:
                    term = factors[j] * mantissas[m + 1 - j][n - j]
                    total = total - short.shift(term, exponent + earlier - least)
            sums[n] = short.reduce(total)
        mantissas.append(sums)

    absent = [Scaled(precision, short.zero) for precision in precisions]
    return [
        Scaled(final[n], mantissas[-1][n]) if n in final else absent[n] for n in range(degree + 1)
    ]


def _scaled(ring: LocalRing, x: Element) -> Scaled | None:
    """A reduced element with a unit as its mantissa, or None for 0."""
    exponent = ring.valuation([x])
    if exponent == ring.precision:
        return None
    return Scaled(exponent, ring.shift(x, -exponent))


Entries = Sequence[Sequence[Scaled | None]]


def _cycles(entries: Entries, m: int, degree: int) -> list[tuple[int, int]]:
    """The pairs (j, ν(c_mj)), for the j up to the degree with c_mj ≠ 0."""
    found = []
    below = 0
    for j in range(1, min(m + 1, degree) + 1):
        top = m + 1 - j
        closing = entries[m][top]
        if closing is not None:
            found.append((j, below + closing.exponent))
        step = entries[top - 1][top] if top else None
        if step is None:
            break
        below += step.exponent
    return found


def _cycle_mantissas(ring: LocalRing, entries: Entries, m: int, degree: int) -> dict[int, Element]:
    found = {}
    below = ring.one
    for j in range(1, min(m + 1, degree) + 1):
        top = m + 1 - j
        closing = entries[m][top]
        if closing is not None:
            found[j] = ring.reduce(below * closing.mantissa)
        step = entries[top - 1][top] if top else None
        if step is None:
            break
        below = ring.reduce(below * step.mantissa)
    return found


def _least_exponents(cycles: Sequence[list[tuple[int, int]]], degree: int) -> list[dict[int, int]]:
    """For each P_m and N, the least valuation of a term of its coefficient of t^N, if any."""
    exponents = [{0: 0}]
    for m, cycles_here in enumerate(cycles):
        least = dict(exponents[m])
        for j, exponent in cycles_here:
            for n, earlier in exponents[m + 1 - j].items():
                if n + j <= degree and (n + j not in least or exponent + earlier < least[n + j]):
                    least[n + j] = exponent + earlier
        exponents.append(least)
    return exponents
