from pathlib import Path

import pytest
from matplotlib.figure import Figure

from katzstore.cli import plot
from katzstore.cli.display import figures
from katzstore.store import Store

KINDS = ["points", "ratio", "heatmap"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_each_kind_in_each_format(run, store, kind, suffix, mark):
    run(f"plot --p 5 --kind {kind} -o picture.{suffix}")
    assert Path(f"picture.{suffix}").read_bytes().startswith(mark)


@pytest.mark.parametrize("kind", KINDS)
def test_attained_and_inconclusive_entries_are_marked(kind):
    store = Store()
    store.refine(5, 90, max_weights=7)
    entries = [entry for entry in store.query(5) if entry.status != "zero"]
    figure = Figure(layout="constrained")
    getattr(figures, f"draw_{kind}")(figure, figures.Points.of(entries, store.min_ratio(5)))
    marked = {line.get_marker(): set(line.get_xdata()) for line in figure.axes[0].lines}
    assert marked["*"] == {entry.i for entry in store.query(5, attained=True)}
    assert marked["^"] == {entry.i for entry in store.query(5, inconclusive=True)}
    assert any("not certified" in text.get_text() for text in figure.legends[0].get_texts())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("weights", [[0], [0, 4, 8]], ids=["nothing exact", "one row"])
def test_the_smallest_stores_can_be_drawn(kind, weights):
    Store().compute(5, 3, weights)
    plot(Store(), 5, "picture.png", kind=kind)
    assert Path("picture.png").stat().st_size > 10_000


def test_a_large_vector_picture_stays_small():
    Store().refine(5, 500)
    plot(Store(), 5, "picture.svg")
    assert Path("picture.svg").stat().st_size < 1_500_000
