"""The graded solver: F_k for positive k, with part a of its coordinates modulo p^(a + precision).

With E = E_{p−1}, k = s(p − 1), G = E*_k/E^s and z = V(E)/E,

    F_k = G·z^(−s)·V(1/G).

All three factors lie in a finite ring, in which each coordinate takes only a few digits. The steps
are in `graded/`, and docs/graded-solver.md has the argument.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from katzstore.arithmetic.digits import Floats
from katzstore.arithmetic.integers import even_ranges
from katzstore.arithmetic.limbs import Cells, Limbs
from katzstore.arithmetic.sizes import cell_width
from katzstore.errors import ConflictError
from katzstore.modular.splitting import row_of
from katzstore.solvers.graded import costs, groups, images, quotients, table
from katzstore.solvers.graded.cells import to_cells
from katzstore.solvers.graded.frobenius import Frobenius
from katzstore.solvers.graded.quotients import Quotients
from katzstore.solvers.graded.ring import GradedRing
from katzstore.solvers.graded.sizes import Sizes, stages_for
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
READS: tuple[str, ...] = ("frobenius", "babies", "differences")
GRADED = True
MEASURED_BY: str | None = "differences"

# Past this, a float cannot hold the product of even single digits with their weights.
_LARGEST_PRIME = 2000
# The largest s is twice the rows of 1/G, and this many more.
_SPARE_STEPS = 32
# Matrices of more rows than this are built in pieces, for workers to make side by side.
_ROWS_IN_ONE_PIECE = 8
# A piece of the baby steps has at most about this many entries.
_ENTRIES_IN_A_PIECE = 1 << 23


def suits(p: int, length: int, k: int) -> bool:
    """E_k must be a modular form, and z^s not far longer than the range."""
    largest_step = 2 * row_of(p, length - 1) // p + _SPARE_STEPS
    return p < min(length, _LARGEST_PRIME) and 0 < k <= largest_step * (p - 1)


def extra_digits(p: int, matrix: Limbs) -> int:
    return table.denominator(p, matrix)


def basis(
    p: int, precision: int, length: int, weights: int, constraints: Constraints = UNCONSTRAINED
) -> BasisSpec:
    """The digits allow for the usual denominators, or for larger ones that were measured."""
    usual = costs.usual_exponent(p, length)
    digits = precision + max(usual, constraints.extra_digits or 0)
    baby_steps = costs.best_baby_steps(p, precision, digits, length, weights, constraints.memory)
    return BasisSpec(p, NAME, digits, length, baby_steps)


def recipes(spec: BasisSpec) -> list[Recipe]:
    sizes = Sizes.of(spec)
    differences = Piece("differences", range(sizes.differences))
    found = [Recipe((differences,), costs.of_table(sizes))]

    pieces = 2 if sizes.block_width > _ROWS_IN_ONE_PIECE else 1
    for rows in even_ranges(sizes.block_width + 1, pieces):
        found.append(Recipe((Piece("frobenius", rows),), costs.of_first_images(sizes, len(rows))))

    entries = sizes.baby_steps * sizes.baby_blocks * sizes.block_width
    for rows in even_ranges(sizes.baby_steps, pieces + entries // _ENTRIES_IN_A_PIECE):
        cost = costs.of_baby_steps(sizes, len(rows))
        found.append(Recipe((Piece("babies", rows),), cost, needs=("frobenius",)))
    return found


def build(spec: BasisSpec, pieces: Sequence[Piece], needed: Matrices) -> Matrices:
    ((kind, rows),) = pieces
    sizes = Sizes.of(spec)
    if kind == "differences":
        return {kind: table.difference_table(spec.p, spec.precision, sizes.table_rows)}
    if kind == "frobenius":
        return {kind: images.first_images(sizes, rows)}
    return {kind: images.baby_steps(sizes, rows, needed["frobenius"])}


def cost(spec: BasisSpec, precision: int, length: int, weights: int) -> Cost:
    return costs.of_solving(Sizes.of(spec), precision, length, weights)


def _family(
    ring: GradedRing, sizes: Sizes, basis: Matrices, steps: Sequence[int], scaled: Limbs, e: int
) -> Iterator[Floats]:
    """p^e·F_k for each s, given the scaled G of each.

    Neighbouring weights share z^(−top)·V for the last s among them, and make up the rest by z^δ.
    """
    inverses = quotients.inverses(sizes.p, sizes.precision, e, scaled[:, : sizes.terms])
    stages = stages_for(sizes.giant_steps, lean=len(steps) < groups.WORTH_ONE_STAGE)
    frobenius = Frobenius(ring, sizes, basis["frobenius"], basis["babies"], stages)
    runs = groups.neighbours(steps, groups.span(sizes.parts, stages[-1]))
    z_powers = ring.powers(frobenius.z, 1 + max(steps[run[-1]] - steps[run[0]] for run in runs))

    for run in runs:
        top = steps[run[-1]]
        twisted_images = frobenius.twisted(top, inverses[run.start : run.stop])
        for n, twisted_image in zip(run, twisted_images, strict=True):
            g = quotients.in_ring(ring, scaled[n], e)
            untwisted_g = ring.mul(g, z_powers[top - steps[n]])
            yield ring.mul(untwisted_g, twisted_image)


def solve(
    spec: BasisSpec, basis: Matrices, precision: int, length: int, weights: Sequence[int]
) -> Iterator[Cells]:
    """A weight whose 1/G has the denominator p^e is solved in a ring of e digits more."""
    p = spec.p
    if precision + extra_digits(p, basis["differences"]) > spec.precision:
        raise ConflictError("The basis has too few digits. This is a bug: please report it.")
    job = replace(Sizes.of(spec), length=length)
    steps = [k // (p - 1) for k in weights]
    all_g = Quotients.of(basis["differences"], job, steps)
    exponents = all_g.least_exponents()
    width = cell_width(p, precision + max(exponents))

    places = [replace(job, precision=precision + e).digits.places for e in exponents]
    for run in groups.by_places(places):
        e = max(exponents[n] for n in run)
        sizes = replace(job, precision=precision + e)
        ring = GradedRing(sizes.digits, sizes.blocks)
        scaled = np.stack([all_g.limbs(n, e, sizes.precision) for n in run])
        for f in _family(ring, sizes, basis, steps[run.start : run.stop], scaled, e):
            yield to_cells(ring, f, length, precision, e, width)
