"""The results that the catalog holds, as values, and how knowledge of a row grows."""

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count, groupby, pairwise, zip_longest
from operator import add
from typing import NamedTuple

from katzstore.arguments import MAX_ROW
from katzstore.errors import ConflictError
from katzstore.valuations.minimum import Summary, summarize
from katzstore.version import __version__

_encode = json.JSONEncoder(separators=(",", ":"), default=repr).encode


def checksum(*values: object) -> str:
    """The first 16 hexadecimal digits of the SHA-256 of the values as a compact JSON list."""
    return hashlib.sha256(_encode(values).encode()).hexdigest()[:16]


def joined(numbers: Iterable[int]) -> str:
    """Integers as text, since a weight may not fit SQLite's 64 bits."""
    return ",".join(map(str, numbers))


def numbers(text: object) -> tuple[int, ...]:
    """The inverse of `joined`. It raises ValueError on anything else."""
    if not isinstance(text, str) or not re.fullmatch(r"(-?[0-9]{1,200}(,-?[0-9]{1,200})*)?", text):
        raise ValueError("a list of integers is malformed")
    return tuple(map(int, text.split(","))) if text else ()


@dataclass(frozen=True)
class WeightSet:
    """Increasing weights, the precision of the values used at them, and the γ_j that gives."""

    p: int
    weights: tuple[int, ...]
    precision: int
    gamma: tuple[int, ...]

    @property
    def columns(self) -> tuple[int, str, int, str]:
        return self.p, joined(self.weights), self.precision, joined(self.gamma)

    @cached_property
    def id(self) -> str:
        return checksum(*self.columns)

    @cached_property
    def depths(self) -> list[tuple[range, int]]:
        """The runs of j ≥ 1 with one γ_j + j, or with γ_j = 0 and then the depth 0."""
        depths = [g and g + j for j, g in enumerate([*self.gamma, 0]) if j]
        starts = [j for j, depth in enumerate(depths, 1) if j == 1 or depth != depths[j - 2]]
        return [(range(a, b), depths[a - 1]) for a, b in pairwise([*starts, MAX_ROW + 2])]


class Known(NamedTuple):
    """An entry with its origin: exact if it has a valuation, and otherwise at least gamma."""

    valuation: int | None
    gamma: int
    weight_set: str
    version: str


class Run(NamedTuple):
    """Algorithm 2 was done for a row with this weight set, for j ≤ j_max."""

    weight_set: str
    j_max: int
    version: str


class Span(NamedTuple):
    """Entries from j = first on with one origin, and γ_j = depth − j. Where γ_j is 0, depth is."""

    first: int
    depth: int
    weight_set: str
    version: str
    valuations: tuple[int | None, ...]


@dataclass(frozen=True)
class Row:
    """All that is recorded of one i: the entries j = 1, 2, … and the runs, by weight set."""

    p: int
    i: int
    spans: tuple[Span, ...] = ()
    runs: tuple[Run, ...] = ()

    @classmethod
    def of(cls, p: int, i: int, entries: Iterable[Known], runs: tuple[Run, ...]) -> "Row":
        spans = []
        keyed = (
            (e.gamma and e.gamma + j, e.weight_set, e.version, j, e.valuation)
            for j, e in enumerate(entries, 1)
        )
        for (depth, name, version), group in groupby(keyed, lambda item: item[:3]):
            members = list(group)
            spans.append(
                Span(members[0][3], depth, name, version, tuple(item[4] for item in members))
            )
        return cls(p, i, tuple(spans), runs)

    @cached_property
    def valuations(self) -> tuple[int | None, ...]:
        """From j = 1, with None where the entry is inconclusive."""
        return tuple(chain.from_iterable(span.valuations for span in self.spans))

    @cached_property
    def entries(self) -> tuple[Known, ...]:
        return tuple(
            Known(nu, max(0, depth - j), weight_set, version)
            for first, depth, weight_set, version, valuations in self.spans
            for j, nu in enumerate(valuations, first)
        )

    def summary(self) -> Summary:
        if None in self.valuations or not self.valuations:
            return summarize(self.i, (entry[:2] for entry in self.entries))
        sums, after = list(map(add, self.valuations, count(1))), len(self.valuations) + 1
        floor = after if after <= self.i else None
        return Summary(min(sums), sums.index(min(sums)) + 1, floor, floor, after)

    @property
    def counts(self) -> tuple[int, int]:
        """Of all its entries, and of the exact ones."""
        return len(self.valuations), len(self.valuations) - self.valuations.count(None)

    def text(self) -> str:
        return _encode(self.spans)


def computed_row(used: WeightSet, i: int, j_max: int, valuations: Sequence[int | None]) -> Row:
    """The row that one run gives."""
    spans = (
        Span(js.start, depth, used.id, __version__, tuple(valuations[js.start - 1 : js.stop - 1]))
        for js, depth in used.depths
        if js.start <= len(valuations)
    )
    return Row(used.p, i, tuple(spans), (Run(used.id, j_max, __version__),))


def _described(entry: Known) -> str:
    value = f"at least {entry.gamma}" if entry.valuation is None else f"exactly {entry.valuation}"
    return f"{value} (weight set {entry.weight_set})"


def _rank(entry: Known) -> tuple[bool, int, str, str]:
    return entry.valuation is not None, entry.gamma, entry.weight_set, entry.version


def combine(old: Row, new: Row, *, symmetric: bool = False) -> Row:
    """The best of both, or ConflictError. An exact entry keeps its origin, unless `symmetric`.

    Then the origin with the higher γ stays, so that the order of the rows does not matter.
    """
    runs = tuple({run.weight_set: run for run in sorted({*old.runs, *new.runs})}.values())
    if old.spans in ((), new.spans) or not new.spans:
        return Row(old.p, old.i, old.spans or new.spans, runs)
    entries = []
    for j, (a, b) in enumerate(zip_longest(old.entries, new.entries), 1):
        if a is None or b is None:
            entries.append(a or b)
            continue
        weak, strong = (a, b) if _rank(a) <= _rank(b) else (b, a)
        if strong.valuation is not None and (
            weak.gamma > strong.valuation
            if weak.valuation is None
            else weak.valuation != strong.valuation
        ):
            raise ConflictError(
                f"Conflict at p = {old.p}, i = {old.i}, j = {j}: the valuation is {_described(a)} "
                f"and also {_described(b)}. Neither was changed. `katzstore verify --deep` shows "
                "which store is wrong."
            )
        entries.append(strong if symmetric or a.valuation is None else a)
    return Row.of(old.p, old.i, entries, runs)
