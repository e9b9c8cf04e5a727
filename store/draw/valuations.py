"""The pictures of the ν(b_ij). Floats are used only to draw: what is marked is decided exactly."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from numpy.typing import NDArray

from katzstore.arithmetic.printing import counted
from katzstore.modular.splitting import is_empty
from katzstore.store.draw.marks import (
    CROSS,
    DOT,
    DOT_SIZE,
    GUIDE,
    STAR,
    STAR_SIZE,
    TRIANGLE,
    VECTOR_MARKS,
    Caption,
    Style,
    key,
    mark,
    mark_size,
    two_panels,
    whole_ticks,
)
from katzstore.store.draw.sampling import Cell, Kind, Points
from katzstore.valuations.minimum import Minimum

# Dark is near the plane. The palest yellows are left out, as they vanish on white.
_COLOURS = ListedColormap(matplotlib.colormaps["viridis"](np.linspace(0.1, 0.92, 256)))
_PLANE: Style = {"facecolor": "0.88", "edgecolor": "0.35", "lw": 0.6}
_HEIGHT = r"height $\nu(b_{ij}) + j - d_p i$"
# An axis runs a little past its last mark.
_MARGIN = 1.03


def _range_title(minimum: Minimum) -> str:
    return rf"$p = {minimum.p}$, $i \leq {minimum.i_max}$"


def _cells_title(points: Points) -> list[str]:
    """The title of a picture that may show only the lowest entry of each cell."""
    title = _range_title(points.minimum)
    if points.cell == Cell(1, 1):
        return [title]
    rows, columns = points.cell
    return [title, f"(the lowest entry of each {rows} × {columns} cell of $i$ and $j$)"]


def _how_many(points: Points, *kinds: Kind) -> str:
    """The entries of one row may share a mark, so the rows are counted too."""
    entries = sum(int(points.counts[kind]) for kind in kinds)
    rows = set().union(*(points.rows[kind] for kind in kinds))
    return f"({counted(entries, 'entry')} in {counted(len(rows), 'row')})"


def _special_keys(points: Points) -> list[Artist]:
    """The legend of the marks that `_mark_special` makes."""
    minimum = points.minimum
    keys: list[Artist] = []
    if minimum.min_ratio is not None:
        if minimum.certified:
            label = f"attains $d' = {minimum.min_ratio}$"
        else:
            label = f"least so far, ${minimum.min_ratio}$, not certified"
        keys.append(key(STAR, f"{label} {_how_many(points, Kind.ATTAINED)}"))
    if minimum.counterexample:
        entries = _how_many(points, Kind.ATTAINED, Kind.BELOW)
        keys.append(key(CROSS, f"BELOW the conjecture {entries}"))
    if points.counts[Kind.OPEN]:
        keys.append(key(TRIANGLE, f"inconclusive, at its bound {_how_many(points, Kind.OPEN)}"))
    return keys


def _distinct(chosen: NDArray[np.bool_], *coordinates: NDArray[Any]) -> NDArray[Any]:
    """The distinct positions of the chosen points, with a line for each coordinate."""
    return np.unique([line[chosen] for line in coordinates], axis=1)


def _mark_special(axes: Axes, points: Points, *coordinates: NDArray[Any]) -> None:
    """Mark the entries that are inconclusive, attain d′, or lie below the plane."""
    inconclusive = _distinct(points.kind == Kind.OPEN, *coordinates)
    mark(axes, TRIANGLE, mark_size(axes, inconclusive.shape[1], DOT_SIZE), *inconclusive)

    attained = _distinct(points.kind == Kind.ATTAINED, *coordinates)
    if points.minimum.counterexample:
        mark(axes, CROSS, STAR_SIZE, *attained)
    # Stars shrink soon, so as not to hide the data.
    mark(axes, STAR, mark_size(axes, attained.shape[1], STAR_SIZE, per_inch=3), *attained)

    # What lies below the plane never shrinks.
    below = _distinct(points.kind == Kind.BELOW, *coordinates)
    mark(axes, CROSS, DOT_SIZE + 1, *below)


def _colour_scale(points: Points) -> Normalize:
    highest = points.height[points.kind != Kind.OPEN].max(initial=1)
    return Normalize(vmin=0, vmax=highest)


def _scatter(axes: Any, points: Points, *coordinates: NDArray[Any], **options: Any) -> None:
    """The exact entries with no mark of their own, coloured by height, and then the others."""
    *positions, heights = _distinct(points.kind == Kind.PLAIN, *coordinates, points.height)
    diameter = mark_size(axes, len(heights), largest=4, per_inch=80)
    axes.scatter(
        *positions,
        c=heights,
        cmap=_COLOURS,
        norm=_colour_scale(points),
        s=diameter**2,
        linewidths=0,
        rasterized=len(heights) > VECTOR_MARKS,
        zorder=3,
        **options,
    )
    _mark_special(axes, points, *coordinates)


def _draw_space(axes: Any, points: Points) -> None:
    """The points (i, j, ν), and the plane ν = d_p·i − j as far as it has ν ≥ 0."""
    d_p = float(points.minimum.conjectured)
    last_i = points.i.max()
    last_j = points.j.max()
    top = d_p * last_i
    edge = min(last_j, top)
    corners = [(0, 0, 0), (last_i, 0, top), (last_i, edge, top - edge), (edge / d_p, edge, 0)]
    axes.add_collection3d(Poly3DCollection([corners], **_PLANE, zorder=2))
    _scatter(axes, points, points.i, points.j, points.nu, depthshade=False)
    axes.set(xlim=(0, last_i), ylim=(0, last_j), zlim=(0, max(1, top, points.nu.max())))
    _label_space(axes)


def _label_space(axes: Any) -> None:
    axes.xaxis.set_pane_color("white")
    axes.yaxis.set_pane_color("white")
    axes.zaxis.set_pane_color("0.97")
    # The three axes meet at corners, where only one of them keeps its tick.
    whole_ticks(axes.xaxis, count=4, prune="lower")
    whole_ticks(axes.yaxis, count=4, prune="lower")
    whole_ticks(axes.zaxis, count=4)
    axes.tick_params(labelsize="small", pad=0)
    axes.set_xlabel("$i$", labelpad=0)
    axes.set_ylabel("$j$", labelpad=0)
    axes.text2D(x=0.95, y=0.82, s=r"$\nu(b_{ij})$", transform=axes.transAxes, ha="center")
    axes.view_init(elev=22, azim=125)
    axes.set_box_aspect((5, 4, 4), zoom=0.95)


def draw_points(figure: Figure, points: Points) -> Caption:
    """The points (i, j, ν) over the plane ν = d_p·i − j, and beside them their heights above it."""
    halves = two_panels(figure, width_ratios=(5, 4), wspace=0.1)
    with matplotlib.rc_context({"grid.color": "0.88", "grid.linewidth": 0.5}):
        space = figure.add_subplot(halves[0], projection="3d", computed_zorder=False)
        _draw_space(space, points)

    side = figure.add_subplot(halves[1])
    side.axhline(0, color="0.35", lw=0.8)
    _scatter(side, points, points.i, points.height)
    side.set(xlabel="$i$", ylabel=_HEIGHT, xlim=(0, _MARGIN * points.i.max()))
    whole_ticks(side.xaxis, count=4)

    label = rf"the conjectured plane $\nu = d_p i - j$, $d_p = {points.minimum.conjectured}$"
    return Caption(_cells_title(points), [Patch(**_PLANE, label=label), *_special_keys(points)])


def _draw_constants(axes: Axes, minimum: Minimum) -> list[Artist]:
    """Lines at 1/(p+1), d_p and c_p."""
    classical = Fraction(1, minimum.p + 1)
    levels = [
        (classical, ":", f"$1/(p+1) = {classical}$"),
        (minimum.conjectured, "-", f"conjectured $d_p = {minimum.conjectured}$"),
        (minimum.proven, "--", f"proven $c_p = {minimum.proven}$"),
    ]
    return [axes.axhline(float(y), **GUIDE, ls=dashes, label=label) for y, dashes, label in levels]


def _ratio_spans(minimum: Minimum, lowest: float) -> list[tuple[float, float]]:
    """The range of ratios that takes in all three constants, and the range close to d_p."""
    classical = 1 / (minimum.p + 1)
    d_p = float(minimum.conjectured)
    least = float(minimum.min_ratio or classical)
    top = max(classical, least)
    gap = classical - d_p
    wide = (0.9 * min(float(minimum.proven), lowest), 1.6 * top)
    close = (min(least, d_p) - gap / 5, top + gap / 3)
    return [wide, close]


def draw_ratio(figure: Figure, points: Points) -> Caption:
    """Each row's least ratio: above with all three constants, and below close to d_p."""
    minimum = points.minimum
    ratios = (points.nu + points.j) / points.i
    marked_rows = points.i[np.isin(points.kind, (Kind.ATTAINED, Kind.BELOW))]
    plain = (points.kind == Kind.PLAIN) & ~np.isin(points.i, marked_rows)

    panels = figure.subplots(nrows=2, sharex=True)
    spans = _ratio_spans(minimum, ratios.min())
    for axes, (bottom, top) in zip(panels, spans, strict=True):
        constants = _draw_constants(axes, minimum)
        in_view = int((ratios[plain] <= top).sum())
        mark(axes, DOT, mark_size(axes, in_view, largest=4.5), points.i[plain], ratios[plain])
        _mark_special(axes, points, points.i, ratios)
        axes.set(ylim=(bottom, top), xlim=(0, _MARGIN * points.i.max()))
    upper, lower = panels
    upper.set(ylabel=r"$\min_j\,(\nu(b_{ij}) + j)/i$")
    lower.set(xlabel="$i$", ylabel="the same, near $d_p$")
    whole_ticks(lower.xaxis)

    label = "a row's least exact ratio"
    off_the_top = int((ratios[plain] > upper.get_ylim()[1]).sum())
    if off_the_top:
        label += f" ({off_the_top} off the top)"
    return Caption([_range_title(minimum)], [*constants, key(DOT, label), *_special_keys(points)])


