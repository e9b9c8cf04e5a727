"""Rough time, memory and disk of solving a label, and of Algorithm 2.

The constants are fitted to the runs in docs/performance.md. They size batches, drive the progress
bar and refuse what cannot fit. No result depends on them, so floats are fine here.
"""

from collections.abc import Sequence
from functools import partial
from math import inf

from katzstore.arguments import MAX_PRECISION
from katzstore.arithmetic.sizes import cell_width
from katzstore.modular.splitting import row_of
from katzstore.solvers import dispatch
from katzstore.solvers.costs import PROCESS_BYTES, matmul_seconds, residue_bytes
from katzstore.solvers.dispatch import Assignment
from katzstore.solvers.interface import Cost
from katzstore.store.disk.inventory import COEFFICIENTS, GRADED, ArrayRecord, Label, stored_basis

ENTRY_BYTES = 8


def assignments(
    label: Label, records: Sequence[ArrayRecord] = ()
) -> list[tuple[Assignment, Label]]:
    """Which solvers take a label's weights, given the stored bases, and what each then makes."""

    def kind(share: Assignment) -> str:
        return GRADED if dispatch.solver_of(share.spec).GRADED else COEFFICIENTS

    job = label.p, label.precision, label.length, label.weights
    found = dispatch.choose(*job, graded=label.graded, cached=partial(stored_basis, records))
    return [(s, Label(label.p, kind(s), s.precision, label.length, s.weights)) for s in found]


def solve_seconds(records: Sequence[ArrayRecord], label: Label) -> float:
    """A graded label is out of the question where no graded solver would take it."""
    found = assignments(label, records)
    if label.graded and found and not any(made.graded for _, made in found):
        return inf
    return inf if label.digits(label.last_row) > MAX_PRECISION else sum(s.seconds for s, _ in found)


def cell_bytes(label: Label) -> int:
    """Of one stored coordinate. Graded ones have a few digits more, for their denominators."""
    return cell_width(label.p, label.precision * (2 + label.graded) // 2)


def band_cost(p: int, precision: int, columns: range, weights: int, cell: int) -> Cost:
    """Of one weight set, on stored cells of this many bytes. Its disk is left to the caller.

    The digits by which the rows are divisible take no work.
    """
    digits = max(4, precision - row_of(p, columns.start) // (p + 1) + 2)
    width, values = residue_bytes(p, digits), len(columns) * weights
    seconds = 1e-3 + weights * (5e-5 + weights * (1.2e-6 + 6e-11 * width * width))
    seconds += min(
        matmul_seconds(p, digits, values, weights),
        values * (1e-8 * width + 2e-9 * cell + 6e-12 * weights * width * width),
    )
    held = (len(columns) + weights // 4) * weights * (width + 8)
    return Cost(seconds, PROCESS_BYTES + 3 * values * cell + min(512 << 20, 24 * held), 0)


def size_text(count: int) -> str:
    """A number of bytes, rounded for people.

    >>> size_text(999), size_text(1_500_000)
    ('999 B', '1.5 MB')
    """
    for unit, scale in (("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 10**3)):
        if count >= scale:
            return f"{count / scale:,.1f} {unit}"
    return f"{count} B"
