"""Bands cut and gathered into bundles of bounded time and memory. No valuation depends on how."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from katzstore.arithmetic.integers import ceil_div
from katzstore.modular.splitting import length
from katzstore.solvers.interface import Cost
from katzstore.store.disk.inventory import ArraySpec
from katzstore.store.plan import costs
from katzstore.store.plan.bands import RowGroup
from katzstore.store.plan.steps import Limits

# Longer bands are no quicker, once they are as long as their Lagrange matrix is wide.
_MOST_VALUES = 1_000_000
# A bundle takes about this long, or less to give each worker so many, lest one idle at the end.
_BUNDLE_SECONDS = 1.0
_BUNDLES_FOR_A_WORKER = 12
# But it takes this many times as long as the reading of the chunks that it shares with others.
_WASTES_IN_A_BUNDLE = 6
# It reads no more than this, however much memory there is.
_MOST_READ_BYTES = 512 << 20


class Source(NamedTuple):
    """An array of coefficients that is stored or planned, and the bytes of one of its cells."""

    array_spec: ArraySpec
    cell: int


def sources_of(
    sources: Sequence[Source], weights: Sequence[int], precision: int, columns: int, first_row: int
) -> dict[int, int]:
    """For each nonzero weight, the place of the narrowest source with these digits and columns."""
    places: dict[int, int] = {}
    for place in sorted(range(len(sources)), key=lambda place: -sources[place].cell):
        array_spec = sources[place].array_spec
        if array_spec.digits(first_row) >= precision and array_spec.length >= columns:
            places |= dict.fromkeys(array_spec.weights, place)
    return {k: places[k] for k in weights if k}


@dataclass(frozen=True)
class Bundle:
    """Neighbouring bands, which are read together."""

    bands: tuple[RowGroup, ...]
    #: The places of the sources that they read.
    reads: frozenset[int]
    #: The time of all the bands, and the memory of the largest.
    seconds: float
    memory: int
    rows: int
    entries: int

    def columns(self, p: int) -> range:
        return range(self.bands[0].columns(p).start, self.bands[-1].columns(p).stop)

    def joined(self, later: "Bundle") -> "Bundle":
        return Bundle(
            bands=self.bands + later.bands,
            reads=self.reads | later.reads,
            seconds=self.seconds + later.seconds,
            memory=max(self.memory, later.memory),
            rows=self.rows + later.rows,
            entries=self.entries + later.entries,
        )


@dataclass(frozen=True)
class Bundler:
    """It makes the bundles of one prime, which read these sources, here or on a cluster."""

    p: int
    sources: Sequence[Source]
    remote: bool

    def _reading(self, reads: frozenset[int], columns: int) -> Cost:
        read = [self.sources[place] for place in reads]
        column_bytes = sum(len(source.array_spec.weights) * source.cell for source in read)
        longest = max((source.array_spec.length for source in read), default=0)
        return costs.reading_cost(columns, longest, column_bytes, len(read), self.remote)

    def _computing(self, bundle: Bundle) -> Cost:
        rows = costs.rows_cost(bundle.rows, bundle.entries)
        return Cost(bundle.seconds + rows.seconds, bundle.memory + rows.memory, rows.disk)

    def cost(self, bundle: Bundle) -> Cost:
        """Of reading and computing, in the worker."""
        reading = self._reading(bundle.reads, len(bundle.columns(self.p)))
        seconds, memory, disk = self._computing(bundle)
        return Cost(seconds + reading.seconds, memory + reading.memory, disk)

    def reads_of(self, band: RowGroup) -> frozenset[int]:
        """The places of the sources that a band reads."""
        columns = band.columns(self.p).stop
        found = sources_of(self.sources, band.weights, band.precision, columns, band.first_row)
        return frozenset(found.values())

    def alone(self, band: RowGroup, reads: frozenset[int]) -> Bundle:
        """The bundle of one band."""
        columns = band.columns(self.p)
        cost = costs.band_cost(self.p, band.precision, columns, len(band.weights))
        return Bundle(
            bands=(band,),
            reads=reads,
            seconds=cost.seconds,
            memory=cost.memory,
            rows=len(band.rows),
            entries=sum(j_max for _, j_max in band.rows),
        )

    def _cut(self, band: RowGroup, memory: int) -> Iterator[Bundle]:
        """A band as shorter ones of the same weight set, which fit the memory or have one row."""
        p = self.p
        columns = band.columns(p)
        reads = self.reads_of(band)
        most = max(_MOST_VALUES // len(band.weights), len(band.weights))
        even = ceil_div(len(columns), max(1, ceil_div(len(columns), most)))
        rest = band.rows

        def leading(count: int) -> Bundle:
            return self.alone(replace(band, rows=rest[:count]), reads)

        def is_too_large(count: int) -> bool:
            return self.cost(leading(count)).memory > memory

        while rest:
            stop = length(p, rest[0][0] - 1) + even
            count = max(1, bisect_right(rest, stop, key=lambda row: length(p, row[0] - 1)))
            if is_too_large(count):
                count = max(1, bisect_left(range(1, count), True, key=is_too_large))
            yield leading(count)
            rest = rest[count:]

    def bundles(self, bands: Sequence[RowGroup], allowance: Limits, longest: float) -> list[Bundle]:
        """The bands in bundles, in their order. None of several bands is longer than `longest`."""
        singles = [single for band in bands for single in self._cut(band, allowance.memory)]
        total = sum(self._computing(single).seconds for single in singles)
        usual = min(_BUNDLE_SECONDS, total / (_BUNDLES_FOR_A_WORKER * allowance.jobs))

        def may_join(earlier: Bundle, later: Bundle) -> bool:
            is_next = earlier.bands[-1].last_row < later.bands[0].first_row
            # A bundle does not wait for a batch that its first band can do without.
            if not (is_next and later.reads <= earlier.reads):
                return False
            both = earlier.joined(later)
            waste = self._reading(both.reads, 0).seconds
            seconds = min(longest, max(usual, _WASTES_IN_A_BUNDLE * waste))
            return (
                self._computing(both).seconds <= seconds
                and self.cost(both).memory <= allowance.memory
                and self._reading(both.reads, len(both.columns(self.p))).memory <= _MOST_READ_BYTES
            )

        bundles: list[Bundle] = []
        for single in singles:
            if bundles and may_join(bundles[-1], single):
                bundles[-1] = bundles[-1].joined(single)
            else:
                bundles.append(single)
        return bundles
