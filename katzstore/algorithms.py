"""The paper's two algorithms from start to end, in memory."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import SupportsIndex, overload

from katzstore import arguments
from katzstore.arithmetic.limbs import from_cells
from katzstore.arithmetic.printing import printable_list
from katzstore.arithmetic.series import Ring
from katzstore.errors import InputError
from katzstore.expansions import characters
from katzstore.expansions.families import family as family
from katzstore.expansions.results import CharacterExpansion
from katzstore.modular import forms
from katzstore.modular.splitting import coordinates_of, is_empty, length
from katzstore.reading.coefficients import Coefficients, Residues, residues
from katzstore.solvers import dispatch
from katzstore.solvers.recombination import betas, check_q_expansions
from katzstore.valuations import interpolation
from katzstore.valuations.entries import Entry, Interpolation, classify, gamma_at
from katzstore.valuations.minimum import Minimum, minimum, summarize
from katzstore.valuations.terms import Expansion, expansion

#: The most p-adic digits, over all coordinates of all series, that these functions hold at once.
MAX_DIGITS = 10**8


def _check_size(count: int, precision: int, batch: int) -> None:
    if count * precision * batch > MAX_DIGITS:
        raise InputError(
            f"{batch} series of {count} coordinates to {precision} digits are past the limit of "
            f"{MAX_DIGITS:,} digits for work in memory. Use katzstore.store.Store."
        )


def eisenstein_family(
    p: SupportsIndex, k: SupportsIndex, precision: SupportsIndex, terms: SupportsIndex
) -> list[int]:
    """The coefficients of E*_k/V(E*_k) modulo (p^precision, q^terms).

    >>> eisenstein_family(5, 4, 3, 4)
    [1, 115, 35, 95]
    """
    p, digits = arguments.prime(p), arguments.precision(precision)
    ring = Ring(p**digits, arguments.bounded(terms, "the number of terms", 1))
    _check_size(ring.length, digits, 1)
    return printable_list(ring.residues(forms.family(p, arguments.weight(p, k), ring)))


def checked_start(start: SupportsIndex | None, weight: object) -> int | None:
    if start is not None and weight is not None:
        raise InputError("A start belongs to a list of coefficients, and not to a weight.")
    return arguments.optional(start, "start", 0, MAX_DIGITS)


def finished(
    p: int, n: int, precision: int, found: list[int], read: Residues | None, q_expansions: bool
) -> Expansion:
    """The result with these coordinates, and with what was read to find them."""
    rows = betas(p, n, precision, found) if q_expansions else None
    result = expansion(p, n, precision, found, rows)
    if read is None:
        return result
    return replace(
        result, first_terms=read.first_terms, terms_read=read.terms_read, notes=read.notes
    )


@overload
def expand(
    p: SupportsIndex,
    n: SupportsIndex,
    precision: SupportsIndex,
    series: Coefficients | None = None,
    *,
    weight: SupportsIndex | None = None,
    character: None = None,
    q_expansions: bool = False,
    start: SupportsIndex | None = None,
) -> Expansion: ...


@overload
def expand(
    p: SupportsIndex,
    n: SupportsIndex,
    precision: SupportsIndex,
    *,
    weight: SupportsIndex,
    character: SupportsIndex,
    q_expansions: bool = False,
) -> CharacterExpansion: ...


def expand(
    p: SupportsIndex,
    n: SupportsIndex,
    precision: SupportsIndex,
    series: Coefficients | None = None,
    *,
    weight: SupportsIndex | None = None,
    character: SupportsIndex | None = None,
    q_expansions: bool = False,
    start: SupportsIndex | None = None,
) -> Expansion | CharacterExpansion:
    """Algorithm 1: the Katz expansion up to row n of a series, or of E*_k/V(E*_k) for a weight k.

    The series is a list of coefficients, the text or bytes of a file, or a series, polynomial or
    modular form of SageMath, cypari or python-flint. A list begins at q^start, by default q^0.
    With a `character` R the weight is x^k·χ(x), for χ of order p^R.

    >>> expand(5, 6, 4, "1 + 3*q - 2/7*q^2 + O(q^3)").coordinates
    (1, 3, 446)
    >>> expand(5, 30, 8, weight=4).rate
    Fraction(2, 15)
    """
    if character is not None:
        k = arguments.weight_alone(series, weight, start)
        return characters.expand(p, n, precision, k, character, q_expansions)
    p, n, digits = arguments.prime(p), arguments.row(n, "n"), arguments.precision(precision)
    arguments.series_or_weight(series, weight)
    first, count, read = checked_start(start, weight), length(p, n), None
    _check_size(count, digits, 1)
    if q_expansions:
        check_q_expansions(p, n, digits)
    if series is not None:
        read = residues(p, digits, count, series, first)
        (found,) = dispatch.solve_series(p, digits, [read.values])
    else:
        assert weight is not None
        (cells,) = dispatch.family_cells(p, digits, count, [arguments.weight(p, weight)]).values()
        found = from_cells(p, cells)
    return finished(p, n, digits, found, read, q_expansions)


def precision_for(p: int, weights: Sequence[int], precision: SupportsIndex | None) -> int:
    """The precision asked for, or else the one that makes full use of the weights."""
    if precision is not None:
        return arguments.precision(precision)
    return interpolation.full_precision(p, weights)


def gamma(
    p: SupportsIndex, weights: Iterable[SupportsIndex], precision: SupportsIndex | None = None
) -> tuple[int, ...]:
    """γ_0 … γ_{λ−1} of λ weights: their values modulo p^precision fix b_ij modulo p^γ_j.

    >>> gamma(13, [12, 24, 36], 3)
    (3, 2, 1)
    """
    p = arguments.prime(p)
    chosen = arguments.weight_set(p, weights)
    return interpolation.gamma(p, chosen, precision_for(p, chosen, precision))


def compute(
    p: SupportsIndex,
    r: SupportsIndex,
    weights: Iterable[SupportsIndex],
    precision: SupportsIndex | None = None,
) -> Interpolation:
    """Algorithm 2: what these weights show of ν(b_rj) for 0 ≤ j ≤ r.

    >>> [entry.valuation for entry in compute(5, 30, range(0, 32, 4)).entries[1:5]]
    [3, 2, 1, 0]
    """
    p, r = arguments.prime(p), arguments.row(r, "r")
    chosen = arguments.weight_set(p, weights)
    digits = precision_for(p, chosen, precision)
    _check_size(length(p, r), digits, len(chosen))
    bounds = interpolation.gamma(p, chosen, digits)
    found: list[int | None] = [None] * (r + 1)
    solved = 0
    if r and not is_empty(p, r):
        first = coordinates_of(p, r).start
        whole = dispatch.family_cells(p, digits, length(p, r), chosen)
        cells = {k: x[first:] for k, x in whole.items()}
        (found[1:],) = interpolation.valuations(p, chosen, digits, bounds, [(r, r)], cells)
        solved = sum(k != 0 for k in chosen)
    entries = tuple(classify(p, r, j, nu, gamma_at(bounds, j)) for j, nu in enumerate(found))
    return Interpolation(p, r, chosen, digits, bounds, entries, solved, solved * length(p, r))


def min_ratio(p: SupportsIndex, i_max: SupportsIndex, entries: Iterable[Entry]) -> Minimum:
    """d′ over the rows i ≤ i_max, from entries as `compute` gives them, one for each (i, j).

    >>> rows = [entry for r in range(7) for entry in compute(5, r, [0, 4, 8]).entries]
    >>> found = min_ratio(5, 6, rows)
    >>> found.min_ratio, found.certified
    (Fraction(1, 6), True)
    """
    p = arguments.prime(p)
    rows: dict[int, dict[int, tuple[int | None, int]]] = {}
    for entry in entries:
        if entry.p == p and entry.status != "zero" and entry.i:
            rows.setdefault(entry.i, {})[entry.j] = entry.valuation, entry.gamma or 0
    summaries = {
        i: summarize(i, (row.get(j, (None, 0)) for j in range(1, max(row) + 1)))
        for i, row in rows.items()
    }
    return minimum(p, arguments.row(i_max, "i_max"), summaries)
