import os
import random
import subprocess
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from support import KATZSTORE, forge_entry, reference

from katzstore import InputError, Minimum, conjectured_rate, proven_rate
from katzstore.cli import plot
from katzstore.store import Store
from katzstore.store.commands import plot as plots
from katzstore.store.disk.opening import reading
from katzstore.store.draw.sampling import Cell, Kind, cell_size, sample

KINDS = ["points", "ratio", "heatmap", "profile"]


def marked(axes, marker):
    lines = [line for line in axes.lines if line.get_marker() == marker]
    return {tuple(point) for line in lines for point in line.get_xydata()}


def legend(figure):
    return " ".join(text.get_text() for text in figure.legends[0].get_texts())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("suffix", "mark"), [("svg", b"<?xml"), ("PDF", b"%PDF")])
def test_each_kind_in_each_vector_format(run, store, kind, suffix, mark):
    run(f"plot --p 5 --kind {kind} -o picture.{suffix}")
    assert Path(f"picture.{suffix}").read_bytes().startswith(mark)


def test_the_command_saves_the_figure_that_the_store_gives(run, store):
    run("plot --p 5 --kind heatmap --periods 1 -o command.png")
    store.plot(5, kind="heatmap", i_max=30).savefig("method.png", dpi=300)
    assert Path("command.png").read_bytes() == Path("method.png").read_bytes()


def test_only_the_prime_that_is_drawn_is_copied(store, monkeypatch):
    seen = []

    @contextmanager
    def watched(*place, **options):
        with reading(*place, **options) as view:
            seen.append(view.catalog.primes())
            yield view

    monkeypatch.setattr(plots, "reading", watched)
    store.plot(13, kind="ratio")
    assert (store.primes(), seen) == ([5, 13], [[13]])


@pytest.mark.filterwarnings("ignore:.*NOT CERTIFIED")
@pytest.mark.parametrize("kind", KINDS[:3])
def test_attained_and_inconclusive_entries_are_marked(kind):
    store = Store()
    store.refine(5, 90, max_weights=7)
    figure = plot(store, 5, kind=kind)
    for marker, only in (("*", "attained"), ("^", "inconclusive")):
        rows = {i for i, _ in marked(figure.axes[0], marker)}
        assert rows == {entry.i for entry in store.query(5, **{only: True})}
    assert "not certified" in legend(figure)


@pytest.mark.parametrize("kind", KINDS)
def test_a_counterexample_is_marked(store, kind):
    assert "BELOW" not in legend(plot(store, 13, kind=kind))
    forge_entry(store, 13, 40, 1, valuation=1)
    figure = plot(store, 13, kind=kind)
    assert "BELOW" in legend(figure)
    assert (1 if kind == "profile" else 40) in {x for x, _ in marked(figure.axes[0], "x")}


