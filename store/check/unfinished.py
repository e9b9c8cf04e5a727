"""The ranges that `refine` was asked for and has not finished.

Whether one is finished is always read from the rows, so it may be finished by any command, or in
another store that is then merged.
"""

from katzstore import arguments
from katzstore.store.disk import schema
from katzstore.store.disk.catalog import Catalog
from katzstore.store.plan.window import Window
from katzstore.store.record_table import Columns, RecordTable

# No j_max is 0, and a column of a key cannot be null.
_DEFAULT_WINDOW = 0


def _to_columns(window: Window) -> Columns:
    # No row has an entry past j = MAX_ROW, and a larger j_max may not fit SQLite.
    j_max = _DEFAULT_WINDOW if window.j_max is None else min(window.j_max, arguments.MAX_ROW)
    return window.p, j_max, window.i_max


def _from_columns(p: int, j_max: int, i_max: int) -> Window:
    return Window(
        p=p,
        i_max=arguments.row(i_max, "i_max"),
        j_max=None if j_max == _DEFAULT_WINDOW else arguments.bounded(j_max, "j_max", 1),
    )


def _longer(one: Window, other: Window) -> Window:
    return one if one.i_max >= other.i_max else other


def _is_finished(catalog: Catalog, window: Window) -> bool:
    summaries = catalog.summaries(window.p)
    # The first test is far quicker where the last rows are open, as they usually are.
    return not window.last_open(summaries) and not window.open_rows(summaries)


UNFINISHED = RecordTable[Window](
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


def unfinished(catalog: Catalog, p: int) -> list[Window]:
    """The remembered ranges of a prime that are not settled: the longest for each j_max."""
    remembered = UNFINISHED.records(catalog, p)
    return [window for window in remembered if not _is_finished(catalog, window)]
