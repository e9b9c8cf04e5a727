"""How long work tells its caller where it stands."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """A message, with the estimated seconds of the current round that are done, and in all.

    A `total` of 0 marks a notice, which the user should see however short the work is.
    """

    message: str
    done: float = 0.0
    total: float = 0.0


Listener = Callable[[Progress], None]


def silent(progress: Progress) -> None:
    """The listener that shows nothing."""
