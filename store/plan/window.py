"""Which entries a refinement must settle, and how deep the weights must go for them.

The *depth* of a weight set is what `Nodes.depth` gives, and then γ_j + j ≥ depth. So an entry is
exact once the depth exceeds ν(b_ij) + j.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from katzstore.modular.splitting import is_empty
from katzstore.store.disk.records import Row
from katzstore.valuations.minimum import UNCOMPUTED, Summary, minimum


@dataclass(frozen=True)
class Window:
    """The entries 1 ≤ j ≤ ⌈i/(p+1)⌉, or else j ≤ j_max, of the rows i ≤ i_max."""

    p: int
    i_max: int
    j_max: int | None = None

    def width(self, i: int) -> int:
        return -(-i // (self.p + 1)) if self.j_max is None else min(i, self.j_max)

    def guess(self, i: int) -> int:
        """A depth that usually settles row i. It only plans work, and proves nothing."""
        return max(i // (self.p + 1) + 3, self.width(i) + 2)

    def last_open(self, summaries: Mapping[int, Summary]) -> int:
        """The last row with an entry to settle, or 0."""
        rows = (i for i in range(self.i_max, 0, -1) if not is_empty(self.p, i))
        return next(
            (i for i in rows if summaries.get(i, UNCOMPUTED).first_open <= self.width(i)), 0
        )

    def open_rows(self, summaries: Mapping[int, Summary]) -> list[tuple[int, int]]:
        """(i, width) of the rows with an entry to settle.

        A settled default window widens to j ≤ ⌈d′·i⌉ if d′ > 1/(p+1), as it is in short ranges.
        """

        def beyond(width: Callable[[int], int]) -> list[tuple[int, int]]:
            rows = (i for i in range(1, self.i_max + 1) if not is_empty(self.p, i))
            return [
                (i, width(i)) for i in rows if summaries.get(i, UNCOMPUTED).first_open <= width(i)
            ]

        rows = beyond(self.width)
        if rows or self.j_max is not None:
            return rows
        rate = minimum(self.p, self.i_max, summaries).min_ratio or Fraction(0)
        if rate * (self.p + 1) <= 1:
            return []
        return beyond(lambda i: min(i, -(-rate.numerator * i // rate.denominator)))


@dataclass(frozen=True)
class OpenRow:
    """A row to settle up to j = width."""

    i: int
    width: int
    #: A greater depth raises some bound. It is 0 if some entry is not recorded at all.
    floor: int
    #: Below this depth, stored weights are not worth a try and more are solved.
    need: int
    #: The depth to aim for when weights are added.
    wish: int


def open_entries(row: Row, width: int) -> list[int]:
    """The j ≤ width that are inconclusive or not computed."""
    known = row.entries[:width]
    bounded = [j for j, entry in enumerate(known, 1) if entry.valuation is None]
    return bounded + list(range(len(known) + 1, width + 1))


def assess(window: Window, row: Row, width: int) -> OpenRow:
    guess = max(window.guess(row.i), width + 2)
    known = enumerate(row.entries[:width], 1)
    reached = [entry.gamma + j for j, entry in known if entry.valuation is None]
    need = max(reached, default=0) + 1
    if len(row.entries) < width:
        need, reached = max(need, guess - 1), [0]
    # An entry that resists, as a true zero would, is met with ever larger steps.
    wish = guess if need < guess else need + 1 + (need - guess) // 2
    return OpenRow(row.i, width, min(reached), need, wish)
