"""`slopes` and `hecke_series`: what is stored is read, and only the rest is computed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from katzstore.hecke.results import HeckeSeries, Slopes
from katzstore.requests.hecke import SeriesRequest, SlopesRequest
from katzstore.requests.running import Running
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.opening import reading, writing
from katzstore.store.hecke import campaign
from katzstore.store.hecke.batches import Missing
from katzstore.store.hecke.estimates import HeckeEstimate
from katzstore.store.hecke.goals import BoundaryGoal, Goal, SeriesGoal, SlopesGoal
from katzstore.store.hecke.records import Result
from katzstore.store.hecke.refusals import checked_costs
from katzstore.store.plan.machine import this_machine
from katzstore.store.run.engine import TimeLimit
from katzstore.store.run.workers import workers_for

#: For each prime, some weights.
Weights = Mapping[int, Sequence[int]]


def _pairs(weights: Weights) -> Iterator[tuple[int, int]]:
    for p, of_the_prime in weights.items():
        for k in of_the_prime:
            yield p, k


def _stored(
    catalog: Catalog, goal: Goal[Result], weights: Weights
) -> dict[tuple[int, int], Result]:
    """By (p, k), what the store has, be it enough or not."""
    known: dict[tuple[int, int], Result] = {}
    for p, k in _pairs(weights):
        result = goal.stored(catalog, p, k)
        if result is not None:
            known[p, k] = result
    return known


def _lacking(
    goal: Goal[Result], weights: Weights, known: Mapping[tuple[int, int], Result]
) -> Weights:
    """The weights for which too little is known. A prime with none is left out."""
    lacking: dict[int, list[int]] = {}
    for p, k in _pairs(weights):
        if (p, k) not in known or not goal.is_met_by(known[p, k]):
            lacking.setdefault(p, []).append(k)
    return lacking


def _among(missing: Missing, weights: Weights) -> Missing:
    return {p: {k: missing[p][k] for k in weights[p]} for p in weights}


def _obtained(
    path: Path, goal: Goal[Result], weights: Weights, running: Running
) -> dict[tuple[int, int], Result]:
    """By (p, k), what the store has once the work is done, or the time is spent.

    Every weight is checked before the store is created. With nothing to do it is not even locked.
    """
    limit = TimeLimit(running.time_limit)
    with reading(path) as view:
        known = _stored(view.catalog, goal, weights)
    lacking = _lacking(goal, weights, known)
    if not lacking:
        return known

    with workers_for(running.jobs, running.scheduler) as workers:
        machine = workers.machine(this_machine(path, running.memory))
        missing = checked_costs(goal, lacking, machine)
        with writing(path, goal.command) as writer:
            # Another command may have done some of the work before this one had the lock.
            known.update(_stored(writer, goal, lacking))
            missing = _among(missing, _lacking(goal, lacking, known))
            means = campaign.Means(workers, machine, limit)
            for fresh in campaign.carry_out(writer, goal, missing, means):
                # An earlier command with more time may have certified more than this one.
                best = goal.stored(writer, fresh.p, fresh.weight) or fresh
                known[fresh.p, fresh.weight] = replace(best, computed=True)
    return known


def _estimates(
    path: Path, goal: Goal[Result], weights: Weights, running: Running
) -> list[HeckeEstimate]:
    """As in `refine`, a dry run asks no cluster."""
    with reading(path) as view:
        known = _stored(view.catalog, goal, weights)
    machine = this_machine(path, running.memory)
    missing = checked_costs(goal, _lacking(goal, weights, known), machine)
    with workers_for(running.jobs) as workers:
        means = campaign.Means(workers, machine, TimeLimit(running.time_limit))
        return campaign.estimates(goal, list(weights), missing, means)


def _slopes_goal(request: SlopesRequest) -> Goal[Slopes]:
    return BoundaryGoal(request.count) if request.boundary else SlopesGoal(request.count)


def slopes(path: Path, request: SlopesRequest, running: Running) -> list[Slopes]:
    """One result for each prime and weight, in the order asked. It holds only what is certified."""
    known = _obtained(path, _slopes_goal(request), request.weights, running)
    results = []
    for p, k in _pairs(request.weights):
        nothing = Slopes(p, k, (), conclusive=False, computed=False, boundary=request.boundary)
        results.append(known.get((p, k), nothing).first(request.count))
    return results


def hecke_series(path: Path, request: SeriesRequest, running: Running) -> list[HeckeSeries]:
    """The series in the order asked, without those that the time limit did not reach."""
    goal = SeriesGoal(request.precision)
    known = _obtained(path, goal, request.weights, running)
    results = []
    for pair in _pairs(request.weights):
        if pair in known and goal.is_met_by(known[pair]):
            results.append(known[pair].modulo(request.precision))
    return results


def slopes_estimates(path: Path, request: SlopesRequest, running: Running) -> list[HeckeEstimate]:
    """For each prime, what `slopes` would compute."""
    return _estimates(path, _slopes_goal(request), request.weights, running)


def series_estimates(path: Path, request: SeriesRequest, running: Running) -> list[HeckeEstimate]:
    """For each prime, what `hecke_series` would compute."""
    return _estimates(path, SeriesGoal(request.precision), request.weights, running)
