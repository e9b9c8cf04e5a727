"""Which entries a refinement must settle, and how deep the weights must go for them.

The *depth* of a weight set is what `Nodes.depth` gives, and then γ_j + j ≥ depth. So an entry is
exact once the depth exceeds ν(b_ij) + j.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from katzstore.arithmetic.integers import ceil_div
from katzstore.modular.splitting import is_empty, part_of
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.records import Row
from katzstore.valuations.minimum import UNCOMPUTED, Summary, minimum

# Row i usually has ν(b_ij) + j within this many of i/(p+1), and below the depth that is guessed.
_USUAL_EXCESS = 3
# The depth that is guessed lies this far past the last j, at least.
_PAST_THE_WIDTH = 2
# By default a refinement may go half as deep again as the guess, or else this much deeper.
_SPARE_WEIGHTS = 32


@dataclass(frozen=True)
class Window:
    """The entries 1 ≤ j ≤ ⌈i/(p+1)⌉, or else j ≤ j_max, of the rows i ≤ i_max."""

    p: int
    i_max: int
    j_max: int | None = None

    def width(self, i: int) -> int:
        """The last j of row i."""
        if self.j_max is None:
            return part_of(self.p, i)
        return min(i, self.j_max)

    def guess(self, i: int) -> int:
        """A depth that usually settles row i. It only plans work, and proves nothing."""
        return max(i // (self.p + 1) + _USUAL_EXCESS, self.width(i) + _PAST_THE_WIDTH)

    def default_max_weights(self) -> int:
        """The most weights that a refinement uses, so that it ends even if some b_ij is 0."""
        guess = self.guess(self.i_max)
        return guess + max(_SPARE_WEIGHTS, guess // 2)

    def last_open(self, summaries: Mapping[int, Summary]) -> int:
        """The last row with an entry to settle, or 0."""
        for i in range(self.i_max, 0, -1):
            if self._is_open(summaries, i, self.width(i)):
                return i
        return 0

    def open_rows(self, summaries: Mapping[int, Summary]) -> list[tuple[int, int]]:
        """(i, width) of the rows with an entry to settle.

        A settled default window widens to j ≤ ⌈d′·i⌉ if d′ > 1/(p+1), as it is in short ranges.
        """
        rows = self._open_within(summaries, self.width)
        if rows or self.j_max is not None:
            return rows
        ratio = minimum(self.p, self.i_max, summaries).min_ratio
        if ratio is None or ratio <= Fraction(1, self.p + 1):
            return []

        def widened(i: int) -> int:
            return min(i, ceil_div(ratio.numerator * i, ratio.denominator))

        return self._open_within(summaries, widened)

    def _is_open(self, summaries: Mapping[int, Summary], i: int, width: int) -> bool:
        return summaries.get(i, UNCOMPUTED).first_open <= width and not is_empty(self.p, i)

    def _open_within(
        self, summaries: Mapping[int, Summary], width: Callable[[int], int]
    ) -> list[tuple[int, int]]:
        rows = ((i, width(i)) for i in range(1, self.i_max + 1))
        return [(i, last_j) for i, last_j in rows if self._is_open(summaries, i, last_j)]


class OpenRow(NamedTuple):
    """A row to settle up to j = width."""

    i: int
    width: int
    #: A greater depth raises some bound. It is 0 if some entry is not recorded at all.
    floor: int
    #: Below this depth, stored weights are not worth a try and more are solved.
    need: int
    #: The depth to aim for when weights are added.
    target: int


def assess(window: Window, row: Row, width: int) -> OpenRow:
    """How deep the weights must go for an open row, given what is recorded of it."""
    guess = max(window.guess(row.i), width + _PAST_THE_WIDTH)
    known = row.entries[:width] if row.spans else ()
    reached = [entry.gamma + j for j, entry in enumerate(known, 1) if entry.valuation is None]
    need = max(reached, default=0) + 1
    if len(known) < width:
        floor = 0
        need = max(need, guess - 1)
    else:
        floor = min(reached)
    # The steps grow for an entry that stays inconclusive, as a true zero would.
    target = guess if need < guess else need + 1 + (need - guess) // 2
    return OpenRow(i=row.i, width=width, floor=floor, need=need, target=target)


class OpenEntries(NamedTuple):
    """The entries of a row's window that are inconclusive or not computed."""

    number: int
    first_j: int
    last_j: int


def open_by_row(
    catalog: Catalog, window: Window, summaries: Mapping[int, Summary]
) -> dict[int, OpenEntries]:
    """For each row that is not settled, in order."""
    by_row = {}
    for i, width in window.open_rows(summaries):
        if i in summaries:
            known = catalog.row(window.p, i).valuations[:width]
            columns = [j for j, valuation in enumerate(known, 1) if valuation is None]
            columns += range(len(known) + 1, width + 1)
            by_row[i] = OpenEntries(len(columns), columns[0], columns[-1])
        else:
            by_row[i] = OpenEntries(width, 1, width)
    return by_row
