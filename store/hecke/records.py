"""A result with its origin."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from katzstore.hecke.results import HeckeSeries, Slopes
from katzstore.version import __version__

Result = TypeVar("Result", Slopes, HeckeSeries)


@dataclass(frozen=True)
class Record(Generic[Result]):
    """All that a store knows of one weight or component."""

    result: Result
    #: The release that computed it.
    version: str = __version__
