"""What several commands ask of a catalog: the least ratio, and what is still open."""

from collections.abc import Mapping
from typing import NamedTuple

from katzstore.store.disk.catalog import Catalog
from katzstore.store.plan.window import Window, open_entries
from katzstore.valuations.minimum import Minimum, Summary, minimum_of


def min_ratio(catalog: Catalog, p: int, i_max: int | None) -> Minimum:
    """d′ over i ≤ i_max, or else over the store's range, from the summaries of the rows."""
    last = catalog.i_max(p) if i_max is None else i_max
    found = minimum_of(p, last, catalog.extremes(p, last))
    if found.i is not None:
        # Reading the row that attains it checks that row against its summary.
        catalog.row(p, found.i)
    return found


class OpenEntries(NamedTuple):
    """The entries of a row's window that are inconclusive or not computed."""

    number: int
    first_j: int
    last_j: int


def open_by_row(
    catalog: Catalog, window: Window, summaries: Mapping[int, Summary]
) -> dict[int, OpenEntries]:
    """For each row that is not settled, in order."""
    found = {}
    for i, width in window.open_rows(summaries):
        if i in summaries:
            columns = open_entries(catalog.row(window.p, i), width)
            found[i] = OpenEntries(len(columns), columns[0], columns[-1])
        else:
            found[i] = OpenEntries(width, 1, width)
    return found
