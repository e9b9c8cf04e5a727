"""The results that the catalog holds, as values, and how knowledge of a row grows."""

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

from katzstore.errors import ConflictError
from katzstore.valuations.entries import gamma_at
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


@dataclass(frozen=True)
class Row:
    """All that is recorded of one i: the entries j = 1, 2, … and the runs, by weight set."""

    p: int
    i: int
    entries: tuple[Known, ...] = ()
    runs: tuple[Run, ...] = ()

    def summary(self) -> Summary:
        return summarize(self.i, (entry[:2] for entry in self.entries))

    def contents(self) -> str:
        return checksum(self.entries, self.runs)


def computed_row(used: WeightSet, i: int, j_max: int, valuations: Sequence[int | None]) -> Row:
    """The row that one run gives."""
    entries = (
        Known(nu, gamma_at(used.gamma, j), used.id, __version__)
        for j, nu in enumerate(valuations, 1)
    )
    return Row(used.p, i, tuple(entries), (Run(used.id, j_max, __version__),))


def _described(entry: Known) -> str:
    value = f"at least {entry.gamma}" if entry.valuation is None else f"exactly {entry.valuation}"
    return f"{value} (weight set {entry.weight_set})"


def _rank(entry: Known) -> tuple[bool, int, str, str]:
    return entry.valuation is not None, entry.gamma, entry.weight_set, entry.version


def combine(old: Row, new: Row, *, symmetric: bool = False) -> Row:
    """The best of both, or ConflictError. An exact entry keeps its origin, unless `symmetric`.

    Then the origin with the higher γ stays, so that the order of the rows does not matter.
    """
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
    runs = {run.weight_set: run for run in sorted({*old.runs, *new.runs})}
    return Row(old.p, old.i, tuple(entries), tuple(runs.values()))
