"""What the pictures share: marks, ticks, the title and the legend."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

#: The keywords of `Axes.plot` for one kind of mark.
Style = dict[str, Any]

# Shapes as well as colours differ, so that the marks survive grey print.
DOT: Style = {"marker": "o", "color": "#1f5f8b", "mew": 0, "ls": "none"}
TRIANGLE: Style = {"marker": "^", "color": "#e08e00", "fillstyle": "none", "mew": 0.5, "ls": "none"}
STAR: Style = {"marker": "*", "color": "#d7101e", "mec": "#ff5060", "mew": 0.4, "ls": "none"}
CROSS: Style = {"marker": "x", "color": "#d000d0", "mew": 1.2, "ls": "none"}
#: For several levels or polygons. They differ for readers who are colour-blind too.
COLOURS = (DOT["color"], "#e08e00", "#009e73", "#cc79a7", "#56b4e9", "black")
#: A line to compare the marks with.
GUIDE: Style = {"color": "black", "lw": 0.8}

#: With more marks than this, a vector file holds them as an image and stays small.
VECTOR_MARKS = 4000
#: Diameters in points. A star looks smaller than a dot of the same diameter.
DOT_SIZE = 5
STAR_SIZE = 9
# The share of the width that a title or a legend may take.
_FILLED = 0.98
_COMPACT: Style = {"frameon": False, "columnspacing": 1, "labelspacing": 0.3, "handletextpad": 0.4}


class Caption(NamedTuple):
    """The phrases of a title, between which its line may break, and the lines of a legend."""

    title: list[str]
    keys: list[Artist]


def width_of(axes: Axes) -> float:
    """In inches, before the layout is adjusted."""
    return float(axes.bbox.width / axes.figure.dpi)


def mark_size(axes: Axes, count: int, largest: float, per_inch: int = 40) -> float:
    """A mark's diameter. Past so many marks to the inch they keep their total area, for a while."""
    size = largest * np.sqrt(per_inch * width_of(axes) / (count + 1))
    return float(np.clip(size, largest / 4, largest))


def two_panels(figure: Figure, **options: Any) -> GridSpec:
    """Side by side in a wide figure, and one above the other in a tall one."""
    if figure.get_figwidth() > figure.get_figheight():
        return figure.add_gridspec(nrows=1, ncols=2, **options)
    return figure.add_gridspec(nrows=2, ncols=1)


def mark(axes: Axes, style: Style, size: float, *coordinates: ArrayLike) -> None:
    """Put marks at these points, above whatever else is drawn."""
    count = np.size(coordinates[0])
    axes.plot(*coordinates, **style, ms=size, rasterized=count > VECTOR_MARKS, zorder=5)


def key(style: Style, label: str, size: float = DOT_SIZE) -> Line2D:
    """A line of the legend."""
    return Line2D([], [], **style, ms=STAR_SIZE if style is STAR else size, label=label)


def caption_figure(figure: Figure, caption: Caption) -> None:
    """Put the title above the picture and the legend below it, in as few lines as fit."""
    title = figure.suptitle(" ".join(caption.title), fontsize="medium")
    if title.get_window_extent().width > _FILLED * figure.bbox.width:
        title.set_text("\n".join(caption.title))
    sizes = [line.get_markersize() for line in caption.keys if isinstance(line, Line2D)]
    spacing = {**_COMPACT, "handleheight": max([STAR_SIZE, *sizes]) / STAR_SIZE * 0.8}
    for columns in (4, 3, 2, 1):
        legend = figure.legend(
            handles=caption.keys, loc="outside lower center", ncols=columns, **spacing
        )
        if columns == 1 or legend.get_window_extent().width <= _FILLED * figure.bbox.width:
            break
        legend.remove()


def caption_axes(axes: Axes, caption: Caption) -> None:
    """Put the title and the legend on the user's own axes."""
    axes.set_title("\n".join(caption.title), fontsize="medium")
    axes.legend(handles=caption.keys, fontsize="x-small")


def whole_ticks(axis: Any, count: int = 6, prune: Any = None) -> None:
    """Tick an axis at round integers only."""
    locator = MaxNLocator(count, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1, prune=prune)
    axis.set_major_locator(locator)
