"""Refusing at once the weights that cannot fit the machine."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import Any

from katzstore.errors import InputError
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.solvers.interface import Cost
from katzstore.store.hecke.batches import Missing
from katzstore.store.hecke.goals import Goal
from katzstore.store.plan import limits
from katzstore.store.plan.machine import Machine


def _obstacle(machine: Machine, cost: Cost) -> str | None:
    return limits.obstacle(machine, limits.Need(task=PROCESS_BYTES + cost.memory))


def _refusal(goal: Goal[Any], p: int, k: int, machine: Machine, reason: str) -> InputError:
    """The error, with the largest count or precision that fits this weight."""

    def is_too_large(size: int) -> bool:
        return _obstacle(machine, goal.resized(size).cost(p, k)) is not None

    fits = bisect_left(range(1, goal.size), True, key=is_too_large)
    advice = f"The most that fits is {goal.flag} {fits}." if fits else f"No {goal.flag} fits."
    return InputError(
        f"Computing {goal.described([k])} for p = {p} does not fit this machine: {reason}. {advice}"
    )


def checked_costs(
    goal: Goal[Any], weights: Mapping[int, Sequence[int]], machine: Machine
) -> Missing:
    """The cost of each weight of each prime, or InputError at the first that cannot fit."""
    missing: dict[int, dict[int, Cost]] = {p: {} for p in weights}
    for p, costs in missing.items():
        for k in weights[p]:
            costs[k] = goal.cost(p, k)
            if reason := _obstacle(machine, costs[k]):
                raise _refusal(goal, p, k, machine, reason)
    disk = sum(cost.disk for costs in missing.values() for cost in costs.values())
    if reason := limits.obstacle(machine, limits.Need(task=0, disk=disk)):
        raise InputError(f"The request does not fit this machine: {reason}. Ask for fewer weights.")
    return missing
