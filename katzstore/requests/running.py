"""How long work is to be run, whatever it computes."""

from dataclasses import dataclass
from typing import SupportsIndex, TypedDict

from katzstore import arguments
from katzstore.requests import quantities


class RunningOptions(TypedDict, total=False):
    """For type checkers: the keywords of all long work, but for `dry_run`."""

    time_limit: quantities.Duration | None
    memory: quantities.Size | None
    jobs: SupportsIndex | None
    scheduler: str | None


@dataclass(frozen=True)
class Running:
    """The budgets and the workers. None leaves each to the machine."""

    #: In seconds.
    time_limit: float | None = None
    #: In bytes, of all processes together.
    memory: int | None = None
    jobs: int | None = None
    #: The address of a Dask scheduler.
    scheduler: str | None = None
    dry_run: bool = False


def _address(value: object) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str) or not value.strip():
        raise arguments.wrong_type("scheduler", "an address such as tcp://host:8786", value)
    return value


def checked_running(
    *, time_limit: object, memory: object, jobs: object, scheduler: object, dry_run: object
) -> Running:
    return Running(
        time_limit=quantities.time_limit(time_limit),
        memory=quantities.memory(memory),
        jobs=arguments.jobs(jobs),
        scheduler=_address(scheduler),
        dry_run=arguments.flag(dry_run, "dry_run"),
    )
