"""Damage, forgeries, and slopes and series that travel between stores."""

import shutil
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
