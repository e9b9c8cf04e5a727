"""Damage, forgeries, and slopes and series that travel between stores."""

import shutil
import sys
from pathlib import Path

import pytest
from support import sql, tree

from katzstore import ConflictError, DamageError, InputError
from katzstore.store import Store
from katzstore.store.disk.opening import writing
from katzstore.store.disk.records import checksum

TABLES = ("slopes", "boundary_slopes", "hecke_series")


def ask(store):
    """The slopes are 0, 1, 4, 5, 8, …, and at the boundary 0, 1, 3, 4, 6, …"""
    return [
        store.slopes(5, 0, 5).slopes,
        store.slopes(5, 0, 5, boundary=True).slopes,
        store.hecke_series(5, 0, 5).coefficients,
    ]


def held(store):
    return {table: sql(store, f"SELECT * FROM {table}") for table in TABLES}


def forge(store, table, **changes):
    """Change the one record of a table, with its checksum made to match."""
    for column, value in changes.items():
        sql(store, f"UPDATE {table} SET {column} = ?", value)
    (record,) = sql(store, f"SELECT * FROM {table}")
    sql(store, f"UPDATE {table} SET checksum = ?", checksum(*record[:-1]))
    with writing(store.path, "test") as writer:
        writer.rebuild_manifest()


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("hecke") / "store")
    ask(store)
    return store


@pytest.fixture
def store(original):
    return Store(shutil.copytree(original.path, "katz.store"))


def test_honest_records_pass_the_deep_check():
    store = Store()
    store.slopes([5, 13], [-10, 2, 12, 10**40], 8)
    store.slopes(59, 74, 4)
    store.slopes(7, None, 8, boundary=True)
    store.hecke_series([5, 13], [-10, 2], 8)
    found = store.verify(deep=True)
    assert found.ok
    for what in ("9 lists of slopes", "3 lists of boundary slopes", "4 Hecke series"):
        assert f"{what}, computed again from nothing" in found.checked


def test_levels_characters_small_primes_and_eigenforms_are_kept_like_the_rest():
    store = Store()
    store.slopes([2, 3, 7], 4, 8, level=5)
    store.slopes([2, 5], 2, 6, character=1)
    store.slopes([3, 7], 0, 6, level=2, boundary=True)
    store.hecke_series(2, 6, 8, level=3)
    store.eigenforms(5, 6, count=8, precision=5, terms=8, level=3)
    store.pack("a.zip")
    counts = {"slopes": 6, "boundary_slopes": 2, "hecke_series": 1, "eigenforms": 8}
    assert Store("new").merge("a.zip").kinds == counts
    checked = Store("new").verify(deep=True)
    assert checked.ok
    assert sum("computed again from nothing" in line for line in checked.checked) == 4
    assert "not checked" not in str(checked.checked)
    assert store.status(7)[0].generator_bytes > 0
    store.gc(basis=True)
    assert (store.status(7)[0].generator_bytes, store.verify().ok) == (0, True)


def test_without_pari_the_rest_of_a_store_is_still_checked(store, monkeypatch):
    store.slopes(5, 2, 4, level=2)
    for name in ("cypari", "cypari2"):
        monkeypatch.setitem(sys.modules, name, None)
    checked = store.verify(deep=True, jobs=1).checked
    assert "1 list of slopes, computed again from nothing" in checked
    assert any(line.startswith("not checked: 1 list of slopes") for line in checked)


