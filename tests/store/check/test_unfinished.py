"""The ranges that a store remembers."""

from support import sql

from katzstore.arguments import MAX_ROW
from katzstore.store import Store
from katzstore.store.check.unfinished import UNFINISHED, unfinished
from katzstore.store.disk.opening import reading, writing
from katzstore.store.plan.window import Window


def ask(store, *ranges):
    with writing(store.path, "test") as writer:
        for asked in ranges:
            UNFINISHED.add(writer, [asked])


def open_ranges(store, p):
    with reading(store.path) as view:
        return unfinished(view.catalog, p)


def test_the_longest_open_range_of_each_window_is_given(store):
    ask(store, Window(5, 90), Window(5, 70), Window(5, 60, 1), Window(5, 60, 10**30))
    assert open_ranges(store, 5) == [Window(5, 90), Window(5, 60, MAX_ROW)]
    with writing(store.path, "test") as writer:
        UNFINISHED.drop_needless(writer, 5)
    assert sql(store, "SELECT j_max, i_max FROM unfinished") == [(0, 90), (MAX_ROW, 60)]


def test_it_is_packed_and_merged_until_some_store_has_finished_it(template):
    ask(Store("a"), Window(5, 45), Window(7, 30))
    ask(Store("b"), Window(5, 60))
    Store("b").pack("b.zip", results_only=True)
    merged = Store()
    merged.merge("a", "b.zip")
    assert open_ranges(merged, 5) == [Window(5, 60)]
    merged.merge(template)
    assert (open_ranges(merged, 5), open_ranges(merged, 7)) == ([], [Window(7, 30)])
    assert merged.gc().records == 1
    assert merged.merge("a", "b.zip").records == 0


def test_a_damaged_one_is_named_and_dropped(store):
    ask(store, Window(5, 90), Window(7, 30))
    sql(store, "UPDATE unfinished SET i_max = 91 WHERE p = 5")
    assert "remembered range for p = 5" in store.verify().problems[0]
    assert store.verify(repair=True).repaired == ("dropped 1 remembered range",)
    assert (open_ranges(store, 5), open_ranges(store, 7)) == ([], [Window(7, 30)])
