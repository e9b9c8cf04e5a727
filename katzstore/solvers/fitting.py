"""How many baby steps the column and radix solvers take when memory is short."""

from collections.abc import Callable
from dataclasses import replace

from katzstore.solvers.interface import BasisSpec, Cost


def within_memory(
    quickest: BasisSpec,
    fewest_steps: int,
    memory: int | None,
    cost: Callable[[BasisSpec, int, int, int], Cost],
) -> BasisSpec:
    """The quickest basis with which one weight keeps within the memory, or else the leanest.

    The choices are `quickest`, and below it `fewest_steps` times a power of 2. The fewest need not
    be the leanest, since fewer baby steps make more giant steps.
    """
    if memory is None:
        return quickest
    choices = []
    baby_steps = fewest_steps
    while baby_steps < quickest.baby_steps:
        choices.append(replace(quickest, baby_steps=baby_steps))
        baby_steps *= 2
    choices.append(quickest)

    def bytes_for_one_weight(spec: BasisSpec) -> int:
        return cost(spec, spec.precision, spec.length, 1).memory

    for spec in reversed(choices):
        if bytes_for_one_weight(spec) <= memory:
            return spec
    return min(choices, key=bytes_for_one_weight)
