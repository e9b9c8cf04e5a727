"""`plot`: which picture is asked for, what it reads, and where it is saved. It needs no display.

The modules that draw load numpy and matplotlib, so they are imported on use.
"""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, SupportsIndex

from katzstore import arguments, hints
from katzstore.errors import InputError
from katzstore.modular.splitting import is_empty
from katzstore.requests import quantities, selections
from katzstore.requests.grammar import Integers
from katzstore.requests.quantities import Where, checked_last_row
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.files import atomic
from katzstore.store.disk.opening import reading
from katzstore.store.location import Location, command
from katzstore.store.plan.window import Window
from katzstore.store.queries.ratios import worst_rates
from katzstore.valuations.minimum import Minimum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from katzstore.hecke.results import Slopes
    from katzstore.store.draw.marks import Caption
    from katzstore.store.draw.sampling import Points, Row

#: It draws on a figure, or on axes if the picture has one panel.
Drawing = Callable[[Any], "Caption"]

_OF_VALUATIONS = ("points", "ratio", "heatmap", "profile")
_OF_SLOPES = ("polygon", "slopes")
KINDS = _OF_VALUATIONS + _OF_SLOPES
_TWO_PANELS = ("points", "ratio", "polygon")
#: The kinds that take each argument which not all take.
_KINDS_WITH = {
    **dict.fromkeys(("i_max", "periods"), _OF_VALUATIONS),
    **dict.fromkeys(("weight", "level", "character", "count", "boundary"), _OF_SLOPES),
    "log": ("slopes",),
    "ghost": ("polygon",),
    "ax": ("heatmap", "profile", *_OF_SLOPES),
}

_SUFFIXES = (".png", ".svg", ".pdf")
# What journals ask of a raster image.
_DPI = 300
# Lengths in inches. The default is the width of an article's text.
_WIDTH, _SHORTEST, _LONGEST = 7.0, 2.5, 20
_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4}
_SIZE = re.compile(r"([0-9]+\.?[0-9]*)(?:[x×,]([0-9]+\.?[0-9]*))?(in|cm|mm)?")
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


def _inches(size: object, kind: str) -> tuple[float, float]:
    """The width and the height of the figure. A narrow one is taller, for its legend and panels."""
    from katzstore.store.draw.figures import NARROW

    text = str(size)
    if isinstance(size, tuple | list) and len(size) == 2:
        text = f"{size[0]}x{size[1]}"
    match = _SIZE.fullmatch(text.replace(" ", "").lower())
    given = match.group(1, 2) if match else ()
    unit = _PER_INCH[match[3] or "in"] if match else 1
    lengths = [float(length) / unit for length in given if length]
    if not lengths or not _SHORTEST <= min(lengths) <= max(lengths) <= _LONGEST:
        raise InputError(
            f"The size is a width, or a width and a height, of {_SHORTEST} to {_LONGEST} inches, "
            f"as 3.4 or 7x4 or 8.6cm. It cannot be {arguments.shown(size)}."
        )
    width = lengths[0]
    if len(lengths) == 2:
        return width, lengths[1]
    if width >= NARROW:
        return width, 0.6 * width
    return width, (1.5 if kind in _TWO_PANELS else 1.05) * width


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
        minimum = catalog.minimum(p, i_max)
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
            rates = worst_rates(catalog, p, i_max, _PROFILE)
            return partial(valuations.draw_profile, rates=dict(zip(_PROFILE, rates, strict=True)))
        drawings: dict[str, Callable[..., Caption]] = {
            "points": valuations.draw_points,
            "ratio": valuations.draw_ratio,
            "heatmap": valuations.draw_heatmap,
        }
        return partial(drawings[kind], points=_points(catalog, minimum, recorded, kind))


def _as_typed(chosen: selections.Selection) -> str:
    """Weights or levels as `slopes` takes them: an open range gives only its one end."""
    texts = []
    for item in chosen.items:
        if isinstance(item, range):
            texts += [f"{item[0]}..{item[-1]}:{abs(item.step)}"] if item else []
        else:
            texts.append(str(item if isinstance(item, int) else item.end))
    return ",".join(texts)


def _stored_slopes(path: Path, p: int, **picked: Any) -> list["Slopes"]:
    """The slopes to draw. There must be some."""
    from katzstore.store.hecke.listing import listed_slopes

    defaults: dict[str, Any] = {"level": 1, "character": 0}
    wanted = defaults | {name: value for name, value in picked.items() if value is not None}
    levels = selections.levels(wanted["level"])
    for level in levels.named:
        arguments.level(level, p)
    if listed_slopes(path, p, **wanted):
        return listed_slopes(path, p, **wanted, warn=True)

    if picked["weight"] is not None:
        picked["weight"] = _as_typed(selections.even_weights(picked["weight"]))
    elif not picked["boundary"]:
        picked["weight"] = 0
    if picked["level"] is not None:
        picked["level"] = _as_typed(levels)
    raise InputError(
        f"There is nothing to plot for p = {p}: {path} has no such slopes. "
        f"Run {hints.command('slopes', p=p, **picked)} first, or name a level that it has."
    )


def _of_slopes(results: list["Slopes"], log: bool) -> Drawing:
    from katzstore.store.draw.marks import COLOURS
    from katzstore.store.draw.slopes import draw_slopes

    levels = {result.level for result in results}
    if len(levels) > len(COLOURS) and len({result.weight for result in results}) > 1:
        raise InputError(
            f"Slopes against the weight are drawn for at most {len(COLOURS)} levels, and "
            f"{len(levels)} match. Name fewer, or name one weight to draw them against the level."
        )
    return partial(draw_slopes, results=results, logarithmic=log)


