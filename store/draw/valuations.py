"""The pictures of the ν(b_ij). Floats are used only to draw: what is marked is decided exactly."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from numpy.typing import NDArray

from katzstore.arithmetic.printing import counted
from katzstore.store.draw.marks import (
    CROSS,
    DOT,
    DOT_SIZE,
    GUIDE,
    STAR,
    STAR_SIZE,
    TRIANGLE,
    VECTOR_MARKS,
    Style,
    caption,
    key,
    mark,
    mark_size,
    whole_ticks,
)
from katzstore.store.draw.sampling import Cell, Kind, Points
from katzstore.valuations.minimum import Minimum

# Dark is near the plane. The palest yellows are left out, as they vanish on white.
_COLOURS = ListedColormap(matplotlib.colormaps["viridis"](np.linspace(0.1, 0.92, 256)))
# An exponent below 1 spends more of the colours near the plane, where the conjecture is tight.
_COLOUR_EXPONENT = 0.8
_PLANE: Style = {"facecolor": "0.88", "edgecolor": "0.35", "lw": 0.6}
_HEIGHT = r"height above the plane, $\nu(b_{ij}) + j - d_p i$"
# An axis runs a little past its last mark.
_MARGIN = 1.03


def _range_title(found: Minimum) -> str:
    return rf"$p = {found.p}$, $i \leq {found.i_max}$"


def _cells_title(points: Points) -> str:
    """The title of a picture that may show only the lowest entry of each cell."""
    title = _range_title(points.minimum)
    if points.cell == Cell(1, 1):
        return title
    rows, columns = points.cell
    return f"{title} (the lowest entry of each {rows} × {columns} cell of $i$ and $j$)"


def _special_keys(points: Points) -> list[Artist]:
    """The legend of the marks that `_mark_special` makes."""
    found = points.minimum
    attained = int(points.counts[Kind.ATTAINED])
    below = int(points.counts[Kind.BELOW])
    inconclusive = int(points.counts[Kind.OPEN])
    keys: list[Artist] = []
    if found.min_ratio is not None:
        if found.certified:
            label = f"attains $d' = {found.min_ratio}$"
        else:
            label = f"least so far, ${found.min_ratio}$, not certified"
        keys.append(key(STAR, f"{label} ({counted(attained, 'entry')})"))
    if found.counterexample:
        entries = counted(attained + below, "entry")
        keys.append(key(CROSS, f"BELOW the conjectured bound ({entries})"))
    if inconclusive:
        entries = counted(inconclusive, "entry")
        keys.append(key(TRIANGLE, f"inconclusive, at its lower bound ({entries})"))
    return keys


def _places(chosen: NDArray[np.bool_], *coordinates: NDArray[Any]) -> NDArray[Any]:
    """The distinct places of the chosen points, with a line for each coordinate."""
    return np.unique([line[chosen] for line in coordinates], axis=1)


def _mark_special(axes: Axes, points: Points, *coordinates: NDArray[Any]) -> None:
    """Mark the entries that are inconclusive, attain d′, or lie below the plane."""
    inconclusive = _places(points.kind == Kind.OPEN, *coordinates)
    mark(axes, TRIANGLE, mark_size(inconclusive.shape[1], DOT_SIZE), *inconclusive)

    attained = _places(points.kind == Kind.ATTAINED, *coordinates)
    if points.minimum.counterexample:
        mark(axes, CROSS, STAR_SIZE, *attained)
    # Stars shrink soon, so as not to hide the data.
    mark(axes, STAR, mark_size(attained.shape[1], STAR_SIZE, crowd=20), *attained)

    # What lies below the plane never shrinks.
    below = _places(points.kind == Kind.BELOW, *coordinates)
    mark(axes, CROSS, DOT_SIZE + 1, *below)


def _colour_scale(points: Points) -> PowerNorm:
    highest = points.height[points.kind != Kind.OPEN].max(initial=1)
    return PowerNorm(_COLOUR_EXPONENT, vmin=0, vmax=highest)


def _scatter(axes: Any, points: Points, *coordinates: NDArray[Any], **options: Any) -> None:
    """The exact entries with no mark of their own, coloured by height, and then the others."""
    *places, heights = _places(points.kind == Kind.PLAIN, *coordinates, points.height)
    diameter = mark_size(len(heights), largest=4, crowd=400)
    axes.scatter(
        *places,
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
    axes.tick_params(labelsize=8, pad=0)
    axes.set_xlabel("$i$", labelpad=0)
    axes.set_ylabel("$j$", labelpad=0)
    axes.text2D(x=0.95, y=0.82, s=r"$\nu(b_{ij})$", transform=axes.transAxes, ha="center")
    axes.view_init(elev=22, azim=125)
    axes.set_box_aspect((5, 4, 4), zoom=0.95)


def draw_points(figure: Figure, points: Points) -> None:
    """The points (i, j, ν) over the plane ν = d_p·i − j, and beside them their heights above it."""
    halves = figure.add_gridspec(nrows=1, ncols=2, width_ratios=(5, 4), wspace=0.14)
    with matplotlib.rc_context({"grid.color": "0.88", "grid.linewidth": 0.5}):
        space = figure.add_subplot(halves[0], projection="3d", computed_zorder=False)
        _draw_space(space, points)

    side = figure.add_subplot(halves[1])
    side.axhline(0, color="0.35", lw=0.8)
    _scatter(side, points, points.i, points.height)
    side.set(xlabel="$i$", xlim=(0, _MARGIN * points.i.max()))
    side.set_title("seen along the plane", fontsize=9)
    whole_ticks(side.xaxis, count=4)
    colours = ScalarMappable(_colour_scale(points), _COLOURS)
    figure.colorbar(colours, ax=side, label=_HEIGHT, aspect=30)

    label = rf"the conjectured plane $\nu = d_p i - j$, $d_p = {points.minimum.conjectured}$"
    caption(figure, _cells_title(points), [Patch(**_PLANE, label=label), *_special_keys(points)])


def _draw_constants(axes: Axes, found: Minimum) -> list[Artist]:
    """Lines at 1/(p+1), d_p and c_p."""
    classical = Fraction(1, found.p + 1)
    levels = [
        (classical, ":", f"$1/(p+1) = {classical}$"),
        (found.conjectured, "-", f"conjectured $d_p = {found.conjectured}$"),
        (found.proven, "--", f"proven $c_p = {found.proven}$"),
    ]
    return [axes.axhline(float(y), **GUIDE, ls=dashes, label=label) for y, dashes, label in levels]


def _ratio_spans(found: Minimum, lowest: float) -> list[tuple[float, float]]:
    """The range of ratios that takes in all three constants, and the range close to d_p."""
    classical = 1 / (found.p + 1)
    d_p = float(found.conjectured)
    least = float(found.min_ratio or classical)
    top = max(classical, least)
    gap = classical - d_p
    wide = (0.9 * min(float(found.proven), lowest), 1.6 * top)
    close = (min(least, d_p) - gap / 5, top + gap / 3)
    return [wide, close]


def draw_ratio(figure: Figure, points: Points) -> None:
    """Each row's least ratio: above with all three constants, and below close to d_p."""
    found = points.minimum
    ratios = (points.nu + points.j) / points.i
    marked_rows = points.i[np.isin(points.kind, (Kind.ATTAINED, Kind.BELOW))]
    plain = (points.kind == Kind.PLAIN) & ~np.isin(points.i, marked_rows)

    panels = figure.subplots(nrows=2, sharex=True)
    spans = _ratio_spans(found, ratios.min())
    for axes, (bottom, top) in zip(panels, spans, strict=True):
        constants = _draw_constants(axes, found)
        in_view = int((ratios[plain] <= top).sum())
        mark(axes, DOT, mark_size(in_view, largest=4.5), points.i[plain], ratios[plain])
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
    caption(figure, _range_title(found), [*constants, key(DOT, label), *_special_keys(points)])


