"""The result of Algorithm 1: f = Σ β_i/E_{p−1}^i, row by row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from katzstore.arithmetic.padic import least_valuation
from katzstore.arithmetic.printing import printable_tuple
from katzstore.arithmetic.ratios import Ratio
from katzstore.modular.splitting import coordinates_of
from katzstore.notebook import Tabular
from katzstore.valuations.entries import Status


@dataclass(frozen=True)
class Term(Tabular):
    """ν(β_i). It is inconclusive, and only ≥ C, if β_i vanishes modulo p^C, and zero if B_i = 0."""

    i: int
    status: Status
    valuation: int | None
    q_expansion: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Expansion(Tabular):
    """The coordinates x_0 … x_{N−1} modulo p^precision of a series, in the rows i ≤ n.

    `rate` is the least ν(β_i)/i among the exact terms with i ≥ 1, first attained at `rate_i`. It is
    `rate_certified` if no inconclusive term can lie below it, or equal it earlier.

    The last three fields say how a user's series was read, and take no part in `==`.
    """

    p: int
    n: int
    precision: int
    coordinates: tuple[int, ...]
    terms: tuple[Term, ...]
    rate: Fraction | None
    rate_i: int | None
    rate_certified: bool
    first_terms: str | None = field(default=None, compare=False)
    terms_read: int | None = field(default=None, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)


def expansion(
    p: int,
    n: int,
    precision: int,
    coordinates: Sequence[int],
    q_expansions: Sequence[tuple[int, ...]] | None = None,
    digits: Callable[[int], int] | None = None,
) -> Expansion:
    """The valuations and the observed rate of these residues. Row i may have more `digits`.

    >>> expansion(13, 3, 2, [1, 13, 26, 0]).rate
    Fraction(1, 2)
    """
    terms, known = [], digits or (lambda i: precision)
    for i in range(n + 1):
        row = [coordinates[m] for m in coordinates_of(p, i)]
        nu = least_valuation(p, known(i), row)
        status: Status = "exact" if nu < known(i) else "inconclusive" if row else "zero"
        beta = printable_tuple(q_expansions[i]) if q_expansions else None
        terms.append(Term(i, status, nu if nu < known(i) else None, beta))
    exact = [(Ratio(t.valuation, t.i), t.i) for t in terms[1:] if t.valuation is not None]
    bounded = [(Ratio(known(t.i), t.i), t.i) for t in terms[1:] if t.status == "inconclusive"]
    rate, first = min(exact) if exact else (None, None)
    certified = bool(exact) and min(exact) == min(exact + bounded)
    return Expansion(
        p, n, precision, printable_tuple(coordinates), tuple(terms), rate, first, certified
    )
