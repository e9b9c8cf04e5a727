"""The valuations that the catalog holds, as values, their reading, and how two rows combine."""

import hashlib
import json
import re
import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain, count, groupby, pairwise, zip_longest
from operator import add
from typing import Any, NamedTuple

from katzstore.arguments import MAX_ROW, MAX_WEIGHT_DIGITS
from katzstore.errors import ConflictError
from katzstore.store.disk.failures import deep_advice
from katzstore.valuations.minimum import Summary, summarize
from katzstore.version import __version__

# Far above any γ_j + j that the limits on weights and precision allow.
_MAX_DEPTH = 1 << 30

_CHECKSUM_DIGITS = 16
CHECKSUM_PATTERN = f"[0-9a-f]{{{_CHECKSUM_DIGITS}}}"

_INTEGER = f"-?[0-9]{{1,{MAX_WEIGHT_DIGITS}}}"
_INTEGERS = re.compile(f"{_INTEGER}(,{_INTEGER})*")
_VERSION = re.compile("[0-9][0-9a-z.+]{0,39}")

# A damaged catalog may hold bytes, which then give a checksum that matches nothing.
compact_json = json.JSONEncoder(separators=(",", ":"), default=repr).encode


def checksum(*values: object) -> str:
    """The first 16 hexadecimal digits of the SHA-256 of the values as a compact JSON list."""
    return hashlib.sha256(compact_json(values).encode()).hexdigest()[:_CHECKSUM_DIGITS]


def with_checksum(*columns: object) -> tuple[object, ...]:
    """A record as most tables hold it: its columns, and then their checksum."""
    return *columns, checksum(*columns)


def has_its_checksum(record: Sequence[object]) -> bool:
    """Whether the last column is the checksum of the others."""
    return checksum(*record[:-1]) == record[-1]


def joined(numbers: Iterable[int]) -> str:
    """Integers as text, since a weight may not fit SQLite's 64 bits."""
    return ",".join(map(str, numbers))


def numbers(text: object) -> tuple[int, ...]:
    """The inverse of `joined`, for up to 200 digits each. It raises ValueError on anything else."""
    if text == "":
        return ()
    if not isinstance(text, str) or not _INTEGERS.fullmatch(text):
        raise ValueError("a list of integers is malformed")
    return tuple(map(int, text.split(",")))


def is_version(text: object) -> bool:
    """Whether it names a release. Versions are printed, so none may be free text."""
    return isinstance(text, str) and _VERSION.fullmatch(text) is not None


def _depth(gamma: int, j: int) -> int:
    """γ_j + j, which is the same for long runs of j. It is taken as 0 where γ_j is."""
    return gamma + j if gamma else 0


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
        """The runs of j ≥ 1 with one depth, and that depth. The last run has no end."""
        gamma = [*self.gamma, 0]
        depth = [_depth(gamma_j, j) for j, gamma_j in enumerate(gamma)]
        starts = [j for j in range(1, len(gamma)) if j == 1 or depth[j] != depth[j - 1]]
        beyond_all = MAX_ROW + 2
        return [(range(a, b), depth[a]) for a, b in pairwise([*starts, beyond_all])]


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


def _origin(numbered: tuple[int, Known]) -> tuple[int, str, str]:
    """What the entries of one span have in common."""
    j, entry = numbered
    return _depth(entry.gamma, j), entry.weight_set, entry.version


