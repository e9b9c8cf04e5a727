"""The slopes of U_p against the weight, or against the level. Only certified slopes are drawn."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import log

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from katzstore.arithmetic.printing import counted
from katzstore.hecke.results import Slopes, space_of
from katzstore.store.draw.marks import (
    COLOURS,
    DOT,
    DOT_SIZE,
    STAR,
    STAR_SIZE,
    Caption,
    Style,
    key,
    mark,
    mark_size,
    whole_ticks,
    width_of,
)

_RING: Style = {**DOT, "fillstyle": "none", "mew": 0.5}
_BREAK: Style = {"color": "0.5", "lw": 0.8, "ls": ":"}
# An integer with more digits than this is long.
_SHOWN_DIGITS = 6
# The axis is broken at a gap that is this many times as long as all shorter gaps together.
_LONG_GAP = 3
# The length of a break, as a share of all runs together.
_BREAK_SHARE = 0.25
# The diameter of the widest ring, in dots.
_WIDEST_RING = 3.2
# Multiplicities are written out if there are at most this many to an inch of width.
_NUMBERS_PER_INCH = 6

#: A position along the horizontal axis, and a slope.
Point = tuple[float, Fraction]


def _integer_text(k: int, most_digits: int = _SHOWN_DIGITS + 2) -> str:
    r"""In TeX. Of a long integer only the ends are shown.

    >>> print(_integer_text(-10**30), _integer_text(5**30))
    -10^{30} 93\ldots625
    """
    sign = "-" if k < 0 else ""
    digits = str(abs(k))
    if len(digits) <= most_digits:
        return str(k)
    if digits.rstrip("0") == "1":
        return f"{sign}10^{{{len(digits) - 1}}}"
    return rf"{sign}{digits[:2]}\ldots{digits[-3:]}"


def _full_text(k: int) -> str:
    """The same for a title, which has space to count the digits that are left out."""
    text = _integer_text(k, 2 * _SHOWN_DIGITS)
    return rf"{text}\ ({len(str(abs(k)))}\ \mathrm{{digits}})" if "dots" in text else text


def level_text(result: Slopes) -> str:
    """The tame level, for a title or a legend."""
    return f"$N = {result.level}$"


def _character_text(result: Slopes) -> str:
    order = result.p**result.character
    return rf", $\chi$ of order ${order}$" if result.character else ""


def weight_text(result: Slopes) -> str:
    """The weight, with its character or as a component of the boundary."""
    if result.boundary:
        period = space_of(result).period
        return rf"boundary of $k \equiv {result.weight}\ \mathrm{{mod}}\ {period}$"
    return f"$k = {_full_text(result.weight)}${_character_text(result)}"


def _runs(values: list[int]) -> list[list[int]]:
    """Rising values, cut at the gaps that would squeeze the others together.

    >>> _runs([2, 4, 8, 10**9]), _runs([0, 10**9, 2 * 10**9])
    ([[2, 4, 8], [1000000000]], [[0, 1000000000, 2000000000]])
    """
    total = 0
    for gap in sorted(b - a for a, b in pairwise(values)):
        if total and gap > _LONG_GAP * total:
            break
        total += gap
    runs = [values[:1]]
    for a, b in pairwise(values):
        if b - a > total:
            runs.append([])
        runs[-1].append(b)
    return runs


def _round_values(run: list[int], count: int, step: int) -> list[int]:
    """About `count` ticks for a run, which are multiples of `step`. Long integers get few."""
    if count < 2 or len(run) == 1:
        return run[:1]
    if max(map(abs, run)) >= 10**_SHOWN_DIGITS:
        return [run[0], run[-1]]
    if len(run) <= count + 1 and len(set(np.diff(run))) == 1:
        return run
    locator = MaxNLocator(count + 2, steps=[1, 2, 10] if step == 2 else [1, 2, 5, 10], integer=True)
    ticks = map(round, locator.tick_values(run[0], run[-1]))
    return [k for k in ticks if run[0] <= k <= run[-1] and k % step == 0] or run[:1]


def _lay_out_axis(axes: Axes, runs: list[list[int]], step: int) -> dict[int, float]:
    """Tick the horizontal axis, and return each value's position. All runs have the same scale."""
    spans = [run[-1] - run[0] for run in runs]
    gap = max(step, sum(spans) * min(_BREAK_SHARE, 2 / len(runs)))
    length = sum(spans) + gap * (len(runs) - 1)
    most_ticks = 1.6 * width_of(axes)
    start = float(runs[0][0] if abs(runs[0][0]) < 10**_SHOWN_DIGITS else 0)
    positions: dict[int, float] = {}
    ticks = {}
    for run, span in zip(runs, spans, strict=True):
        positions |= {k: start + (k - run[0]) for k in run}
        for k in _round_values(run, round(most_ticks * span / (length or 1)), step):
            ticks[start + (k - run[0])] = f"${_integer_text(k)}$"
        start += span + gap
        if run is not runs[-1]:
            axes.axvline(start - gap / 2, **_BREAK)
    axes.set_xticks(list(ticks), list(ticks.values()), rotation=90 if len(runs) > 3 else 0)
    return positions


