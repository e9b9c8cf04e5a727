"""Former names, for tame level 1."""

from katzstore.hecke import compute, costs, plans
from katzstore.hecke.results import HeckeSeries, Slopes
from katzstore.modular.space import Space


def _slopes(space, count, second=False, memory=None, seconds=None):
    wanted = plans.Wanted(count)
    for enlargement in range(plans.ENLARGEMENTS + 1):
        cost = costs.slopes_cost(space, wanted, enlargement)
        too_large = memory is not None and cost.memory > memory
        if enlargement and (too_large or (seconds is not None and cost.seconds > seconds)):
            break
        polygon = compute.slopes(space, wanted, enlargement, second=second)
        if wanted.is_met_by(polygon):
            break
    return Slopes(
        p=space.p,
        weight=space.weight,
        slopes=polygon.slopes,
        conclusive=wanted.is_met_by(polygon),
        boundary=space.boundary,
        rate=polygon.rate,
        rate_i_max=polygon.rate_i_max,
    )


def slopes_at(p, weights, count, **limits):
    return [_slopes(Space(p, 1, k), count, **limits) for k in weights]


def boundary_slopes(p, components, count, **limits):
    return [_slopes(Space.at_boundary(p, 1, k), count, **limits) for k in components]


def series_at(p, weights, precision, *, second=False):
    found = (compute.series(Space(p, 1, k), precision, second=second) for k in weights)
    return [HeckeSeries(p, k, precision, series) for k, series in zip(weights, found, strict=True)]
