"""A store of an earlier format is read as it is, and a writer brings it to format 4."""

import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from support import ROOT, everything, sql, tree
from write_path import before_each_step

from katzstore import InputError
from katzstore.store import Store
from katzstore.store.disk import migration, schema
from katzstore.store.disk.opening import reading
from katzstore.store.hecke.tables import all_series, polygons

only_format_1 = pytest.mark.parametrize("old", [1], indirect=True)
only_format_3 = pytest.mark.parametrize("old", [3], indirect=True)


@pytest.fixture(params=range(1, schema.FORMAT_VERSION), ids="format-{}".format)
def old(request):
    return Store(shutil.copytree(ROOT / "tests/frozen" / f"format-{request.param}", "katz.store"))


def version(store):
    return int(sql(store, "SELECT value FROM meta")[0][0])


def answers(store):
    # A suggested command names the store, and copies have other names.
    status = [replace(prime, finish=None) for prime in store.status()]
    ratios = [store.min_ratio(prime.p) for prime in status if prime.i_max]
    return everything(store), status, ratios, results_of_u_p(store)


def results_of_u_p(store):
    with reading(store.path) as view:
        primes = store.primes()
        return [(polygons(view.catalog, p), all_series(view.catalog, p)) for p in primes]


def test_readers_leave_it_as_it_is(run, old):
    before, expected = tree(old.path), answers(old)
    old.pack("packed.zip")
    for path in (old.path, "packed.zip", shutil.make_archive("zipped", "zip", old.path)):
        assert everything(Store(path)) == expected[0]
        assert results_of_u_p(Store(path)) == expected[-1]
        for line in ("verify", "query --fingerprint --p 5", "query --p 5 --weight 4", "status"):
            run(line, "--store", path)
    Store("new").merge("zipped.zip")
    assert (everything(Store("new")), version(Store("new"))) == (expected[0], 4)
    assert results_of_u_p(Store("new")) == expected[-1]
    assert tree(old.path) == before


def test_a_writer_migrates_it_whole_and_says_so(run, old):
    sql(old, "CREATE VIEW mine AS SELECT * FROM entries WHERE p = 11")
    expected = answers(old), sql(old, "SELECT * FROM entries ORDER BY 1, 2, 3")
    assert "now of format 4" in run("refine --p 5").stderr
    assert (answers(old), sql(old, "SELECT * FROM entries ORDER BY 1, 2, 3")) == expected
    assert (version(old), old.verify(deep=True).ok) == (4, True)
    assert sql(old, "SELECT * FROM mine")
    assert "format" not in run("refine --p 5").stderr


def test_a_kill_at_each_step_of_the_migration(old):
    expected, images = answers(old), []
    with before_each_step(lambda: images.append(shutil.copytree(old.path, f"image{len(images)}"))):
        old.refine(5)
    assert any((tree(image).keys() - tree(old.path).keys()) for image in images)  # a journal
    for image in map(Store, images):
        assert answers(image) == expected
        image.refine(5)
        assert (answers(image), version(image), image.verify().ok) == (expected, 4, True)


KILLED = """
import itertools, os, sys
from katzstore import InputError
from katzstore.store import Store
from katzstore.store.disk.writer import Writer

steps, start = itertools.count(), Writer.__init__

def kill(sql):
    if sys.argv[1] in sql and next(steps) == int(sys.argv[2]):
        os.kill(os.getpid(), 9)

def hooked(writer, connection, files):
    connection.execute("PRAGMA cache_size = 1")  # so that pages reach the file before the commit
    connection.set_trace_callback(kill)
    start(writer, connection, files)

Writer.__init__ = hooked
Store().refine(5)
"""


@pytest.mark.parametrize(
    ("old", "words", "count"),
    [
        (1, "INTO summaries", 25),
        (1, "CREATE VIEW", 0),
        (1, "CREATE TABLE record_tables", 0),
        (1, "COMMIT", 0),
        (1, "VACUUM", 0),
        (2, "COMMIT", 0),
        (3, "CREATE TABLE hecke_series", 0),
        (3, "COMMIT", 0),
    ],
    indirect=["old"],
)
def test_a_real_kill_inside_the_migration(old, words, count):
    expected = answers(old)
    assert subprocess.run([sys.executable, "-c", KILLED, words, str(count)]).returncode == -9
    assert answers(old) == expected
    old.refine(5)
    assert (answers(old), version(old), old.verify().ok) == (expected, 4, True)