def _ring_size(multiplicity: int, most: int, dot_size: float) -> float:
    """The area grows as the multiplicity does, or more slowly if rings would be too wide."""
    exponent = min(1 / 2, log(_WIDEST_RING) / log(most))
    return float(1.25 * dot_size * multiplicity**exponent)


def _mark_slopes(axes: Axes, groups: list[Counter[Point]], may_recur: set[Point]) -> list[Artist]:
    """A mark at each slope, in its group's colour. The result is the legend."""
    points = [(slope, times) for group in groups for (_, slope), times in group.items()]
    fractions = sum(slope.denominator > 1 for slope, _ in points)
    repeated = sorted(times for _, times in points if times > 1)
    dot_size = mark_size(axes, len(points), DOT_SIZE - 1, per_inch=25)
    star_size = mark_size(axes, fractions, STAR_SIZE, per_inch=4)
    has_numbers = len(repeated) <= _NUMBERS_PER_INCH * width_of(axes)
    for group, colour in zip(groups, COLOURS, strict=False):
        own: Style = {"color": colour, "mec": colour} if len(groups) > 1 else {}
        for times in set(group.values()) - {1}:
            chosen = [point for point in group if group[point] == times]
            size = _ring_size(times, repeated[-1], dot_size)
            mark(axes, _RING | own, size, *np.array(chosen, float).T)
            for x, slope in chosen if has_numbers else []:
                beside: Style = {"textcoords": "offset points", "va": "center", "size": "x-small"}
                number = f"×{times}+" if (x, slope) in may_recur else f"×{times}"
                axes.annotate(number, (x, float(slope)), (size / 2 + 1, 0), **beside)
        for style, size, is_integer in ((DOT, dot_size, True), (STAR, star_size, False)):
            chosen = [(x, slope) for x, slope in group if (slope.denominator == 1) == is_integer]
            mark(axes, style | own, size, *np.array(chosen, float).reshape(-1, 2).T)

    keys: list[Artist] = [key(DOT, "an integer", DOT_SIZE - 1)]
    if fractions:
        keys.append(key(STAR, "not an integer"))
    distinct = sorted(set(repeated))
    for times in sorted({*distinct[:1], *distinct[len(distinct) // 2 :][:1], *distinct[-1:]}):
        keys.append(key(_RING, f"multiplicity {times}", _ring_size(times, repeated[-1], dot_size)))
    return keys


def _scale_slopes(axes: Axes, name: str, *, logarithmic: bool) -> None:
    if logarithmic:
        axes.set_yscale("symlog", base=2, linthresh=1, linscale=0.5)
        axes.yaxis.set_major_formatter(ScalarFormatter())
        axes.set(ylabel=f"{name} (logarithmic above 1)", ylim=(-0.2, None))
    else:
        whole_ticks(axes.yaxis)
        axes.set(ylabel=name)


def _title(results: Sequence[Slopes], shared: list[str]) -> list[str]:
    counts = [len(result.slopes) for result in results]
    if min(counts) == max(counts):
        how_many = counted(counts[0], "slope")
    else:
        how_many = f"{min(counts)} to {max(counts)} slopes"
    where = ", ".join([f"$p = {results[0].p}$", *shared])
    if any(result.last_may_recur for result in results):
        return [f"{where}:", f"the first {how_many} of $U_p$ (the last may recur)"]
    return [f"{where}:", f"the first {how_many} of $U_p$"]


def draw_slopes(axes: Axes, results: Sequence[Slopes], *, logarithmic: bool) -> Caption:
    """The slopes against the weight, with a colour for each level. Of one weight, against N."""
    first = results[0]
    levels = sorted({result.level for result in results})
    weights = sorted({result.weight for result in results})
    against_level = len(levels) > len(weights) == 1
    runs = _runs(levels if against_level else weights)
    positions = _lay_out_axis(axes, runs, step=1 if against_level else 2)

    groups: dict[int, Counter[Point]] = {}
    may_recur = set()
    for result in results:
        if against_level:
            number, x = 0, positions[result.level]
        else:
            # The levels stand side by side, so that equal slopes do not hide each other.
            number = levels.index(result.level)
            x = positions[result.weight] + (number - (len(levels) - 1) / 2) / len(levels)
        groups.setdefault(number, Counter()).update((x, slope) for slope in result.slopes)
        if result.last_may_recur:
            may_recur.add((x, result.slopes[-1]))
    keys = _mark_slopes(axes, list(groups.values()), may_recur)
    if len(runs) > 1:
        keys.append(key(_BREAK, "a break in the axis"))
    _scale_slopes(axes, "boundary slope" if first.boundary else "slope", logarithmic=logarithmic)
    axes.margins(x=0.13 if axes.texts else 0.05)

    if against_level:
        axes.set(xlabel="the level $N$")
        return Caption(_title(results, [weight_text(first)]), keys)
    if first.boundary:
        axes.set(xlabel=f"the component, $k$ mod {space_of(first).period}")
    else:
        axes.set(xlabel=f"the weight $k${_character_text(first)}")
    if len(levels) == 1:
        return Caption(_title(results, [level_text(first)]), keys)
    keys += [key(DOT | {"color": c}, f"$N = {n}$") for n, c in zip(levels, COLOURS, strict=False)]
    return Caption(_title(results, []), keys)
