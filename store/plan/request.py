"""What `refine` is asked to do."""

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
) -> Options:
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
    )
