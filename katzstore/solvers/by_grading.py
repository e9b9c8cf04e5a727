"""The graded solver: F_k for positive k, with part a of its coordinates modulo p^(a + precision).

With E = E_{p−1}, k = s(p − 1), G = E*_k/E^s and z = V(E)/E,

    F_k = G·z^(−s)·V(1/G).

All three factors lie in a finite ring, in which each coordinate takes only a few digits. The steps
are in `graded/`, and docs/graded-solver.md has the argument.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from math import cbrt, sqrt

import numpy as np

from katzstore.arithmetic.digits import Digits, Floats, Integers
from katzstore.arithmetic.integers import ceil_div, cell_width, even_ranges
from katzstore.arithmetic.limbs import Cells, Limbs, exponents, words
from katzstore.errors import ConflictError
from katzstore.modular.splitting import block_shape, row_of
from katzstore.solvers.costs import within_memory
from katzstore.solvers.graded import costs, frobenius, quotients
from katzstore.solvers.graded.ring import GradedElement, GradedRing
from katzstore.solvers.graded.sizes import (
    LENGTH_FOR_A_RING,
    WEIGHTS_FOR_A_RING,
    Sizes,
    stages_for,
)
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
# Fewer giant steps than this are never quicker.
_LEAST_GIANT_STEPS = 3
# Past this many weights, the time to build the baby steps no longer bears on their best number.
_MANY_WEIGHTS = 64
# The memory is to suffice for solving the weights in this many batches.
_BATCHES = 4


def suits(p: int, length: int, k: int) -> bool:
    """E_k must be a modular form, and z^s not far longer than the range."""
    largest_step = 2 * row_of(p, length - 1) // p + _SPARE_STEPS
    return p < min(length, _LARGEST_PRIME) and 0 < k <= largest_step * (p - 1)


def extra_digits(p: int, matrix: Limbs) -> int:
    return quotients.denominator(p, matrix)


def basis(
    p: int, precision: int, length: int, weights: int, constraints: Constraints = UNCONSTRAINED
) -> BasisSpec:
    """The digits allow for the usual denominators, or for larger ones that were measured.

    For n = N/p terms of 1/G and λ weights, about √n/∛λ giant steps are quickest.
    """
    _, width = block_shape(p)
    terms = ceil_div(length, p)
    # The table usually shows 2 digits of denominators for every p + 1 rows of 1/G.
    usual = 2 * row_of(p, terms - 1) // (p + 1)
    digits = precision + max(usual, constraints.extra_digits or 0)
    balanced = sqrt(terms) / cbrt(min(max(1, weights), _MANY_WEIGHTS))
    giant_steps = max(_LEAST_GIANT_STEPS, round(balanced))
    quickest = BasisSpec(p, NAME, digits, length, width * ceil_div(terms, width * giant_steps))

    def needs(spec: BasisSpec) -> int:
        return cost(spec, precision, length, ceil_div(weights, _BATCHES)).memory

    return within_memory(quickest, width, constraints.memory, needs)


def recipes(spec: BasisSpec) -> list[Recipe]:
    sizes = Sizes.of(spec)
    differences = Piece("differences", range(sizes.differences))
    listed = [Recipe((differences,), costs.of_table(sizes))]

    pieces = 2 if sizes.block_width > _ROWS_IN_ONE_PIECE else 1
    for rows in even_ranges(sizes.block_width + 1, pieces):
        listed.append(Recipe((Piece("frobenius", rows),), costs.of_first_images(sizes, len(rows))))

    entries = sizes.baby_steps * sizes.baby_blocks * sizes.block_width
    for rows in even_ranges(sizes.baby_steps, pieces + entries // _ENTRIES_IN_A_PIECE):
        cost = costs.of_baby_steps(sizes, len(rows))
        listed.append(Recipe((Piece("babies", rows),), cost, needs=("frobenius",)))
    return listed


def build(spec: BasisSpec, pieces: Sequence[Piece], needed: Matrices) -> Matrices:
    ((kind, rows),) = pieces
    sizes = Sizes.of(spec)
    if kind == "differences":
        return {kind: quotients.difference_table(spec.p, spec.precision, sizes.table_rows)}
    if kind == "frobenius":
        return {kind: frobenius.first_images(sizes, rows)}
    return {kind: frobenius.baby_steps(sizes, rows, needed["frobenius"])}


def cost(spec: BasisSpec, precision: int, length: int, weights: int) -> Cost:
    return costs.of_solving(Sizes.of(spec), precision, length, weights)


def _runs_in_one_ring(places: Sequence[int]) -> list[range]:
    """Runs of weights that share a ring, given the `Digits.places` that each needs.

    The longest run that needs the fewest goes apart from the weights before and after it.

    >>> _runs_in_one_ring([3] + [2] * 12 + [3, 2, 3]), _runs_in_one_ring([3, 2, 2])
    ([range(0, 1), range(1, 13), range(13, 16)], [range(0, 3)])
    """
    everything = range(len(places))
    fewest = min(places)
    runs = [list(run) for count, run in groupby(everything, places.__getitem__) if count == fewest]
    longest = max(runs, key=len)
    if len(longest) < WEIGHTS_FOR_A_RING:
        return [everything]
    first = longest[0]
    stop = longest[-1] + 1
    return [run for run in (everything[:first], everything[first:stop], everything[stop:]) if run]


def _neighbours(steps: Sequence[int], most: int) -> list[range]:
    """Runs of increasing s that each span at most `most`, and are as even as that allows.

    >>> _neighbours([1, 2, 3, 4, 20, 21], 10)
    [range(0, 4), range(4, 6)]
    """
    whole = steps[-1] - steps[0]
    even = whole // (whole // most + 1) + 1
    grouped = groupby(range(len(steps)), lambda n: (steps[n] - steps[0]) // even)
    runs = [list(run) for _, run in grouped]
    return [range(run[0], run[-1] + 1) for run in runs]


def _family(
    ring: GradedRing, sizes: Sizes, basis: Matrices, steps: Sequence[int], scaled: Limbs, e: int
) -> Generator[GradedElement, None, None]:
    """p^e·F_k for each s, given the scaled G of each.

    Neighbouring weights share z^(−top)·V for the last s among them, and make up the rest by z^δ.
    """
    inverses = quotients.inverses(sizes.p, sizes.precision, e, scaled[:, : sizes.terms])
    stages = stages_for(sizes.giant_steps, len(steps))
    v = frobenius.Frobenius(ring, sizes, basis["frobenius"], basis["babies"], stages)
    runs = _neighbours(steps, sizes.span(stages[-1]))
    z_powers = ring.powers(v.z, 1 + max(steps[run[-1]] - steps[run[0]] for run in runs))

    for run in runs:
        top = steps[run[-1]]
        twisted_images = v.twisted(top, inverses[run.start : run.stop])
        # No variable holds a long element, so none outlives its weight.
        for n in run:
            g = quotients.in_ring(ring, scaled[n], e)
            untwisted_g = ring.mul(g, z_powers[top - steps[n]])
            yield ring.mul(untwisted_g, next(twisted_images))


def _denominators(digits: Digits, coordinates: Floats, starts: Integers, e: int) -> list[int]:
    """For each part, the exponent of p that is left below it after the division by p^e."""
    left: list[int] = (e - digits.least_valuations(coordinates, starts, e)).tolist()
    if any(exponent > part for part, exponent in enumerate(left)):
        raise ConflictError("F_k came out with a denominator. This is a bug: please report it.")
    return left


def _to_cells(
    ring: GradedRing, x: GradedElement, length: int, precision: int, e: int, width: int
) -> Cells:
    """The first coordinates of x/p^e, with part a modulo p^(a + precision), in cells of this width.

    p^e is divided out of each part as far as it goes, which shortens the units.
    """
    digits = ring.digits
    coordinates = ring.coordinates(x)[:, :length]
    # Part 0 is x_0 alone.
    starts = np.array([0, *range(1, length, ring.stride * ring.width)])
    sizes = np.diff([*starts, length])
    left = _denominators(digits, coordinates, starts, e)

    cells = np.zeros((length, width), np.uint8)
    part_exponents = np.arange(len(starts)) - left
    exponents(cells)[:] = np.repeat(part_exponents, sizes)
    for denominator, run in groupby(range(len(starts)), left.__getitem__):
        parts = list(run)
        ms = slice(starts[parts[0]], starts[parts[-1]] + sizes[parts[-1]])
        units = coordinates[:, ms]
        if denominator < e:
            units = digits.times_powers(units, np.array([denominator - e]))
        limbs = digits.to_limbs(units, precision + denominator)
        for n, word in enumerate(words(limbs).T):
            words(cells)[ms, n] = word
    return cells


def solve(
    spec: BasisSpec, basis: Matrices, precision: int, length: int, weights: Sequence[int]
) -> Iterator[Cells]:
    """A weight whose 1/G has the denominator p^e is solved in a ring of e digits more."""
    p = spec.p
    if precision + extra_digits(p, basis["differences"]) > spec.precision:
        raise ConflictError("The basis has too few digits. This is a bug: please report it.")
    whole = replace(Sizes.of(spec), length=length)
    steps = [k // (p - 1) for k in weights]
    all_g = quotients.ScaledQuotients.of(basis["differences"], whole, steps)
    own_e = all_g.least_exponents()
    width = cell_width(p, precision + max(own_e))

    runs = [range(len(weights))]
    if length >= LENGTH_FOR_A_RING:
        places = [replace(whole, precision=precision + e).digits.places for e in own_e]
        runs = _runs_in_one_ring(places)
    for run in runs:
        e = max(own_e[n] for n in run)
        sizes = replace(whole, precision=precision + e)
        ring = GradedRing(sizes.digits, sizes.blocks)
        scaled = np.stack([all_g.limbs(n, e, sizes.precision) for n in run])
        family = _family(ring, sizes, basis, steps[run.start : run.stop], scaled, e)
        for _ in run:
            yield _to_cells(ring, next(family), length, precision, e, width)
        family.close()