def _of_polygons(results: list["Slopes"], ghost: bool, one_panel: bool) -> Drawing:
    from katzstore.hecke.bounds import lower_polygon
    from katzstore.hecke.ghost import ghost_slopes
    from katzstore.hecke.results import space_of
    from katzstore.store.draw.marks import COLOURS
    from katzstore.store.draw.polygons import Polygon, draw_polygons, draw_polygons_and_gaps

    if len(results) > len(COLOURS):
        raise InputError(
            f"A figure shows at most {len(COLOURS)} polygons, and {len(results)} lists of slopes "
            f"match. Name a few weights, such as {results[0].weight}, or choose the kind slopes."
        )
    polygons = []
    for result in results:
        space, count = space_of(result), len(result.slopes)
        bound = lower_polygon(space, count, result.rate, result.rate_i_max)
        polygons.append(Polygon(result, bound, ghost_slopes(space, count) if ghost else None))
    return partial(draw_polygons if one_panel else draw_polygons_and_gaps, polygons=polygons)


def _check_kind(kind: object, **given: object) -> None:
    if not isinstance(kind, str):
        raise arguments.wrong_type("kind", "a name such as 'points'", kind)
    if kind not in KINDS:
        raise InputError(f"There is no plot of kind {kind!r}. Choose from {', '.join(KINDS)}.")
    for name, value in given.items():
        if value is not None and value is not False and kind not in _KINDS_WITH[name]:
            raise InputError(
                f"A plot of kind {kind} takes no {name!r}. The kinds that do: "
                f"{', '.join(_KINDS_WITH[name])}."
            )


@command
def plot(
    store: Location,
    p: SupportsIndex,
    file: Where | None = None,
    *,
    kind: str = "points",
    i_max: SupportsIndex | None = None,
    periods: SupportsIndex | None = None,
    weight: Integers | None = None,
    level: Integers | None = None,
    character: SupportsIndex | None = None,
    count: SupportsIndex | None = None,
    boundary: bool = False,
    ghost: bool = False,
    log: bool = False,
    size: float | tuple[float, float] | str | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """Draw what is stored for a prime. It needs no display.

    Args:
        p: A prime. For the valuations it is at least 5.
        file: Also write the figure to this .png, .svg or .pdf file.
        kind: Of the valuations: "points" for each (i, j, ν(b_ij)) over the conjectured plane,
            "heatmap" for the heights above it, "ratio" for each row's least ratio, or
            "profile" for the worst rate against ν(w). Of U_p: "polygon" for up to six
            Newton polygons, or "slopes" for the slopes against the weight.
        i_max: Of the valuations, only the rows up to this one.
        periods: In place of `i_max`, so many times p(p+1) rows.
        weight: Only these weights' polygons or slopes.
        level: The tame levels, by default 1. The slopes of one weight go against the level.
        character: Draw the weights that have a character of order p^R, for this R.
        count: Only the first so many slopes.
        boundary: Draw the slopes at the boundary of weight space.
        ghost: Add the polygon of the ghost series, which is a conjecture.
        log: Make the axis of the slopes logarithmic.
        size: The width in inches, or the width and the height, or a text such as "8.6cm".
            The default is 7 inches. A figure below 5 is laid out for one column of a page.
        ax: Draw on these matplotlib axes, in their style. "points" and "ratio" have two panels
            and take none, and "polygon" then leaves out its second.

    Returns:
        A matplotlib `Figure`, which a notebook shows.

    Raises:
        InputError: An argument is wrong, or the store has nothing to draw.
        DamageError: The catalog is damaged.
        ResourceError: The file cannot be written.

    Example:
        >>> import katzstore, os
        >>> store = katzstore.Store()
        >>> _ = store.refine(5)
        >>> figure = store.plot(5, "ratio.svg", kind="ratio")
        >>> os.path.exists("ratio.svg")
        True
    """
    of_slopes = {
        "weight": weight,
        "level": level,
        "character": arguments.optional(character, "character", 0),
        "count": arguments.optional(count, "count", 1),
        "boundary": arguments.flag(boundary, "boundary"),
    }
    ghost = arguments.flag(ghost, "ghost")
    log = arguments.flag(log, "log")
    _check_kind(kind, i_max=i_max, periods=periods, ghost=ghost, log=log, ax=ax, **of_slopes)
    prime = arguments.any_prime(p) if kind in _OF_SLOPES else arguments.prime(p)
    path = None if file is None else quantities.path(file, "file")
    if path is not None:
        _check_file(path)

    # This must be the first to import matplotlib.
    from katzstore.store.draw import figures

    inches = _inches(_WIDTH if size is None else size, kind)
    if ax is not None and not isinstance(ax, figures.Axes):
        raise arguments.wrong_type("ax", "matplotlib's Axes", ax)
    if ax is not None and size is not None:
        raise InputError("The axes `ax` have their own size. Leave out `size`.")

    if kind in _OF_VALUATIONS:
        last_row = checked_last_row(i_max, periods).of(prime)
        draw = _of_valuations(store.path, prime, kind, last_row)
    elif kind == "slopes":
        draw = _of_slopes(_stored_slopes(store.path, prime, **of_slopes), log)
    else:
        draw = _of_polygons(_stored_slopes(store.path, prime, **of_slopes), ghost, ax is not None)

    if ax is None:
        figure: Figure = figures.drawn(draw, inches, one_panel=kind not in _TWO_PANELS)
    else:
        figure = figures.drawn_on(draw, ax)
    if path is not None:
        with explaining(path), atomic(path) as unfinished:
            figure.savefig(unfinished, format=path.suffix.lower().removeprefix("."), dpi=_DPI)
    return figure
