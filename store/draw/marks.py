"""What the pictures share: marks, ticks, the title and the legend."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

#: The keywords of `Axes.plot` for one kind of mark.
Style = dict[str, Any]

# Shapes as well as colours differ, so that the marks survive grey print.
DOT: Style = {"marker": "o", "color": "#1f5f8b", "mew": 0, "ls": "none"}
TRIANGLE: Style = {"marker": "^", "color": "#e08e00", "fillstyle": "none", "mew": 0.5, "ls": "none"}
STAR: Style = {"marker": "*", "color": "#d7101e", "mew": 0, "ls": "none"}
CROSS: Style = {"marker": "x", "color": "#d000d0", "mew": 1.2, "ls": "none"}
#: A line to compare the marks with.
GUIDE: Style = {"color": "black", "lw": 0.8}

#: With more marks than this, a vector file holds them as an image and stays small.
VECTOR_MARKS = 4000
#: Diameters in points. A star looks smaller than a dot of the same diameter.
DOT_SIZE = 5
STAR_SIZE = 9


def mark_size(count: int, largest: float, crowd: int = 200) -> float:
    """A mark's diameter. Past a `crowd` the marks keep their total area, down to a quarter size."""
    size = largest * np.sqrt(crowd / (count + 1))
    return float(np.clip(size, largest / 4, largest))


def mark(axes: Axes, style: Style, size: float, *coordinates: ArrayLike) -> None:
    """Put marks at these places, above whatever else is drawn."""
    count = np.size(coordinates[0])
    axes.plot(*coordinates, **style, ms=size, rasterized=count > VECTOR_MARKS, zorder=5)


def key(style: Style, label: str) -> Line2D:
    """A line of the legend."""
    size = STAR_SIZE if style is STAR else DOT_SIZE
    return Line2D([], [], **style, ms=size, label=label)


def caption(figure: Figure, title: str, keys: list[Artist], across: int = 2) -> None:
    """Put the title above the picture, and the legend below it."""
    figure.suptitle(title)
    figure.legend(handles=keys, loc="outside lower center", ncols=across, frameon=False)


def whole_ticks(axis: Any, count: int = 6, prune: Any = None) -> None:
    """Tick an axis at round integers only."""
    locator = MaxNLocator(count, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1, prune=prune)
    axis.set_major_locator(locator)
