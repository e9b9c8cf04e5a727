"""What `compute`, `expand` and `family` are asked, with a store or with none."""

from dataclasses import dataclass
from io import BufferedIOBase
from typing import Any

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.expansions import characters, families
from katzstore.expansions.results import BasisName
from katzstore.expansions.solving import MAX_DIGITS
from katzstore.hints import spelt
from katzstore.modular.splitting import length
from katzstore.reading.coefficients import MAX_BYTES, Coefficients, Residues, residues
from katzstore.requests import selections
from katzstore.requests.quantities import checked_last_row
from katzstore.solvers.recombination import check_q_expansions

_BASES: tuple[BasisName, ...] = ("katz", "hauptmodul")


@dataclass(frozen=True)
class ComputeRequest:
    """Algorithm 2 in row i."""

    p: int
    i: int
    #: Distinct, and in increasing order.
    weights: tuple[int, ...]
    #: None stands for as many digits as the weights can use.
    precision: int | None


def checked_weight_set(p: int, weights: object) -> tuple[int, ...]:
    """The distinct weights to interpolate on, in increasing order."""
    listed = selections.family_weights(p, weights, "weights").listed()
    return arguments.weight_set(p, listed)


def checked_compute(p: object, i: object, weights: object, precision: object) -> ComputeRequest:
    prime = arguments.prime(p)
    return ComputeRequest(
        p=prime,
        i=arguments.row(i, "the row i"),
        weights=checked_weight_set(prime, weights),
        precision=None if precision is None else arguments.precision(precision),
    )


@dataclass(frozen=True)
class ExpandRequest:
    """Algorithm 1 on a series, or else on the family at a weight."""

    p: int
    i_max: int
    precision: int
    series: Coefficients | None
    weight: int | None
    q_expansions: bool
    start: int | None

    @property
    def length(self) -> int:
        """The number of coordinates, and of the coefficients that determine them."""
        return length(self.p, self.i_max)

    def read_series(self) -> Residues:
        """The coefficients. They are read last, since a pipe may keep the user waiting."""
        series = self.series
        assert series is not None
        if isinstance(series, BufferedIOBase):
            series = _contents(series)
        return residues(self.p, self.precision, self.length, series, self.start)


def _contents(file: BufferedIOBase) -> bytes:
    try:
        # One byte past the limit is enough to have the file refused.
        return file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the series: {error}.") from None


def checked_expand(
    *,
    p: object,
    i_max: object,
    periods: object,
    precision: object,
    series: Any,
    weight: object,
    character: object,
    q_expansions: object,
    start: object,
) -> ExpandRequest | characters.Request:
    prime = arguments.prime(p)
    request = ExpandRequest(
        p=prime,
        i_max=checked_last_row(i_max, periods).required(prime),
        precision=arguments.precision(precision),
        series=series,
        weight=None if weight is None else arguments.weight(prime, weight),
        q_expansions=arguments.flag(q_expansions, "q_expansions"),
        start=arguments.optional(start, "start", 0, MAX_DIGITS),
    )
    if character is not None:
        return _with_character(request, arguments.character(prime, character))
    if (series is None) == (weight is None):
        raise InputError("Give either a series or a weight to expand, and not both.")
    if start is not None and weight is not None:
        raise InputError("A start belongs to a list of coefficients, and not to a weight.")
    if request.q_expansions:
        check_q_expansions(prime, request.i_max, request.precision)
    return request


def _with_character(plain: ExpandRequest, r: int) -> characters.Request:
    if plain.weight is None or plain.series is not None or plain.start is not None:
        raise InputError(
            "A character χ needs a weight k, to make x^k·χ(x), and takes no series and no start."
        )
    request = characters.Request(
        p=plain.p,
        n=plain.i_max,
        precision=plain.precision,
        k=plain.weight,
        r=r,
        q_expansions=plain.q_expansions,
    )
    request.job.check(f"Lower {spelt('i_max')}, the precision or the order of the character.")
    if plain.q_expansions:
        check_q_expansions(plain.p, plain.i_max, plain.precision * request.job.count)
    return request


def checked_family(
    *,
    p: object,
    i_max: object,
    periods: object,
    j_max: object,
    precision: object,
    basis: object,
    q_expansions: object,
) -> families.Request:
    name = arguments.choice(basis, "The basis", _BASES)
    prime = arguments.prime(p) if name == "katz" else arguments.hauptmodul_prime(p)
    request = families.Request(
        p=prime,
        basis=name,
        i_max=checked_last_row(i_max, periods).required(prime),
        j_max=arguments.bounded(j_max, "j_max", 0),
        precision=arguments.bounded(precision, "the precision", 1),
        q_expansions=arguments.flag(q_expansions, "q_expansions"),
    )
    depth = request.j_max + request.precision
    arguments.bounded(depth, f"{spelt('j_max')} plus the precision", 1, arguments.MAX_DEPTH)
    request.job.check(f"Lower {spelt('i_max')}, {spelt('j_max')} or the precision.")
    if request.q_expansions:
        if name != "katz":
            raise InputError(
                "The q-expansions are those of the forms b_ij, in the Katz basis. In the "
                "hauptmodul basis each coefficient a_ij is a number."
            )
        check_q_expansions(prime, request.i_max, request.precision * request.job.count)
    return request
