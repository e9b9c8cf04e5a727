"""The Katz expansion of the family at κ(x) = x^k·χ(x), where ζ = χ(1 + p) has order p^r.

The work is in Z_p[ζ] = Z_p[π]/(Φ(1 + π)), for the uniformiser π = ζ − 1.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from katzstore.arithmetic.integers import least_valuation
from katzstore.arithmetic.printing import printable_tuple
from katzstore.arithmetic.ratios import Ratio
from katzstore.expansions.results import CharacterExpansion, CharacterTerm, Residues
from katzstore.expansions.solving import Components
from katzstore.modular.characters import family_at_character
from katzstore.modular.conjecture import conjectured_rate
from katzstore.modular.splitting import coordinates_of, length
from katzstore.solvers import by_columns, costs
from katzstore.solvers.recombination import betas
from katzstore.valuations.terms import observed_rate, status_of

# These serve only the estimates of time and memory.
#: The seconds of one value of the Bernoulli polynomial, and for each byte in each of its terms.
_VALUE_SECONDS = 3e-6
_VALUE_SECONDS_PER_BYTE = 1e-8
#: Products in Z_p[ζ] that reducing and inverting the unit are worth.
_PRODUCTS_TO_INVERT = 100


@dataclass(frozen=True)
class Request:
    """What `expand` is asked with a character, once it is checked."""

    p: int
    n: int
    precision: int
    k: int
    r: int
    q_expansions: bool

    @property
    def degree(self) -> int:
        """The degree of Z_p[ζ] over Z_p. It is totally ramified, so ν(π) is 1 over this."""
        return (self.p - 1) * int(self.p ** (self.r - 1))

    @property
    def job(self) -> Components:
        """One series for each power of π."""
        return Components(self.p, self.precision, length=length(self.p, self.n), count=self.degree)


def _transposed(matrix: Sequence[Sequence[int]]) -> tuple[Residues, ...]:
    return tuple(map(printable_tuple, zip(*matrix, strict=True)))


def _valuation(p: int, precision: int, row: Sequence[Residues]) -> Fraction | None:
    """The least ν(c) + l·ν(π) over the coefficients c of π^l in a row, or None if all are 0.

    The powers of π have different valuations modulo 1, so nothing cancels.
    """
    whole = least_valuation(p, precision, [c for x in row for c in x])
    if whole == precision:
        return None
    above = p ** (whole + 1)
    degree = len(row[0])
    power = 0
    while all(x[power] % above == 0 for x in row):
        power += 1
    return whole + Ratio(power, degree)


def _terms(request: Request, coordinates: Sequence[Residues]) -> Iterator[CharacterTerm]:
    """The term of each row, from the coordinates x_m in powers of π."""
    p = request.p
    forms_by_power = []
    if request.q_expansions:
        for component in zip(*coordinates, strict=True):
            forms_by_power.append(betas(p, request.n, request.precision, component))
    for i in range(request.n + 1):
        row = [coordinates[m] for m in coordinates_of(p, i)]
        valuation = _valuation(p, request.precision, row)
        beta = None
        if request.q_expansions:
            beta = _transposed([forms[i] for forms in forms_by_power])
        yield CharacterTerm(i, status_of(row, valuation), valuation, beta)


def _factor_seconds(request: Request) -> float:
    """Roughly the time of 2/ζ*(κ), whose sum has about p·degree values of `precision` terms."""
    p = request.p
    precision = request.precision
    term_seconds = _VALUE_SECONDS_PER_BYTE * costs.residue_bytes(p, precision)
    summing = p * request.degree * (_VALUE_SECONDS + precision * term_seconds)
    inverting = _PRODUCTS_TO_INVERT * costs.product_seconds(p, precision, request.degree)
    return summing + inverting


def in_memory(request: Request) -> CharacterExpansion:
    """The basis has coefficients in Z_p, so Algorithm 1 takes each power of π on its own."""
    job = request.job
    by_power_of_pi = job.solve(
        components=lambda: family_at_character(
            request.p, request.k, request.r, request.precision, job.length
        ),
        factor_seconds=_factor_seconds(request),
        basis=by_columns.katz_matrices,
    )
    coordinates = _transposed(by_power_of_pi)
    terms = tuple(_terms(request, coordinates))
    rate = observed_rate(terms, digits=lambda i: request.precision)
    nu_w = Ratio(1, request.degree)
    return CharacterExpansion(
        p=request.p,
        n=request.n,
        precision=request.precision,
        weight=request.k,
        character=request.r,
        nu_w=nu_w,
        coordinates=coordinates,
        terms=terms,
        rate=rate.ratio,
        rate_i=rate.i,
        rate_certified=rate.certified,
        conditional_bound=nu_w * conjectured_rate(request.p),
    )
