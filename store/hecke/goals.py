"""What is wanted of each weight: so many slopes, so many boundary slopes, or so many digits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from katzstore.arithmetic.printing import counted
from katzstore.hecke import costs
from katzstore.hecke.results import HeckeSeries, Slopes
from katzstore.solvers.interface import Cost
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.writer import Writer
from katzstore.store.hecke import tasks
from katzstore.store.hecke.records import Record, Result
from katzstore.store.hecke.tables import BOUNDARY_SLOPES, HECKE_SERIES, SLOPES
from katzstore.store.hecke.tasks import Leeway


class Goal(Protocol[Result]):
    """All that planning and computing need to know of one of the three."""

    @property
    def command(self) -> str:
        """The command that asks for it."""

    @property
    def flag(self) -> str:
        """The flag that gives its size."""

    @property
    def size(self) -> int:
        """The count or the precision."""

    def resized(self, size: int) -> "Goal[Result]":
        """The same goal with another count or precision."""

    def stored(self, catalog: Catalog, p: int, k: int) -> Result | None:
        """All that a store knows of a weight."""

    def is_met_by(self, result: Result) -> bool:
        """Whether a result holds all that is wanted."""

    def cost(self, p: int, k: int) -> Cost:
        """Of one weight, without the interpreter's own memory."""

    def shared_seconds(self, p: int) -> float:
        """The time for what a process makes once, for all the weights of a prime."""

    def task(self, p: int, weights: Sequence[int], leeway: Leeway) -> Callable[[], list[Result]]:
        """What a worker calls for a batch."""

    def keep(self, writer: Writer, results: Sequence[Result]) -> None:
        """Commit the results of a batch."""

    def described(self, weights: Sequence[int]) -> str:
        """In words: "20 slopes of 3 weights"."""


def _named(weights: Sequence[int]) -> str:
    return f"k = {weights[0]}" if len(weights) == 1 else counted(len(weights), "weight")


def _with_slopes(results: Sequence[Slopes]) -> list[Record[Slopes]]:
    return [Record(found) for found in results if found.slopes]


@dataclass(frozen=True)
class SlopesGoal:
    """The first slopes of a weight."""

    size: int
    command = "slopes"
    flag = "--count"

    def resized(self, size: int) -> "SlopesGoal":
        return SlopesGoal(size)

    def stored(self, catalog: Catalog, p: int, k: int) -> Slopes | None:
        record = SLOPES.get(catalog, p, str(k))
        return None if record is None else record.result

    def is_met_by(self, result: Slopes) -> bool:
        return len(result.slopes) >= self.size

    def cost(self, p: int, k: int) -> Cost:
        return costs.slopes_cost(p, k, self.size)

    def shared_seconds(self, p: int) -> float:
        return 0.0

    def task(self, p: int, weights: Sequence[int], leeway: Leeway) -> Callable[[], list[Slopes]]:
        return partial(tasks.slopes, p, weights, self.size, leeway)

    def keep(self, writer: Writer, results: Sequence[Slopes]) -> None:
        SLOPES.add(writer, _with_slopes(results))

    def described(self, weights: Sequence[int]) -> str:
        return f"{counted(self.size, 'slope')} of {_named(weights)}"


@dataclass(frozen=True)
class BoundaryGoal:
    """The first boundary slopes of a component, whose residue stands for the weight."""

    size: int
    command = "slopes"
    flag = "--count"

    def resized(self, size: int) -> "BoundaryGoal":
        return BoundaryGoal(size)

    def stored(self, catalog: Catalog, p: int, k: int) -> Slopes | None:
        record = BOUNDARY_SLOPES.get(catalog, p, k)
        return None if record is None else record.result

    def is_met_by(self, result: Slopes) -> bool:
        return len(result.slopes) >= self.size

    def cost(self, p: int, k: int) -> Cost:
        return costs.boundary_cost(p, k, self.size, with_family=False)

    def shared_seconds(self, p: int) -> float:
        """The components share the family modulo p."""
        return costs.boundary_cost(p, 0, self.size).seconds - self.cost(p, 0).seconds

    def task(self, p: int, weights: Sequence[int], leeway: Leeway) -> Callable[[], list[Slopes]]:
        return partial(tasks.boundary_slopes, p, weights, self.size, leeway)

    def keep(self, writer: Writer, results: Sequence[Slopes]) -> None:
        BOUNDARY_SLOPES.add(writer, _with_slopes(results))

    def described(self, weights: Sequence[int]) -> str:
        slopes = counted(self.size, "boundary slope")
        if len(weights) == 1:
            return f"{slopes} of component {weights[0]}"
        return f"{slopes} of {counted(len(weights), 'component')}"


@dataclass(frozen=True)
class SeriesGoal:
    """det(1 − tU_p) modulo a power of p."""

    size: int
    command = "hecke-series"
    flag = "--precision"

    def resized(self, size: int) -> "SeriesGoal":
        return SeriesGoal(size)

    def stored(self, catalog: Catalog, p: int, k: int) -> HeckeSeries | None:
        record = HECKE_SERIES.get(catalog, p, str(k))
        return None if record is None else record.result

    def is_met_by(self, result: HeckeSeries) -> bool:
        return result.precision >= self.size

    def cost(self, p: int, k: int) -> Cost:
        return costs.series_cost(p, k, self.size)

    def shared_seconds(self, p: int) -> float:
        return 0.0

    def task(
        self, p: int, weights: Sequence[int], leeway: Leeway
    ) -> Callable[[], list[HeckeSeries]]:
        """The precision fixes the corner, so none is ever enlarged."""
        return partial(tasks.series, p, weights, self.size)

    def keep(self, writer: Writer, results: Sequence[HeckeSeries]) -> None:
        HECKE_SERIES.add(writer, [Record(series) for series in results])

    def described(self, weights: Sequence[int]) -> str:
        return f"the series of {_named(weights)} to {counted(self.size, 'digit')}"