def test_the_heat_map_has_each_height_and_leaves_out_the_empty_rows(store):
    axes = plot(store, 5, kind="heatmap").axes[0]
    (mesh,) = axes.collections
    grid = mesh.get_array()
    assert grid.shape[1] == np.count_nonzero(grid.count(axis=0)) == 20
    edges = mesh.get_coordinates()[0, :, 0]
    assert list((edges[1:] + edges[:-1]) / 2) == list(range(3, 61, 3))
    assert mesh.norm(grid.max() / 2) == pytest.approx(0.5)
    for (i, j), nu in reference("valuations.csv")[5].items():
        assert i > 60 or grid[j - 1, i // 3 - 1] == pytest.approx(nu + j - 2 * i / 15)


def test_the_columns_of_a_heat_map_are_equally_wide():
    Store().refine(11, 24)
    axes = Store().plot(11, kind="heatmap").axes[0]
    widths = np.diff(axes.transData.transform(axes.collections[0].get_coordinates()[0])[:, 0])
    # B_i = 0 for i ≡ ±1 mod 6.
    assert list(widths) == pytest.approx([widths[0]] * 16)


def test_the_legend_counts_the_rows_that_have_a_star(store):
    attained = list(store.query(5, attained=True))
    figure = store.plot(5, kind="ratio")
    assert len(marked(figure.axes[0], "*")) == 2
    assert f"({len(attained)} entries in 2 rows)" in legend(figure)


@pytest.mark.parametrize("kind", [*KINDS, "polygon", "slopes"])
def test_each_kind_fits_a_printed_column(store, kind):
    if kind not in KINDS:
        store.slopes(5, [0, 24, 10**30], count=8)
    figure = store.plot(5, kind=kind, size=3.4)
    figure.draw_without_rendering()
    assert figure.get_figwidth() == 3.4
    for caption in (*figure.texts, *figure.legends):
        assert 0 <= caption.get_window_extent().x0 < caption.get_window_extent().x1 <= 340
    assert all(axes.get_ylabel() for axes in figure.axes)


def test_a_size_is_in_inches_or_has_its_unit(run, store):
    for size in ((4, 3), "4x3", "10.16 x 7.62 cm"):
        assert store.plot(5, kind="profile", size=size).get_size_inches() == pytest.approx([4, 3])
    for size in ("0", "800x600", "wide", "3x4x5"):
        assert "size" in run(f"plot -p 5 -o a.png --size {size}", status=2).stderr


@pytest.mark.parametrize("kind", ["heatmap", "profile", "polygon", "slopes"])
def test_a_picture_of_one_panel_goes_on_the_users_axes(store, kind):
    store.slopes(5, 0, count=4)
    figure = Figure()
    left, right = figure.subplots(ncols=2)
    assert store.plot(5, "both.svg", kind=kind, ax=right) is figure
    assert (left.has_data(), right.has_data()) == (False, True)
    assert "p = 5" in right.get_title()
    with pytest.raises(InputError, match="takes no 'ax'"):
        store.plot(5, kind="ratio", ax=left)


def test_the_profile_has_the_reference_rates(store):
    values = [(i, j, nu) for (i, j), nu in reference("valuations.csv")[5].items() if i <= 60]
    points = marked(plot(store, 5, kind="profile").axes[0], "o")
    assert len(points) == 20
    for v, rate in points:
        assert rate == pytest.approx(min((nu + j * v) / i for i, j, nu in values))


def test_thinning_keeps_the_lowest_of_each_kind_in_each_cell():
    draw, d_p, least = random.Random(1), conjectured_rate(5), Fraction(1, 10)
    rows = [
        (i, [(draw.choice([None, *range(i // 10, i // 5 + 1)]), i // 8) for _ in range(i // 6)])
        for i in range(6, 400, 3)
    ]
    rows[98][1][4] = 25, 40  # (i, j) = (300, 5) has the ratio 1/10
    expected, counts = {}, [0] * 4
    for i, entries in rows:
        for j, (nu, gamma) in enumerate(entries, 1):
            ratio = Fraction((gamma if nu is None else nu) + j, i)
            tests = [
                (nu is None, Kind.OPEN),
                (ratio == least, Kind.ATTAINED),
                (ratio < d_p, Kind.BELOW),
            ]
            kind = next((kind for holds, kind in tests if holds), Kind.PLAIN)
            expected.setdefault(((i - 1) // 18, (j - 1) // 7, kind), []).append((ratio - d_p) * i)
            counts[kind] += 1
    minimum = Minimum(5, 399, least, 300, 5, False, least, d_p, proven_rate(5))
    points = sample(iter(rows), minimum, Cell(18, 7))
    cells = zip((points.i - 1) // 18, (points.j - 1) // 7, points.kind, strict=True)
    assert dict(zip(cells, points.height, strict=True)) == {
        cell: float(min(heights)) for cell, heights in expected.items()
    }
    assert (len(points.i), list(points.counts)) == (len(expected), counts)
    assert all(counts)


def test_cells_hold_whole_parts():
    assert cell_size(199, 39800, 200, 1500, 100) == (200, 2)
    assert cell_size(5, 599, 100, 1500, 100) == (1, 1)


def test_a_notebook_gets_a_figure_whatever_its_settings(store, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with matplotlib.rc_context({"text.usetex": True}):
        assert plot(store, 13)._repr_png_().startswith(b"\x89PNG")
        assert matplotlib.rcParams["text.usetex"]
    assert os.listdir() == ["katz.store"]


@pytest.mark.parametrize("backend", ["module://matplotlib_inline.backend_inline", "absent"])
def test_an_absent_backend_and_an_absent_latex_do_no_harm(store, backend):
    Path("matplotlibrc").write_text("text.usetex: True\n")
    command = [*KATZSTORE, "plot", "-p", "13", "--kind", "ratio", "-o", "a.pdf", "--quiet"]
    environment = os.environ | {"MPLBACKEND": backend, "PATH": ""}
    done = subprocess.run(command, env=environment, check=True, capture_output=True)
    assert (done.stdout, done.stderr) == (b"", b"")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("weights", [[0], [0, 4, 8]], ids=["nothing exact", "one row"])
def test_the_smallest_stores_can_be_drawn(kind, weights):
    Store().compute(5, 3, weights)
    plot(Store(), 5, "picture.png", kind=kind)
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")
    assert Path("picture.png").stat().st_size > 10_000


def test_a_large_vector_picture_stays_small():
    Store().refine(5, 500)
    plot(Store(), 5, "picture.svg")
    assert Path("picture.svg").stat().st_size < 1_500_000


def line_labelled(axes, words):
    (line,) = (line for line in axes.lines if words in line.get_label())
    return list(line.get_ydata())


def test_the_polygon_lies_over_its_bound():
    store = Store()
    store.slopes(5, 0, count=6)
    left, right = store.plot(5, "polygon.svg", kind="polygon", weight=0, count=5).axes
    # The slopes are 0, 1, 4, 5, 8, and the bound's are 0, 1, 3, 5, 7.
    assert line_labelled(left, "polygon") == [0, 0, 1, 5, 10, 18]
    assert line_labelled(left, "bound") == [0, 0, 1, 4, 9, 16]
    assert line_labelled(right, "polygon") == [0, 0, 0, 1, 1, 2]


def test_only_known_vertices_are_marked():
    store = Store()
    store.slopes(59, 74, count=5)
    left, _ = store.plot(59, kind="polygon", count=5).axes
    assert marked(left, "o") == {(0, 0), (1, 0), (3, 1)}


def test_the_slopes_against_the_weight_mark_the_fractions(run):
    run("slopes -p 59 --weight 72..74 --count 4")
    run("plot -p 59 --kind slopes -o slopes.pdf")
    (axes,) = Store().plot(59, kind="slopes", count=4).axes
    assert marked(axes, "*") == {(74, 0.5)}
    assert {k for k, _ in marked(axes, "o")} == {72, 74}


def test_huge_weights_stay_apart():
    store = Store()
    store.slopes(5, [10**40, 10**40 + 2], count=2)
    (axes,) = store.plot(5, "slopes.svg", kind="slopes").axes
    assert {k for k, _ in marked(axes, "o")} == {0, 2}


def test_boundary_slopes_are_not_drawn_as_those_of_a_weight():
    store = Store()
    store.slopes(5, 0, count=4, boundary=True)
    figure = store.plot(5, kind="polygon", weight=4, count=3, boundary=True)
    assert line_labelled(figure.axes[0], "polygon") == [0, 0, 1, 4]
    assert "boundary" in figure.get_suptitle()
    with pytest.raises(InputError, match="nothing to plot"):
        store.plot(5, kind="polygon", weight=0)


@pytest.mark.parametrize(
    "options", ["-k 0", "--boundary", "--level 2", "--log", "--ghost", "--kind slopes --i-max 5"]
)
def test_an_option_of_another_kind_is_refused(run, store, options):
    assert "kind" in run(f"plot -p 5 -o a.png {options}", status=2).stderr


def test_the_slopes_are_logarithmic_only_on_request():
    store = Store()
    store.slopes(59, "100..104", count=10)
    (axes,) = store.plot(59, kind="slopes", count=10).axes
    assert (axes.get_yscale(), (100, 49) in marked(axes, "o")) == ("linear", True)
    (axes,) = store.plot(59, kind="slopes", log=True).axes
    assert (axes.get_yscale(), "logarithmic" in axes.get_ylabel()) == ("symlog", True)


def test_one_far_weight_does_not_squeeze_the_others():
    store = Store()
    store.slopes(5, [*range(0, 21, 2), 10**30], count=2)
    figure = store.plot(5, kind="slopes")
    *near, far = sorted({k for k, _ in marked(figure.axes[0], "o")})
    assert (near, far < 30) == (list(range(0, 21, 2)), True)
    assert figure.axes[0].get_xticklabels()[-1].get_text() == "$10^{30}$"
    assert "break" in legend(figure)


def test_multiplicities_are_told_apart():
    store = Store()
    # The newforms of level 59 have the slope (k − 2)/2.
    store.slopes(59, [2, 4], max_slope=1)
    (axes,) = store.plot(59, kind="slopes").axes
    numbers = {text.xy: text.get_text() for text in axes.texts}
    assert (numbers[2, 0], numbers[4, 1]) == ("×6", "×14")
    rings = [line for line in axes.lines if line.get_fillstyle() == "none"]
    sizes = {tuple(point): line.get_markersize() for line in rings for point in line.get_xydata()}
    assert sizes[4, 1] > 1.4 * sizes[2, 0]


def test_polygons_are_overlaid_and_labelled(run):
    run("slopes -p 59 --weight 72..84 --count 4")
    figure = Store().plot(59, kind="polygon", weight=[72, 74], count=4)
    assert "k = 72" in legend(figure)
    assert "k = 74" in legend(figure)
    assert ((2, 0.5), "1/2") in [(text.xy, text.get_text()) for text in figure.axes[0].texts]
    assert "7 lists" in run("plot -p 59 --kind polygon -o a.png", status=2).stderr
    assert "86" in run("plot -p 59 --kind polygon -k 74,86 -o a.png").stderr


def test_the_ghost_polygon_is_called_a_conjecture():
    store = Store()
    store.slopes(59, 74, count=3)
    figure = store.plot(59, kind="polygon", count=3, ghost=True)
    # 59 is not regular: the ghost series has no slope 1/2 here.
    assert line_labelled(figure.axes[0], "polygon") == [0, 0, 0.5, 1]
    assert line_labelled(figure.axes[0], "ghost") != [0, 0, 0.5, 1]
    assert "ghost series (a conjecture)" in legend(figure)


def test_the_prime_2_has_slopes_and_no_valuations(run):
    run("slopes -p 2 -k 0 --count 5")
    axes, _ = Store().plot(2, kind="polygon", count=5).axes
    # Buzzard and Calegari: the slopes are 0, 3, 7, 13, 15.
    assert line_labelled(axes, "polygon") == [0, 0, 3, 10, 23, 38]
    run("plot -p 2 -o a.png", status=2)


def test_levels_and_characters_are_drawn_apart(run):
    pytest.importorskip("cypari")
    store = Store()
    store.slopes(5, [2, 4], level="1..3", count=4)
    store.slopes(5, 2, character=1, count=4)
    assert "N = 1$" in store.plot(5, kind="slopes").get_suptitle()
    assert "N = 3" in legend(store.plot(5, kind="slopes", level="1.."))
    (axes,) = store.plot(5, kind="slopes", weight=2, level="1..3").axes
    assert ({n for n, _ in marked(axes, "o")}, axes.get_xlabel()) == ({1, 2, 3}, "the level $N$")
    assert "chi" in store.plot(5, kind="polygon", character=1).get_suptitle()
    assert "--level 7" in run("plot -p 5 --kind slopes --level 7 -o a.png", status=2).stderr
    assert "divide" in run("plot -p 5 --kind slopes --level 10 -o a.png", status=2).stderr
