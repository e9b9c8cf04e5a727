"""What `refine` is asked to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import SupportsIndex

from katzstore import arguments
from katzstore.errors import InputError


@dataclass(frozen=True)
class Options:
    """What `refine` is asked, apart from the primes. `checked` makes one from a caller's values."""

    i_max: int | None = None
    until_conclusive: bool = False
    j_max: int | None = None
    max_weights: int | None = None
    time_limit: float | None = None
    jobs: int | None = None
    scheduler: str | None = None
    dry_run: bool = False
    #: (K, M): solve only the K-th of M shares of the round's weights.
    shard: tuple[int, int] | None = None


def _shard(shard: Sequence[SupportsIndex]) -> tuple[int, int]:
    if not isinstance(shard, tuple | list) or len(shard) != 2:
        raise InputError(f"A shard is a pair (K, M), and not {shard!r}.")
    count = arguments.bounded(shard[1], "the number of shards", 1, arguments.MAX_WEIGHTS)
    index = arguments.integer(shard[0], "the shard")
    if not 1 <= index <= count:
        raise InputError(f"There is no shard {index}/{count}: they count from 1 to {count}.")
    return index, count


def checked(
    *,
    i_max: SupportsIndex | None,
    until_conclusive: bool,
    j_max: SupportsIndex | None,
    all_j: bool,
    max_weights: SupportsIndex | None,
    time_limit: float | None,
    jobs: SupportsIndex | None,
    scheduler: str | None,
    dry_run: bool,
    shard: Sequence[SupportsIndex] | None = None,
) -> Options:
    if shard is not None and until_conclusive:
        raise InputError(
            "A shard solves its share of one round. Leave out --until-conclusive until the shards "
            "are merged."
        )
    if all_j and j_max is not None:
        raise InputError("Give --j-max or --all-j, and not both.")
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"The time limit must be at least 0, not {time_limit}.")
    return Options(
        arguments.optional(i_max, "i_max", 0, arguments.MAX_ROW),
        until_conclusive,
        arguments.MAX_ROW if all_j else arguments.optional(j_max, "j_max", 1),
        arguments.optional(max_weights, "max_weights", 1),
        None if time_limit is None else float(time_limit),
        arguments.jobs(jobs),
        scheduler,
        dry_run,
        None if shard is None else _shard(shard),
    )
