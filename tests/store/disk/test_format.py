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
from katzstore.store.disk.array_kinds import ARRAY_KINDS
from katzstore.store.disk.opening import writing

FROZEN = ROOT / "tests" / "frozen"
PAGE = (ROOT / "docs" / "format.md").read_text()


@pytest.fixture(params=(1, 2), ids="format-{}".format)
def frozen(request):
    return Store(shutil.copytree(FROZEN / f"format-{request.param}", "frozen"))


def test_a_frozen_store_opens_whole(frozen):
    before, values, true = tree(frozen.path), exact(frozen), reference("valuations.csv")
    assert len(values) == {1: 53, 2: 94}[int(sql(frozen, "SELECT value FROM meta")[0][0])]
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

    for *values, expected in sql(store, "SELECT * FROM primes") + sql(
        store, "SELECT * FROM summaries"
    ):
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
    listed = [astuple(entry) for entry in everything(frozen) if entry.status != "zero"]
    assert sql(frozen, "SELECT * FROM entries ORDER BY p, i, j") == listed


def test_the_tables_are_as_documented(store):
    with writing(store.path, "test") as writer:
        for kind in kinds.RESULT_KINDS[1:]:
            kind.table.create(writer)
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
