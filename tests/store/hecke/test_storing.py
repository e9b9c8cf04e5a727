"""Asking, and asking again."""

import shutil
import socket
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from support import ROOT, everything, reference, sql, tree

import katzstore
from katzstore import InputError
from katzstore.hecke import work
from katzstore.hecke.results import HeckeSeries
from katzstore.store import Store
from katzstore.store.disk.opening import writing
from katzstore.store.hecke.records import Record
from katzstore.store.hecke.tables import HECKE_SERIES

CASES = {(case["job"], case["p"], case["k"]): case for case in reference("slopes.json")}
HUGE = 10**199 + 2


def texts(values):
    return [str(value) for value in values]


@pytest.fixture
def asked(monkeypatch):
    """The weights that the mathematics is asked for."""
    weights = []

    def watch(name):
        function = getattr(work, name)

        def watched(p, batch, *more, **named):
            weights.extend(batch)
            return function(p, batch, *more, **named)

        monkeypatch.setattr(work, name, watched)

    for name in ("slopes_at", "boundary_slopes", "series_at"):
        watch(name)
    return weights


@pytest.mark.parametrize(
    "key",
    [
        ("slopes", 7, -4),
        ("slopes", 37, 32),
        ("slopes", 59, 74),
        ("boundary", 5, 0),
        ("series", 13, -6),
        ("series", 31, 12345678910),
    ],
    ids=str,
)
def test_the_reference_values_are_computed_once(key, asked):
    job, p, k = key
    case = CASES[key]
    for computed in (True, False):
        if job == "series":
            found = Store().hecke_series(p, k, case["n"])
            assert texts(found.coefficients) == case["values"]
        else:
            found = Store().slopes(p, k, case["n"], boundary=job == "boundary")
            assert texts(found.slopes) == case["values"]
            assert found.conclusive
        assert (found.p, found.weight, found.computed) == (p, k, computed)
    assert asked == [k]


def test_the_store_gives_what_the_functions_in_memory_give():
    weights = [12, -HUGE, 0, HUGE, -2]
    questions = [
        lambda source: source.slopes([7, 5], weights, 6),
        lambda source: source.slopes([7, 5], None, 6, boundary=True),
        lambda source: source.hecke_series([7, 5], weights, 6),
    ]
    for ask in questions:
        expected = ask(katzstore)
        assert ask(Store()) == expected
        assert ask(Store()) == [replace(result, computed=False) for result in expected]


def test_a_larger_range_or_count_computes_only_what_is_missing(asked):
    store = Store()
    store.slopes(5, -2, 30)
    store.slopes(5, 0, 3)
    asked.clear()
    found = store.slopes(5, "-4..0", 20)
    assert [result.computed for result in found] == [True, False, True]
    assert [len(result.slopes) for result in found] == [20, 20, 20]
    assert sorted(asked) == [-4, 0]
    assert len(store.stored_slopes(5, -2)[0].slopes) >= 30


def test_more_digits_replace_fewer_and_answer_for_them(asked):
    store = Store()
    short = store.hecke_series(7, 2, 4)
    assert texts(store.hecke_series(7, 2, 30).coefficients) == CASES["series", 7, 2]["values"]
    assert store.hecke_series(7, 2, 4) == replace(short, computed=False)
    assert asked == [2, 2]
    assert sql(store, "SELECT precision FROM hecke_series") == [(30,)]


def test_weight_and_boundary_are_kept_apart():
    store = Store()
    assert texts(store.slopes(5, 0, 5).slopes) == CASES["slopes", 5, 0]["values"][:5]
    found = store.slopes(5, 400, 5, boundary=True)
    assert texts(found.slopes) == CASES["boundary", 5, 0]["values"][:5]
    assert (found.weight, found.computed, found.rate) == (0, True, Fraction(2, 15))


