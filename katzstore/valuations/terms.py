"""The result of Algorithm 1: f = Σ β_i/E_{p−1}^i, row by row."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Protocol

from katzstore.arithmetic.integers import least_valuation
from katzstore.arithmetic.printing import printable_tuple
from katzstore.modular.splitting import coordinates_of
from katzstore.notebook import Tabular
from katzstore.valuations.entries import Status
from katzstore.valuations.minimum import Candidate, LeastRatio, least_ratio


@dataclass(frozen=True)
class Term(Tabular):
    """What is known of one form β_i in the Katz expansion f = Σ β_i/E_{p−1}^i.

    Attributes:
        i: The row.
        status: "exact" if ν(β_i) is known, "inconclusive" if β_i vanishes to the precision, so that
            ν(β_i) is at least that, and "zero" if B_i = 0.
        valuation: ν(β_i) if it is exact, and else None.
        q_expansion: The first coefficients of β_i from q⁰, as residues, if they were asked for.

    Example:
        >>> import katzstore
        >>> katzstore.expand(5, 3, 4, weight=4).terms[3]
        Term(i=3, status='exact', valuation=1, q_expansion=None)
    """

    i: int
    status: Status
    valuation: int | None
    q_expansion: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Expansion(Tabular):
    """The Katz expansion f = Σ x_m·e_m = Σ β_i/E_{p−1}^i of a series, up to some row.

    The last three fields say how a user's series was read, and take no part in `==`.

    Attributes:
        p: The prime.
        n: The last row.
        i_max: The same as n.
        precision: The number of p-adic digits.
        coordinates: x_0, x_1, … in those rows, as residues modulo p^precision.
        terms: A `Term` for each row, from i = 0.
        rate: The least ν(β_i)/i among the exact terms with i ≥ 1, or None if there is none.
        rate_i: The row in which that rate is first attained.
        rate_certified: Whether no inconclusive term can lie below it, or equal it earlier.
        first_terms: The beginning of the series as it was read, or None for a weight.
        terms_read: How many coefficients the input had, or None for a weight.
        notes: Anything that was assumed or passed over in reading it.

    Example:
        >>> import katzstore
        >>> result = katzstore.expand(5, 30, 8, weight=4)
        >>> result.rate, result.rate_i, result.rate_certified
        (Fraction(2, 15), 30, True)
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

    @property
    def i_max(self) -> int:
        """The last row."""
        return self.n


class AnyTerm(Protocol):
    """A term over Z_p, or over Z_p[ζ], where valuations are fractions."""

    @property
    def i(self) -> int: ...

    @property
    def status(self) -> Status: ...

    @property
    def valuation(self) -> Fraction | int | None: ...


def status_of(row: Sequence[object], valuation: Fraction | int | None) -> Status:
    """The status of a term with these coordinates, whose valuation is None if they all vanish."""
    if not row:
        return "zero"
    return "inconclusive" if valuation is None else "exact"


def observed_rate(terms: Iterable[AnyTerm], digits: Callable[[int], int]) -> LeastRatio:
    """The least ν(β_i)/i over i ≥ 1. An inconclusive term has ν(β_i) ≥ digits(i)."""
    exact = []
    bounds = []
    for term in terms:
        i = term.i
        if i == 0:
            continue
        if term.valuation is not None:
            exact.append(Candidate(Fraction(term.valuation, i), i))
        elif term.status == "inconclusive":
            bounds.append(Candidate(Fraction(digits(i), i), i))
    return least_ratio(exact, bounds)


def expansion(
    p: int,
    n: int,
    precision: int,
    coordinates: Sequence[int],
    q_expansions: Sequence[tuple[int, ...]] | None = None,
    digits: Callable[[int], int] | None = None,
) -> Expansion:
    """The valuations and the observed rate of these residues. Row i may have more `digits`.

    The g_m are unitriangular in q, so ν(β_i) is the least valuation of the coordinates of row i.

    >>> expansion(13, 3, 2, [1, 13, 26, 0]).rate
    Fraction(1, 2)
    """

    def digits_of(i: int) -> int:
        return precision if digits is None else digits(i)

    terms = []
    for i in range(n + 1):
        row = [coordinates[m] for m in coordinates_of(p, i)]
        known = digits_of(i)
        least = least_valuation(p, known, row)
        valuation = least if least < known else None
        beta = printable_tuple(q_expansions[i]) if q_expansions else None
        terms.append(Term(i, status_of(row, valuation), valuation, beta))

    rate = observed_rate(terms, digits_of)
    return Expansion(
        p=p,
        n=n,
        precision=precision,
        coordinates=printable_tuple(coordinates),
        terms=tuple(terms),
        rate=rate.ratio,
        rate_i=rate.i,
        rate_certified=rate.certified,
    )
