"""The frozen stores keep opening, and docs/format.md is true of them."""

import hashlib
import json
import re
import shutil
from dataclasses import astuple

import pytest
from support import ROOT, everything, exact, reference, sql, tree

import katzstore
from katzstore.store import Store
from katzstore.store.check import kinds
from katzstore.store.disk import schema
from katzstore.store.disk.inventory import ARRAY_KINDS
from katzstore.store.disk.opening import reading, writing

FROZEN = ROOT / "tests" / "frozen"
PAGE = (ROOT / "docs" / "format.md").read_text()


@pytest.fixture(params=sorted(FROZEN.glob("format-*")), ids=lambda path: path.name)
def frozen(request):
    return Store(shutil.copytree(request.param, "frozen"))


def test_a_frozen_store_opens_whole(frozen):
    before, values, true = tree(frozen.path), exact(frozen), reference("valuations.csv")
    version = int(sql(frozen, "SELECT value FROM meta")[0][0])
    assert len(values) == {1: 53, 2: 94, 3: 66, 4: 62}[version]
    assert all(true[p].get((i, j), nu) == nu for (p, i, j), nu in values.items())
    assert str(frozen.min_ratio(5, 30).min_ratio) == "2/15"
    assert frozen.query(11, inconclusive=True)
    checked = frozen.verify(deep=True)
    assert checked.ok
    assert "afresh" not in str(checked.checked)
    assert tree(frozen.path) == before


def test_a_frozen_store_can_be_continued_and_merged(frozen):
    before = exact(frozen)
    assert frozen.refine(11, 40, until_conclusive=True).weights_recomputed == 0
    assert exact(frozen).items() > before.items()
    Store("new").merge(frozen)
    assert exact(Store("new")) == exact(frozen)


def published(job, p, k):
    cases = reference("slopes.json")
    return next(c["values"] for c in cases if (c["job"], c["p"], c["k"]) == (job, p, k))


@pytest.mark.parametrize("route", ["as it is", "packed and merged"])
def test_format_3_keeps_its_slopes_series_and_unfinished_ranges(route):
    store = Store(shutil.copytree(FROZEN / "format-3", "frozen"))
    if route != "as it is":
        store.pack("a.zip", results_only=True)
        store = Store("new")
        assert store.merge("a.zip").records == 8
    for result, expected in [
        (store.slopes(59, 74, 6), published("slopes", 59, 74)),
        (store.slopes(5, 0, 6), published("slopes", 5, 0)),
        (store.slopes(5, 4 * 10**199, 6), published("slopes", 5, 0)),
        (store.slopes(5, 0, 6, boundary=True), published("boundary", 5, 0)),
    ]:
        assert ([str(slope) for slope in result.slopes], result.computed) == (expected[:6], False)
    assert not store.slopes(5, -2, 6).computed
    series = store.hecke_series(11, 10000, 10)
    assert list(map(str, series.coefficients)) == published("series", 11, 10000)
    assert not series.computed
    unfinished = {prime.p: prime.unfinished_to for prime in store.status()}
    assert unfinished == {5: None, 7: 260, 11: 40, 59: None}
    assert "--j-max 1" in store.status(7)[0].finish


def test_the_further_tables_are_as_they_were_frozen():
    with reading(FROZEN / "format-3") as view:
        frozen_sql = schema.definitions(view.catalog.connection)
        names = schema.record_tables(view.catalog.connection)
    expected = schema.RECORD_TABLES | schema.FORMAT_3_TABLES
    assert len(names) == 4
    assert [expected[name] for name in names] == [frozen_sql[name] for name in names]