def test_plain_sqlite_reads_the_tables():
    store = Store()
    store.slopes(59, 74, 4)
    store.hecke_series(5, -HUGE, 1)
    ((weight, slopes, version),) = sql(store, "SELECT weight, slopes, version FROM slopes")
    assert (weight, version) == ("74", katzstore.__version__)
    assert slopes.startswith("0,1/2,1/2,1,")
    assert sql(store, "SELECT weight, coefficients FROM hecke_series") == [(str(-HUGE), "1,4")]


def test_a_residue_past_pythons_limit_on_digits_is_kept():
    series = HeckeSeries(5, 0, 9000, (1, 5**9000 - 1), computed=False)
    with writing(Store().path, "test") as writer:
        HECKE_SERIES.add(writer, [Record(series)])
    found = Store().hecke_series(5, 0, 9000)
    assert found == series
    assert len(repr(found)) > 6000


def test_asking_again_needs_no_numpy_no_lock_no_cluster_and_no_directory():
    store = Store()
    script = """
import sys
from katzstore import Store
for store in Store(), Store("a.zip"):
    found = [
        store.slopes(5, 0, 4, scheduler=sys.argv[1]),
        store.slopes(5, 0, 4, boundary=True),
        store.hecke_series(5, 0, 4),
        *store.stored_slopes(),
    ]
    assert len(found) == 5 and not any(result.computed for result in found)
assert not {"numpy", "flint", "zarr", "distributed"} & set(sys.modules)
"""
    store.slopes(5, 0, 4)
    store.slopes(5, 0, 4, boundary=True)
    store.hecke_series(5, 0, 4)
    store.pack("a.zip")
    with writing(store.path, "another command"), socket.socket() as no_scheduler:
        no_scheduler.bind(("127.0.0.1", 0))
        address = "tcp://{}:{}".format(*no_scheduler.getsockname())
        before = tree(".")
        subprocess.run([sys.executable, "-c", script, address], check=True)
        assert tree(".") == before
    with pytest.raises(InputError, match="is a zip"):
        Store("a.zip").slopes(5, 2)


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_store_has_none_and_then_takes_some(version):
    store = Store(shutil.copytree(ROOT / f"tests/frozen/format-{version}", "old"))
    entries = everything(store)
    assert store.stored_slopes() == []
    store.slopes(5, 0, 3)
    assert texts(store.stored_slopes(count=3)[0].slopes) == ["0", "1", "4"]
    assert everything(store) == entries
    assert store.verify().ok


def test_listing_sorts_by_value_and_picks(asked):
    store = Store()
    assert store.stored_slopes() == []
    assert not Path("katz.store").exists()
    store.slopes(59, [100, 74, 8, -2], 4)
    store.slopes(7, None, 4, boundary=True)
    store.slopes(7, 10, 4)
    asked.clear()

    def listed(*positional, **named):
        return [(found.p, found.weight) for found in store.stored_slopes(*positional, **named)]

    at_59 = [(59, -2), (59, 8), (59, 74), (59, 100)]
    assert listed() == [(7, 10), (7, 0), (7, 2), (7, 4), *at_59]
    assert listed("11..") == at_59
    assert listed(weight="10..") == [(7, 10), (59, 74), (59, 100)]
    assert listed(7, boundary=False) == [(7, 10)]
    assert listed(7, 10, boundary=True) == [(7, 4)]
    assert listed(7, "8..:6", boundary=True) == [(7, 2)]
    assert listed(7, "100..102", boundary=True) == [(7, 0), (7, 4)]
    assert listed(59, count=4, nonintegral=True) == [(59, 74)]
    assert listed(59, count=1, nonintegral=True) == []
    assert not store.stored_slopes(7, 10, count=1000)[0].conclusive
    assert asked == []


def test_status_counts_each_kind():
    store = Store()
    store.slopes(5, "0..4", 3)
    store.slopes(5, None, 3, boundary=True)
    store.hecke_series(7, 0, 3)
    assert [(status.p, status.results, status.finish) for status in store.status()] == [
        (5, {"slopes": 3, "boundary_slopes": 2}, None),
        (7, {"hecke_series": 1}, None),
    ]
