"""Solver 3: F_k for positive k at relative precision, so that part a is known modulo p^(a+r).

With E = E_{p−1}, k = s(p − 1), G = E*_k/E^s and z = V(E)/E,

    F_k = G·z^(−s)·V(1/G).

G and z are short elements of the graded ring. 1/G needs only N/p coordinates x_m, and its V is
Σ (x_m/p^i(m))·W_m with W_m = p^i(m)·V(e_m) in the ring. For b coordinates in d rows, W_{m+b} is
W_b·W_m, and the baby steps W_m·z^d are short. The denominators of the x_m/p^i(m) are measured, and
cleared. docs/mathematics.md has the argument.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from math import isqrt

import numpy as np

from katzstore.arithmetic.digits import Floats
from katzstore.arithmetic.limbs import Cells, Limbs, from_limbs, to_limbs
from katzstore.arithmetic.sizes import EXPONENT_BYTES
from katzstore.errors import ConflictError
from katzstore.modular.splitting import block_shape, coordinates_of, part_of, row_of
from katzstore.solvers.dispatch import matrices
from katzstore.solvers.graded import images as frobenius
from katzstore.solvers.graded import quotients as eisenstein_quotients
from katzstore.solvers.graded import sizes as graded_sizes
from katzstore.solvers.graded.ring import GradedRing, Multiplier, padded
from katzstore.solvers.graded.sizes import Sizes
from katzstore.solvers.interface import (
    UNCONSTRAINED,
    BasisSpec,
    Constraints,
    Cost,
    Matrices,
    Piece,
    Recipe,
)

NAME = "graded"
READS: tuple[str, ...] = ("frobenius", "babies", "giant", "differences")
GRADED = True
MEASURED_BY: str | None = "differences"

# Rows of one matrix product with the baby steps: enough that BLAS does not wait for memory.
_MATRIX_ROWS = 48
# Past this, a float cannot hold the product of even single digits with their weights.
_LARGEST_PRIME = 2000


def suits(p: int, length: int, k: int) -> bool:
    """E_k must be a modular form, of a weight that keeps G shorter than the range."""
    return p < min(length, _LARGEST_PRIME) and 0 < k <= (p - 1) * (
        2 * row_of(p, length - 1) // p + 32
    )


def extra_digits(p: int, matrix: Limbs) -> int:
    return eisenstein_quotients.denominator(p, matrix)


def basis(
    p: int, precision: int, length: int, weights: int, constraints: Constraints = UNCONSTRAINED
) -> BasisSpec:
    """The digits allow for the denominators that are usual. `solve` measures the true ones."""
    usual = 2 * row_of(p, (length - 1) // p) // (p + 1)
    digits = precision + max(usual, constraints.extra_digits or 0)
    return BasisSpec(p, NAME, digits, length, graded_sizes.best_block(p, digits, length, weights))


def recipes(spec: BasisSpec) -> list[Recipe]:
    sizes = Sizes.of(spec)

    def pieces(rows: int, count: int) -> list[range]:
        count = min(rows, count)
        return [range(rows * n // count, rows * (n + 1) // count) for n in range(count)]

    # Large builds come in pieces, for workers to make side by side.
    count = 2 if sizes.width > 8 else 1
    return [
        *(
            Recipe((Piece("frobenius", rows),), sizes.frobenius_cost(len(rows)))
            for rows in pieces(sizes.width + 1, count)
        ),
        Recipe(
            (Piece("differences", range(sizes.table_rows + spec.precision)),), sizes.table_cost()
        ),
        *(
            Recipe((Piece("babies", rows),), sizes.babies_cost(len(rows)), ("frobenius",))
            for rows in pieces(
                spec.baby_steps, count + count * (spec.baby_steps * sizes.short >> 21)
            )
        ),
        Recipe((Piece("giant", range(1)),), sizes.giant_cost(), ("frobenius",)),
    ]


def cost(spec: BasisSpec, precision: int, length: int, weights: int) -> Cost:
    return Sizes.of(spec, length).solve_cost(weights)


def _ring(sizes: Sizes, blocks: int) -> GradedRing:
    return GradedRing(sizes.arithmetic[0], blocks - 1)


def _stored(ring: GradedRing, elements: Sequence[Floats], size: int, precision: int) -> Limbs:
    """A row for each element, with its blocks one after another."""
    rows = (padded(x, size).swapaxes(1, 2).reshape(len(x), -1) for x in elements)
    return np.stack([ring.digits.to_limbs(row, precision) for row in rows])


def _loaded(ring: GradedRing, row: Limbs) -> Floats:
    return ring.digits.from_limbs(row.reshape(-1, ring.width, row.shape[-1]).swapaxes(0, 1))


def _frobenius(spec: BasisSpec, ms: range) -> Limbs:
    """z, and the p^i(m)·V(g_m)/E^i(m) for m ≤ T. Two blocks more test the bound on their length."""
    p, c, (rows, width) = spec.p, spec.precision, block_shape(spec.p)
    blocks = -(-frobenius.last_row(p, rows, c) // rows) + 1
    ring, count, elements = _ring(Sizes.of(spec), blocks + 2), (blocks + 1) * width + 1, []
    scales = [p ** part_of(p, -(-m // width) * rows) for m in range(count)]
    images = frobenius.images(p, part_of(p, (blocks + 1) * rows) + c, count, ms)
    for m, x in zip(ms, images, strict=True):
        up = p ** row_of(p, m)
        scaled, rests = zip(
            *(divmod(a * up, n) for a, n in zip(x, scales, strict=True)), strict=True
        )
        if any(rests) or any(a % p**c for a in scaled[-2 * width :]):
            raise ConflictError(f"V(g_{m}) breaks Katz's bound. This is a bug: please report it.")
        elements.append(ring.element(ring.digits.of(scaled, count)))
    return _stored(ring, elements, blocks, c)


def build(spec: BasisSpec, parts: Sequence[Piece], needed: Matrices) -> Matrices:
    """Row m < b of `babies` is W_m·z^d, and `giant` is W_b."""
    (kind, wanted), sizes = parts[0], Sizes.of(spec)
    if kind == "frobenius":
        return {kind: _frobenius(spec, wanted)}
    if kind == "differences":
        return {
            kind: eisenstein_quotients.difference_table(spec.p, spec.precision, sizes.table_rows)
        }
    (rows, width), d = block_shape(spec.p), sizes.rows
    size = sizes.blocks if kind == "giant" else sizes.short
    ring = _ring(sizes, size)
    z, *images = (_loaded(ring, row) for row in needed["frobenius"])
    if kind == "giant":
        step = ring.mul(ring.power(images[-1], d // rows), ring.inverse(ring.power(z, d)))
        return {kind: _stored(ring, [step], size, spec.precision)}
    z_powers, made = [ring.one], []
    while len(z_powers) <= d - row_of(spec.p, wanted[0]):
        z_powers.append(ring.mul(z_powers[-1], z))
    for n, run in groupby(wanted, lambda m: m // width):
        start = ring.power(images[-1], n)
        for i, ms in groupby(run, lambda m: row_of(spec.p, m)):
            common = ring.mul(start, z_powers[d - i])
            steps = [ring.mul(common, images[m % width - 1]) if m % width else common for m in ms]
            made.append(_stored(ring, steps, size, spec.precision))
    return {kind: np.concatenate(made)}


def _quotient(ring: GradedRing, scaled: Limbs, e: int) -> Floats:
    """G in the ring, from its p^e·x_m/p^i(m)."""
    p, values = ring.digits.p, []
    for i in range(row_of(p, len(scaled) - 1) + 1):
        gain, ms = i - part_of(p, i), coordinates_of(p, i)
        if gain - e >= ring.digits.precision:
            break
        row = [x * p**gain for x in from_limbs(scaled[ms.start : ms.stop])]
        if any(x % p**e for x in row):
            raise ConflictError("E*_k/E^s has a denominator. This is a bug: please report it.")
        values += [x // p**e for x in row]
    return ring.element(ring.digits.of(values, -1))


def _cells(ring: GradedRing, x: Floats, length: int, precision: int, e: int) -> Cells:
    """The cells of x/p^e. In the first parts that division has to be carried out."""
    p, per_part = ring.digits.p, ring.period * ring.width
    units = ring.digits.to_limbs(ring.coordinates(x)[:, :length], precision + e)
    exponents = -(-np.arange(length) // per_part) - e
    early = exponents[exponents < 0].tolist()
    pairs = [divmod(u, p**-n) for u, n in zip(from_limbs(units[: len(early)]), early, strict=True)]
    if any(remainder for _, remainder in pairs):
        raise ConflictError("F_k came out with a denominator. This is a bug: please report it.")
    units[: len(early)] = to_limbs((u for u, _ in pairs), units.shape[1])
    tails = np.maximum(exponents, 0).astype("<u2").view(np.uint8).reshape(length, EXPONENT_BYTES)
    return np.concatenate([units, tails], axis=1)


def solve(
    spec: BasisSpec, basis: Matrices, precision: int, length: int, weights: Sequence[int]
) -> Iterator[Cells]:
    p, b, sizes = spec.p, spec.baby_steps, Sizes.of(spec, length)
    table, steps = basis["differences"], [k // (p - 1) for k in weights]
    e = eisenstein_quotients.denominator(p, table)
    if precision + e > spec.precision:
        wider = replace(spec, precision=precision + e, length=max(length, b))
        yield from solve(wider, matrices(wider), precision, length, weights)
        return
    ring, giants = _ring(sizes, sizes.blocks), sizes.giants
    digits, width = ring.digits, ring.width
    z, giant = _loaded(ring, basis["frobenius"][0]), _loaded(ring, basis["giant"][0])
    short = min(sizes.short, ring.size)
    babies = np.empty((digits.places, b, width * short))
    for m, row in enumerate(basis["babies"]):
        babies[:, m] = _loaded(ring, row[: width * short]).reshape(digits.places, -1)
    outer, inner = eisenstein_quotients.quotients(p, spec.precision, table, sizes.terms, steps)

    def baby_sums(members: list[int]) -> Iterator[list[Floats]]:
        together = -(-_MATRIX_ROWS // giants)
        for some in (members[n : n + together] for n in range(0, len(members), together)):
            runs = padded(digits.from_limbs(inner[some]), giants * b).reshape(len(babies), -1, b)
            sums = digits.matmul(runs, babies).reshape(-1, len(some), giants, width, short)
            for n in range(len(some)):
                yield [digits.carry(sums[:, n, g]) for g in range(giants)]

    # Neighbouring weights share z^(−s) of the last of them, which goes into the giant steps.
    groups = 1 + (steps[-1] - steps[0]) // (6 * isqrt(sizes.parts) + 8)
    span = (steps[-1] - steps[0]) // groups + 1
    for _, group in groupby(range(len(steps)), lambda n: (steps[n] - steps[0]) // span):
        members = list(group)[::-1]
        top = steps[members[0]]
        twisted = [ring.inverse(ring.power(z, sizes.rows + top))]
        while len(twisted) < giants:
            twisted.append(ring.mul(twisted[-1], giant))
        joined = Multiplier(ring, twisted, short, sizes.rows * ring.period, ring.size)
        rest, found = ring.one, []
        for n, sums in zip(members, baby_sums(members), strict=True):
            rest, top = ring.mul(rest, ring.power(z, top - steps[n])), steps[n]
            f = ring.mul(ring.mul(rest, _quotient(ring, outer[n], e)), joined(sums))
            found.append(_cells(ring, f, length, precision, e))
        del joined
        yield from reversed(found)