def draw_heatmap(figure: Figure, points: Points) -> None:
    """The heights above the plane. A cell with no exact entry, as where B_i is empty, is blank."""
    across, up = points.cell.place_of(points.i, points.j)
    exact = points.kind != Kind.OPEN
    grid = np.full((up.max() + 1, across.max() + 1), np.nan)
    np.fmin.at(grid, (up[exact], across[exact]), points.height[exact])
    # The edges of the cells lie halfway between the indices.
    i_edges = np.arange(grid.shape[1] + 1) * points.cell.rows + 0.5
    j_edges = np.arange(grid.shape[0] + 1) * points.cell.columns + 0.5

    axes = figure.subplots()
    scale = _colour_scale(points)
    mesh = axes.pcolormesh(i_edges, j_edges, grid, cmap=_COLOURS, norm=scale, rasterized=True)
    figure.colorbar(mesh, ax=axes, label=_HEIGHT, aspect=30)
    _mark_special(axes, points, points.i, points.j)
    axes.set(xlabel="$i$", ylabel="$j$", xlim=(0, _MARGIN * i_edges[-1]))
    whole_ticks(axes.xaxis)
    whole_ticks(axes.yaxis)

    blank = Patch(facecolor="white", edgecolor="0.6", label="$B_i = 0$, or no exact entry")
    caption(figure, _cells_title(points), [blank, *_special_keys(points)])


def _mark_rates(axes: Axes, rates: Mapping[Fraction, Minimum]) -> None:
    """A mark at each worst rate, which shows whether it is certified."""
    known = {v: found for v, found in rates.items() if found.min_ratio is not None}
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


def draw_profile(figure: Figure, rates: Mapping[Fraction, Minimum]) -> None:
    """The worst rate at each of these ν(w), which include 1, beside the bounds on it."""
    axes = figure.subplots()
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

    if not all(found.certified for found in rates.values()):
        lows = [found.lower_bound for found in rates.values()]
        highs = [found.min_ratio or found.lower_bound for found in rates.values()]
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
    caption(figure, _range_title(at_one), keys)
