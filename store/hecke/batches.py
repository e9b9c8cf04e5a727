"""Cutting the missing weights into batches, each of which is one task."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.solvers.interface import Cost
from katzstore.store.hecke.goals import Goal
from katzstore.store.run.engine import TimeLimit

#: For each prime, the weights that are to be computed, with the cost of each.
Missing = Mapping[int, Mapping[int, Cost]]

# A batch is committed as a whole, so an interruption loses about this much of a worker's time.
_LONGEST_BATCH_SECONDS = 1.0
# Shorter batches would spend much of their time on the commit.
_SHORTEST_BATCH_SECONDS = 0.1
# Workers end at about the same time if each has many batches.
_BATCHES_FOR_A_JOB = 16


@dataclass(frozen=True)
class Batch:
    """Some weights of one prime. The memory in its cost is that of a whole process."""

    p: int
    weights: tuple[int, ...]
    cost: Cost


def _batch(p: int, costs: Mapping[int, Cost]) -> Batch:
    cost = Cost(
        seconds=sum(each.seconds for each in costs.values()),
        memory=PROCESS_BYTES + max(each.memory for each in costs.values()),
        disk=sum(each.disk for each in costs.values()),
    )
    return Batch(p, tuple(costs), cost)


def _cut(p: int, costs: Mapping[int, Cost], most_seconds: float) -> Iterator[Batch]:
    """The weights of a component stay together, as they share their series."""
    members: dict[int, Cost] = {}
    seconds = 0.0
    for k in sorted(costs, key=lambda k: (k % (p - 1), k)):
        if members and seconds + costs[k].seconds > most_seconds:
            yield _batch(p, members)
            members = {}
            seconds = 0.0
        members[k] = costs[k]
        seconds += costs[k].seconds
    yield _batch(p, members)


def _batch_seconds(missing: Missing, jobs: int, limit: TimeLimit) -> float:
    in_all = sum(cost.seconds for costs in missing.values() for cost in costs.values())
    balanced = max(_SHORTEST_BATCH_SECONDS, in_all / (jobs * _BATCHES_FOR_A_JOB))
    return min(balanced, _LONGEST_BATCH_SECONDS, limit.longest_task)


def _lengthened(batch: Batch, seconds: float) -> Batch:
    return replace(batch, cost=batch.cost._replace(seconds=batch.cost.seconds + seconds))


def batches(goal: Goal[Any], missing: Missing, jobs: int, limit: TimeLimit) -> list[Batch]:
    """The batches in the order in which to start them, one prime after the other.

    The longest go first, so that the workers end together. Under a time limit the shortest do, so
    that it leaves out as few as it can.
    """
    most_seconds = _batch_seconds(missing, jobs, limit)
    longest_first = limit.seconds is None
    by_prime = []
    for p, costs in missing.items():
        cut = list(_cut(p, costs, most_seconds))
        cut.sort(key=lambda batch: batch.cost.seconds, reverse=longest_first)
        # Each worker makes what the weights share in its first batch.
        shared_seconds = goal.shared_seconds(p)
        first = [_lengthened(batch, shared_seconds) for batch in cut[:jobs]]
        by_prime.append(first + cut[jobs:])
    by_prime.sort(key=lambda cut: cut[0].cost.seconds, reverse=longest_first)
    return [batch for cut in by_prime for batch in cut]