def test_a_forged_eigenform():
    """No relation of Hecke's has a_7 among eight terms, and a_6 is a_2·a_3."""
    store = Store()
    true = store.eigenforms(5, 12, count=2, precision=4, terms=8)[1].coefficients
    for n, problem in ((7, "computing it again differs"), (6, "a_6 breaks Hecke's relations")):
        forged = [a + (m == n) for m, a in enumerate(true)]
        sql(store, "DELETE FROM eigenforms WHERE n = 1")
        forge(store, "eigenforms", coefficients=",".join(map(str, forged)))
        assert store.verify().ok == (n == 7)
        assert problem in store.verify(deep=True).problems[0]
        assert store.verify(deep=True, repair=True).ok
        assert store.eigenforms(5, 12, count=2, precision=4, terms=8)[1].coefficients == true


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE slopes SET slopes = '0,1,4,5,9'",
        "UPDATE boundary_slopes SET rate = '1/7'",
        "UPDATE hecke_series SET coefficients = '1,310,2815'",
        "UPDATE slopes SET version = '9'",
        "DROP TABLE meta",
    ],
)
def test_damage_is_never_shown_and_is_repaired(store, original, edit):
    sql(store, edit)
    with pytest.raises(DamageError):
        ask(store)
    assert not store.verify().ok
    assert store.verify(repair=True).ok
    assert [len(records) for records in held(store).values()] == [1, 1, 1]
    assert ask(store) == ask(original)


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        ("slopes", "slopes", "1,4,5"),
        ("slopes", "slopes", "0,4,1"),
        ("slopes", "slopes", "0,1,1,1"),
        ("slopes", "slopes", "0,3/2,4"),
        ("slopes", "slopes", "0,2/2"),
        ("slopes", "slopes", "0,1/0"),
        ("slopes", "slopes", "0,1e999999999"),
        ("slopes", "slopes", ""),
        ("slopes", "slopes", b"0"),
        ("slopes", "rest", "1"),
        ("slopes", "level", 5),
        ("slopes", "level", 0),
        ("slopes", "level", 6),
        ("slopes", "character", -1),
        ("slopes", "weight", "1"),
        ("slopes", "weight", "00"),
        ("slopes", "weight", "2" * 201),
        ("slopes", "version", "\x1b[2J"),
        ("boundary_slopes", "component", 4),
        ("boundary_slopes", "slopes", "0,0,0,0"),
        ("boundary_slopes", "rate", "1/1000"),
        ("boundary_slopes", "rate", "1/5"),
        ("boundary_slopes", "rate", None),
        ("boundary_slopes", "rate_i_max", 10**18),
        ("hecke_series", "precision", 10**18),
        ("hecke_series", "coefficients", "2,309,2815"),
        ("hecke_series", "coefficients", "1,309,2815,0"),
        ("hecke_series", "coefficients", "1,3434,2815"),
        ("hecke_series", "coefficients", "1,309,2816"),
        ("hecke_series", "coefficients", "1,-1"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_what_cannot_be_true_is_refused_whatever_its_checksum(store, table, column, value):
    forge(store, table, **{column: value})
    (problem,) = store.verify().problems
    assert "malformed" in problem
    with pytest.raises(DamageError):
        Store("new").merge(store)
    assert store.verify(repair=True).ok
    assert held(store)[table] == []


FORGERIES = [
    ("slopes", {"slopes": "0,1,4,5,9"}),
    ("boundary_slopes", {"slopes": "0,1,3,4,7"}),
    ("hecke_series", {"coefficients": "1,934,2815"}),
]


@pytest.mark.parametrize(
    ("table", "changes"),
    [
        *FORGERIES,
        ("slopes", {"slopes": "0,1,4,5,8", "rest": "10"}),
        ("boundary_slopes", {"rate": "1/8"}),
        ("boundary_slopes", {"rate_i_max": 6}),
    ],
    ids=str,
)
def test_a_plausible_forgery_fails_only_the_deep_check(store, original, table, changes):
    forge(store, table, **changes)
    assert store.verify().ok
    (problem,) = store.verify(deep=True).problems
    assert "computing it again differs" in problem
    (done,) = store.verify(deep=True, repair=True).repaired
    assert done.startswith("recomputed 1")
    assert store.verify(deep=True).ok
    assert ask(store) == ask(original)


@pytest.mark.parametrize(
    ("table", "changes"),
    [
        ("slopes", {"slopes": "0,2,4,5,8"}),
        ("slopes", {"slopes": "0,1,3,6,8"}),
        ("slopes", {"slopes": "0", "rest": "2"}),
        ("hecke_series", {"coefficients": "1,309,2825"}),
        ("hecke_series", {"precision": 8}),
    ],
    ids=str,
)
def test_slopes_and_a_series_that_contradict_each_other(store, original, table, changes):
    forge(store, table, **changes)
    (problem,) = store.verify().problems
    assert "Conflict at p = 5, k = 0" in problem
    assert "Hecke series modulo 5^" in problem

    # Each of the two is sound by itself.
    other_table = {"slopes": "hecke_series", "hecke_series": "slopes"}[table]
    alone = Store(shutil.copytree(store.path, "alone"))
    sql(alone, f"DELETE FROM {other_table}")
    assert alone.verify(repair=True).ok
    honest = Store("honest")
    getattr(honest, other_table)(5, 0, 5)
    for target, source in ((alone, honest), (honest, alone)):
        with pytest.raises(ConflictError, match=r"contradicts.*Hecke series"):
            target.merge(source)
    with pytest.raises(ConflictError, match=r"contradicts.*Hecke series"):
        Store("new").merge(alone, honest)
    with pytest.raises(ConflictError, match="Hecke series"):
        getattr(alone, other_table)(5, 0, 5)

    assert store.verify(repair=True).ok
    assert ask(store) == ask(original)


def test_a_claim_that_is_too_large_to_check_is_refused(store):
    forge(store, "boundary_slopes", rate_i_max=1_000_000)
    with pytest.raises(InputError, match=r"Checking the list of boundary slopes.*of memory"):
        store.verify(deep=True)


@pytest.mark.parametrize(("table", "changes"), FORGERIES, ids=TABLES)
def test_a_contradiction_stops_a_merge_before_anything_is_written(store, original, table, changes):
    forge(store, table, **changes)
    Store("innocent").slopes(7, 0, 3)
    before = tree(".")
    with pytest.raises(ConflictError, match="p = 5"):
        store.merge("innocent", original)
    with pytest.raises(ConflictError):
        Store("new").merge(original, store)
    assert tree(".") == before
    assert not Path("new").exists()


@pytest.mark.parametrize(("table", "changes"), FORGERIES, ids=TABLES)
def test_a_longer_result_is_compared_before_it_replaces_a_shorter(store, table, changes):
    forge(store, table, **changes)
    before = held(store)
    longer = {
        "slopes": lambda: store.slopes(5, 0, 12),
        "boundary_slopes": lambda: store.slopes(5, 0, 12, boundary=True),
        "hecke_series": lambda: store.hecke_series(5, 0, 12),
    }
    with pytest.raises(ConflictError, match=r"Neither was changed.*verify --deep"):
        longer[table]()
    assert held(store) == before


def test_a_merge_keeps_the_best_of_each_in_either_order(store):
    other = Store("other")
    other.slopes(5, 0, 25)
    other.slopes(5, 0, 1, boundary=True)
    other.hecke_series(5, 0, 9)
    Store("one").merge(store, other)
    Store("two").merge(other, store)
    best = held(other) | {"boundary_slopes": held(store)["boundary_slopes"]}
    assert held(Store("one")) == held(Store("two")) == best
    assert [store.merge(other).records for _ in range(2)] == [2, 0]


@pytest.mark.parametrize("results_only", [False, True])
def test_gc_and_pack_lose_nothing(store, original, results_only):
    store.gc(basis=True)
    store.pack("a.zip", results_only=results_only)
    assert Store("a.zip").verify(deep=True).ok
    Store("unpacked").merge("a.zip")
    assert held(Store("unpacked")) == held(original)
