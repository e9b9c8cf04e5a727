"""`family`: a checked request, and its answer with no store."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import SupportsIndex

from katzstore import arguments
from katzstore.arithmetic.printing import printable_tuple
from katzstore.errors import InputError
from katzstore.expansions import hauptmodul
from katzstore.expansions.formal import family_in_w
from katzstore.expansions.results import BasisName, Family, Residues
from katzstore.expansions.solving import Job
from katzstore.modular.splitting import length
from katzstore.solvers import by_columns, costs
from katzstore.solvers.recombination import betas, check_q_expansions

# These are fitted to measured runs, and no result depends on them.
#: The seconds of one step in interpolating 2/ζ*(κ), and for each byte in it.
_STEP_SECONDS = 1e-6
_STEP_SECONDS_PER_BYTE = 2e-8


@dataclass(frozen=True)
class Request:
    """What `family` is asked, once it is checked."""

    p: int
    basis: BasisName
    i_max: int
    j_max: int
    precision: int
    q_expansions: bool

    @property
    def job(self) -> Job:
        """One series for each power of w, with a term for each basis element."""
        elements = length(self.p, self.i_max) if self.basis == "katz" else self.i_max + 1
        return Job(self.p, self.precision, length=elements, count=self.j_max + 1)

    def _forms(self, coefficients: Sequence[Residues]) -> tuple[tuple[Residues, ...], ...]:
        """The q-expansion of each b_ij, by i and then by j."""
        by_j = []
        for coordinates in zip(*coefficients, strict=True):
            by_j.append(betas(self.p, self.i_max, self.precision, coordinates))
        by_i = zip(*by_j, strict=True)
        return tuple(tuple(map(printable_tuple, forms)) for forms in by_i)

    def answer(self, coefficients: Iterable[Residues]) -> Family:
        """The result, from the coefficients in w of each basis element."""
        by_element = tuple(map(printable_tuple, coefficients))
        found = Family(
            p=self.p,
            basis=self.basis,
            i_max=self.i_max,
            j_max=self.j_max,
            precision=self.precision,
            coefficients=by_element,
            q_expansions=self._forms(by_element) if self.q_expansions else None,
        )
        if self.basis == "hauptmodul":
            return hauptmodul.with_minimum(found)
        return found


def checked(
    p: SupportsIndex,
    i_max: SupportsIndex,
    j_max: SupportsIndex,
    precision: SupportsIndex,
    basis: str,
    q_expansions: bool,
) -> Request:
    if basis not in ("katz", "hauptmodul"):
        raise InputError(f"The basis is 'katz' or 'hauptmodul', and not {basis!r}.")
    request = Request(
        arguments.prime(p) if basis == "katz" else arguments.hauptmodul_prime(p),
        "katz" if basis == "katz" else "hauptmodul",
        arguments.row(i_max, "i_max"),
        arguments.bounded(j_max, "j_max", 0),
        arguments.bounded(precision, "the precision", 1),
        bool(q_expansions),
    )
    arguments.bounded(
        request.j_max + request.precision, "j_max plus the precision", 1, arguments.MAX_DEPTH
    )
    request.job.check("Lower i_max, j_max or the precision.")
    if q_expansions:
        if basis != "katz":
            raise InputError(
                "The q-expansions are those of the forms b_ij, in the Katz basis. In the "
                "hauptmodul basis each coefficient a_ij is a number."
            )
        check_q_expansions(request.p, request.i_max, request.precision * request.job.count)
    return request


def _factor_seconds(request: Request) -> float:
    """Roughly the time of 2/ζ*(κ): at each weight, a step for each other weight and residue."""
    weights = request.j_max + request.precision
    step = _STEP_SECONDS + _STEP_SECONDS_PER_BYTE * costs.residue_bytes(request.p, weights)
    return weights * (weights + request.p) * step


def in_memory(request: Request) -> Family:
    """Each coefficient of w^j is a series in q, which Algorithm 1 expands."""
    job = request.job
    by_power_of_w = job.solve(
        components=lambda: family_in_w(request.p, job.length, request.j_max, request.precision),
        factor_seconds=_factor_seconds(request),
        basis=by_columns.katz_matrices if request.basis == "katz" else hauptmodul.matrices,
    )
    return request.answer(zip(*by_power_of_w, strict=True))


def family(
    p: SupportsIndex,
    i_max: SupportsIndex,
    j_max: SupportsIndex,
    precision: SupportsIndex,
    *,
    basis: str = "katz",
    q_expansions: bool = False,
) -> Family:
    """The family's coefficients of w⁰ … w^j_max modulo p^precision, in the rows i ≤ i_max.

    >>> family(5, 6, 2, 3).coefficients
    ((1, 0, 0), (0, 67, 119), (0, 11, 14))
    >>> found = family(5, 12, 5, 8, basis="hauptmodul")
    >>> found.min_ratio, found.i, found.certified
    (Fraction(2, 5), 10, True)
    """
    return in_memory(checked(p, i_max, j_max, precision, basis, q_expansions))
