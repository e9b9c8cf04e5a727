"""The Katz expansion of the family at κ(x) = x^k·χ(x), where ζ = χ(1 + p) has order p^r.

The work is in Z_p[ζ] = Z_p[π]/(Φ(1 + π)), for the uniformiser π = ζ − 1.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from flint import fmpz_mod_poly_ctx

from katzstore.arithmetic.padic import least_valuation, split_unit
from katzstore.arithmetic.printing import printable_tuple
from katzstore.arithmetic.ratios import Ratio
from katzstore.expansions.quotients import Element, Quotient, family_components
from katzstore.expansions.results import CharacterExpansion, CharacterTerm, Residues
from katzstore.expansions.solving import Job
from katzstore.modular.conjecture import conjectured_rate
from katzstore.modular.forms import bernoulli_polynomial
from katzstore.modular.splitting import coordinates_of, length
from katzstore.solvers import by_columns, costs
from katzstore.solvers.recombination import betas
from katzstore.valuations.terms import observed_rate, status_of

# These are fitted to measured runs, and no result depends on them.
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
    def job(self) -> Job:
        """One series for each power of π."""
        return Job(self.p, self.precision, length=length(self.p, self.n), count=self.degree)


def _bernoulli_sums(p: int, k: int, r: int, digits: int) -> list[int]:
    """f·B_{k,χ} = Σ_{0<a<f} χ(a)·f^k·B_k(a/f) for the conductor f, in powers of ζ below p^r."""
    order = p**r
    f = p ** (r + 1)
    term = bernoulli_polynomial(p, f, k, digits)
    # χ is 1 on the roots of unity of order p − 1. Half of them do, as a and f − a give one term.
    half_of_coset = [pow(b, order, f) for b in range(1, (p + 1) // 2)]
    sums = []
    for _ in range(order):
        sums.append(2 * sum(map(term, half_of_coset)))
        half_of_coset = [a * (1 + p) % f for a in half_of_coset]  # This multiplies χ(a) by ζ.
    return sums


def _unit(p: int, k: int, r: int, precision: int) -> list[int]:
    """The unit (ζ − 1)·B_{k,χ}/k in powers of ζ, modulo p^precision, for k ≠ 0."""
    order = p**r
    modulus = p**precision
    k_exponent, k_unit = split_unit(p, k)
    lost_digits = r + 1 + k_exponent  # ν(f·k)
    sums = _bernoulli_sums(p, k, r, precision + lost_digits)
    times_pi = [sums[t - 1] - sums[t] for t in range(order)]

    # Φ(ζ) = Σ_{l<p} ζ^(l·step) = 0 removes the last powers. Only then does f·k divide the rest.
    step = order // p
    degree = order - step
    reduced = [times_pi[t] - times_pi[degree + t % step] for t in range(degree)]
    lost = p**lost_digits
    k_inverse = pow(k_unit, -1, modulus)
    return [c // lost * k_inverse % modulus for c in reduced]


def _inverse(ring: Quotient, unit: Element, precision: int) -> Element:
    """The inverse of a unit of Z_p[π] modulo p^precision, by Newton's iteration."""
    polynomials = unit.context()
    inverse = polynomials([pow(int(unit[0]), -1, int(polynomials.modulus()))])
    # Each step doubles the power of π that divides the error, and p^C is π^(degree·C).
    for _ in range((ring.degree * precision).bit_length()):
        inverse = ring.reduce(inverse * ring.reduce(2 - unit * inverse))
    return inverse


def _small_nonzero_weight(p: int, k: int, precision: int) -> int:
    """k or a weight in its place, with the same w and so the same family modulo p^precision."""
    modulus = (p - 1) * int(p ** (precision - 1))
    if 0 < abs(k) < modulus:
        return k
    return k % modulus or modulus


def _kappa(p: int, k: int, r: int, ring: Quotient, zeta: Element) -> Callable[[int], Element]:
    """d ↦ d^k·χ(d). χ(d) is ζ^t if d is (1 + p)^t modulo the conductor, up to a root of unity."""
    modulus = int(zeta.context().modulus())
    f = p ** (r + 1)
    # The power p − 1 kills the root of unity.
    logarithms = {pow(1 + p, t * (p - 1), f): t for t in range(p**r)}

    @cache
    def zeta_power(t: int) -> Element:
        return ring.reduce(zeta**t)

    def kappa(d: int) -> Element:
        chi = zeta_power(logarithms[pow(d, p - 1, f)])
        return chi * pow(d, k, modulus)

    return kappa


def _components(request: Request) -> list[list[int]]:
    """For each power of π, its q-coefficients in the family."""
    p = request.p
    r = request.r
    precision = request.precision
    k = _small_nonzero_weight(p, request.k, precision)

    polynomials = fmpz_mod_poly_ctx(p**precision)
    pi = polynomials([0, 1])
    zeta = 1 + pi
    cyclotomic = polynomials([1] * p).inflate(p ** (r - 1)).compose(zeta)
    ring = Quotient(request.degree, reduce=lambda a: a % cyclotomic)

    # 2/ζ*(κ) = −2k/B_{k,χ} = −2π/unit
    unit = polynomials([*_unit(p, k, r, precision)]).compose(zeta)
    factor = ring.reduce(-2 * pi * _inverse(ring, unit, precision))
    return family_components(p, ring, request.job.length, factor, _kappa(p, k, r, ring, zeta))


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
    by_power_of_pi = request.job.solve(
        components=lambda: _components(request),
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
