"""The pictures. Floats are used only to draw: what is marked is decided exactly."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from numpy.typing import NDArray

from katzstore import Minimum
from katzstore.store.draw.sampling import Kind, Points

# With more marks than this, a vector file holds them as an image and stays small.
_VECTOR_MARKS = 4000
# Shapes as well as colours differ, so that the marks survive grey print.
_MARKS: dict[Kind, dict[str, Any]] = {
    Kind.PLAIN: {"marker": "o", "color": "#1f5f8b", "mew": 0, "ls": "none"},
    Kind.OPEN: {"marker": "^", "color": "#e08e00", "fillstyle": "none", "mew": 0.5, "ls": "none"},
    Kind.ATTAINED: {"marker": "*", "color": "#d7101e", "mew": 0, "ls": "none"},
    Kind.BELOW: {"marker": "x", "color": "#d000d0", "mew": 1.2, "ls": "none"},
}
# Dark is near the plane. The palest yellows are left out, as they vanish on white.
_COLOURS = ListedColormap(matplotlib.colormaps["viridis"](np.linspace(0.1, 0.92, 256)))
_PLANE: dict[str, Any] = {"facecolor": "0.88", "edgecolor": "0.35", "lw": 0.6}
_HEIGHT = r"height above the plane, $\nu(b_{ij}) + j - d_p i$"


def _size(count: int, largest: float, crowd: int = 200) -> float:
    """A mark's diameter in points, which shrinks once there are more than a crowd."""
    return float(np.clip(largest * np.sqrt(crowd / (count + 1)), largest / 4, largest))


def _mark(axes: Axes, kind: Kind, size: float, *coordinates: NDArray[Any]) -> None:
    count = len(coordinates[0])
    axes.plot(*coordinates, **_MARKS[kind], ms=size, rasterized=count > _VECTOR_MARKS, zorder=5)


def _mark_special(axes: Axes, points: Points, *coordinates: NDArray[Any]) -> None:
    """Stars shrink soon, so as not to hide the data. What lies below the plane never does."""
    for kind, largest, crowd in ((Kind.OPEN, 5, 200), (Kind.ATTAINED, 9, 20), (Kind.BELOW, 6, 0)):
        chosen = points.kind == kind
        places = np.unique([line[chosen] for line in coordinates], axis=1)
        if kind == Kind.ATTAINED and points.minimum.counterexample:
            _mark(axes, Kind.BELOW, 8, *places)
        _mark(axes, kind, _size(places.shape[1], largest, crowd) if crowd else largest, *places)


def _key(kind: Kind, label: str) -> Line2D:
    return Line2D([], [], **_MARKS[kind], ms=9 if kind == Kind.ATTAINED else 5, label=label)


def _entries(count: int) -> str:
    return f"{count:,} {'entry' if count == 1 else 'entries'}"


def _title(figure: Figure, found: Minimum, handles: list[Any], note: str = "") -> None:
    figure.suptitle(f"$p = {found.p}$, $i \\leq {found.i_max}${note}")
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)


def _finish(figure: Figure, points: Points, handles: list[Any], *, cells: bool = True) -> None:
    found, counts = points.minimum, points.counts
    if found.min_ratio is not None:
        label = f"attains $d' = {found.min_ratio}$"
        label = label if found.certified else f"least so far, ${found.min_ratio}$, not certified"
        handles.append(_key(Kind.ATTAINED, f"{label} ({_entries(counts[Kind.ATTAINED])})"))
    if found.counterexample:
        below = counts[Kind.ATTAINED] + counts[Kind.BELOW]
        handles.append(_key(Kind.BELOW, f"BELOW the conjectured bound ({_entries(below)})"))
    if counts[Kind.OPEN]:
        label = f"inconclusive, at its lower bound ({_entries(counts[Kind.OPEN])})"
        handles.append(_key(Kind.OPEN, label))
    rows, columns = points.cell
    note = f" (the lowest entry of each {rows} × {columns} block of $i$ and $j$)"
    _title(figure, found, handles, note * (cells and points.cell != (1, 1)))


def _whole_ticks(*axes: Any, count: int = 6, prune: Any = None) -> None:
    for axis in axes:
        axis.set_major_locator(
            MaxNLocator(count, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1, prune=prune)
        )


def _norm(points: Points) -> PowerNorm:
    return PowerNorm(0.8, 0, points.height[points.kind != Kind.OPEN].max(initial=1))


