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
from katzstore.hecke import compute, pari
from katzstore.hecke.results import HeckeSeries
from katzstore.modular.space import Space
from katzstore.store import Store
from katzstore.store.disk.opening import writing
from katzstore.store.hecke.tables import Series, add_series

CASES = {(case["job"], case["p"], case["k"]): case for case in reference("slopes.json")}
HUGE = 10**199 + 2
needs_pari = pytest.mark.skipif(not pari.is_installed(), reason="PARI is not installed")


def texts(values):
    return [str(value) for value in values]


@pytest.fixture
def asked(monkeypatch):
    """The weights that the mathematics is asked for."""
    weights = []

    def watch(name):
        function = getattr(compute, name)

        def watched(space, wanted, *more):
            is_an_enlargement = name == "slopes" and more[0] > 0
            if not is_an_enlargement:
                weights.append(space.weight)
            return function(space, wanted, *more)

        monkeypatch.setattr(compute, name, watched)

    for name in ("slopes", "series"):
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


@needs_pari
def test_the_store_gives_what_the_functions_in_memory_give():
    weights = [12, -HUGE, 0, HUGE, -2]
    questions = [
        lambda source: source.slopes([7, 5], weights, 6),
        lambda source: source.slopes([7, 5], None, 6, boundary=True),
        lambda source: source.hecke_series([7, 5], weights, 6),
        lambda source: source.slopes(
            [2, 5], [12, -2], level="1..3", max_slope="7/2", cuspidal=True
        ),
        lambda source: source.slopes([3, 5], [2], 6, level=2, character=1, ghost=True),
        lambda source: source.hecke_series([2, 5], [12, -2], 6, level=3),
    ]
    for n, ask in enumerate(questions):
        expected = ask(katzstore)
        assert ask(Store(f"store{n}")) == expected
        assert ask(Store(f"store{n}")) == [replace(result, computed=False) for result in expected]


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
        add_series(writer, {Space(5): Series(9000, series.coefficients)})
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


def generator_arrays(store):
    return sorted(folder.name for folder in store.path.glob("arrays/*-generators-*"))


@needs_pari
def test_the_generators_of_a_level_are_built_once_for_all_weights(monkeypatch):
    store = Store()
    store.hecke_series(7, "2..12", 8, level=5)
    arrays = generator_arrays(store)
    assert len(arrays) == 1

    monkeypatch.setattr(pari, "echelon_basis", lambda *_: pytest.fail("PARI was asked again"))
    series = store.hecke_series(7, 10000, 5, level=5)
    assert series.coefficients == (1, 7195, 15252, 16311, 8085, 3577, 2401, 14406)  # SageMath
    assert generator_arrays(store) == arrays


@needs_pari
def test_generators_that_were_deleted_are_built_again():
    store = Store()
    store.hecke_series(5, 2, 4, level=2)
    shutil.rmtree(store.path / "arrays" / generator_arrays(store)[0])
    assert store.hecke_series(5, 6, 4, level=2) == katzstore.hecke_series(5, 6, 4, level=2)
    assert store.verify().ok


@needs_pari
def test_stored_levels_need_no_pari_and_new_ones_are_refused_without_it(monkeypatch):
    store = Store()
    stored = store.slopes(5, 2, 4, level=2)
    monkeypatch.setattr(pari, "is_installed", lambda: False)
    assert store.slopes(5, 2, 4, level=2) == replace(stored, computed=False)
    assert store.slopes(2, 0, 3).slopes == (0, 3, 7)
    for source in (Store("new"), katzstore):
        with pytest.raises(InputError, match="pip install"):
            source.slopes(5, 2, 4, level=3)
    assert not Path("new").exists()


def test_a_count_and_a_greatest_slope_answer_each_other(asked):
    """Buzzard and Calegari: the 2-adic cuspidal slopes of weight 0 are 3, 7, 13, 15, 17, 25."""
    store = Store()
    store.slopes(2, 0, 8)
    for most, slopes in ((0, ()), ("5/2", ()), (3, (3,)), (Fraction(33, 2), (3, 7, 13, 15))):
        result = store.slopes(2, 0, max_slope=most, cuspidal=True)
        assert (result.slopes, result.conclusive, result.last_may_recur) == (slopes, True, False)
    assert store.slopes(2, 0, 3, cuspidal=True).slopes == (3, 7, 13)
    assert asked == [0]


@pytest.mark.parametrize(
    "wrong",
    [
        {"max_slope": 0.5},
        {"max_slope": -1},
        {"max_slope": "half"},
        {"max_slope": 1, "count": 20},
        {"cuspidal": "no"},
        {"ghost": "no"},
        {"character": 0},
        {"character": 1, "boundary": True},
        {"level": 0},
        {"level": 10},
        {"level": None},
    ],
    ids=str,
)
def test_wrong_arguments_are_refused(wrong):
    for source in (Store(), katzstore):
        with pytest.raises(InputError):
            source.slopes(5, 2, **wrong)
    assert not Path("katz.store").exists()


def test_each_slope_has_a_row_that_says_whether_its_multiplicity_is_whole():
    store = Store()
    store.slopes(59, 74, 4)

    def rows(count):
        listed = store.stored_slopes(59, count=count, multiplicities=True)
        return [(str(row.slope), row.multiplicity, row.may_be_more) for row in listed]

    assert rows(2) == [("0", 1, False), ("1/2", 1, True)]
    assert rows(3) == [("0", 1, False), ("1/2", 2, False)]
    first = store.slopes(59, 74, 4).first
    assert (first(2).last_may_recur, first(3).last_may_recur) == (True, False)


def test_python_is_warned_of_what_is_named_and_not_stored():
    store = Store()
    store.slopes(5, 0, 2)
    with pytest.warns(Warning, match="p = 7; p = 5 with k = 2"):
        assert len(store.stored_slopes([5, 7], [0, 2])) == 1