@dataclass(frozen=True)
class Row:
    """All that is recorded of one i: the entries j = 1, 2, … and the runs, by weight set."""

    p: int
    i: int
    spans: tuple[Span, ...] = ()
    runs: tuple[Run, ...] = ()

    @classmethod
    def of(cls, p: int, i: int, entries: Iterable[Known], runs: tuple[Run, ...]) -> "Row":
        """The row with these entries from j = 1 on."""
        spans = []
        first = 1
        for (depth, weight_set, version), group in groupby(enumerate(entries, 1), _origin):
            valuations = tuple(entry.valuation for _, entry in group)
            spans.append(Span(first, depth, weight_set, version, valuations))
            first += len(valuations)
        return cls(p, i, tuple(spans), runs)

    @cached_property
    def valuations(self) -> tuple[int | None, ...]:
        """From j = 1, with None where the entry is inconclusive."""
        return tuple(chain.from_iterable(span.valuations for span in self.spans))

    @cached_property
    def entries(self) -> tuple[Known, ...]:
        """From j = 1, each with its origin."""
        entries = []
        for first, depth, weight_set, version, valuations in self.spans:
            for j, valuation in enumerate(valuations, first):
                gamma = max(0, depth - j)
                entries.append(Known(valuation, gamma, weight_set, version))
        return tuple(entries)

    @cached_property
    def summary(self) -> Summary:
        """What the least ratio needs to know of this row."""
        if None in self.valuations or not self.valuations:
            return summarize(self.i, ((entry.valuation, entry.gamma) for entry in self.entries))
        # Nearly every row is all exact, and this is several times as quick for it.
        sums = list(map(add, self.valuations, count(1)))
        least = min(sums)
        first_open = len(sums) + 1
        floor = first_open if first_open <= self.i else None
        return Summary(
            least=least,
            least_j=sums.index(least) + 1,
            floor=floor,
            floor_j=floor,
            first_open=first_open,
        )

    @cached_property
    def counts(self) -> tuple[int, int]:
        """Of all its entries, and of the exact ones."""
        listed = len(self.valuations)
        return listed, listed - self.valuations.count(None)

    @cached_property
    def text(self) -> str:
        """Its spans as the catalog holds them."""
        return compact_json(self.spans)


def computed_row(used: WeightSet, i: int, j_max: int, valuations: Sequence[int | None]) -> Row:
    """The row that one run gives. The valuations are those of j = 1, 2, …"""
    spans = []
    for js, depth in used.depths:
        in_span = tuple(valuations[js.start - 1 : js.stop - 1])
        if in_span:
            spans.append(Span(js.start, depth, used.id, __version__, in_span))
    run = Run(used.id, j_max, __version__)
    return Row(used.p, i, tuple(spans), (run,))


def contradiction(where: str, what: str) -> ConflictError:
    """The error for two results that cannot both be right, of whichever kind."""
    return ConflictError(f"Conflict at {where}: {what}. {deep_advice()}")


def _described(entry: Known) -> str:
    value = f"at least {entry.gamma}" if entry.valuation is None else f"exactly {entry.valuation}"
    return f"{value} (weight set {entry.weight_set})"


def _rank(entry: Known) -> tuple[bool, int, str, str]:
    """An exact entry beats a bound, and a higher γ a lower. The origin only breaks ties."""
    return entry.valuation is not None, entry.gamma, entry.weight_set, entry.version


def _contradicts(weak: Known, strong: Known) -> bool:
    if strong.valuation is None:
        return False
    if weak.valuation is None:
        return weak.gamma > strong.valuation
    return weak.valuation != strong.valuation


def _joint_runs(old: Row, new: Row) -> tuple[Run, ...]:
    """For each weight set, the run that went furthest."""
    furthest = {}
    for run in sorted({*old.runs, *new.runs}):
        furthest[run.weight_set] = run
    return tuple(furthest.values())


def combine(old: Row, new: Row, *, symmetric: bool = False) -> Row:
    """The best of both, or ConflictError. An exact entry keeps its origin, unless `symmetric`.

    Then the origin with the higher γ stays, so that the order of the rows does not matter.
    """
    runs = _joint_runs(old, new)
    if not old.spans or not new.spans or old.spans == new.spans:
        return Row(old.p, old.i, old.spans or new.spans, runs)
    entries = []
    for j, (ours, theirs) in enumerate(zip_longest(old.entries, new.entries), 1):
        if ours is None or theirs is None:
            entries.append(ours or theirs)
            continue
        weak, strong = sorted((ours, theirs), key=_rank)
        if _contradicts(weak, strong):
            raise contradiction(
                f"p = {old.p}, i = {old.i}, j = {j}",
                f"the valuation is {_described(ours)} and also {_described(theirs)}",
            )
        keeps_origin = ours.valuation is not None and not symmetric
        entries.append(ours if keeps_origin else strong)
    return Row.of(old.p, old.i, entries, runs)


