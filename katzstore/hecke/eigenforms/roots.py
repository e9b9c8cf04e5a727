"""The unit roots of a polynomial over Z_p, digit by digit.

On the disc ν(y − c) ≥ j write it as a power of p times a polynomial in (y − c)/p^j. The roots of
that modulo p are the next digits, each with the number of roots that share it.
"""

from collections.abc import Iterator
from math import gcd
from typing import NamedTuple

from flint import fmpz_mod_poly_ctx, fmpz_poly, nmod_poly

from katzstore.arithmetic.integers import least_valuation
from katzstore.hecke.eigenforms.eigen import OUTSIDE, REPEATED


class Roots(NamedTuple):
    """Some roots, which follow from the reductions on the discs ν(y − centre) ≥ j for j ≤ depth.

    They are a simple root in Z_p at the centre, or those with ν(y − centre) > depth (`REPEATED`),
    or those with ν(y − centre) > depth − 1 that have no further digit (`OUTSIDE`).
    """

    centre: int
    depth: int
    number: int
    reason: str | None


def residues(p: int, f: fmpz_poly) -> list[tuple[int, int]]:
    """The roots of f in F_p, in increasing order, with their multiplicities."""
    return sorted((int(r), times) for r, times in nmod_poly(f, p).roots())


def _lifted(f: fmpz_poly, root: int, modulus: int) -> int:
    """Hensel's lift of a simple root modulo p."""
    reduced = fmpz_mod_poly_ctx(modulus)(f)
    derivative = reduced.derivative()
    while value := int(reduced(root)):
        root = (root - value * pow(int(derivative(root)), -1, modulus)) % modulus
    return root


def unit_roots(p: int, f: fmpz_poly, digits: int, resolution: int) -> Iterator[Roots]:
    """In the order of their digits, lowest first. A root with no further digit comes last.

    f is known modulo p^digits, and is not 0 modulo p. Roots are followed to the depth `resolution`,
    which takes fewer digits than that times the greatest multiplicity modulo p, plus one.

    >>> f = fmpz_poly([-7, 1]) * fmpz_poly([-2, 1]) ** 2 * fmpz_poly([-2, 0, 1])
    >>> [(roots.centre, roots.number) for roots in unit_roots(5, f, 20, 3)]
    [(2, 2), (7, 1), (0, 2)]
    """
    reduction = nmod_poly(f, p).reverse()
    # Each disc waits with its polynomial and that one's modulus, and each result with None.
    waiting: list[tuple[Roots, fmpz_poly | None, int]]
    waiting = [(Roots(0, 0, reduction.degree(), OUTSIDE), f, p**digits)]
    while waiting:
        disc, local, modulus = waiting.pop()
        if local is None:
            yield disc
            continue
        centre, depth, number, _ = disc
        next_digits = [(r, times) for r, times in residues(p, local) if r or depth]
        if outside := number - sum(times for _, times in next_digits):
            waiting.append((disc._replace(number=outside), None, 0))
        for r, times in reversed(next_digits):
            nearer = centre + p**depth * (_lifted(local, r, modulus) if times == 1 else r)
            if times == 1 or depth == resolution:
                reason = None if times == 1 else REPEATED
                waiting.append((Roots(nearer, depth, times, reason), None, 0))
            else:
                shifted = local(fmpz_poly([r, p])) % modulus
                content = gcd(int(shifted.content()), modulus)
                smaller = Roots(nearer, depth + 1, times, OUTSIDE)
                waiting.append((smaller, shifted // content, modulus // content))


def disc_valuations(p: int, f: fmpz_poly, digits: int, centre: int, count: int) -> list[int]:
    """The least valuation of f on each disc ν(y − centre) ≥ j, for j < count while f shows it."""
    ring = fmpz_mod_poly_ctx(p**digits)
    taylor = ring(f).compose(ring([centre, 1])).coeffs()
    valuations = [least_valuation(p, digits, [int(c)]) for c in taylor]
    least = (min(v + i * j for i, v in enumerate(valuations)) for j in range(count))
    return [v for v in least if v < digits]
