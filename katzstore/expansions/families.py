"""`family`: a checked request, and its answer with no store."""

from collections.abc import Iterable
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
from katzstore.solvers import costs, dispatch
from katzstore.solvers.recombination import betas, check_q_expansions


@dataclass(frozen=True)
class Request:
    """What `family` is asked. `checked` makes one from a caller's values."""

    p: int
    basis: BasisName
    i_max: int
    j_max: int
    precision: int
    q_expansions: bool

    @property
    def job(self) -> Job:
        count = length(self.p, self.i_max) if self.basis == "katz" else self.i_max + 1
        return Job(self.p, self.precision, count, self.j_max + 1)

    def answer(self, coefficients: Iterable[Residues]) -> Family:
        """The result, from the coefficients of each basis element."""
        p, rows, forms = self.p, tuple(map(printable_tuple, coefficients)), None
        if self.q_expansions:
            by_j = (betas(p, self.i_max, self.precision, x) for x in zip(*rows, strict=True))
            forms = tuple(tuple(map(printable_tuple, row)) for row in zip(*by_j, strict=True))
        found = Family(p, self.basis, self.i_max, self.j_max, self.precision, rows, forms)
        return found if self.basis == "katz" else hauptmodul.with_minimum(found)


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


def in_memory(request: Request) -> Family:
    """Each coefficient of w^j is a series in q, which Algorithm 1 expands."""
    p, job, precision = request.p, request.job, request.precision
    depth = request.j_max + precision
    found = job.solve(
        lambda: family_in_w(p, job.length, request.j_max, precision),
        depth * (depth + p) * (1e-6 + 2e-8 * costs.residue_bytes(p, depth)),
        dispatch.matrices if request.basis == "katz" else hauptmodul.matrices,
    )
    return request.answer(zip(*found, strict=True))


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
