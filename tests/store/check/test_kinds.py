"""A new kind of result needs its own code and one line in the table. The toy kind is 1/k in Z_p."""

import operator
import shutil
from dataclasses import astuple, dataclass, replace
from functools import partial
from pathlib import Path

import pytest
from support import ROOT, everything, sql, tree

from katzstore import ConflictError, DamageError, InputError, arguments
from katzstore.solvers.interface import Cost
from katzstore.store import Store
from katzstore.store.check import kinds
from katzstore.store.disk.opening import reading, writing
from katzstore.store.disk.records import contradiction, with_checksum
from katzstore.store.record_table import Recomputation, RecordTable

HUGE = 10**199 + 2


@dataclass(frozen=True)
class Inverse:
    p: int
    k: int
    precision: int
    value: int


def inverse(p, k, precision):
    return Inverse(p, k, precision, pow(k, -1, p**precision))


def combine(one, other):
    less, more = sorted((one, other), key=lambda record: record.precision)
    if more.value % one.p**less.precision != less.value:
        raise contradiction(f"p = {one.p}, k = {one.k}", "the inverses differ")
    return more


def inverses_like(records):
    return [inverse(*astuple(record)[:3]) for record in records]


def recompute(records):
    yield Recomputation(partial(inverses_like, records), operator.eq, Cost(0.01, 1 << 20, 0))


def follows_from_another(catalog, record):
    other = INVERSES.get(catalog, record.p, str(-record.k))
    return record.k < 0 and other is not None and other.precision >= record.precision


INVERSES = RecordTable(
    name="inverses",
    sql="CREATE TABLE inverses (p INTEGER, k TEXT, precision INTEGER, value TEXT, checksum TEXT, "
    "PRIMARY KEY (p, k))",
    key=("p", "k"),
    noun="inverse",
    plural="inverses",
    to_columns=lambda r: (r.p, str(r.k), r.precision, str(r.value)),
    from_columns=lambda p, k, c, value: Inverse(p, int(k), arguments.precision(c), int(value)),
    combine=combine,
    recompute=recompute,
    is_needless=follows_from_another,
)


@pytest.fixture(autouse=True)
def _the_one_line(monkeypatch):
    monkeypatch.setattr(kinds, "TABLES", [*kinds.TABLES, INVERSES])


def add(store, *records):
    with writing(store.path, "test") as writer:
        return INVERSES.add(writer, records)


def held(store):
    with reading(store.path) as view:
        return set(INVERSES.records(view.catalog))


SOME = {inverse(5, 2, 4), inverse(5, HUGE, 9), inverse(17, 3, 2)}


@pytest.fixture
def toy(store):
    assert add(store, *SOME) == 3
    return store


def test_knowledge_only_grows(toy):
    assert add(toy, inverse(5, 2, 3), inverse(17, 3, 6)) == 1
    with pytest.raises(ConflictError, match="k = 2"):
        add(toy, inverse(7, 2, 1), Inverse(5, 2, 5, 1))
    assert held(toy) == SOME - {inverse(17, 3, 2)} | {inverse(17, 3, 6)}


def test_it_is_counted_and_shown(run, toy):
    assert toy.primes() == [5, 13, 17]
    assert [prime.results.get("inverses") for prime in toy.status()] == [2, None, 1]
    assert "2 inverses" in run("status").stdout


def test_it_is_verified(toy):
    checked = toy.verify(deep=True)
    assert checked.ok
    assert "the checksums of 3 inverses" in checked.checked
    assert "3 inverses, computed again from nothing" in checked.checked


@pytest.mark.parametrize(
    ("edit", "lost"),
    [
        ("UPDATE inverses SET value = '7' WHERE p = 17", 0),
        ("UPDATE inverses SET checksum = NULL", 0),
        ("UPDATE inverses SET precision = 'many' WHERE p = 17", 1),
        ("UPDATE inverses SET k = CAST(x'ff' AS TEXT) WHERE p = 17", 1),
        ("UPDATE inverses SET p = 18 WHERE p = 17", 1),
        ("DELETE FROM record_tables", 0),
        ("DROP TABLE meta", 0),
        ("DROP TABLE inverses", 3),
        ("ALTER TABLE inverses ADD COLUMN note", 3),
    ],
)
def test_damage_is_named_and_repaired_or_salvaged(toy, template, edit, lost):
    sql(toy, edit)
    assert not toy.verify().ok
    for command in (held, lambda store: store.pack("a.zip"), Store.gc, Store("new").merge):
        with pytest.raises(DamageError):
            command(toy)
    assert toy.verify(repair=True).ok
    assert held(toy) <= SOME
    assert len(held(toy)) == len(SOME) - lost
    assert everything(toy) == everything(template)


