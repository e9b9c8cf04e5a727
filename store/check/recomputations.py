"""The mathematics of `verify --deep` for arrays. Each function can run in a worker."""

import secrets
from collections.abc import Iterator, Sequence, Set
from math import ceil, log2

import numpy as np

from katzstore.arithmetic.digits import Digits
from katzstore.arithmetic.limbs import Cells, Limbs, exponents, from_cells
from katzstore.arithmetic.series import Ring, series
from katzstore.hecke.plans import GeneratorSpec
from katzstore.modular.forms import family
from katzstore.modular.splitting import length, row_of
from katzstore.solvers import dispatch
from katzstore.solvers.interface import BasisSpec, Piece
from katzstore.solvers.recombination import recombine
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.inventory import ArraySpec

#: A sampled check misses a wrong coefficient with a chance of at most 2 to the minus this.
SECURITY_BITS = 40
# Up to this many digits in all, every weight is recombined on its own. That takes seconds.
_EXHAUSTIVE_DIGITS = 3_000_000


def trials(p: int, precision: int, length: int, weights: int) -> int:
    """How many random combinations to test, or 0 to test each weight.

    A combination with uniform unit factors hides a given error with a chance of at most 1/(p − 1).
    """
    needed = ceil(SECURITY_BITS / log2(p - 1))
    digits = weights * length * precision
    if weights <= needed or digits <= _EXHAUSTIVE_DIGITS:
        return 0
    return needed


def recombines(arrays: Sequence[Stored], combinations: int) -> bool:
    """Whether Σ x_m·e_m = F_k for the weights of these arrays, which share p, C and N.

    So many random combinations of the weights are tested, or with 0 each weight.
    """
    array_spec = arrays[0].record.array_spec
    p = array_spec.p
    ring = Ring(p**array_spec.precision, array_spec.length)
    claimed = [series([]) for _ in range(combinations)]
    expected = [series([]) for _ in range(combinations)]
    for array in arrays:
        for k, cells in zip(array.record.array_spec.weights, array.read(), strict=True):
            coordinates = series(from_cells(p, cells))
            f_k = family(p, k, ring)
            if not combinations:
                claimed.append(coordinates)
                expected.append(f_k)
            for n in range(combinations):
                unit = 1 + secrets.randbelow(p - 1)
                claimed[n] += unit * coordinates
                expected[n] += unit * f_k
    sums = recombine(p, array_spec.precision, [ring.residues(x) for x in claimed])
    return all(ring.reduce(a - b).is_zero() for a, b in zip(sums, expected, strict=True))


def _congruent(array_spec: ArraySpec, columns: range, ours: Cells, theirs: Cells) -> bool:
    """Whether two weights' cells agree in the digits that a graded spec claims here."""
    if np.array_equal(ours, theirs):
        return True
    p = array_spec.p
    coordinates_in_a_part = (p**2 - 1) // 12
    m = np.arange(columns.start, columns.stop)
    part = np.maximum(1, (m - 1) // coordinates_in_a_part + 1)
    claimed = array_spec.precision + part
    # Both are scaled so that the claimed digits are just those that `digits` keeps.
    least_exponents = np.minimum(exponents(ours), exponents(theirs))
    digits = Digits.widest(p, max(1, int((claimed - least_exponents).max())), 1)
    shift = claimed - digits.precision
    difference = digits.from_cells(ours, shift) - digits.from_cells(theirs, shift)
    return not digits.carry(difference).any()


def agrees(stored: Stored, fresh: Stored) -> bool:
    """Whether a graded array has the same coefficients as another, in the weights that both have.

    Only about a chunk of each is held at a time.
    """
    array_spec = stored.record.array_spec
    fresh_row = {k: row for row, k in enumerate(fresh.record.array_spec.weights)}
    step = max(stored.record.chunk, fresh.record.chunk)
    for start in range(0, array_spec.length, step):
        columns = range(start, min(start + step, array_spec.length))
        theirs = fresh.read(columns)
        for k, ours in zip(array_spec.weights, stored.read(columns), strict=True):
            if k in fresh_row and not _congruent(array_spec, columns, ours, theirs[fresh_row[k]]):
                return False
    return True


def first_row_unlike_an_ungraded_solver(array: Stored, k: int, last_row: int) -> int | None:
    """The first row up to `last_row` in which a graded weight differs from that solver's, if any.

    The comparison is in plain integers, so it shares no arithmetic with the graded solver.
    """
    array_spec = array.record.array_spec
    p = array_spec.p
    count = min(length(p, last_row), array_spec.length)
    stored_cells = array.read(range(count))[array_spec.weights.index(k)]
    solved_cells = dispatch.family_cells(p, array_spec.digits(last_row), count, [k])[k]
    pairs = zip(from_cells(p, stored_cells), from_cells(p, solved_cells), strict=True)
    for m, (stored, solved) in enumerate(pairs):
        i = row_of(p, m)
        if (stored - solved) % p ** array_spec.digits(i):
            return i
    return None


def _fresh_pieces(spec: BasisSpec, wanted: Set[Piece]) -> Iterator[tuple[Piece, Limbs]]:
    """At least these pieces of a basis. Only the matrices that others are built from are held."""
    solver = dispatch.solver_of(spec)
    recipes = solver.recipes(spec)
    needed_kinds = {kind for recipe in recipes for kind in recipe.needs}
    held: dict[str, Limbs] = {}
    for recipe in recipes:
        if not any(piece in wanted or piece.kind in needed_kinds for piece in recipe.pieces):
            continue
        made = solver.build(spec, recipe.pieces, held)
        for piece in recipe.pieces:
            rows = made[piece.kind]
            yield piece, rows
            if piece.kind in held:
                held[piece.kind] = np.concatenate([held[piece.kind], rows])
            elif piece.kind in needed_kinds:
                held[piece.kind] = rows


def unlike_a_fresh_build(spec: BasisSpec, arrays: Sequence[Stored]) -> list[str]:
    """The names of the wrong ones among these pieces of a basis."""
    wrong = []
    for piece, fresh in _fresh_pieces(spec, {array.record.piece for array in arrays}):
        for array in arrays:
            if array.record.piece == piece and not np.array_equal(fresh, array.read()):
                wrong.append(array.record.name)
    return wrong


def are_the_generators(array: Stored, spec: GeneratorSpec) -> bool:
    """Whether an array has the q-expansions of the generators of a level, which are canonical."""
    from katzstore.hecke.generators import expansions

    return np.array_equal(expansions(spec), array.read())
