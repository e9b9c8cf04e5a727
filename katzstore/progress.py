"""How work tells its caller where it stands, and how a query tells of missing data."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """What a store tells the function that it was given as `progress`.

    Attributes:
        message: What has just happened.
        done: The estimated seconds of the current round that are done. A round starts with 0.
        total: Those of the whole round. A `total` of 0 marks a notice, which the user should see
            however short the work is.

    Example:
        >>> import katzstore
        >>> heard = []
        >>> _ = katzstore.Store(progress=heard.append).refine(5)
        >>> heard[0].done, round(heard[-1].done / heard[-1].total)
        (0.0, 1)
    """

    message: str
    done: float = 0.0
    total: float = 0.0


Listener = Callable[[Progress], None]


def silent(progress: Progress) -> None:
    """The listener that shows nothing."""


_listener: ContextVar[Listener] = ContextVar("listener", default=silent)


@contextmanager
def listening(listen: Listener) -> Iterator[None]:
    """Send this listener whatever is reported meanwhile."""
    token = _listener.set(listen)
    try:
        yield
    finally:
        _listener.reset(token)


def report(message: str, done: float, total: float) -> None:
    """Say where long work stands, in estimated seconds."""
    _listener.get()(Progress(message, done, total))


def notice(message: str) -> None:
    """Say something that the user should see, however short the work is."""
    _listener.get()(Progress(message))


class MissingDataWarning(UserWarning):
    """A query was asked for results that the store does not hold, so its answer lacks them.

    Example:
        >>> import katzstore, warnings
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     katzstore.Store().query(5)
        []
        >>> caught[0].category.__name__
        'MissingDataWarning'
    """


def missing(message: str) -> None:
    """Warn of missing data, from the line of the user's program that asked for it."""
    frame = sys._getframe()
    stacklevel = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("katzstore."):
        frame = frame.f_back
        stacklevel += 1
    warnings.warn(message, MissingDataWarning, stacklevel)
