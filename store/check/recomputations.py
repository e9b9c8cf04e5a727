"""What workers run for `verify --deep`."""

import secrets
from collections.abc import Sequence
from math import ceil, log2

import numpy as np

from katzstore.arithmetic.digits import Digits
from katzstore.arithmetic.limbs import Cells, exponents, from_cells
from katzstore.arithmetic.series import Ring, series
from katzstore.modular.forms import family
from katzstore.solvers import dispatch
from katzstore.solvers.interface import BasisSpec
from katzstore.solvers.recombination import recombine
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.inventory import Label

#: A sampled check misses a wrong coefficient with a chance of at most 2 to the minus this.
SECURITY_BITS = 40
# Up to this many digits in all, every weight is recombined on its own. That takes seconds.
_EXHAUSTIVE_DIGITS = 3_000_000


def trials(p: int, precision: int, length: int, weights: int) -> int:
    """How many random combinations to test, or 0 to test each weight.

    A combination with uniform unit factors hides a given error with a chance of at most 1/(p − 1).
    """
    needed = ceil(SECURITY_BITS / log2(p - 1))
    return 0 if weights <= needed or weights * length * precision <= _EXHAUSTIVE_DIGITS else needed


def recombines(arrays: Sequence[Stored], combinations: int) -> bool:
    """Whether Σ x_m·e_m = F_k for the weights of these arrays, which share p, C and N."""
    label = arrays[0].record.label
    p, ring = label.p, Ring(label.p**label.precision, label.length)
    claimed = [series([]) for _ in range(combinations)]
    expected = [series([]) for _ in range(combinations)]
    for array in arrays:
        for k, cells in zip(array.record.label.weights, array.read(), strict=True):
            coordinates, f = series(from_cells(p, cells)), family(p, k, ring)
            if not combinations:
                claimed.append(coordinates)
                expected.append(f)
            for n in range(combinations):
                unit = 1 + secrets.randbelow(p - 1)
                claimed[n] += unit * coordinates
                expected[n] += unit * f
    sums = recombine(p, label.precision, [ring.residues(x) for x in claimed])
    return all(ring.reduce(a - b).is_zero() for a, b in zip(sums, expected, strict=True))


def _congruent(label: Label, a: Cells, b: Cells) -> bool:
    """Whether two weights' cells agree in the digits that a graded label claims."""
    if np.array_equal(a, b):
        return True
    p, per_part = label.p, (label.p**2 - 1) // 12
    claimed = label.precision + np.maximum(1, -(-np.arange(len(a)) // per_part))
    # Scaled so that the claimed digits are just those that `digits` keeps.
    digits = Digits.widest(p, max(1, *(int((claimed - exponents(x)).max()) for x in (a, b))), 1)
    ours, theirs = (digits.from_cells(x, claimed - digits.precision) for x in (a, b))
    return not digits.carry(ours - theirs).any()


def agrees(array: Stored, fresh: Sequence[Stored]) -> bool:
    """Whether a graded array has the same coefficients as some arrays that cover it."""
    label = array.record.label
    ours = dict(zip(label.weights, array.read(), strict=True))
    for other in fresh:
        if ours.keys() & other.record.label.weights:
            for k, cells in zip(other.record.label.weights, other.read(), strict=True):
                if k in ours and not _congruent(label, ours.pop(k), cells):
                    return False
    return not ours


def unlike_a_fresh_build(spec: BasisSpec, pieces: Sequence[Stored]) -> list[str]:
    """The names of the wrong ones among these pieces of a basis."""
    fresh, wrong = dispatch.matrices(spec), []
    for piece in pieces:
        kind, rows = piece.record.piece
        if not np.array_equal(fresh[kind][rows.start : rows.stop], piece.read()):
            wrong.append(piece.record.name)
    return wrong
