"""Unfinished work is never conclusive, and `status` says what finishes it."""

import shlex
import shutil

import pytest
from support import ROOT, sql

from katzstore import Store


def finish(run, store):
    (before,) = store.status()
    for line in before.finish.split(" && "):
        run("", *shlex.split(line)[1:])
    (after,) = store.status()
    assert (after.conclusive, after.unfinished_to, after.finish) == (True, None, None)
    assert after.open_entries == 0
    return after


def stop_among_the_rows(store, p, i_max):
    """Leave a first run after its first rows, which are all settled."""
    store.refine(p, i_max, until_conclusive=True)
    for table, column in [("summaries", "i"), ("row_entries", "i"), ("runs", "r")]:
        sql(store, f"DELETE FROM {table} WHERE {column} > 12")
    sql(store, "DELETE FROM primes")


def test_a_shard(run):
    store = Store()
    store.refine(13, 100, shard="1/3")
    (held,) = store.status()
    assert (held.conclusive, held.i_max, held.settled_to) == (False, 0, 0)
    assert held.unfinished_to == 100
    assert held.open_entries == Store("empty").refine(13, 100, dry_run=True).open_entries
    assert finish(run, store).i_max == 100


def test_a_first_run_that_its_time_limit_stops(run):
    store = Store()
    assert store.refine(7, time_limit=0).stopped_by == "time_limit"
    (held,) = store.status()
    assert (held.conclusive, held.unfinished_to) == (False, 56)
    assert finish(run, store).i_max == 56


def test_a_store_that_does_not_remember_its_range_is_judged_by_its_weights(run):
    store = Store()
    stop_among_the_rows(store, 7, 56)
    (held,) = store.status()
    assert (held.i_max, held.settled_to, held.conclusive) == (12, 12, False)
    assert finish(run, store).i_max >= 56


def test_a_budget_of_weights(run):
    store = Store()
    result = store.refine(7, max_weights=3)
    (held,) = store.status()
    assert (held.conclusive, held.open_entries) == (False, result.open_entries)
    assert held.settled_to == result.open_rows[0][0] - 1
    finish(run, store)


def test_an_empty_range_is_not_conclusive():
    store = Store()
    store.refine(5, 0)
    (held,) = store.status()
    assert (held.conclusive, held.finish) == (False, None)


@pytest.mark.parametrize("precision", [2, 20])
def test_a_longer_weight_leaves_a_settled_range_conclusive(store, precision):
    store.expand(5, 90, precision, weight=4)
    (held,) = store.status(5)
    assert (held.i_max, held.conclusive, held.finish) == (60, True, None)


def test_a_longer_range_that_is_begun_makes_a_settled_one_inconclusive(run):
    store = Store()
    store.refine(5, until_conclusive=True)
    store.refine(5, 90, shard=(2, 2))
    (held,) = store.status()
    assert (held.i_max, held.settled_to, held.unfinished_to) == (30, 30, 90)
    assert not held.conclusive
    assert finish(run, store).i_max == 90


@pytest.mark.parametrize("window", [{"j_max": 1}, {"j_max": 9}, {"all_j": True}])
def test_another_window_is_finished_as_it_was_asked(run, window):
    store = Store()
    store.refine(5, 18, time_limit=0, **window)
    finish(run, store)
    assert store.refine(5, 18, dry_run=True, **window).conclusive
    assert sql(store, "SELECT * FROM unfinished") == []


def test_merged_shards_remember_their_range(run):
    Store("one").refine(7, 40, shard="1/2")
    Store("one").pack("one.zip")
    Store().merge("one.zip")
    assert Store().status()[0].unfinished_to == 40
    assert finish(run, Store()).results == {"valuations": Store().status()[0].exact}


@pytest.mark.parametrize("version", [1, 2])
def test_the_settled_ranges_of_older_formats_are_conclusive(version):
    store = Store(shutil.copytree(ROOT / "tests" / "frozen" / f"format-{version}", "old"))
    for held in store.status():
        settled = store.refine(held.p, held.i_max, dry_run=True).conclusive
        assert (held.conclusive, held.finish is None) == (settled, settled)


def test_weights_alone_are_neither_conclusive_nor_a_range_that_was_asked_for(run):
    store = Store()
    store.family(5, 30, 2, 2)
    (held,) = store.status()
    assert (held.conclusive, held.unfinished_to, held.open_entries) == (False, None, 0)
    assert finish(run, store).i_max >= 30


def test_a_shard_that_does_not_remember_its_range(run):
    store = Store()
    store.refine(13, 100, shard="1/3")
    sql(store, "DELETE FROM unfinished")
    assert not store.status()[0].conclusive
    assert finish(run, store).i_max >= 100


@pytest.mark.parametrize(("p", "i"), [(5, 30), (7, 4), (5, 3)])
def test_a_computed_row_is_no_round_that_was_cut_short(p, i):
    store = Store()
    store.compute(p, i, [n * (p - 1) for n in range(1, 7)])
    (held,) = store.status()
    is_the_first_row = (p, i) == (5, 3)
    assert (held.i_max, held.unfinished_to) == (i, None if is_the_first_row else i)


def test_a_longer_weight_does_not_lengthen_the_range_of_a_computed_row():
    store = Store()
    store.expand(5, 90, 4, weight=4)
    store.compute(5, 30, "4..24")
    assert store.status()[0].unfinished_to == 30


def test_a_forgotten_round_of_whole_rows_is_not_taken_for_a_computed_row():
    store = Store()
    store.refine(7, 20, all_j=True, until_conclusive=True)
    stop_among_the_rows(store, 7, 20)
    assert not store.status()[0].conclusive


def test_a_settled_window_is_told_apart_from_the_entries_past_it(run):
    run("refine --p 13 --all-j --i-max 40 --max-weights 6 --until-conclusive", status=3)
    words = " ".join(run("status").stdout.split())
    assert "the window is settled for i ≤ 40, but some entries past it that --all-j" in words
    assert "unfinished" not in words