def _leave_out_empty_rows(axes: Axes, p: int, last: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Space the rows with B_i ≠ 0 evenly along the axis of i. Return them, and their edges."""
    # Rows past the last let the axis run on. No more than two in succession are empty.
    rows = np.array([i for i in range(2 * last + 7) if not is_empty(p, i)])
    ranks = np.arange(len(rows))
    scale = (lambda i: np.interp(i, rows, ranks), lambda rank: np.interp(rank, ranks, rows))
    axes.set_xscale("function", functions=scale)
    shown = np.searchsorted(rows, last)
    return rows[1 : shown + 1], (rows[: shown + 1] + rows[1 : shown + 2]) / 2


def draw_heatmap(axes: Axes, points: Points) -> Caption:
    """The heights above the plane, in the rows that are not empty."""
    across, up = points.cell.position_of(points.i, points.j)
    # The edges of the cells lie halfway between the indices.
    i_edges = np.arange(across.max() + 2) * points.cell.rows + 0.5
    j_edges = np.arange(up.max() + 2) * points.cell.columns + 0.5
    xlabel = "$i$"
    if points.cell.rows == 1:
        rows, i_edges = _leave_out_empty_rows(axes, points.minimum.p, int(points.i.max()))
        across = np.searchsorted(rows, points.i)
        if len(rows) < rows[-1]:
            xlabel += r", in the rows with $B_i \neq 0$"
    exact = points.kind != Kind.OPEN
    grid = np.full((len(j_edges) - 1, len(i_edges) - 1), np.nan)
    np.fmin.at(grid, (up[exact], across[exact]), points.height[exact])

    scale = _colour_scale(points)
    mesh = axes.pcolormesh(i_edges, j_edges, grid, cmap=_COLOURS, norm=scale, rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, label=_HEIGHT, aspect=30)
    _mark_special(axes, points, points.i, points.j)
    axes.set(xlabel=xlabel, ylabel="$j$", xlim=(0, _MARGIN * i_edges[-1]))
    whole_ticks(axes.xaxis, count=5)
    whole_ticks(axes.yaxis)

    blank = Patch(facecolor="white", edgecolor="0.6", label="no exact entry")
    return Caption(_cells_title(points), [blank, *_special_keys(points)])


def _mark_rates(axes: Axes, rates: Mapping[Fraction, Minimum]) -> None:
    """A mark at each worst rate, which shows whether it is certified."""
    known = {v: minimum for v, minimum in rates.items() if minimum.min_ratio is not None}
    certified = [v for v in known if known[v].certified]
    not_certified = [v for v in known if not known[v].certified]
    below = [v for v in known if known[v].counterexample]
    for chosen, style, label in (
        (certified, DOT, "worst rate, certified"),
        (not_certified, TRIANGLE, "least so far, not certified"),
        (below, CROSS, "BELOW the conjectured bound"),
    ):
        if chosen:
            heights = np.array([known[v].min_ratio for v in chosen], float)
            axes.plot(np.array(chosen, float), heights, **style, ms=DOT_SIZE, label=label)


def draw_profile(axes: Axes, rates: Mapping[Fraction, Minimum]) -> Caption:
    """The worst rate at each of these ν(w), which include 1, beside the bounds on it."""
    at_one = rates[Fraction(1)]
    v = np.array([0, *rates], float)
    for rate, dashes, name in (
        (at_one.conjectured, "-", f"conjectured $d_p = {at_one.conjectured}$"),
        (at_one.proven, "--", f"proven $c_p = {at_one.proven}$"),
    ):
        label = name + r", times $\min(1, \nu(w))$"
        axes.plot(v, float(rate) * np.minimum(1, v), **GUIDE, ls=dashes, label=label)
    axes.plot([0, 1], [0, 1 / (at_one.p + 1)], **GUIDE, ls=":", label=r"$\nu(w)/(p+1)$")
    _mark_rates(axes, rates)

    if not all(minimum.certified for minimum in rates.values()):
        lows = [minimum.lower_bound for minimum in rates.values()]
        highs = [minimum.min_ratio or minimum.lower_bound for minimum in rates.values()]
        axes.fill_between(
            v,
            np.array([0, *lows], float),
            np.array([0, *highs], float),
            color=TRIANGLE["color"],
            alpha=0.2,
            label="where the rate may lie",
        )
    axes.set(xlabel=r"$\nu(w)$", ylabel=r"$\min_{i,j}\,(\nu(b_{ij}) + j\,\nu(w))/i$")
    axes.set(xlim=(0, _MARGIN * v[-1]), ylim=(0, None))
    keys, _ = axes.get_legend_handles_labels()
    return Caption([_range_title(at_one)], keys)
