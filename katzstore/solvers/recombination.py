"""From coordinates back to q-expansions. Nothing here solves a system or reads a stored basis."""

from collections.abc import Sequence

from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.matmul import matmul
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.arithmetic.substitution import horner_step
from katzstore.errors import InputError
from katzstore.modular.forms import Basis
from katzstore.modular.splitting import coordinates_of, length
from katzstore.solvers import by_columns

MAX_Q_EXPANSION_DIGITS = 10**8
#: Each matrix product converts all the columns first, so it takes this many runs of coordinates.
_MATRIX_ROWS = 48


def _run(coordinates: Sequence[int], start: int, count: int) -> list[int]:
    """So many coordinates from x_start on, with zeros past the last."""
    run = list(coordinates[start : start + count])
    return run + [0] * (count - len(run))


def _baby_sums(
    ring: Ring, babies: Limbs, batch: Sequence[Sequence[int]], starts: Sequence[int]
) -> Limbs:
    """Σ_{m<b} x_{start+m}·e_m to N − start terms, by increasing start and then by series."""
    runs = []
    lengths = []
    for start in starts:
        for coordinates in batch:
            runs.append(_run(coordinates, start, len(babies)))
            lengths.append(ring.length - start)
    longest = lengths[0]
    sums = matmul(matrix_limbs(runs, ring.modulus), babies[:, :longest], ring.modulus, lengths)
    return sums.reshape(len(starts), len(batch), longest, -1)


def recombine(p: int, precision: int, batch: Sequence[Sequence[int]]) -> list[Series]:
    """Σ x_m·e_m modulo (p^precision, q^N) for each list of N residues.

    It is Σ_g e_b^g·Σ_{m<b} x_{gb+m}·e_m, which is summed by Horner's rule in e_b.

    >>> recombine(5, 4, [[0, 1, 0]])[0].coeffs()  # e_1 = Δ/E_4³ = q − 744q² + …
    [0, 1, 506]
    """
    ring = Ring(p**precision, len(batch[0]))
    b = by_columns.basis(p, precision, ring.length, len(batch)).baby_steps
    columns = matrix_limbs(map(ring.residues, Basis(p, ring).first(b + 1)), ring.modulus)
    giant_step = series(from_limbs(columns[b, b:]))  # e_b/q^b

    starts = range(0, ring.length, b)
    at_once = max(1, _MATRIX_ROWS // len(batch))
    totals = [series([]) for _ in batch]
    for first in reversed(range(0, len(starts), at_once)):
        some = starts[first : first + at_once]
        sums = _baby_sums(ring, columns[:b], batch, some)
        for g in reversed(range(len(some))):
            terms = ring.length - some[g]
            for n, total in enumerate(totals):
                totals[n] = horner_step(ring, total, giant_step, b, sums[g, n, :terms])
    return totals


def check_q_expansions(p: int, n: int, precision: int) -> None:
    """Refuse q-expansions too long to print. There are at most N of them, each of N terms."""
    decimal_digits = precision * len(str(p))
    if length(p, n) ** 2 * decimal_digits > MAX_Q_EXPANSION_DIGITS:
        raise InputError(
            f"The q-expansions are limited to about {MAX_Q_EXPANSION_DIGITS:,} digits in all. "
            "Lower i_max or the precision, or ask for the coordinates alone."
        )


def betas(p: int, n: int, precision: int, coordinates: Sequence[int]) -> list[tuple[int, ...]]:
    """The first N coefficients of each β_i = Σ x_m·g_m, for i ≤ n."""
    ring = Ring(p**precision, len(coordinates))
    g = Basis(p, ring).first(ring.length, numerators=True)
    forms = []
    for i in range(n + 1):
        beta = series([])
        for m in coordinates_of(p, i):
            beta += next(g) * coordinates[m]
        forms.append(tuple(ring.residues(beta)))
    return forms
