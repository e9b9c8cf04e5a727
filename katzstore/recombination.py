"""From coordinates back to q-expansions. Nothing here solves a system or reads a stored basis."""

from collections.abc import Sequence

from katzstore.dispatch import basis_spec
from katzstore.errors import InputError
from katzstore.forms import Basis
from katzstore.limbs import from_limbs, matrix_limbs
from katzstore.matmul import matmul
from katzstore.series import Ring, Series, series
from katzstore.splitting import coordinates_of, length

MAX_Q_EXPANSION_DIGITS = 10**8


def recombine(p: int, precision: int, batch: Sequence[Sequence[int]]) -> list[Series]:
    """Σ x_m·e_m modulo (p^precision, q^N) for each list of N residues, by Horner's rule in e_b.

    >>> recombine(5, 4, [[0, 1, 0]])[0].coeffs()  # e_1 = Δ/E_4³ = q − 744q² + …
    [0, 1, 506]
    """
    ring = Ring(p**precision, len(batch[0]))
    block = basis_spec(p, "q", precision, ring.length, len(batch)).block
    elements = Basis(p, ring).first(block + 1)
    columns = matrix_limbs((ring.residues(e) for e in elements), ring.modulus)
    giant = series(from_limbs(columns[block, block:]))
    totals = [series([]) for _ in batch]
    for start in reversed(range(0, ring.length, block)):
        left = ring.length - start
        runs = matrix_limbs((x[start : start + block] for x in batch), ring.modulus)
        sums = matmul(runs, columns[: runs.shape[1], :left], ring.modulus)
        totals = [
            (total.mul_low(giant, max(0, left - block)).left_shift(block) + series(from_limbs(new)))
            % ring.modulus
            for total, new in zip(totals, sums, strict=True)
        ]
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
