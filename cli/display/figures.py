"""The three pictures. Floats are used only to draw: what is marked is decided exactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from numpy.typing import NDArray

from katzstore import Entry, Minimum

# With more marks than this, a vector file holds them as an image and stays small.
_VECTOR_MARKS = 4000
# Shapes as well as colours differ, so that the marks survive grey print.
_ATTAINED: dict[str, Any] = {"marker": "*", "color": "#c1121f", "linestyle": "none"}
_OPEN: dict[str, Any] = {
    "marker": "^",
    "color": "#e08e00",
    "fillstyle": "none",
    "linestyle": "none",
}
_EXACT: dict[str, Any] = {"marker": "o", "color": "#1f5f8b", "linestyle": "none"}


@dataclass(frozen=True)
class Points:
    """The entries with j ≥ 1. Of an inconclusive one, `nu` is its lower bound."""

    minimum: Minimum
    i: NDArray[np.int64]
    j: NDArray[np.int64]
    nu: NDArray[np.int64]
    exact: NDArray[np.bool_]
    attained: NDArray[np.bool_]

    @classmethod
    def of(cls, entries: Sequence[Entry], minimum: Minimum) -> "Points":
        values = [(e.i, e.j, e.gamma if e.valuation is None else e.valuation) for e in entries]
        i, j, nu = np.array(values, np.int64).T
        exact = np.array([entry.status == "exact" for entry in entries])
        rate = minimum.min_ratio or Fraction(0)
        return cls(
            minimum, i, j, nu, exact, exact & ((nu + j) * rate.denominator == rate.numerator * i)
        )


def _size(count: int, largest: float) -> float:
    """A mark's diameter in points, which shrinks as the picture fills."""
    return float(np.clip(14 * largest / np.sqrt(count + 1), 0.7, largest))


def _mark(axes: Axes, style: dict[str, Any], size: float, *coordinates: NDArray[Any]) -> None:
    count = len(coordinates[0])
    edge = 0.6 if style is _OPEN else 0
    size = _size(count, size)
    axes.plot(*coordinates, **style, ms=size, mew=edge, rasterized=count > _VECTOR_MARKS, zorder=5)


def _finish(figure: Figure, points: Points, handles: list[Any], inconclusive: str | None) -> None:
    found = points.minimum
    figure.suptitle(f"$p = {found.p}$, $i \\leq {found.i_max}$")
    if found.min_ratio is not None:
        label = f"attains $d' = {found.min_ratio}$"
        label = label if found.certified else f"least so far, ${found.min_ratio}$ (not certified)"
        handles.append(Line2D([], [], **_ATTAINED, ms=8, label=label))
    if inconclusive:
        handles.append(Line2D([], [], **_OPEN, label=inconclusive))
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)


