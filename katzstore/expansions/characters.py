"""The Katz expansion of the family at κ(x) = x^k·χ(x), where ζ = χ(1 + p) has order p^r.

The work is in Z_p[ζ] = Z_p[π]/(Φ(1 + π)), for the uniformiser π = ζ − 1.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import SupportsIndex

from flint import fmpz_mod_poly_ctx

from katzstore import arguments
from katzstore.arithmetic.padic import least_valuation, valuation
from katzstore.arithmetic.printing import printable_tuple
from katzstore.arithmetic.ratios import Ratio
from katzstore.expansions.quotients import Element, Quotient, family_components
from katzstore.expansions.results import CharacterExpansion, CharacterTerm, Residues
from katzstore.expansions.solving import Job
from katzstore.modular.conjecture import conjectured_rate
from katzstore.modular.forms import bernoulli_polynomial
from katzstore.modular.splitting import coordinates_of, length
from katzstore.solvers import costs, dispatch
from katzstore.solvers.recombination import betas, check_q_expansions
from katzstore.valuations.entries import Status


@dataclass(frozen=True)
class Request:
    """What `expand` is asked with a character. `checked` makes one from a caller's values."""

    p: int
    n: int
    precision: int
    k: int
    r: int
    q_expansions: bool

    @property
    def job(self) -> Job:
        """One series for each power of π."""
        p = self.p
        return Job(p, self.precision, length(p, self.n), (p - 1) * p ** (self.r - 1))


def checked(
    p: SupportsIndex,
    n: SupportsIndex,
    precision: SupportsIndex,
    weight: SupportsIndex,
    character: SupportsIndex,
    q_expansions: bool,
) -> Request:
    p, n, digits = arguments.prime(p), arguments.row(n, "n"), arguments.precision(precision)
    k, r = arguments.weight(p, weight), arguments.character(p, character)
    request = Request(p, n, digits, k, r, bool(q_expansions))
    request.job.check("Lower n, the precision or the order of the character.")
    if q_expansions:
        check_q_expansions(p, n, digits * request.job.count)
    return request


