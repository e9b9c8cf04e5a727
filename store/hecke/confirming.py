"""Computing a record again in another way, for `verify --deep` and `--repair`.

The generators of level N are made afresh too, so that a wrong cache cannot confirm itself.
"""

from collections.abc import Iterator, Sequence
from functools import partial

from katzstore.hecke import costs
from katzstore.hecke.eigenforms.eigen import REPEATED, Eigen
from katzstore.hecke.eigenforms.target import EigenTarget
from katzstore.hecke.plans import ENLARGEMENTS, GeneratorSpec, Wanted
from katzstore.hecke.polygon import Polygon
from katzstore.modular.space import Space
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.solvers.interface import Cost
from katzstore.store.disk.records import contradiction
from katzstore.store.hecke.records import Record, Series
from katzstore.store.record_table import Recomputation


def _in_one_process(*parts: Cost) -> Cost:
    seconds = sum(part.seconds for part in parts)
    return Cost(seconds, PROCESS_BYTES + sum(part.memory for part in parts), 0)


def _generators_costs(spec: GeneratorSpec | None) -> list[Cost]:
    """Level 1 has no such work. At any other level it raises InputError if PARI is missing."""
    if spec is None or spec.level == 1:
        return []
    from katzstore.hecke import pari

    pari.require()
    return [costs.generators_cost(spec)]


def _fresh_polygon(space: Space, wanted: Wanted, enlargement: int) -> list[Record[Polygon]]:
    from katzstore.hecke import compute

    return [Record(space, compute.slopes(space, wanted, enlargement, second=True))]


def _proves(stored: Record[Polygon], fresh: Record[Polygon]) -> bool:
    """The fresh slopes rest on a rate in other rows, so the stored rate is checked on its own."""
    from katzstore.hecke import compute

    claimed = stored.value
    if claimed.rate_i_max is not None:
        rate = compute.family_rate(stored.space.p, claimed.rate_i_max)
        if rate != claimed.rate:
            raise contradiction(str(stored.space), f"the rate is {rate} and also {claimed.rate}")
    lower_bounds = (*fresh.value.slopes, fresh.value.rest)
    count = len(claimed.slopes)
    return count < len(lower_bounds) and lower_bounds[count] >= claimed.rest


def slopes_again(records: Sequence[Record[Polygon]]) -> Iterator[Recomputation[Record[Polygon]]]:
    """Every stored slope must be certified again, and so must the bound on the later ones."""
    (record,) = records
    space = record.space
    polygon = record.value
    wanted = Wanted(count=max(1, len(polygon.slopes)))
    for enlargement in range(ENLARGEMENTS + 1):
        parts = [costs.slopes_cost(space, wanted, enlargement, second=True)]
        parts += _generators_costs(costs.slopes_generators(space, wanted, enlargement, second=True))
        if polygon.rate_i_max is not None:
            parts.append(costs.family_rate_cost(space.p, polygon.rate_i_max))
        yield Recomputation(
            task=partial(_fresh_polygon, space, wanted, enlargement),
            confirms=_proves,
            cost=_in_one_process(*parts),
        )


def _fresh_series(space: Space, precision: int) -> list[Record[Series]]:
    from katzstore.hecke import compute

    return [Record(space, Series(precision, compute.series(space, precision, second=True)))]


def series_again(records: Sequence[Record[Series]]) -> Iterator[Recomputation[Record[Series]]]:
    """The precision fixes the truncation, so one attempt decides."""
    (record,) = records
    space = record.space
    precision = record.value.precision
    generators = _generators_costs(costs.series_generators(space, precision, second=True))
    yield Recomputation(
        task=partial(_fresh_series, space, precision),
        confirms=lambda stored, fresh: fresh.value == stored.value,
        cost=_in_one_process(costs.series_cost(space, precision, second=True), *generators),
    )


def _fresh_eigenforms(space: Space, target: EigenTarget, enlargement: int) -> list[Record[Eigen]]:
    """The slopes are certified again too, and the truncation is the next larger one."""
    (polygon,) = _fresh_polygon(space, Wanted(count=target.count), enlargement)
    slopes = polygon.value.slopes
    forms = target.given(slopes).compute(space, enlargement + 1, None) if slopes else []
    return [Record(space, form, n=n) for n, form in enumerate(forms, 1)]


def _proves_eigenform(stored: Record[Eigen], fresh: Record[Eigen]) -> bool:
    """The fresh one has all its digits and terms, and may have told a repeated eigenvalue apart."""
    return stored.value.reason in (fresh.value.reason, REPEATED)


def eigenforms_again(records: Sequence[Record[Eigen]]) -> Iterator[Recomputation[Record[Eigen]]]:
    """All the forms of one space come from one matrix."""
    space = records[0].space
    forms = [record.value for record in records]
    target = EigenTarget(
        count=max(record.n for record in records),
        precision=max(form.precision for form in forms),
        terms=max(len(form.coefficients or (0, 1)) for form in forms),
        slopes=(max(form.slope for form in forms),),
    )
    wanted = Wanted(count=target.count)
    for enlargement in range(ENLARGEMENTS + 1):
        yield Recomputation(
            task=partial(_fresh_eigenforms, space, target, enlargement),
            confirms=_proves_eigenform,
            cost=_in_one_process(
                costs.slopes_cost(space, wanted, enlargement, second=True),
                target.cost(space, enlargement + 1),
                *_generators_costs(target.generators(space, enlargement + 1)),
            ),
        )