def _whole_ticks(*axes: Any, count: int = 6) -> None:
    for axis in axes:
        axis.set_major_locator(MaxNLocator(count, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def draw_points(figure: Figure, points: Points) -> None:
    """The points (i, j, ν) above the planes z = 0 and z = d_p·i − j, from two sides."""
    rate, last, wide = float(points.minimum.conjectured), points.i.max(), points.j.max()
    top, edge = rate * last, min(wide, rate * last)
    floor = [(0, 0, 0), (last, 0, 0), (last, wide, 0), (0, wide, 0)]
    slope = [(0, 0, 0), (last, 0, top), (last, edge, top - edge), (edge / rate, edge, 0)]
    for place, (elevation, azimuth, side) in enumerate([(22, 125, 0.93), (14, 215, 0.07)], 1):
        axes: Any = figure.add_subplot(1, 2, place, projection="3d", computed_zorder=False)
        axes.add_collection3d(Poly3DCollection([floor], facecolor="black", alpha=0.55, zorder=1))
        axes.add_collection3d(
            Poly3DCollection(
                [slope], facecolor="0.8", edgecolor="0.4", lw=0.5, alpha=0.85, zorder=2
            )
        )
        shown = points.exact & ~points.attained
        i, j, nu = points.i[shown], points.j[shown], points.nu[shown]
        axes.scatter(
            i, j, nu, c=nu, cmap="viridis", s=_size(len(i), 4.5) ** 2, linewidths=0,
            depthshade=False, rasterized=len(i) > _VECTOR_MARKS, zorder=3,
        )  # fmt: skip
        for style, size, chosen in ((_OPEN, 4, ~points.exact), (_ATTAINED, 8, points.attained)):
            _mark(axes, style, size, points.i[chosen], points.j[chosen], points.nu[chosen])
        axes.set(xlim=(0, last), ylim=(0, wide), zlim=(0, max(1, top, points.nu.max())))
        axes.set(xlabel="$i$", ylabel="$j$")
        axes.text2D(side, 0.77, r"$\nu(b_{ij})$", transform=axes.transAxes, ha="center")
        _whole_ticks(axes.xaxis, axes.yaxis, axes.zaxis, count=3)
        axes.tick_params(labelsize=8, pad=1)
        axes.view_init(elevation, azimuth)
        axes.set_box_aspect((5, 4, 3.2), zoom=0.88)
    handles = [
        Patch(facecolor="black", alpha=0.55, label="$z = 0$"),
        Patch(
            facecolor="0.8",
            edgecolor="0.4",
            label=f"$z = d_p i - j$, $d_p = {points.minimum.conjectured}$",
        ),
        Line2D([], [], **_EXACT, ms=4, label="exact"),
    ]
    _finish(
        figure, points, handles, None if points.exact.all() else "inconclusive, at its lower bound"
    )


def _row_minima(points: Points, chosen: NDArray[np.bool_]) -> tuple[NDArray[Any], NDArray[Any]]:
    least = np.full(points.i.max() + 1, np.inf)
    np.minimum.at(least, points.i[chosen], (points.nu + points.j)[chosen])
    rows = np.flatnonzero(np.isfinite(least))
    return rows, least[rows] / rows


def draw_ratio(figure: Figure, points: Points) -> None:
    """Each row's least ratio: above with all three constants, and below close to d_p."""
    found = points.minimum
    rows, ratios = _row_minima(points, points.exact)
    open_rows, bounds = _row_minima(points, ~points.exact)
    attained = np.isin(rows, points.i[points.attained])
    classical = Fraction(1, found.p + 1)
    levels = [
        (classical, ":", f"$1/(p+1) = {classical}$"),
        (found.conjectured, "-", f"conjectured $d_p = {found.conjectured}$"),
        (found.proven, "--", f"proven $c_p = {found.proven}$"),
    ]
    least = float(found.min_ratio or classical)
    gap = float(classical - found.conjectured)
    low = min([float(found.proven), *bounds])
    spans = [
        (0.9 * low, 1.6 * max(float(classical), least)),
        (min(least, float(found.conjectured)) - gap / 5, max(float(classical), least) + gap / 3),
    ]
    panels = figure.subplots(2, 1, sharex=True)
    for axes, span in zip(panels, spans, strict=True):
        handles: list[Any] = [
            axes.axhline(float(level), color="black", ls=style, lw=0.8, label=label)
            for level, style, label in levels
        ]
        _mark(axes, _EXACT, 4.5, rows[~attained], ratios[~attained])
        _mark(axes, _OPEN, 5, open_rows, bounds)
        _mark(axes, _ATTAINED, 9, rows[attained], ratios[attained])
        axes.set(ylim=span, xlim=(0, 1.02 * points.i.max()))
    panels[1].set(xlabel="$i$", ylabel="detail")
    panels[0].set(ylabel=r"$\min_j\,(\nu(b_{ij}) + j)/i$")
    _whole_ticks(panels[1].xaxis)
    above = int((ratios > spans[0][1]).sum())
    label = "exact" + f" ({above} off the top)" * bool(above)
    handles.append(Line2D([], [], **_EXACT, ms=4, label=label))
    _finish(figure, points, handles, "inconclusive: least bound" if len(open_rows) else None)


def draw_heatmap(figure: Figure, points: Points) -> None:
    """ν + j − d_p·i, which the conjecture says is never negative. Empty B_i take no room."""
    rows, place = np.unique(points.i, return_inverse=True)
    excess = points.nu + points.j - float(points.minimum.conjectured) * points.i
    grid = np.full((points.j.max(), len(rows)), np.nan)
    grid[points.j[points.exact] - 1, place[points.exact]] = excess[points.exact]
    shown = excess[points.exact] if points.exact.any() else np.zeros(1)
    edges = np.concatenate([[rows[0] - 0.5], (rows[:-1] + rows[1:]) / 2, [rows[-1] + 0.5]])
    axes = figure.subplots()
    mesh = axes.pcolormesh(
        edges,
        np.arange(points.j.max() + 1) + 0.5,
        grid,
        cmap="viridis_r",
        norm=PowerNorm(0.6, min(0, shown.min()), max(1, shown.max())),
        rasterized=True,
    )
    figure.colorbar(mesh, ax=axes, label=r"$\nu(b_{ij}) + j - d_p i$")
    _mark(axes, _OPEN, 5, points.i[~points.exact], points.j[~points.exact])
    _mark(axes, _ATTAINED, 8, points.i[points.attained], points.j[points.attained])
    axes.set(xlabel="$i$", ylabel="$j$", xlim=(0, 1.02 * edges[-1]))
    _whole_ticks(axes.xaxis, axes.yaxis)
    _finish(figure, points, [], None if points.exact.all() else "inconclusive")