def row_from_spans(
    connection: sqlite3.Connection, p: int, i: int, runs: tuple[Run, ...]
) -> tuple[Row, str]:
    """A row that is one record of `row_entries`, and the checksum of its contents."""
    records = connection.execute(
        "SELECT listed, exact, spans FROM row_entries WHERE p = ? AND i = ?", (p, i)
    ).fetchall()
    listed, exact, text = records[0] if records else (0, 0, "[]")
    spans = []
    try:
        for first, depth, weight_set, version, valuations in json.loads(text):
            spans.append(Span(first, depth, weight_set, version, tuple(valuations)))
    except (ValueError, TypeError, RecursionError):
        raise ValueError("its entries are malformed") from None
    row = Row(p, i, tuple(spans), runs)
    if (listed, exact) != row.counts:
        raise ValueError("its counts do not match its entries")
    return row, checksum(text, runs)


def row_from_entries(
    connection: sqlite3.Connection, p: int, i: int, runs: tuple[Run, ...]
) -> tuple[Row, str]:
    """A row of format 1, which has a record for each entry, and the checksum of its contents."""
    records = connection.execute(
        "SELECT j, status, valuation, gamma, weight_set, version FROM entries "
        "WHERE p = ? AND i = ? ORDER BY j",
        (p, i),
    ).fetchall()
    entries = []
    for expected_j, (j, status, valuation, gamma, weight_set, version) in enumerate(records, 1):
        expected_status = "inconclusive" if valuation is None else "exact"
        sound_gamma = type(gamma) is int and gamma >= 0
        if j != expected_j or status != expected_status or not sound_gamma:
            raise ValueError(f"its entry j = {expected_j} is malformed")
        entries.append(Known(valuation, gamma, weight_set, version))
    return Row.of(p, i, entries, runs), checksum(entries, runs)


@lru_cache(maxsize=1024)
def _is_origin(weight_set: str, version: str) -> bool:
    """Both are printed, so neither may be free text."""
    return re.fullmatch(CHECKSUM_PATTERN, weight_set) is not None and is_version(version)


def _has_an_origin(record: Span | Run) -> bool:
    if type(record.weight_set) is not str or type(record.version) is not str:
        return False
    return _is_origin(record.weight_set, record.version)


def _has_sound_valuations(span: Span) -> bool:
    """Whether each is missing, or else an integer with 0 ≤ ν < γ_j."""
    types = set(map(type, span.valuations))
    if types == {int}:
        # Nearly every span is all exact, and this is several times as quick for it.
        exact: Any = span.valuations
        highest_sum: int = max(map(add, exact, count(span.first)))
        return bool(min(exact) >= 0) and highest_sum < span.depth
    return all(
        nu is None or (type(nu) is int and 0 <= nu < span.depth - j)
        for j, nu in enumerate(span.valuations, span.first)
    )


def _is_sound(span: Span, first: int) -> bool:
    """Whether a span is well formed, and begins at j = first."""
    return (
        type(span.first) is int
        and span.first == first
        and type(span.depth) is int
        and 0 <= span.depth < _MAX_DEPTH
        and len(span.valuations) > 0
        and _has_sound_valuations(span)
        and _has_an_origin(span)
    )


def validate_row(row: Row) -> None:
    """Raise ValueError unless the entries run from j = 1, and each exact one lies below its γ_j."""
    first = 1
    for span in row.spans:
        if not _is_sound(span, first):
            raise ValueError(f"its entries from j = {first} on are malformed")
        first += len(span.valuations)
    for run in row.runs:
        if type(run.j_max) is not int or not _has_an_origin(run):
            raise ValueError("one of its runs is malformed")
