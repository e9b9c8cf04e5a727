"""The three kinds of work on the Eisenstein family: building, solving and interpolating."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from katzstore.arithmetic.printing import counted
from katzstore.solvers.dispatch import solver_of
from katzstore.solvers.interface import BasisSpec, Recipe
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.records import Row, WeightSet
from katzstore.store.plan.bands import RowGroup
from katzstore.store.plan.solves import Solve
from katzstore.store.run import tasks
from katzstore.store.run.array_cache import ArrayCache
from katzstore.store.run.tasks import Excerpt
from katzstore.store.run.workers import Workers

#: It takes the weight sets and the rows of a bundle.
Receiver = Callable[[list[WeightSet], list[Row]], object]


@dataclass(frozen=True)
class TaskContext:
    """Where the arrays are, who computes, and who takes the valuations."""

    cache: ArrayCache
    workers: Workers
    receive: Receiver

    def basis(self, spec: BasisSpec, kinds: Sequence[str], length: int) -> list[Stored]:
        """The matrices of these kinds, for a worker with a job of `length` coordinates."""
        pieces = self.cache.basis(spec, kinds)
        return [self.workers.shipped(piece, piece.record.columns(length)) for piece in pieces]

    def staging(self) -> Path | None:
        """Where a worker leaves new files. One that cannot see the disk sends them instead."""
        if self.workers.remote or self.cache.directory is None:
            return None
        return self.cache.directory.staging()


@dataclass(frozen=True)
class Building:
    """Make some pieces of a basis."""

    context: TaskContext
    spec: BasisSpec
    recipe: Recipe

    def task(self) -> Callable[[], list[Stored]]:
        needed = self.context.basis(self.spec, self.recipe.needs, self.spec.length)
        return partial(tasks.build, self.spec, self.recipe.pieces, needed, self.context.staging())

    def keep(self, result: list[Stored]) -> None:
        for piece in result:
            self.context.cache.put(piece)

    def describe(self) -> str:
        pieces = [f"'{kind}' {rows[0]}..{rows[-1]}" for kind, rows in self.recipe.pieces]
        return f"built {' and '.join(pieces)} of the basis"


@dataclass(frozen=True)
class Solving:
    """Solve one batch of weights, for one array of coefficients."""

    context: TaskContext
    spec: BasisSpec
    batch: Solve

    def task(self) -> Callable[[], Stored]:
        array_spec = self.batch.array_spec
        basis = self.context.basis(self.spec, solver_of(self.spec).READS, array_spec.length)
        return partial(tasks.solve, self.spec, array_spec, basis, self.context.staging())

    def keep(self, result: Stored) -> None:
        self.context.cache.put(result)

    def describe(self) -> str:
        array_spec = self.batch.array_spec
        weights = array_spec.weights
        which = f"k = {weights[0]}" if len(weights) == 1 else f"k = {weights[0]}..{weights[-1]}"
        return f"solved {counted(len(weights), 'weight')}, {which}, up to row {array_spec.last_row}"


@dataclass(frozen=True)
class Interpolating:
    """Find the valuations of one bundle of bands, which read each array once."""

    context: TaskContext
    p: int
    bands: tuple[RowGroup, ...]

    def task(self) -> Callable[[], tuple[list[WeightSet], list[Row]]]:
        arrays: dict[str, Stored] = {}
        spans: dict[str, range] = {}
        names_by_band = []
        for band in self.bands:
            columns = band.columns(self.p)
            sources = self.context.cache.sources(
                self.p, band.weights, band.precision, columns.stop, band.first_row
            )
            read = {array.record.name: array for array in sources.values()}
            for name in read:
                spans[name] = range(spans.get(name, columns).start, columns.stop)
            arrays |= read
            names_by_band.append({k: array.record.name for k, array in sources.items()})
        ship = self.context.workers.shipped
        excerpts = {name: Excerpt(ship(arrays[name], span), span) for name, span in spans.items()}
        return partial(tasks.interpolate, self.p, self.bands, excerpts, names_by_band)

    def keep(self, result: tuple[list[WeightSet], list[Row]]) -> None:
        self.context.receive(*result)

    def describe(self) -> str:
        return f"found the valuations in rows {self.bands[0].first_row}..{self.bands[-1].last_row}"
