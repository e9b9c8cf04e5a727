"""Computing a record again in another way, for `verify --deep` and `--repair`.

The other way is Coleman's decomposition in place of a corner, or the reverse, where the two cost
about the same. Otherwise it is a larger corner, with more digits.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import ceil

from katzstore.hecke import costs, plans
from katzstore.hecke.corners import family_reach
from katzstore.hecke.dimensions import Component
from katzstore.hecke.results import HeckeSeries, Slopes
from katzstore.modular.conjecture import proven_rate
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.solvers.interface import Cost
from katzstore.store.disk.tables import Recomputation
from katzstore.store.hecke.records import Record

# Each enlargement at most doubles the rows in which the rate is measured. A record that names more
# than this many times those of a fresh corner is wrong, and measuring them might never end.
_MOST_REACH_RATIO = 2**plans.ENLARGEMENTS


@dataclass(frozen=True)
class _Remeasured(Record[Slopes]):
    """Fresh boundary slopes, with the family's rate in the rows that the stored record names."""

    rate: Fraction | None = None


def _in_a_process(cost: Cost) -> Cost:
    return cost._replace(memory=PROCESS_BYTES + cost.memory)


def _begins_with(stored: Slopes, fresh: Record[Slopes]) -> bool:
    return fresh.result.slopes[: len(stored.slopes)] == stored.slopes


def _fresh_slopes(p: int, k: int, count: int) -> Record[Slopes]:
    from katzstore.hecke import work

    (found,) = work.slopes_at(p, [k], count, second=True)
    return Record(found)


def slopes_again(record: Record[Slopes]) -> Recomputation[Record[Slopes]]:
    """Every stored slope must be certified again."""
    stored = record.result
    count = len(stored.slopes)
    return Recomputation(
        task=partial(_fresh_slopes, stored.p, stored.weight, count),
        confirms=partial(_begins_with, stored),
        cost=_in_a_process(costs.slopes_cost(stored.p, stored.weight, count, second=True)),
    )


def _rate(p: int, i_max: int) -> Fraction:
    """The least rate of the family modulo p in the rows i ≤ i_max."""
    from katzstore.hecke.family import family_modulo_p

    terms = ceil(proven_rate(p) * i_max)
    length = Component(p, 0).length(family_reach(p, terms))
    return family_modulo_p(p, terms, length).rate


def _fresh_boundary_slopes(stored: Slopes) -> Record[Slopes]:
    from katzstore.hecke import work

    (found,) = work.boundary_slopes(stored.p, [stored.weight], len(stored.slopes), second=True)
    assert stored.rate_i_max is not None
    assert found.rate_i_max is not None
    if stored.rate_i_max > _MOST_REACH_RATIO * found.rate_i_max:
        return _Remeasured(found, rate=None)
    return _Remeasured(found, rate=_rate(stored.p, stored.rate_i_max))


def _has_its_slopes_and_rate(stored: Slopes, fresh: Record[Slopes]) -> bool:
    assert isinstance(fresh, _Remeasured)
    return _begins_with(stored, fresh) and fresh.rate == stored.rate


def boundary_slopes_again(record: Record[Slopes]) -> Recomputation[Record[Slopes]]:
    """Every stored slope must be certified again, and the rate must be measured as it is stored."""
    stored = record.result
    cost = costs.boundary_cost(stored.p, stored.weight, len(stored.slopes), second=True)
    return Recomputation(
        task=partial(_fresh_boundary_slopes, stored),
        confirms=partial(_has_its_slopes_and_rate, stored),
        cost=_in_a_process(cost),
    )


def _fresh_series(p: int, k: int, precision: int) -> Record[HeckeSeries]:
    from katzstore.hecke import work

    (series,) = work.series_at(p, [k], precision, second=True)
    return Record(series)


def series_again(record: Record[HeckeSeries]) -> Recomputation[Record[HeckeSeries]]:
    """The series is computed to one more digit, and reduced."""
    stored = record.result
    cost = costs.series_cost(stored.p, stored.weight, stored.precision, second=True)
    return Recomputation(
        task=partial(_fresh_series, stored.p, stored.weight, stored.precision),
        confirms=lambda fresh: fresh.result.coefficients == stored.coefficients,
        cost=_in_a_process(cost),
    )