def test_a_key_has_one_spelling(toy):
    sql(toy, "INSERT INTO inverses VALUES (?, ?, ?, ?, ?)", *with_checksum(5, "02", 1, "1"))
    assert "malformed" in toy.verify().problems[0]


def test_a_forgery_fails_only_the_deep_check(toy):
    add(toy, replace(inverse(7, 3, 2), value=1))
    assert toy.verify().ok
    (problem,) = toy.verify(deep=True).problems
    assert "the inverse for p = 7, k = 3" in problem
    assert toy.verify(deep=True, repair=True).repaired == ("recomputed 1 inverse",)
    assert held(toy) == SOME | {inverse(7, 3, 2)}


@pytest.mark.parametrize("results_only", [False, True])
def test_it_is_packed_and_merged_into_any_format(toy, results_only):
    toy.pack("a.zip", results_only=results_only)
    assert held(Store("a.zip")) == SOME
    old = Store(shutil.copytree(ROOT / "tests/frozen/format-1", "old"))
    assert held(old) == set()
    add(Store("other"), inverse(5, 2, 6), inverse(17, 3, 1))
    assert old.merge("other", "a.zip").records == 3
    assert old.merge("a.zip", "other").records == 0
    assert held(old) == SOME - {inverse(5, 2, 4)} | {inverse(5, 2, 6)}


def test_a_contradiction_stops_the_merge_before_anything_is_written(toy):
    other = Store("other")
    other.refine(7, 20)
    add(other, Inverse(17, 3, 1, 1))
    before = tree(".")
    with pytest.raises(ConflictError, match=r"other contradicts .*katz.store.*p = 17, k = 3"):
        toy.merge(other)
    with pytest.raises(ConflictError):
        Store("new").merge(toy, other)
    assert tree(".") == before
    assert not Path("new").exists()


def test_it_is_collected(toy):
    add(toy, inverse(5, -2, 3), inverse(17, -3, 5))
    assert toy.gc(basis=True).records == 1
    assert held(toy) == SOME | {inverse(17, -3, 5)}


def test_a_users_own_table_of_that_name_is_left_alone(store):
    sql(store, "CREATE TABLE Inverses (mine)")
    assert (held(store), store.verify().ok) == (set(), True)
    add(Store("other"), *SOME)
    before = tree(store.path)
    for command in (lambda: add(store, *SOME), lambda: store.merge("other")):
        with pytest.raises(InputError, match="Rename it"):
            command()
    assert tree(store.path) == before


def test_a_release_without_the_kind_answers_queries_and_drops_nothing(toy, template):
    kinds.TABLES.pop()
    assert everything(toy) == everything(template)
    for command in (Store.verify, Store.gc, lambda store: store.pack("a.zip"), Store("new").merge):
        with pytest.raises(InputError, match=r"table inverses.*Upgrade"):
            command(toy)


@pytest.mark.parametrize(("inconclusive", "attempts"), [(2, 3), (2, 2)])
def test_an_inconclusive_recomputation_is_enlarged_and_is_no_damage(
    run, toy, inconclusive, attempts
):
    def enlarging(records):
        too_few_digits = [replace(record, precision=1) for record in records]
        for attempt in range(attempts):
            yield from recompute(too_few_digits if attempt < inconclusive else records)

    kinds.TABLES[-1] = replace(INVERSES, recompute=enlarging)
    output = " ".join(run("verify --deep --jobs 1").stdout.split())
    is_decided = attempts > inconclusive
    assert ("3 inverses, computed again" in output) == is_decided
    assert ("The store is sound" in output) == is_decided
    assert ("not checked: 3 inverses" in output) != is_decided
