"""What is asked of U_p: its slopes, or its characteristic series."""

from collections.abc import Mapping
from dataclasses import dataclass

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.hecke import checks
from katzstore.requests import selections
from katzstore.requests.selections import Selection

#: Of one request, over all its primes.
MAX_RESULTS = 100_000


def _check_size(results: int) -> None:
    if results > MAX_RESULTS:
        raise InputError(
            f"These primes and weights make {results:,} results, and one request is limited to "
            f"{MAX_RESULTS:,}. Ask for fewer at a time."
        )


@dataclass(frozen=True)
class SlopesRequest:
    """The first `count` slopes of some weights, or at the boundary of their components."""

    primes: tuple[int, ...]
    #: For each prime: distinct weights in the order given, or at the boundary their residues.
    weights: Mapping[int, tuple[int, ...]]
    count: int
    boundary: bool
    #: Whether p and the weight were one integer each, which gets one result in place of a list.
    single: bool = False


def checked_slopes(p: object, weight: object, count: object, boundary: object) -> SlopesRequest:
    selected = selections.primes(p, checks.prime)
    primes = selected.listed()
    at_boundary = arguments.flag(boundary, "boundary")
    if weight is None and not at_boundary:
        raise InputError("Give a weight, or ask for the slopes at the boundary of weight space.")
    chosen = None if weight is None else selections.even_weights(weight)
    listed = None if chosen is None else chosen.listed()
    if listed is None:
        _check_size(sum((prime - 1) // 2 for prime in primes))
    else:
        _check_size(len(primes) * len(listed))
    if listed is None or at_boundary:
        weights = {prime: checks.components(prime, listed) for prime in primes}
    else:
        weights = dict.fromkeys(primes, listed)
    return SlopesRequest(
        primes=primes,
        weights=weights,
        count=arguments.bounded(count, "the count", 1, checks.MAX_COUNT),
        boundary=at_boundary,
        single=selected.single and chosen is not None and chosen.single,
    )


@dataclass(frozen=True)
class SeriesRequest:
    """det(1 − tU_p) modulo p^precision, at some weights."""

    primes: tuple[int, ...]
    #: For each prime: distinct weights in the order given.
    weights: Mapping[int, tuple[int, ...]]
    precision: int
    #: Whether p and the weight were one integer each, which gets one result in place of a list.
    single: bool = False


def checked_series(p: object, weight: object, precision: object) -> SeriesRequest:
    selected = selections.primes(p, checks.prime)
    primes = selected.listed()
    chosen = selections.even_weights(weight)
    listed = chosen.listed()
    _check_size(len(primes) * len(listed))
    return SeriesRequest(
        primes=primes,
        weights=dict.fromkeys(primes, listed),
        precision=arguments.precision(precision),
        single=selected.single and chosen.single,
    )


@dataclass(frozen=True)
class StoredSlopesRequest:
    """Slopes that are stored. Each None picks all."""

    primes: Selection | None
    weights: Selection | None
    count: int | None
    boundary: bool | None
    #: Only the weights that have a slope which is not an integer.
    nonintegral: bool


def checked_stored_slopes(
    *, p: object, weight: object, count: object, boundary: object, nonintegral: object
) -> StoredSlopesRequest:
    return StoredSlopesRequest(
        primes=None if p is None else selections.primes(p, checks.prime),
        weights=None if weight is None else selections.even_weights(weight),
        count=arguments.optional(count, "the count", 1),
        boundary=None if boundary is None else arguments.flag(boundary, "boundary"),
        nonintegral=arguments.flag(nonintegral, "nonintegral"),
    )
