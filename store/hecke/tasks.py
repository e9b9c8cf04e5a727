"""What a worker calls. The mathematics is imported on use, as it loads numpy and FLINT."""

from collections.abc import Sequence
from dataclasses import dataclass

from katzstore.hecke.results import HeckeSeries, Slopes


@dataclass(frozen=True)
class Leeway:
    """The most that a larger corner may be estimated to take, where the first one is too small."""

    memory: int | None = None
    seconds: float | None = None


def slopes(p: int, weights: Sequence[int], count: int, leeway: Leeway) -> list[Slopes]:
    from katzstore.hecke import work

    return work.slopes_at(p, weights, count, memory=leeway.memory, seconds=leeway.seconds)


def boundary_slopes(p: int, components: Sequence[int], count: int, leeway: Leeway) -> list[Slopes]:
    from katzstore.hecke import work

    return work.boundary_slopes(p, components, count, memory=leeway.memory, seconds=leeway.seconds)


def series(p: int, weights: Sequence[int], precision: int) -> list[HeckeSeries]:
    from katzstore.hecke import work

    return work.series_at(p, weights, precision)
