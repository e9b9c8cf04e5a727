"""`plot`: which picture is asked for, what it reads, and where it is saved. It needs no display.

The modules that draw load numpy and matplotlib, so they are imported on use.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from katzstore import arguments, hints
from katzstore.errors import InputError
from katzstore.hecke.bounds import lower_polygon
from katzstore.hecke.results import Slopes
from katzstore.modular.splitting import is_empty
from katzstore.requests import selections
from katzstore.requests.hecke import StoredSlopesRequest
from katzstore.requests.selections import Selection
from katzstore.store.commands import queries, rates
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.files import atomic
from katzstore.store.disk.opening import reading
from katzstore.store.hecke.listing import stored_slopes
from katzstore.store.plan.window import Window
from katzstore.valuations.minimum import Minimum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from katzstore.store.draw.sampling import Points, Row

#: What is left to do once the store has been read.
Drawing = Callable[["Figure"], None]

_OF_VALUATIONS = ("points", "ratio", "heatmap", "profile")
_OF_SLOPES = ("polygon", "slopes")
KINDS = _OF_VALUATIONS + _OF_SLOPES
_SUFFIXES = (".png", ".svg", ".pdf")
# What journals ask of a raster image.
_DPI = 300
# The most cells that a picture can tell apart, along i and along j.
_MOST_ACROSS = 1500
_MOST_UP = {"points": 100, "heatmap": 400}
# The ν(w) of a profile: 0.1, 0.2, … 2.
_PROFILE = [Fraction(n, 10) for n in range(1, 21)]


def _check_file(file: Path) -> None:
    if file.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{file} must end in .png, .svg or .pdf.")
    if not file.absolute().parent.is_dir() or file.is_dir():
        raise InputError(f"Cannot write {file}: give a file's name in a directory that exists.")


def _row(catalog: Catalog, window: Window, i: int) -> "Row":
    entries = catalog.row(window.p, i).entries
    # `compute` records every j ≤ i. Those past the window of which it knows nothing are not drawn.
    width = len(entries)
    while width > window.width(i) and entries[width - 1].gamma == 0:
        width -= 1
    return i, [(entry.valuation, entry.gamma) for entry in entries[:width]]


def _points(catalog: Catalog, minimum: Minimum, recorded: list[int], kind: str) -> "Points":
    from katzstore.store.draw.sampling import Cell, cell_size, sample

    last = recorded[-1]
    window = Window(minimum.p, last)
    if kind == "ratio":
        cell = Cell(rows=1, columns=arguments.MAX_ROW)
    else:
        _, last_entries = _row(catalog, window, last)
        columns = max(window.width(last), len(last_entries))
        cell = cell_size(minimum.p, last, columns, _MOST_ACROSS, _MOST_UP[kind])
    rows = (_row(catalog, window, i) for i in recorded)
    return sample(rows, minimum, cell)


def _of_valuations(path: Path, p: int, kind: str, i_max: int | None) -> Drawing:
    with reading(path, only_prime=p) as view:
        catalog = view.catalog
        minimum = queries.min_ratio(catalog, p, i_max)
        in_range = [i for i in sorted(catalog.summaries(p)) if 1 <= i <= minimum.i_max]
        recorded = [i for i in in_range if not is_empty(p, i)]
        if not recorded:
            refine = hints.command("refine", p=p, until_conclusive=True)
            raise InputError(
                f"There is nothing to plot for p = {p} in this range of {path}. Run {refine} "
                "first. For stored slopes, choose the kind slopes or polygon."
            )
        from katzstore.store.draw import valuations

        if kind == "profile":
            found = rates.profile(catalog, p, i_max, _PROFILE)
            return partial(valuations.draw_profile, rates=dict(zip(_PROFILE, found, strict=True)))
        draw = {
            "points": valuations.draw_points,
            "ratio": valuations.draw_ratio,
            "heatmap": valuations.draw_heatmap,
        }[kind]
        return partial(draw, points=_points(catalog, minimum, recorded, kind))


def _stored(
    path: Path, p: int, weights: Selection | None, count: int | None, boundary: bool
) -> list[Slopes]:
    """The slopes to draw. There must be some."""
    request = StoredSlopesRequest(
        primes=selections.primes(p),
        weights=weights,
        count=count,
        boundary=boundary,
        nonintegral=False,
    )
    results = [found for found in stored_slopes(path, request) if found.slopes]
    if results:
        return results
    wanted = None if boundary else "0"
    if weights is not None:
        wanted = _as_typed(weights)
    compute = hints.command("slopes", p=p, weight=wanted, count=count, boundary=boundary)
    raise InputError(
        f"There is nothing to plot for p = {p}: {path} has no such slopes. Run {compute} first."
    )


def _as_typed(weights: Selection) -> str:
    """The weights as a command that computes takes them: an open range gives only its one end."""
    texts = []
    for item in weights.items:
        if isinstance(item, range):
            texts += [f"{item[0]}..{item[-1]}:{abs(item.step)}"] if item else []
        else:
            texts.append(str(item if isinstance(item, int) else item.end))
    return ",".join(texts)


def _of_slopes(kind: str, results: list[Slopes]) -> Drawing:
    from katzstore.store.draw import slopes

    if kind == "slopes":
        return partial(slopes.draw_slopes, results=results)
    if len(results) > 1:
        raise InputError(
            f"A polygon is of one weight, and {len(results)} are stored here. Name one, such as "
            f"{results[0].weight}."
        )
    (found,) = results
    bound = lower_polygon(
        found.p,
        found.weight,
        len(found.slopes),
        boundary=found.boundary,
        rate=found.rate,
        rate_i_max=found.rate_i_max,
    )
    return partial(slopes.draw_polygon, found=found, bound=bound)


def plot(
    path: Path,
    p: int,
    file: Path | None = None,
    *,
    kind: str = "points",
    i_max: int | None = None,
    weight: Selection | None = None,
    count: int | None = None,
    boundary: bool = False,
) -> "Figure":
    """A figure of one prime, from what the store holds. With a `file` it is saved too."""
    if file is not None:
        _check_file(file)
    if kind not in KINDS:
        raise InputError(f"There is no plot of kind {kind!r}. Choose from {', '.join(KINDS)}.")
    if kind in _OF_VALUATIONS and (weight is not None or count is not None or boundary):
        raise InputError("A weight, a count and the boundary go with the kinds polygon and slopes.")
    if kind in _OF_SLOPES and i_max is not None:
        raise InputError(f"A plot of kind {kind} has no rows. Limit it by a count of slopes.")

    # This must be the first to import matplotlib.
    from katzstore.store.draw import sheet

    if kind in _OF_VALUATIONS:
        draw = _of_valuations(path, p, kind, i_max)
    else:
        draw = _of_slopes(kind, _stored(path, p, weight, count, boundary))
    with sheet.styled():
        figure = sheet.blank()
        draw(figure)
    if file is not None:
        with explaining(file), atomic(file) as unfinished:
            figure.savefig(unfinished, format=file.suffix.lower().removeprefix("."), dpi=_DPI)
    return figure
