"""The paper's two algorithms from start to end, in memory, for requests that are checked."""

from collections.abc import Iterable
from dataclasses import replace

from katzstore.arithmetic.limbs import from_cells
from katzstore.arithmetic.printing import counted, printable_list
from katzstore.arithmetic.series import Ring
from katzstore.errors import InputError
from katzstore.modular import forms
from katzstore.modular.splitting import coordinates_of, is_empty, length
from katzstore.reading.coefficients import Residues
from katzstore.requests.expanding import ComputeRequest, ExpandRequest
from katzstore.solvers import dispatch
from katzstore.solvers.recombination import betas
from katzstore.valuations import interpolation
from katzstore.valuations.entries import Entry, Interpolation, classify, gamma_at
from katzstore.valuations.minimum import Minimum, Summary, minimum, summarize
from katzstore.valuations.terms import Expansion, expansion

#: The most p-adic digits, over all coordinates of all series, that these functions hold at once.
MAX_DIGITS = 10**8


def _check_size(*, series: int, coordinates: int, precision: int) -> None:
    if series * coordinates * precision > MAX_DIGITS:
        raise InputError(
            f"{series} series of {counted(coordinates, 'coordinate')} to "
            f"{counted(precision, 'digit')} would pass the limit of {MAX_DIGITS:,} digits for "
            "work in memory. Use a katzstore.Store."
        )


def q_expansion(p: int, k: int, precision: int, terms: int) -> list[int]:
    """The coefficients of E*_k/V(E*_k) modulo (p^precision, q^terms)."""
    _check_size(series=1, coordinates=terms, precision=precision)
    ring = Ring(p**precision, terms)
    return printable_list(ring.residues(forms.family(p, k, ring)))


def expansion_from(
    request: ExpandRequest, coordinates: list[int], read: Residues | None = None
) -> Expansion:
    """The result with these coordinates, and with what was read to find them."""
    q_expansions = None
    if request.q_expansions:
        q_expansions = betas(request.p, request.i_max, request.precision, coordinates)
    result = expansion(request.p, request.i_max, request.precision, coordinates, q_expansions)
    if read is None:
        return result
    return replace(
        result, first_terms=read.first_terms, terms_read=read.terms_read, notes=read.notes
    )


def katz_expansion(request: ExpandRequest) -> Expansion:
    """Algorithm 1."""
    p = request.p
    _check_size(series=1, coordinates=request.length, precision=request.precision)
    if request.weight is not None:
        cells = dispatch.family_cells(p, request.precision, request.length, [request.weight])
        return expansion_from(request, from_cells(p, cells[request.weight]))
    read = request.read_series()
    (coordinates,) = dispatch.solve_series(p, request.precision, [read.values])
    return expansion_from(request, coordinates, read)


def _row_valuations(
    request: ComputeRequest, precision: int, gamma: tuple[int, ...]
) -> list[int | None]:
    """What the interpolation gives for ν(b_ij), for 1 ≤ j ≤ i."""
    p = request.p
    i = request.i
    # Step 2: the Katz expansion at each weight, of which only row i is needed.
    expansions = dispatch.family_cells(p, precision, length(p, i), request.weights)
    first = coordinates_of(p, i).start
    rows = {k: cells[first:] for k, cells in expansions.items()}
    # Steps 4 and 5: solve for the coefficients in w, and take their least valuations.
    (row,) = interpolation.valuations(p, request.weights, precision, gamma, [(i, i)], rows)
    return list(row)


def interpolated_row(request: ComputeRequest) -> Interpolation:
    """Algorithm 2."""
    p = request.p
    i = request.i
    weights = request.weights
    precision = request.precision or interpolation.full_precision(p, weights)
    _check_size(series=len(weights), coordinates=length(p, i), precision=precision)
    gamma = interpolation.gamma(p, weights, precision)

    # Theory alone gives row 0, an empty row, and the column j = 0.
    valuations: list[int | None] = [None] * (i + 1)
    solved = 0
    if i > 0 and not is_empty(p, i):
        valuations[1:] = _row_valuations(request, precision, gamma)
        solved = len([k for k in weights if k != 0])
    entries = [classify(p, i, j, nu, gamma_at(gamma, j)) for j, nu in enumerate(valuations)]
    return Interpolation(
        p=p,
        r=i,
        weights=weights,
        precision=precision,
        gamma=gamma,
        entries=tuple(entries),
        weights_computed=solved,
        coefficients_computed=solved * length(p, i),
    )


def _summary(i: int, row: dict[int, Entry]) -> Summary:
    known: list[tuple[int | None, int]] = []
    for j in range(1, max(row) + 1):
        if j in row:
            known.append((row[j].valuation, row[j].gamma or 0))
        else:
            known.append((None, 0))  # Of an entry that is not computed, only ν ≥ 0 is known.
    return summarize(i, known)


def minimum_of_entries(p: int, i_max: int, entries: Iterable[Entry]) -> Minimum:
    """d′ over the rows i ≤ i_max. Entries of other primes are passed over."""
    rows: dict[int, dict[int, Entry]] = {}
    for entry in entries:
        if entry.p == p and entry.i > 0 and entry.status != "zero":
            rows.setdefault(entry.i, {})[entry.j] = entry
    return minimum(p, i_max, {i: _summary(i, row) for i, row in rows.items()})
