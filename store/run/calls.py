"""The simplest kind of work: independent calls, whose results are only collected."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from katzstore.solvers.interface import Cost
from katzstore.store.plan.machine import Machine
from katzstore.store.plan.steps import Step, quickest
from katzstore.store.run.engine import carry_out
from katzstore.store.run.workers import Workers


@dataclass
class _Call:
    call: Callable[[], Any]
    result: Any = None

    def task(self) -> Callable[[], Any]:
        return self.call

    def keep(self, result: Any) -> None:
        self.result = result

    def describe(self) -> str:
        return "done"


def results_of(
    calls: Sequence[tuple[Callable[[], Any], Cost]], title: str, machine: Machine, workers: Workers
) -> list[Any]:
    """The results of some calls, each with its cost, in their order. `title` says what they do."""
    works = [_Call(call) for call, _ in calls]
    steps = [Step(work, cost) for work, (_, cost) in zip(works, calls, strict=True)]
    carry_out(quickest(lambda allowance: steps, machine, workers.available()), workers, title)
    return [work.result for work in works]
