"""What `refine` is asked."""

from collections.abc import Mapping
from dataclasses import dataclass

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.hints import spelt
from katzstore.requests import quantities, selections
from katzstore.requests.last_row import checked_last_row


@dataclass(frozen=True)
class RefineRequest:
    """The windows to settle, and how far to go for them."""

    #: The last row for each prime, in the order given. None stands for the default.
    last_rows: Mapping[int, int | None]
    until_conclusive: bool = False
    j_max: int | None = None
    max_weights: int | None = None
    #: (K, M): solve only the K-th of M shards of the round's weights.
    shard: tuple[int, int] | None = None
    #: Whether p was one integer, which gets one result in place of a list.
    single: bool = False


def _last_column(j_max: object, all_j: object) -> int | None:
    last = arguments.optional(j_max, "j_max", 1)
    if not arguments.flag(all_j, "all_j"):
        return last
    if last is not None:
        raise InputError(f"Give {spelt('j_max')} or {spelt('all_j')}, and not both.")
    # A row has no entry past j = i, so this reaches all of them.
    return arguments.MAX_ROW


def checked_refine(
    *,
    p: object,
    i_max: object,
    periods: object,
    until_conclusive: object,
    j_max: object,
    all_j: object,
    max_weights: object,
    shard: object,
) -> RefineRequest:
    selected = selections.primes(p)
    primes = selected.listed()
    last = checked_last_row(i_max, periods)
    request = RefineRequest(
        last_rows={prime: last.of(prime) for prime in primes},
        until_conclusive=arguments.flag(until_conclusive, "until_conclusive"),
        j_max=_last_column(j_max, all_j),
        max_weights=arguments.optional(max_weights, "max_weights", 1),
        shard=None if shard is None else quantities.shard(shard),
        single=selected.single,
    )
    if request.shard and request.until_conclusive:
        raise InputError(
            "A shard solves only some weights of one round. Leave out --until-conclusive until "
            "the shards are merged."
        )
    return request
