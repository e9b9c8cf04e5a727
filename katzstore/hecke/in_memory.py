"""Meeting targets in this process, with no store."""

from collections.abc import Mapping
from typing import Any

from katzstore.errors import InputError
from katzstore.hecke import costs, generators, pari, plans
from katzstore.hecke.generators import Generators
from katzstore.hecke.targets import Attempt, Target, Value, generators_of
from katzstore.modular.space import Space

#: The most that the functions in memory take on. They know no machine, and keep nothing if stopped.
MAX_GIGABYTES = 2
MAX_HOURS = 10

_MAX_BYTES = MAX_GIGABYTES * 10**9


def _check_size(attempts: list[Attempt]) -> None:
    estimates = [attempt.cost for attempt in attempts]
    estimates += map(costs.generators_cost, generators_of(attempts).values())
    memory = max((cost.memory for cost in estimates), default=0)
    if memory > _MAX_BYTES or sum(cost.seconds for cost in estimates) > MAX_HOURS * 3600:
        raise InputError(
            f"This is past the limit of {MAX_GIGABYTES} GB and {MAX_HOURS} hours for work in "
            "memory. Ask for less, or use katzstore.Store."
        )


def _values(attempts: list[Attempt]) -> dict[Space, Any]:
    """The spaces of one prime and level share their generators."""
    specs = generators_of(attempts)
    values = {}
    shared = None
    for attempt in sorted(attempts, key=Attempt.order):
        spec = specs.get((attempt.space.p, attempt.space.level))
        if spec is None:
            shared = None
        elif shared is None or shared.spec != spec:
            shared = Generators(spec, generators.expansions(spec))
        values[attempt.space] = attempt.compute(shared)
    return values


def obtain(targets: Mapping[Space, Target[Value]]) -> dict[Space, Value]:
    """A value for each space. It meets its target, unless no enlargement within the limit does."""
    if any(space.level > 1 for space in targets):
        pari.require()
    attempts = [Attempt.of(space, target) for space, target in targets.items()]
    _check_size(attempts)
    values: dict[Space, Value] = {}
    for _ in range(plans.ENLARGEMENTS + 1):
        values |= _values(attempts)
        unmet = [each for each in attempts if not each.is_met_by(values[each.space])]
        attempts = [each for each in map(Attempt.enlarged, unmet) if each.cost.memory <= _MAX_BYTES]
    return values
