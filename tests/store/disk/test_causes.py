"""What can work does, a failure is given its real cause, and the suggested commands mend it."""

import resource
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from support import array_folder, everything, exact, finished, forge_entry, sql, suggested, tree

from katzstore import ResourceError
from katzstore.store import Store
from katzstore.store.disk import connections


@pytest.fixture(params=["small", "large"])
def any_size(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(connections, "IN_MEMORY_BYTES", 4096)


def test_a_catalog_in_wal_mode_just_works(run, store, template, any_size):
    assert sql(store, "PRAGMA journal_mode = WAL") == [("wal",)]
    before = tree(store.path)
    zipped = shutil.make_archive("zipped", "zip", store.path)
    for path in (store.path, zipped):
        for line in ("status", "verify --deep", "query --p 5", "pack a.zip"):
            run(line, "--store", path)
        assert everything(Store("a.zip")) == everything(template)
        Store("new").merge(path)
    assert everything(Store("new")) == everything(template)
    assert tree(store.path) == before
    store.refine(7, 20)
    assert sql(store, "PRAGMA journal_mode") == [("delete",)]


def test_commits_that_are_only_in_the_log_of_an_open_browser_are_read(store, any_size):
    with closing(sqlite3.connect(store.path / "catalog.sqlite")) as browser:
        browser.execute("PRAGMA journal_mode = WAL")
        browser.execute("SELECT * FROM meta").fetchall()
        assert finished("refine --p 7 --i-max 20")[0] == 0
        assert (store.path / "catalog.sqlite-wal").stat().st_size
        expected = everything(store)
        assert 7 in {entry.p for entry in expected}
        store.pack("a.zip")
        zipped = shutil.make_archive("zipped", "zip", store.path)
        shutil.copytree(store.path, "copied", ignore=shutil.ignore_patterns("*-shm"))
    for path in ("a.zip", zipped, "copied"):
        assert everything(Store(path)) == expected
        Store(path).pack("again.zip")
        assert everything(Store("again.zip")) == expected


def test_more_sources_than_a_process_may_open_files(template):
    shard = Store("shard")
    shard.refine(7, 8)
    shard.pack("shard.zip")
    template.pack("last.zip")
    names = [shutil.copy("shard.zip", f"{n}.zip") for n in range(60)]
    names += [shutil.copytree("shard", f"{n}.store") for n in range(40)]
    status, said = finished("merge", *names, "last.zip", limits=[(resource.RLIMIT_NOFILE, 24)])
    assert status == 0, said
    assert exact(Store()) == exact(shard) | exact(template)


@pytest.mark.parametrize("name", ["katz.store", "a.zip"])
def test_too_many_open_files_are_called_that(store, name):
    store.pack("a.zip")
    Store(name).verify()  # so that nothing is left to import
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (0, hard))
    try:
        with pytest.raises(ResourceError, match="Too many files are open"):
            Store(name).verify()
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


@pytest.fixture
def mine(template):
    """Not at the default place, and with a name that needs quotes."""
    return Store(shutil.copytree(template.path, "my 'own' store"))


@pytest.mark.parametrize("line", ["pack a.zip", "gc", "query --p 5"])
def test_the_suggested_repair_mends_this_store(run, mine, template, line):
    sql(mine, "UPDATE summaries SET least = 3 WHERE p = 5 AND i = 30")
    (repair,) = suggested(run(line, "--store", mine.path, status=1).stderr)
    run("", *repair)
    assert everything(mine) == everything(template)
    assert not Path("katz.store").exists()


def test_a_damaged_source_is_the_store_to_repair(run, mine):
    (array_folder(mine, 13) / "c.0.0.0").unlink()
    zipped = shutil.make_archive("zipped", "zip", mine.path)
    assert suggested(run("merge", zipped, status=1).stderr) == []
    (repair,) = suggested(run("merge", mine.path, status=1).stderr)
    run("", *repair)
    run("merge", mine.path)


@pytest.mark.parametrize("into", ["katz.store", "new"])
def test_a_conflict_suggests_checking_each_side(run, store, mine, into):
    forge_entry(mine, 5, 30, 2, valuation=3)
    said = run(f"--store {into} merge katz.store", mine.path, status=1).stderr
    wrong, right = suggested(said)
    assert "i = 30" in run("", *wrong, status=1).stdout
    run("", *right)


def test_the_suggested_merge_goes_on_from_a_zip(run, template):
    template.pack("my results.zip")
    (merge,) = suggested(run("gc --store", "my results.zip", status=2).stderr)
    run("", *merge)
    assert everything(Store(merge[1])) == everything(template)


def test_the_suggested_refine_gets_dropped_rows_back(run, mine, template):
    sql(mine, "UPDATE weight_sets SET weights = 'lost' WHERE p = 13")
    (refine,) = suggested(mine.verify(repair=True).repaired[-1])
    run("", *refine)
    assert exact(mine) == exact(template)


def test_the_suggested_refine_follows_a_total_loss(run, mine, template):
    (mine.path / "catalog.sqlite").unlink()
    (refine,) = suggested(mine.verify(repair=True).repaired[0])
    run("", *refine)
    assert [prime.conclusive for prime in mine.status()] == [True, True]