def _unit(p: int, k: int, r: int, precision: int) -> list[int]:
    """The unit (ζ − 1)·B_{k,χ}/k in powers of ζ, modulo p^precision, for k ≠ 0.

    For the conductor f, f·B_{k,χ} = Σ χ(a)·f^k·B_k(a/f), in which a and f − a give the same term.
    """
    order, f, power = p**r, p ** (r + 1), p ** valuation(p, k)
    value = bernoulli_polynomial(p, f, k, precision + r + 1 + valuation(p, k))
    same, sums = [pow(b, order, f) for b in range(1, (p + 1) // 2)], []
    for _ in range(order):
        # These are half of the a with χ(a) = ζ^t, for t = 0, 1, ….
        sums.append(2 * sum(map(value, same)))
        same = [a * (1 + p) % f for a in same]
    shifted = [sums[t - 1] - sums[t] for t in range(order)]
    step, modulus = order // p, p**precision
    # Φ(ζ) = 0 removes the last powers, and only then is each coefficient divisible by f·k.
    reduced = (shifted[t] - shifted[t % step - step] for t in range(order - step))
    inverse = pow(k // power, -1, modulus)
    return [c // (f * power) * inverse % modulus for c in reduced]


def _components(request: Request) -> list[list[int]]:
    p, precision, r, job = request.p, request.precision, request.r, request.job
    modulus, order, f = int(p**precision), p**r, p ** (r + 1)
    # Weights that agree modulo this period have the same w, and so the same family, modulo p^C.
    period = (p - 1) * p ** (precision - 1)
    k = request.k if 0 < abs(request.k) < period else request.k % period or period
    polynomials = fmpz_mod_poly_ctx(modulus)
    zeta = polynomials([1, 1])
    cyclotomic = polynomials([1] * p).inflate(order // p).compose(zeta)
    ring = Quotient(job.count, lambda a: a % cyclotomic)

    unit = polynomials([*_unit(p, k, r, precision)]).compose(zeta)
    inverse = polynomials([pow(int(unit[0]), -1, modulus)])
    # Each step doubles the power of π that divides the error, and p^C is π^(degree·C).
    for _ in range((job.count * precision).bit_length()):
        inverse = ring.reduce(inverse * ring.reduce(2 - unit * inverse))
    factor = ring.reduce(inverse * polynomials([0, -2]))

    exponents = {pow(1 + p, t * (p - 1), f): t for t in range(order)}

    @cache
    def root(t: int) -> Element:
        return ring.reduce(zeta**t)

    def kappa(d: int) -> Element:
        return root(exponents[pow(d, p - 1, f)]) * int(pow(d, k, modulus))

    return family_components(p, ring, job.length, factor, kappa)


def _transposed(components: Sequence[Sequence[int]]) -> tuple[Residues, ...]:
    return tuple(map(printable_tuple, zip(*components, strict=True)))


def _valuation(p: int, precision: int, row: Sequence[Residues]) -> Fraction | None:
    """The powers of π have different valuations modulo 1, so nothing cancels."""
    whole = least_valuation(p, precision, [c for x in row for c in x])
    if whole == precision:
        return None
    above = p ** (whole + 1)
    power = next(n for n, cs in enumerate(zip(*row, strict=True)) if any(c % above for c in cs))
    return whole + Ratio(power, len(row[0]))


def _terms(request: Request, coordinates: Sequence[Residues]) -> Iterator[CharacterTerm]:
    p, n, precision, forms = request.p, request.n, request.precision, []
    if request.q_expansions:
        forms = [betas(p, n, precision, x) for x in zip(*coordinates, strict=True)]
    for i in range(n + 1):
        row = [coordinates[m] for m in coordinates_of(p, i)]
        nu = _valuation(p, precision, row)
        status: Status = "exact" if nu is not None else "inconclusive" if row else "zero"
        yield CharacterTerm(i, status, nu, _transposed([f[i] for f in forms]) or None)


def in_memory(request: Request) -> CharacterExpansion:
    """The basis has coefficients in Z_p, so Algorithm 1 takes each power of π on its own."""
    p, precision, job = request.p, request.precision, request.job
    each = 3e-6 + 1e-8 * precision * costs.residue_bytes(p, precision)
    seconds = p * job.count * each + 100 * costs.product_seconds(p, precision, job.count)
    components = job.solve(lambda: _components(request), seconds, dispatch.matrices)
    coordinates = _transposed(components)
    terms, nu_w = tuple(_terms(request, coordinates)), Ratio(1, job.count)
    exact = [(t.valuation / t.i, t.i) for t in terms[1:] if t.valuation is not None]
    bounded = [(Ratio(precision, t.i), t.i) for t in terms if t.status == "inconclusive"]
    rate, first = min(exact, default=(None, None))
    return CharacterExpansion(
        p,
        request.n,
        precision,
        request.k,
        request.r,
        nu_w,
        coordinates,
        terms,
        rate,
        first,
        bool(exact) and min(exact) == min(exact + bounded),
        nu_w * conjectured_rate(p),
    )


def expand(
    p: SupportsIndex,
    n: SupportsIndex,
    precision: SupportsIndex,
    weight: SupportsIndex,
    character: SupportsIndex,
    q_expansions: bool = False,
) -> CharacterExpansion:
    """The Katz expansion up to row n of the family at x^weight·χ(x), for χ of order p^character.

    >>> found = expand(5, 30, 3, 4, 1)
    >>> found.nu_w, found.terms[30].valuation, found.rate
    (Fraction(1, 4), Fraction(1, 1), Fraction(1, 30))
    """
    return in_memory(checked(p, n, precision, weight, character, q_expansions))
