"""What is asked of the results that a store holds."""

from dataclasses import dataclass

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.requests import selections
from katzstore.requests.last_row import LastRow, checked_last_row
from katzstore.requests.selections import Selection


@dataclass(frozen=True)
class RowsRequest:
    """The rows i ≤ i_max of some primes, for a least ratio or a fingerprint."""

    primes: Selection
    last: LastRow


def checked_rows(p: object, i_max: object, periods: object) -> RowsRequest:
    return RowsRequest(selections.primes(p), checked_last_row(i_max, periods))


@dataclass(frozen=True)
class EntriesRequest:
    """Recorded entries. None stands for all rows, or for all j."""

    primes: Selection
    last: LastRow
    rows: Selection | None
    columns: Selection | None
    inconclusive: bool
    attained: bool


def checked_entries(
    *,
    p: object,
    i: object,
    j: object,
    i_max: object,
    periods: object,
    inconclusive: object,
    attained: object,
) -> EntriesRequest:
    request = EntriesRequest(
        primes=selections.primes(p),
        last=checked_last_row(i_max, periods),
        rows=None if i is None else selections.indices(i, "i"),
        columns=None if j is None else selections.indices(j, "j"),
        inconclusive=arguments.flag(inconclusive, "inconclusive"),
        attained=arguments.flag(attained, "attained"),
    )
    if request.inconclusive and request.attained:
        raise InputError("Ask for the inconclusive or the attained entries, and not both.")
    return request


@dataclass(frozen=True)
class WeightsRequest:
    """The Katz expansions of stored weights."""

    p: int
    weights: Selection
    i_max: int | None


def checked_weights(p: object, k: object, i_max: object, periods: object) -> WeightsRequest:
    prime = arguments.prime(p)
    return WeightsRequest(
        p=prime,
        weights=selections.family_weights(prime, k, "the weight k"),
        i_max=checked_last_row(i_max, periods).of(prime),
    )