def _dots(axes: Any, points: Points, size: float, *coordinates: NDArray[Any]) -> None:
    """The exact entries with no mark of their own, coloured by height, and then the others."""
    plain = points.kind == Kind.PLAIN
    *places, heights = np.unique([line[plain] for line in (*coordinates, points.height)], axis=1)
    count = len(heights)
    axes.scatter(
        *places,
        c=heights,
        cmap=_COLOURS,
        norm=_norm(points),
        s=_size(count, size, 400) ** 2,
        linewidths=0,
        rasterized=count > _VECTOR_MARKS,
        zorder=3,
        **{"depthshade": False} if len(coordinates) == 3 else {},
    )
    _mark_special(axes, points, *coordinates)


def _space(axes: Any, points: Points) -> None:
    rate, last, wide = float(points.minimum.conjectured), points.i.max(), points.j.max()
    top, edge = rate * last, min(wide, rate * last)
    slope = [(0, 0, 0), (last, 0, top), (last, edge, top - edge), (edge / rate, edge, 0)]
    axes.add_collection3d(Poly3DCollection([slope], **_PLANE, zorder=2))
    _dots(axes, points, 4, points.i, points.j, points.nu)
    axes.set(xlim=(0, last), ylim=(0, wide), zlim=(0, max(1, top, points.nu.max())))
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_pane_color((0.97, 0.97, 0.97) if axis is axes.zaxis else (1, 1, 1))
    # The three axes meet at corners, where only one of them keeps its tick.
    _whole_ticks(axes.xaxis, count=4, prune="lower")
    _whole_ticks(axes.yaxis, count=4, prune="lower")
    _whole_ticks(axes.zaxis, count=4)
    axes.tick_params(labelsize=8, pad=0)
    axes.set_xlabel("$i$", labelpad=0)
    axes.set_ylabel("$j$", labelpad=0)
    axes.text2D(0.95, 0.82, r"$\nu(b_{ij})$", transform=axes.transAxes, ha="center")
    axes.view_init(22, 125)
    axes.set_box_aspect((5, 4, 4), zoom=0.95)


def draw_points(figure: Figure, points: Points) -> None:
    """The points (i, j, ν) over the plane ν = d_p·i − j, and beside them their heights above it."""
    halves = figure.add_gridspec(1, 2, width_ratios=(5, 4), wspace=0.14)
    with matplotlib.rc_context({"grid.color": "0.88", "grid.linewidth": 0.5}):
        _space(figure.add_subplot(halves[0], projection="3d", computed_zorder=False), points)
    axes = figure.add_subplot(halves[1])
    axes.axhline(0, color="0.35", lw=0.8)
    _dots(axes, points, 4, points.i, points.height)
    axes.set(xlabel="$i$", xlim=(0, 1.04 * points.i.max()), title="seen along the plane")
    axes.title.set_fontsize(9)
    _whole_ticks(axes.xaxis, count=4)
    figure.colorbar(ScalarMappable(_norm(points), _COLOURS), ax=axes, label=_HEIGHT, aspect=30)
    label = rf"the conjectured plane $\nu = d_p i - j$, $d_p = {points.minimum.conjectured}$"
    _finish(figure, points, [Patch(**_PLANE, label=label)])


def draw_ratio(figure: Figure, points: Points) -> None:
    """Each row's least ratio: above with all three constants, and below close to d_p."""
    found, ratios = points.minimum, (points.nu + points.j) / points.i
    marked = points.i[np.isin(points.kind, (Kind.ATTAINED, Kind.BELOW))]
    plain = (points.kind == Kind.PLAIN) & ~np.isin(points.i, marked)
    classical = Fraction(1, found.p + 1)
    levels = [
        (classical, ":", f"$1/(p+1) = {classical}$"),
        (found.conjectured, "-", f"conjectured $d_p = {found.conjectured}$"),
        (found.proven, "--", f"proven $c_p = {found.proven}$"),
    ]
    least = float(found.min_ratio or classical)
    gap = float(classical - found.conjectured)
    spans = [
        (0.9 * min(float(found.proven), ratios.min()), 1.6 * max(float(classical), least)),
        (min(least, float(found.conjectured)) - gap / 5, max(float(classical), least) + gap / 3),
    ]
    panels = figure.subplots(2, 1, sharex=True)
    for axes, span in zip(panels, spans, strict=True):
        handles: list[Any] = [
            axes.axhline(float(level), color="black", ls=style, lw=0.8, label=label)
            for level, style, label in levels
        ]
        size = _size(int((ratios[plain] <= span[1]).sum()), 4.5)
        _mark(axes, Kind.PLAIN, size, points.i[plain], ratios[plain])
        _mark_special(axes, points, points.i, ratios)
        axes.set(ylim=span, xlim=(0, 1.02 * points.i.max()))
    panels[1].set(xlabel="$i$", ylabel="the same, near $d_p$")
    panels[0].set(ylabel=r"$\min_j\,(\nu(b_{ij}) + j)/i$")
    _whole_ticks(panels[1].xaxis)
    above = int((ratios[plain] > spans[0][1]).sum())
    label = "a row's least exact ratio" + f" ({above:,} off the top)" * bool(above)
    _finish(figure, points, [*handles, _key(Kind.PLAIN, label)], cells=False)


