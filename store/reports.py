"""What `refine` and `reproduce` give back. They stand here so that importing them is cheap."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from katzstore.notebook import Tabular
from katzstore.valuations.minimum import Minimum

Budget = Literal["max_weights", "time_limit"]


@dataclass(frozen=True)
class Estimate(Tabular):
    """The next round of `refine`, or the work of `family`, with its rough cost.

    Attributes:
        weights: The weights that it would solve.
        precision: Their p-adic digits in their last row, or None if there are no weights.
        solved_to: That last row, or None.
        rows: How many rows it would interpolate.
        jobs: How many workers it would use.
        seconds: The time that it would take.
        memory_bytes: The most memory of all its processes together.
        disk_bytes: What it would add to the store.

    Example:
        >>> import katzstore
        >>> katzstore.Store().refine(5, dry_run=True).plan.rows
        10
    """

    weights: tuple[int, ...]
    precision: int | None
    solved_to: int | None
    rows: int
    jobs: int
    seconds: int
    memory_bytes: int
    disk_bytes: int


@dataclass(frozen=True)
class Refinement(Tabular):
    """Where one prime stands after `refine`.

    Attributes:
        p: The prime.
        i_max: The last row that was asked for.
        conclusive: Whether all those rows are settled, which means that their window is exact.
        min_ratio: The least (ν(b_ij) + j)/i among their exact entries, or None if there is none.
        certified: Whether nothing still unknown in those rows can change `min_ratio`.
        weights: How many nonzero weights the store holds.
        weights_computed: How many weights this call solved.
        coefficients_computed: How many coordinates those have in all.
        weights_recomputed: How many of them were stored before, with too few rows or digits.
        open_entries: How many entries of the window are inconclusive or not computed.
        open_rows: (i, first j, last j) of those entries, for each row that has some.
        stopped_by: "max_weights" or "time_limit" if that budget ran out, and else None.
        plan: In a dry run, the `Estimate` of the next round. Else None.

    Example:
        >>> import katzstore
        >>> found = katzstore.Store().refine(5, until_conclusive=True, max_weights=2)
        >>> found.conclusive, found.stopped_by
        (False, 'max_weights')
    """

    p: int
    i_max: int
    conclusive: bool
    min_ratio: Fraction | None
    certified: bool
    weights: int
    weights_computed: int
    coefficients_computed: int
    weights_recomputed: int
    open_entries: int
    open_rows: tuple[tuple[int, int, int], ...]
    stopped_by: Budget | None
    plan: Estimate | None


@dataclass(frozen=True)
class Reproduction(Minimum):
    """A computed least ratio beside the published one. It has all that a `Minimum` has too.

    Attributes:
        published: The least ratio in the paper's table.
        published_i: The row in which the paper first attains it.
        agrees: Whether the computed ratio is certified, and has the same value and row.

    Example:
        >>> import katzstore
        >>> first = katzstore.Store().reproduce(jobs=1)[0]
        >>> first.p, first.min_ratio, first.published, first.agrees
        (5, Fraction(2, 15), Fraction(2, 15), True)
    """

    published: Fraction
    published_i: int
    agrees: bool
