"""A record that was deleted from the catalog is noticed, whatever its table."""

import shutil

import pytest
from support import exact, sql

from katzstore import DamageError
from katzstore.modular.space import Space
from katzstore.store import Store
from katzstore.store.disk import schema
from katzstore.store.disk.opening import writing
from katzstore.store.hecke import unfinished


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("deleted") / "store")
    store.refine(5, 260, j_max=1, max_weights=2, jobs=1)
    store.refine(7, 10, until_conclusive=True, jobs=1)
    store.slopes(5, [0, 2], 3, jobs=1)
    store.slopes(5, 0, 3, boundary=True, jobs=1)
    store.hecke_series(5, 0, 3, jobs=1)
    store.eigenforms(5, 12, count=2, precision=3, terms=3, jobs=1)
    with writing(store.path, "test") as writer:
        unfinished.remember(writer, "slopes", [Space(7)], count=3)
    return store


@pytest.fixture
def store(original):
    return Store(shutil.copytree(original.path, "katz.store"))


def delete_one(store, table):
    key = sql(store, "SELECT name FROM pragma_table_info(?) WHERE pk", table)
    columns = ", ".join(name for (name,) in key)
    assert sql(store, f"SELECT * FROM {table}")
    sql(store, f"DELETE FROM {table} WHERE ({columns}) = (SELECT {columns} FROM {table} LIMIT 1)")


@pytest.mark.parametrize("table", sorted({*schema.TABLES, *schema.RECORD_TABLES}))
def test_it_is_noticed_and_repaired(store, original, table):
    delete_one(store, table)
    assert not store.verify().ok
    with pytest.raises(DamageError):
        Store("new").merge(store)
    repair = store.verify(repair=True, jobs=1)
    assert repair.ok
    assert repair.repaired
    assert exact(store).items() <= exact(original).items()


def test_a_row_that_is_gone_from_all_its_tables(store):
    for table, i in (("summaries", "i"), ("row_entries", "i"), ("runs", "r")):
        sql(store, f"DELETE FROM {table} WHERE p = 7 AND {i} = 4")
    (problem,) = store.verify().problems
    assert "p = 7, i = 4: it was deleted" in problem
    assert "dropped 1 row of p = 7" in store.verify(repair=True).repaired[0]


def test_it_is_named_and_other_work_does_not_hide_it(store):
    sql(store, "DELETE FROM slopes WHERE weight = '2'")
    store.slopes(5, 4, 3)
    (problem,) = store.verify().problems
    assert "lost the list of slopes for p = 5, weight = 2" in problem
    assert store.slopes(5, 2, 3).computed
    assert store.verify().ok
