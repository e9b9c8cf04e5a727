"""A row of valuations from its records, in each format. ValueError says what is malformed."""

import json
import re
import sqlite3
from functools import lru_cache
from itertools import count
from operator import add
from typing import Any

from katzstore.store.disk.records import (
    CHECKSUM_PATTERN,
    Known,
    Row,
    Run,
    Span,
    checksum,
    is_version,
)

# Far above any γ_j + j that the limits on weights and precision allow.
_MAX_DEPTH = 1 << 30


def row_from_spans(
    connection: sqlite3.Connection, p: int, i: int, runs: tuple[Run, ...]
) -> tuple[Row, str]:
    """A row that is one record of `row_entries`, and the checksum of its contents."""
    found = connection.execute(
        "SELECT listed, exact, spans FROM row_entries WHERE p = ? AND i = ?", (p, i)
    ).fetchall()
    listed, exact, text = found[0] if found else (0, 0, "[]")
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
    """Both are printed, so neither may be a stranger's free text."""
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
