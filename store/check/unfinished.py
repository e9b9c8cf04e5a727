"""The ranges that `refine` was asked for and has not finished.

Whether one is finished is always read from the rows, so it may be finished by any command, or in
another store that is then merged.
"""

from dataclasses import dataclass

from katzstore import arguments
from katzstore.store.disk import schema
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.writer import Writer
from katzstore.store.plan.window import Window
from katzstore.store.record_table import Columns, RecordTable

# No j_max is 0, and a column of a key cannot be null.
_DEFAULT_WINDOW = 0


@dataclass(frozen=True)
class Asked:
    """The rows i ≤ i_max, in the default window or else for j ≤ j_max."""

    p: int
    i_max: int
    j_max: int | None = None


def _to_columns(asked: Asked) -> Columns:
    # No row has an entry past j = MAX_ROW, and a larger j_max may not fit SQLite.
    j_max = _DEFAULT_WINDOW if asked.j_max is None else min(asked.j_max, arguments.MAX_ROW)
    return asked.p, j_max, asked.i_max


def _from_columns(p: int, j_max: int, i_max: int) -> Asked:
    return Asked(
        p=p,
        i_max=arguments.row(i_max, "i_max"),
        j_max=None if j_max == _DEFAULT_WINDOW else arguments.bounded(j_max, "j_max", 1),
    )


def _longer(one: Asked, other: Asked) -> Asked:
    return one if one.i_max >= other.i_max else other


def _is_finished(catalog: Catalog, asked: Asked) -> bool:
    window = Window(asked.p, asked.i_max, asked.j_max)
    summaries = catalog.summaries(asked.p)
    # The first test is far quicker where the last rows are open, as they usually are.
    return not window.last_open(summaries) and not window.open_rows(summaries)


UNFINISHED = RecordTable[Asked](
    name="unfinished",
    sql=schema.RECORD_TABLES["unfinished"],
    key=("p", "j_max"),
    noun="remembered range",
    plural="remembered ranges",
    to_columns=_to_columns,
    from_columns=_from_columns,
    combine=_longer,
    is_needless=_is_finished,
)


def remember(writer: Writer, asked: Asked) -> None:
    """Record a range, before any work on it."""
    UNFINISHED.add(writer, [asked])


def forget_finished(writer: Writer, p: int) -> None:
    """Drop the remembered ranges of a prime that are settled."""
    UNFINISHED.drop_needless(writer, p)


def unfinished(catalog: Catalog, p: int) -> list[Asked]:
    """The remembered ranges of a prime that are not settled: the longest for each j_max."""
    return [asked for asked in UNFINISHED.records(catalog, p) if not _is_finished(catalog, asked)]
