"""Computing a record again in another way, for `verify --deep` and `--repair`.

The other way is Coleman's decomposition in place of a corner, or the reverse, where the two cost
about the same. Otherwise it is a larger corner, with more digits.
"""

from bisect import bisect_left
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


def _terms(stored: Slopes) -> int:
    """The terms in w of the family whose rate was measured. They fix its last row."""
    assert stored.rate_i_max is not None
    return ceil(proven_rate(stored.p) * stored.rate_i_max)


def _measured_rate(p: int, terms: int) -> Fraction:
    from katzstore.hecke.family import family_modulo_p

    length = Component(p, 0).length(family_reach(p, terms))
    return family_modulo_p(p, terms, length).rate


def _measuring_bytes(p: int, terms: int) -> int:
    """At most those of the least count of slopes that needs so large a family."""
    counts = range(1, p * terms)
    place = bisect_left(counts, terms, key=lambda count: plans.boundary_plan(p, count, 0).terms)
    return costs.boundary_cost(p, 0, place + 1).memory


def _fresh_boundary_slopes(p: int, component: int, count: int) -> Record[Slopes]:
    from katzstore.hecke import work

    (found,) = work.boundary_slopes(p, [component], count, second=True)
    return Record(found)


def _has_its_slopes_and_rate(stored: Slopes, fresh: Record[Slopes]) -> bool:
    """The fresh slopes rest on a rate in other rows, so the stored rows are measured again."""
    return _begins_with(stored, fresh) and _measured_rate(stored.p, _terms(stored)) == stored.rate


def boundary_slopes_again(record: Record[Slopes]) -> Recomputation[Record[Slopes]]:
    """Every stored slope must be certified again, and the rate must be measured as it is stored."""
    stored = record.result
    count = len(stored.slopes)
    cost = costs.boundary_cost(stored.p, stored.weight, count, second=True)
    memory = max(cost.memory, _measuring_bytes(stored.p, _terms(stored)))
    return Recomputation(
        task=partial(_fresh_boundary_slopes, stored.p, stored.weight, count),
        confirms=partial(_has_its_slopes_and_rate, stored),
        cost=_in_a_process(cost._replace(memory=memory)),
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
