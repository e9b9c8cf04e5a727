"""Newton polygons of det(1 − tU_p) = Σ a_n·t^n. Only certified slopes are drawn."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from katzstore.hecke.results import Slopes
from katzstore.store.draw.marks import (
    COLOURS,
    DOT,
    DOT_SIZE,
    GUIDE,
    Caption,
    Style,
    key,
    mark,
    mark_size,
    two_panels,
    whole_ticks,
    width_of,
)
from katzstore.store.draw.slopes import level_text, weight_text

_VERTEX_SHAPES = "os^Dvp"
_GHOST: Style = {"lw": 5, "alpha": 0.25, "solid_capstyle": "butt"}
_LABEL: Style = {
    "textcoords": "offset points",
    "size": "small",
    "zorder": 6,
    "bbox": {"color": "white", "alpha": 0.7, "pad": 0, "lw": 0},
}
_SIDES: tuple[Style, Style] = (
    {"xytext": (-1, 2.5), "ha": "right", "va": "bottom"},
    {"xytext": (1, -3), "ha": "left", "va": "top"},
)
# The space that the label of a segment needs, in inches.
_CHARACTER_WIDTH = 0.075
_LINE_HEIGHT = 0.13


class Polygon(NamedTuple):
    """Some slopes, the proven lower bounds on ν(a_0), ν(a_1), …, and the ghost slopes if wanted."""

    result: Slopes
    bound: Sequence[Fraction]
    ghost: Sequence[Fraction] | None


def _heights(slopes: Sequence[Fraction]) -> NDArray[np.object_]:
    return np.array([*accumulate(slopes, initial=Fraction(0))])


def _vertices(result: Slopes) -> list[int]:
    """The n at which the slope is known to change."""
    slopes = result.slopes
    vertices = [0, *(n for n in range(1, len(slopes)) if slopes[n] != slopes[n - 1])]
    return vertices if result.last_may_recur else [*vertices, len(slopes)]


def _line_style(number: int, count: int) -> Style:
    """Of several polygons the first are wider, so that all show where they coincide."""
    width = 1.2 + 0.7 * (count - 1 - number)
    return {"color": COLOURS[number], "lw": width, "marker": _VERTEX_SHAPES[number], "mew": 0}


def _draw_lines(axes: Axes, polygons: Sequence[Polygon], *, above_bound: bool) -> None:
    for number, (result, bound, ghost) in enumerate(polygons):
        style = _line_style(number, len(polygons))
        colour = style["color"]
        base = np.array(bound) if above_bound else 0
        heights = (_heights(result.slopes) - base).astype(float)
        guide = GUIDE if above_bound or _share_a_bound(polygons) else GUIDE | {"color": colour}
        axes.plot((np.array(bound) - base).astype(float), **guide, ls="--", label="bound")
        if ghost is not None:
            predicted = (_heights(ghost) - base).astype(float)
            axes.plot(predicted, **_GHOST, color=colour, label="ghost")
        axes.plot(heights, color=colour, lw=style["lw"], label="polygon")
        vertices = _vertices(result)
        size = mark_size(axes, len(heights), DOT_SIZE, per_inch=8) + style["lw"] - 1.2
        mark(axes, DOT | style, size, vertices, heights[vertices])
    axes.set(xlabel="$n$")
    whole_ticks(axes.xaxis)
    whole_ticks(axes.yaxis)


def _share_a_bound(polygons: Sequence[Polygon]) -> bool:
    bounds = (polygon.bound for polygon in polygons)
    return all(len(set(heights)) == 1 for heights in zip(*bounds, strict=False))


def _label_segments(axes: Axes, polygons: Sequence[Polygon]) -> None:
    """Write each slope by its segment, where it hides no other. Fractions go first.

    The polygons take turns to have their slopes above and below.
    """
    segments = []
    for number, polygon in enumerate(polygons):
        n, height = 0, Fraction(0)
        for slope, equal in groupby(polygon.result.slopes):
            length = len(list(equal))
            middle = (n + length / 2, float(height + slope * length / 2))
            segments.append((slope, middle, number))
            n, height = n + length, height + slope * length
    segments.sort(key=lambda segment: segment[0].denominator == 1)

    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    # The layout will take some of the panel for the caption.
    x_inches = 0.9 * width_of(axes) / (right - left)
    y_inches = 0.8 * axes.bbox.height / axes.figure.dpi / (top - bottom)
    written: dict[int, list[tuple[float, float, int]]] = {0: [], 1: []}
    for slope, (x, y), number in segments:
        length = len(str(slope))
        side = number % 2
        if all(
            abs(x - x_0) * x_inches > _CHARACTER_WIDTH * (length + length_0 + 1) / 2
            or abs(y - y_0) * y_inches > _LINE_HEIGHT
            for x_0, y_0, length_0 in written[side]
        ):
            written[side].append((x, y, length))
            axes.annotate(str(slope), (x, y), **_LABEL, **_SIDES[side], color=COLOURS[number])


def _caption(polygons: Sequence[Polygon]) -> Caption:
    """The title has what the polygons share, and the legend what tells them apart."""
    descriptions = [(level_text(result), weight_text(result)) for result, _, _ in polygons]
    shared = [text for text in descriptions[0] if all(text in other for other in descriptions)]
    keys: list[Artist] = []
    for number, description in enumerate(descriptions):
        label = ", ".join(text for text in description if text not in shared)
        style = _line_style(number, len(polygons))
        keys.append(key(style, label or "certified, with its slopes", DOT_SIZE + style["lw"] - 1.2))
    keys.append(Line2D([], [], **GUIDE, ls="--", label="proven lower bound"))
    if polygons[0].ghost is not None:
        colour = COLOURS[0] if len(polygons) == 1 else "black"
        keys.append(Line2D([], [], **_GHOST, color=colour, label="ghost series (a conjecture)"))
    series = r"Newton polygon of $\det(1 - tU_p) = \Sigma\, a_n t^n$,"
    return Caption([series, ", ".join([f"$p = {polygons[0].result.p}$", *shared])], keys)


def draw_polygons(axes: Axes, polygons: Sequence[Polygon]) -> Caption:
    """Each polygon over its lower bound, with the slopes of its segments."""
    _draw_lines(axes, polygons, above_bound=False)
    boundary = polygons[0].result.boundary
    axes.set(ylabel=r"order in $w$ of $a_n\ \mathrm{mod}\ p$" if boundary else r"$\nu(a_n)$")
    axes.margins(y=0.1 if len(polygons) > 1 else 0.05)
    _label_segments(axes, polygons)
    return _caption(polygons)


def draw_polygons_and_gaps(figure: Figure, polygons: Sequence[Polygon]) -> Caption:
    """The same, with a second panel for the heights above the bounds."""
    panels = two_panels(figure)
    first, second = figure.add_subplot(panels[0]), figure.add_subplot(panels[1])
    _draw_lines(second, polygons, above_bound=True)
    second.set(ylabel="height above the bound")
    return draw_polygons(first, polygons)