def test_format_4_has_every_table_and_keeps_every_kind_of_result():
    store = Store(shutil.copytree(FROZEN / "format-4", "frozen"))
    tables = dict(sql(store, "SELECT name, sql FROM sqlite_master"))
    assert tables.items() >= (schema.TABLES | schema.RECORD_TABLES).items()
    assert [str(slope) for slope in store.slopes(59, 74, 6).slopes] == published("slopes", 59, 74)[
        :6
    ]
    delta = store.eigenforms(5, 12, count=2, precision=4, terms=4)[1]
    assert delta.coefficients == (0, 1, -24 % 5**4, 252)
    stored = [
        delta,
        store.slopes(5, 6, 12, level=14),
        store.slopes(3, 2, 6, character=1),
        store.slopes(2, 0, 6, boundary=True),
        store.hecke_series(11, 10000, 10),
    ]
    assert not any(result.computed for result in stored)
    assert store.status(59)[0].unfinished[0].endswith("slopes --p 59 --weight 132 --count 4")


def test_the_recipe_reads_coefficients(frozen, store):
    recipe = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], recipe)
    case = reference("katz.json")[0]
    for source in (frozen, store):
        for m, expected in enumerate(case["coordinates"]):
            x, _ = recipe["coefficient"](source.path, case["p"], case["weight"], m)
            assert x % case["p"] ** case["precision"] == int(expected)
    for m in (3, 20, 33):
        x, digits = recipe["coefficient"](frozen.path, 11, 20, m)
        assert x % 11**digits == katzstore.expand(11, 40, digits, weight=20).coordinates[m]
    x, digits = recipe["coefficient"](frozen.path, 5, 4 * 10**30, 2)
    assert x == katzstore.expand(5, 6, digits, weight=4 * 10**30).coordinates[2]


def test_the_checksums_are_as_documented(store):
    def h(*values):
        return hashlib.sha256(json.dumps(values, separators=(",", ":")).encode()).hexdigest()[:16]

    latest = Store(shutil.copytree(FROZEN / "format-3", "frozen"))
    further = [name for (name,) in sql(latest, "SELECT name FROM record_tables")]
    for table in ("primes", "summaries", "minima", *further):
        for *values, expected in sql(latest, f"SELECT * FROM {table}"):
            assert h(*values) == expected
    for expected, *values in sql(store, "SELECT * FROM weight_sets"):
        assert h(*values) == expected
    for (name,) in sql(store, "SELECT name FROM arrays"):
        assert name.endswith(
            h(*sql(store, "SELECT file, bytes, sha256 FROM chunks WHERE array = ?", name))
        )
    ((spans,),) = sql(store, "SELECT spans FROM row_entries WHERE i = 60")
    runs = sql(store, "SELECT weight_set, j_max, version FROM runs WHERE r = 60")
    assert sql(store, "SELECT contents FROM summaries WHERE i = 60") == [(h(spans, runs),)]


def test_plain_sql_lists_the_entries(frozen):
    listed = [astuple(entry)[:8] for entry in everything(frozen) if entry.status != "zero"]
    assert sql(frozen, "SELECT * FROM entries ORDER BY p, i, j") == listed


def test_the_tables_are_as_documented(store):
    with writing(store.path, "test") as writer:
        for table in kinds.TABLES:
            table.create(writer)
    for (table,) in sql(store, "SELECT name FROM sqlite_master WHERE type = 'table'"):
        columns = ", ".join(
            f"`{name}`" for (name,) in sql(store, "SELECT name FROM pragma_table_info(?)", table)
        )
        assert f"| `{table}` | {columns} |" in PAGE
    for kind in ARRAY_KINDS:
        assert f"\n| `{kind}` | " in PAGE


def test_the_basis_of_release_2_is_checked_and_what_is_retired_is_collected():
    old = Store(shutil.copytree(FROZEN / "format-2", "old"))
    assert "that no solver reads any more" in str(old.verify(deep=True).checked)
    old.gc()
    assert not list(old.path.glob("arrays/*-giant-*"))
    assert list(old.path.glob("arrays/*-differences-*"))
    checked = old.verify(deep=True)
    assert (checked.ok, "no solver reads" in str(checked.checked)) == (True, False)
