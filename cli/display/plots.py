"""`plot`: a store's entries as a picture in a file. It needs no display."""

import os
from pathlib import Path
from typing import SupportsIndex

from katzstore import InputError, arguments
from katzstore.store import Store
from katzstore.store.ask import queries
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.files import atomic
from katzstore.store.disk.opening import reading
from katzstore.store.plan.window import Window

_FORMATS = ("png", "svg", "pdf")
# The text width of an article, in inches.
_SIZE = 7.0, 4.2


def plot(
    store: Store,
    p: SupportsIndex,
    file: str | os.PathLike[str],
    *,
    kind: str = "points",
    i_max: SupportsIndex | None = None,
) -> None:
    """Draw the "points", "ratio" or "heatmap" picture of a prime, into a PNG, SVG or PDF file."""
    target = Path(file)
    form = target.suffix.lower().lstrip(".")
    if form not in _FORMATS:
        raise InputError(f"{target} must end in .png, .svg or .pdf.")
    if not target.absolute().parent.is_dir() or target.is_dir():
        raise InputError(f"Cannot write {target}: give a file's name in a directory that exists.")
    p, i_max = arguments.prime(p), arguments.optional(i_max, "i_max", 0, arguments.MAX_ROW)
    with reading(store.path, snapshot=True) as view:
        minimum = queries.min_ratio(view.catalog, p, i_max)
        last = min(minimum.i_max, view.catalog.i_max(p))
        entries = queries.computed(view.catalog, p, range(1, last + 1))
    # `compute` records every j ≤ r. Those past the window that it knows nothing of are left out.
    entries = [e for e in entries if e.gamma or e.j <= Window(p, last).width(e.i)]
    if not entries:
        raise InputError(
            f"There is nothing to plot for p = {p} in {store.path}. "
            f"Run `katzstore refine --p {p} --until-conclusive` first."
        )

    import matplotlib
    from matplotlib.figure import Figure

    from katzstore.cli.display import figures

    kinds = {
        "points": figures.draw_points,
        "ratio": figures.draw_ratio,
        "heatmap": figures.draw_heatmap,
    }
    if kind not in kinds:
        raise InputError(f"There is no plot of kind {kind!r}. Choose from {', '.join(kinds)}.")
    # Journals ask for TrueType fonts in a PDF.
    with matplotlib.rc_context(
        {"font.size": 9, "font.family": "serif", "mathtext.fontset": "cm", "pdf.fonttype": 42}
    ):
        figure = Figure(_SIZE, layout="constrained")
        kinds[kind](figure, figures.Points.of(entries, minimum))
        with explaining(target), atomic(target) as partial:
            figure.savefig(partial, format=form, dpi=300)