@only_format_1
def test_gc_reclaims_the_pages_that_a_kill_left_in_the_catalog(old):
    assert subprocess.run([sys.executable, "-c", KILLED, "VACUUM", "0"]).returncode == -9
    # These stand for the pages of the entries of a large store.
    sql(old, "CREATE TABLE ballast AS SELECT randomblob(1000000)")
    sql(old, "DROP TABLE ballast")
    catalog = old.path / "catalog.sqlite"
    before = catalog.stat().st_size
    expected = everything(old)
    assert version(old) == 4
    assert old.gc().bytes >= before - catalog.stat().st_size > 900_000
    assert (everything(old), old.verify().ok) == (expected, True)


def test_gc_migrates_where_there_is_space(old):
    expected = everything(old)
    old.gc(basis=True)
    assert (version(old), everything(old), old.verify().ok) == (4, expected, True)


def test_there_is_a_migration_for_each_step_and_they_give_a_new_stores_schema(old, template):
    assert list(migration.MIGRATIONS) == list(range(1, schema.FORMAT_VERSION))
    old.gc()
    tables = "SELECT name, sql FROM sqlite_master"
    further = schema.RECORD_TABLES
    assert further | dict(sql(old, tables)) == further | dict(sql(template, tables))


def test_a_lowered_version_is_damage(store, template):
    sql(store, "UPDATE meta SET value = '2'")
    assert "which format 2 has not" in store.verify().problems[0]
    assert store.verify(repair=True).ok
    assert everything(store) == everything(template)


@only_format_1
@pytest.mark.parametrize(
    "edit", ["UPDATE entries SET valuation = 0 WHERE i = 30 AND j = 1", "DROP TABLE meta"]
)
def test_damage_is_not_laundered_and_is_repaired(run, old, edit):
    expected = everything(old)
    sql(old, edit)
    if "UPDATE" in edit:
        run("refine --p 7 --i-max 8")
        assert (version(old), "i = 30" in run("verify", status=1).stdout) == (4, True)
    run("verify --repair")
    entries = [e for e in everything(old) if e.p != 7]
    assert [(e.i, e.j, e.valuation) for e in entries] == [(e.i, e.j, e.valuation) for e in expected]


@only_format_3
def test_the_later_slopes_of_an_old_list_are_only_known_to_be_at_least_its_last(old):
    lists = sql(old, "SELECT p, weight, slopes FROM slopes")
    old.gc()
    expected = [(p, 1, k, 0, slopes, slopes.split(",")[-1]) for p, k, slopes in lists]
    assert sql(old, "SELECT p, level, weight, character, slopes, rest FROM slopes") == expected


@only_format_3
@pytest.mark.parametrize("migrated_first", [False, True])
def test_a_damaged_old_list_stays_damaged_until_it_is_repaired(old, migrated_first):
    sql(old, "UPDATE slopes SET slopes = '0,1/2,1/2,2' WHERE p = 59")
    if migrated_first:
        old.refine(5)
    (problem,) = old.verify().problems
    assert "p = 59, weight = 74: its checksum is wrong" in problem
    assert old.verify(repair=True).repaired == ("recomputed 1 list of slopes",)
    assert sql(old, "SELECT slopes FROM slopes WHERE p = 59")[0][0].startswith("0,1/2,1/2,1")


@only_format_3
def test_old_slopes_and_series_are_salvaged(old):
    expected = results_of_u_p(old)
    sql(old, "DROP TABLE meta")
    assert old.verify(repair=True).ok
    assert (version(old), results_of_u_p(old)) == (4, expected)


def test_a_users_own_table_is_not_replaced_by_a_new_one_of_the_format(old):
    sql(old, "CREATE TABLE Manifest (mine)")
    with pytest.raises(InputError, match=r"named Manifest.*Rename it"):
        old.refine(5)
    assert old.verify().ok
