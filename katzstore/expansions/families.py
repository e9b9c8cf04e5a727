"""`family`: a checked request, and its answer with no store."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from katzstore.arithmetic.printing import printable_tuple
from katzstore.expansions import hauptmodul
from katzstore.expansions.formal import family_in_w
from katzstore.expansions.results import BasisName, Family, Residues
from katzstore.expansions.solving import Components, StoppedError
from katzstore.modular.splitting import length
from katzstore.solvers import by_columns, costs
from katzstore.solvers.recombination import betas

# These serve only the estimates of time and memory.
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
    def job(self) -> Components:
        """One series for each power of w, with a term for each basis element."""
        elements = length(self.p, self.i_max) if self.basis == "katz" else self.i_max + 1
        return Components(self.p, self.precision, length=elements, count=self.j_max + 1)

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
        family = Family(
            p=self.p,
            basis=self.basis,
            i_max=self.i_max,
            j_max=self.j_max,
            precision=self.precision,
            coefficients=by_element,
            q_expansions=self._forms(by_element) if self.q_expansions else None,
        )
        if self.basis == "hauptmodul":
            return hauptmodul.with_minimum(family)
        return family


def _factor_seconds(request: Request) -> float:
    """Roughly the time of 2/ζ*(κ): at each weight, a step for each other weight and residue."""
    weights = request.j_max + request.precision
    step = _STEP_SECONDS + _STEP_SECONDS_PER_BYTE * costs.residue_bytes(request.p, weights)
    return weights * (weights + request.p) * step


def seconds(request: Request) -> float:
    """Roughly the time of `in_memory`."""
    return sum(request.job.stage_seconds(_factor_seconds(request)))


def in_memory(request: Request, should_stop: Callable[[], bool] = lambda: False) -> Family:
    """Each coefficient of w^j is a series in q, which Algorithm 1 expands."""
    job = request.job
    by_power_of_w = job.solve(
        components=lambda: family_in_w(request.p, job.length, request.j_max, request.precision),
        factor_seconds=_factor_seconds(request),
        basis=by_columns.katz_matrices if request.basis == "katz" else hauptmodul.matrices,
        should_stop=should_stop,
    )
    return request.answer(zip(*by_power_of_w, strict=True))


def in_memory_unless(request: Request, should_stop: Callable[[], bool]) -> Family | None:
    """The same, or None if `should_stop` says so between two stages or batches."""
    try:
        return in_memory(request, should_stop)
    except StoppedError:
        return None