def draw_heatmap(figure: Figure, points: Points) -> None:
    """The heights above the plane. A cell with no exact entry, as where B_i is empty, is blank."""
    (rows, columns), exact = points.cell, points.kind != Kind.OPEN
    across, up = (points.i - 1) // rows, (points.j - 1) // columns
    grid = np.full((up.max() + 1, across.max() + 1), np.nan)
    np.fmin.at(grid, (up[exact], across[exact]), points.height[exact])
    axes = figure.subplots()
    mesh = axes.pcolormesh(
        np.arange(grid.shape[1] + 1) * rows + 0.5,
        np.arange(grid.shape[0] + 1) * columns + 0.5,
        grid,
        cmap=_COLOURS,
        norm=_norm(points),
        rasterized=True,
    )
    figure.colorbar(mesh, ax=axes, label=_HEIGHT, aspect=30)
    _mark_special(axes, points, points.i, points.j)
    axes.set(xlabel="$i$", ylabel="$j$", xlim=(0, 1.02 * (grid.shape[1] * rows + 0.5)))
    _whole_ticks(axes.xaxis, axes.yaxis)
    blank = Patch(facecolor="white", edgecolor="0.6", label="$B_i = 0$, or no exact entry")
    _finish(figure, points, [blank])


def draw_profile(figure: Figure, rates: Mapping[Fraction, Minimum]) -> None:
    """The worst rate at each of these ν(w), which include 1, beside the bounds on it."""
    axes, plain = figure.subplots(), rates[Fraction(1)]
    v = np.array([0, *rates], float)
    bounds = [
        (plain.conjectured, "-", f"conjectured $d_p = {plain.conjectured}$"),
        (plain.proven, "--", f"proven $c_p = {plain.proven}$"),
    ]
    for rate, style, name in bounds:
        label = name + r", times $\min(1, \nu(w))$"
        axes.plot(v, float(rate) * np.minimum(1, v), color="black", ls=style, lw=0.8, label=label)
    axes.plot([0, 1], [0, 1 / (plain.p + 1)], "k:", lw=0.8, label=r"$\nu(w)/(p+1)$")
    marks: dict[Kind, tuple[str, Callable[[Minimum], bool]]] = {
        Kind.PLAIN: ("worst rate, certified", lambda found: found.certified),
        Kind.OPEN: ("least so far, not certified", lambda found: not found.certified),
        Kind.BELOW: ("BELOW the conjectured bound", lambda found: found.counterexample),
    }
    for kind, (label, holds) in marks.items():
        chosen = [(x, f.min_ratio) for x, f in rates.items() if f.min_ratio and holds(f)]
        if chosen:
            axes.plot(*np.array(chosen, float).T, **_MARKS[kind], ms=5, label=label)
    if not all(found.certified for found in rates.values()):
        low = np.array([0, *(found.lower_bound for found in rates.values())], float)
        high = np.array([0, *(f.min_ratio or f.lower_bound for f in rates.values())], float)
        colour = _MARKS[Kind.OPEN]["color"]
        axes.fill_between(v, low, high, color=colour, alpha=0.2, label="where the rate may lie")
    axes.set(xlabel=r"$\nu(w)$", ylabel=r"$\min_{i,j}\,(\nu(b_{ij}) + j\,\nu(w))/i$")
    axes.set(xlim=(0, 1.02 * v[-1]), ylim=(0, None))
    _title(figure, plain, axes.get_legend_handles_labels()[0])
