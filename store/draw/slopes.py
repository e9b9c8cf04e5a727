"""The pictures of the slopes of U_p. Only certified slopes are drawn."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.printing import counted
from katzstore.hecke.results import Slopes
from katzstore.store.draw.marks import (
    DOT,
    DOT_SIZE,
    GUIDE,
    STAR,
    STAR_SIZE,
    Style,
    caption,
    key,
    mark,
    mark_size,
    whole_ticks,
)

_POLYGON: Style = {"color": DOT["color"], "lw": 1.2}
_RING: Style = {**DOT, "fillstyle": "none", "mew": 0.6}
# A weight with more digits than this is shortened in a title, and subtracted along an axis.
_SHOWN_DIGITS = 9
# The axis turns logarithmic if the largest slope is this many times above most of the marks.
_FAR_ABOVE = 4
_BULK_PERCENT = 75
_TICKS_IN_BULK = 5


def _weight_text(k: int) -> str:
    """In TeX. Of a long weight only the ends are shown."""
    digits = str(abs(k))
    if len(digits) <= 2 * _SHOWN_DIGITS:
        return str(k)
    sign = "-" if k < 0 else ""
    return rf"{sign}{digits[:4]}\ldots{digits[-4:]}\ ({len(digits)}\ \mathrm{{digits}})"


def _vertices(slopes: Sequence[Fraction]) -> list[int]:
    """The N at which the slope changes. The last known slope may go on, so its end is not one."""
    return [0, *(n for n in range(1, len(slopes)) if slopes[n] != slopes[n - 1])]


def draw_polygon(figure: Figure, found: Slopes, bound: Sequence[Fraction]) -> None:
    """The Newton polygon of det(1 − tU_p) = Σ a_N·t^N over its lower bound, and the gap between.

    `bound[N]` is the proven lower bound on the valuation of a_N.
    """
    polygon = list(accumulate(found.slopes, initial=Fraction(0)))
    gap = [height - least for height, least in zip(polygon, bound, strict=True)]
    vertices = _vertices(found.slopes)
    size = mark_size(len(polygon), DOT_SIZE, crowd=30)

    left, right = figure.subplots(ncols=2)
    for axes, upper, lower in ((left, polygon, bound), (right, gap, [0] * len(gap))):
        heights = np.array(upper, float)
        (line,) = axes.plot(heights, **_POLYGON, label="the Newton polygon, certified")
        (guide,) = axes.plot(np.array(lower, float), **GUIDE, ls="--", label="proven lower bound")
        mark(axes, DOT, size, vertices, heights[vertices])
        axes.set(xlabel="$N$")
        whole_ticks(axes.xaxis)
    right.set(ylabel="height above the bound")

    if found.boundary:
        left.set(ylabel=r"order in $w$ of $a_N\ \mathrm{mod}\ p$")
        where = rf"the boundary of $k \equiv {found.weight}\ \mathrm{{mod}}\ {found.p - 1}$"
    else:
        left.set(ylabel=r"$\nu(a_N)$")
        where = f"$k = {_weight_text(found.weight)}$"
    series = r"$\det(1 - tU_p) = \Sigma\, a_N t^N$"
    title = f"{series} for $p = {found.p}$, {where}: {counted(len(found.slopes), 'slope')}"
    caption(figure, title, [line, key(DOT, "a vertex"), guide], across=3)


def _origin(weights: Sequence[int]) -> int:
    """What to subtract from the weights, so that floats and tick labels can tell them apart."""
    nearest = min(weights, key=abs)
    return nearest if abs(nearest) >= 10**_SHOWN_DIGITS else 0


def _mark_slopes(axes: Axes, places: Counter[tuple[int, Fraction]]) -> list[Artist]:
    """A mark at each (weight, slope), given with its multiplicity. The result is the legend."""
    integral = [(k, slope) for k, slope in places if slope.denominator == 1]
    fractional = [(k, slope) for k, slope in places if slope.denominator > 1]
    repeated = [place for place, multiplicity in places.items() if multiplicity > 1]
    dot_size = mark_size(len(places), DOT_SIZE)
    star_size = mark_size(len(fractional), STAR_SIZE, crowd=20)
    keys: list[Artist] = []
    for chosen, style, size, label in (
        (integral, DOT, dot_size, "an integer slope"),
        (fractional, STAR, star_size, "a slope that is not an integer"),
        (repeated, _RING, 2 * dot_size, "multiplicity above 1"),
    ):
        if chosen:
            mark(axes, style, size, *np.array(chosen, float).T)
            keys.append(key(style, label))
    return keys


def _scale_slopes(axes: Axes, slopes: Sequence[Fraction]) -> str:
    """A few newforms can lie far above all else. The result is what the label must say of that."""
    ordered = sorted(slopes)
    bulk = 1 + int(ordered[len(ordered) * _BULK_PERCENT // 100])
    if ordered[-1] <= _FAR_ABOVE * bulk:
        whole_ticks(axes.yaxis)
        return ""
    axes.set_yscale("symlog", linthresh=bulk, linscale=2)
    ticks = list(range(0, bulk, ceil_div(bulk, _TICKS_IN_BULK)))
    tick = bulk
    while tick <= ordered[-1]:
        ticks.append(tick)
        tick *= _FAR_ABOVE
    axes.set_yticks(ticks, labels=map(str, ticks))
    axes.set_yticks([], minor=True)
    axes.set_ylim(-bulk / 20, float(ordered[-1]) * 5 / 4)
    return f" (logarithmic above {bulk})"


def draw_slopes(figure: Figure, results: Sequence[Slopes]) -> None:
    """The slopes of one prime against the weight, or against the component at the boundary."""
    p = results[0].p
    origin = _origin([found.weight for found in results])
    places: Counter[tuple[int, Fraction]] = Counter()
    for found in results:
        places.update((found.weight - origin, slope) for slope in found.slopes)

    axes = figure.subplots()
    keys = _mark_slopes(axes, places)
    scale = _scale_slopes(axes, [slope for _, slope in places])
    whole_ticks(axes.xaxis, count=8)
    # No weight is odd.
    left, right = axes.get_xlim()
    axes.set_xticks([k for k in axes.get_xticks() if k % 2 == 0 and left <= k <= right])
    axes.ticklabel_format(axis="x", useOffset=False)

    counts = [len(found.slopes) for found in results]
    if min(counts) == max(counts):
        how_many = f"the first {counted(counts[0], 'slope')}"
    else:
        how_many = f"the first {min(counts)} to {max(counts)} slopes"
    if results[0].boundary:
        axes.set(xlabel=f"the component, $k$ mod {p - 1}", ylabel=f"boundary slope{scale}")
        where = f"at the boundary of {counted(len(results), 'component')}"
    else:
        xlabel = f"$k - K$, for $K = {_weight_text(origin)}$" if origin else "the weight $k$"
        axes.set(xlabel=xlabel, ylabel=f"slope{scale}")
        where = f"at {counted(len(results), 'weight')}"
    caption(figure, f"$p = {p}$: {how_many} of $U_p$ {where}", keys, across=3)
