"""The slopes and the series from start to end, in memory, for checked arguments."""

from collections.abc import Iterable, Sequence

from katzstore.errors import InputError
from katzstore.hecke import costs, work
from katzstore.hecke.results import HeckeSeries, Slopes
from katzstore.notebook import Rows
from katzstore.solvers.interface import Cost

#: The most that these functions take on. They know no machine, and keep nothing if stopped.
MAX_GIGABYTES = 2
MAX_HOURS = 10

_MAX_BYTES = MAX_GIGABYTES * 10**9


def _check_size(estimates: Iterable[Cost]) -> None:
    seconds = 0.0
    for cost in estimates:
        seconds += cost.seconds
        if cost.memory > _MAX_BYTES or seconds > MAX_HOURS * 3600:
            raise InputError(
                f"This is past the limit of {MAX_GIGABYTES} GB and {MAX_HOURS} hours for work in "
                "memory. Ask for less, or use katzstore.Store."
            )


def slopes(p: int, weights: Sequence[int], count: int, *, boundary: bool = False) -> Rows[Slopes]:
    """The first slopes of each weight, or the boundary slopes of each residue modulo p − 1."""
    if boundary:
        _check_size(costs.boundary_cost(p, k, count, with_family=k == weights[0]) for k in weights)
        found = work.boundary_slopes(p, weights, count, memory=_MAX_BYTES)
    else:
        _check_size(costs.slopes_cost(p, k, count) for k in weights)
        found = work.slopes_at(p, weights, count, memory=_MAX_BYTES)
    return Rows(result.first(count) for result in found)


def hecke_series(p: int, weights: Sequence[int], precision: int) -> Rows[HeckeSeries]:
    """det(1 − tU_p) modulo p^precision, for each weight."""
    _check_size(costs.series_cost(p, k, precision) for k in weights)
    return Rows(work.series_at(p, weights, precision))
