"""From coordinates back to q-expansions. Nothing here solves a system or reads a stored basis."""

from collections.abc import Sequence

from katzstore.arithmetic.limbs import from_limbs, matrix_limbs
from katzstore.arithmetic.matmul import matmul
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.errors import InputError
from katzstore.modular.forms import Basis
from katzstore.modular.splitting import coordinates_of, length
from katzstore.solvers.dispatch import series_basis

MAX_Q_EXPANSION_DIGITS = 10**8
# Each matrix product converts all the columns first, so several giant steps share one.
_MATRIX_ROWS = 48


def recombine(p: int, precision: int, batch: Sequence[Sequence[int]]) -> list[Series]:
    """Σ x_m·e_m modulo (p^precision, q^N) for each list of N residues, by Horner's rule in e_b.

    >>> recombine(5, 4, [[0, 1, 0]])[0].coeffs()  # e_1 = Δ/E_4³ = q − 744q² + …
    [0, 1, 506]
    """
    ring = Ring(p**precision, len(batch[0]))
    block = series_basis(p, precision, ring.length, len(batch)).baby_steps
    elements = Basis(p, ring).first(block + 1)
    columns = matrix_limbs((ring.residues(e) for e in elements), ring.modulus)
    giant = series(from_limbs(columns[block, block:]))
    totals = [series([]) for _ in batch]
    starts, together = range(0, ring.length, block), max(1, _MATRIX_ROWS // len(batch))
    for first in reversed(range(0, len(starts), together)):
        some = starts[first : first + together]
        runs = ([*x[start : start + block], *[0] * block][:block] for start in some for x in batch)
        lengths = [ring.length - start for start in some for _ in batch]
        sums = matmul(
            matrix_limbs(runs, ring.modulus), columns[:block, : lengths[0]], ring.modulus, lengths
        )
        for row in reversed(range(len(lengths))):
            left, n = lengths[row], row % len(batch)
            carried = totals[n].mul_low(giant, max(0, left - block)).left_shift(block)
            totals[n] = (carried + series(from_limbs(sums[row, :left]))) % ring.modulus
    return totals


def check_q_expansions(p: int, n: int, precision: int) -> None:
    """Refuse q-expansions too long to print."""
    if length(p, n) ** 2 * precision * len(str(p)) > MAX_Q_EXPANSION_DIGITS:
        raise InputError(
            f"The q-expansions are limited to about {MAX_Q_EXPANSION_DIGITS:,} digits in all. "
            "Lower n or the precision, or ask for the coordinates alone."
        )


def betas(p: int, n: int, precision: int, coordinates: Sequence[int]) -> list[tuple[int, ...]]:
    """The first N coefficients of each β_i = Σ x_m·g_m, for i ≤ n."""
    ring = Ring(p**precision, len(coordinates))
    numerators = Basis(p, ring).first(ring.length, numerators=True)
    rows = ((next(numerators) * coordinates[m] for m in coordinates_of(p, i)) for i in range(n + 1))
    return [tuple(ring.residues(sum(row, series([])))) for row in rows]
