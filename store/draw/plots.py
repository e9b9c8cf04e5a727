"""`plot`: a store's entries as a picture. It needs no display."""

import os
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, SupportsIndex

from katzstore import InputError, Minimum, arguments
from katzstore.modular.splitting import is_empty
from katzstore.store.ask import queries, rates
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.files import atomic
from katzstore.store.disk.opening import reading
from katzstore.store.plan.window import Window

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from katzstore.store.draw.sampling import Points, Row

KINDS = ("points", "ratio", "heatmap", "profile")
_FORMATS = ("png", "svg", "pdf")
# The most cells along i and along j that a picture can tell apart.
_CELLS = {"points": (1500, 100), "heatmap": (1500, 400)}
_PROFILE = [Fraction(n, 10) for n in range(1, 21)]


def _target(file: str | os.PathLike[str]) -> Path:
    target = Path(file)
    if target.suffix.lower().lstrip(".") not in _FORMATS:
        raise InputError(f"{target} must end in .png, .svg or .pdf.")
    if not target.absolute().parent.is_dir() or target.is_dir():
        raise InputError(f"Cannot write {target}: give a file's name in a directory that exists.")
    return target


def _rows(catalog: Catalog, window: Window, recorded: list[int]) -> Iterator["Row"]:
    for i in recorded:
        entries = [(entry.valuation, entry.gamma) for entry in catalog.row(window.p, i).entries]
        # `compute` records every j ≤ r. Those past the window of which it knows nothing go.
        while len(entries) > window.width(i) and not entries[-1][1]:
            entries.pop()
        yield i, entries


def _points(catalog: Catalog, minimum: Minimum, recorded: list[int], kind: str) -> "Points":
    from katzstore.store.draw.sampling import cell_size, sample

    window = Window(minimum.p, recorded[-1])
    columns = max(window.width(window.i_max), len(next(_rows(catalog, window, recorded[-1:]))[1]))
    if kind == "ratio":
        cell = 1, arguments.MAX_ROW
    else:
        cell = cell_size(window.p, window.i_max, columns, _CELLS[kind])
    return sample(_rows(catalog, window, recorded), minimum, cell)


def plot(
    path: Path,
    p: SupportsIndex,
    file: str | os.PathLike[str] | None = None,
    *,
    kind: str = "points",
    i_max: SupportsIndex | None = None,
) -> "Figure":
    """The "points", "ratio", "heatmap" or "profile" figure of a prime, which a notebook shows.

    With `file`, it is also written as PNG, SVG or PDF.
    """
    target = None if file is None else _target(file)
    if kind not in KINDS:
        raise InputError(f"There is no plot of kind {kind!r}. Choose from {', '.join(KINDS)}.")
    p, i_max = arguments.prime(p), arguments.optional(i_max, "i_max", 0, arguments.MAX_ROW)
    with reading(path, snapshot=True) as view:
        catalog = view.catalog
        minimum, summaries = queries.min_ratio(catalog, p, i_max), catalog.summaries(p)
        recorded = sorted(i for i in summaries if 1 <= i <= minimum.i_max and not is_empty(p, i))
        if not recorded:
            raise InputError(
                f"There is nothing to plot for p = {p} in {path}. "
                f"Run `katzstore refine --p {p} --until-conclusive` first."
            )
        # This must be the first to import matplotlib.
        from katzstore.store.draw.sheet import blank, styled

        # isort: split
        from katzstore.store.draw import figures

        if kind == "profile":
            found = rates.profile(catalog, p, i_max, _PROFILE)
            draw = partial(figures.draw_profile, rates=dict(zip(_PROFILE, found, strict=True)))
        else:
            points = _points(catalog, minimum, recorded, kind)
            draw = partial(getattr(figures, f"draw_{kind}"), points=points)
    with styled():
        figure = blank()
        draw(figure)
    if target is not None:
        with explaining(target), atomic(target) as unfinished:
            figure.savefig(unfinished, format=target.suffix[1:].lower(), dpi=300)
    return figure
