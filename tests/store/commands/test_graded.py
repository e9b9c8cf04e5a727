"""Refinement on coefficients whose precision grows with the row."""

import hashlib
import json
import shutil
import tracemalloc

import pytest
from support import array_folder, exact, forge_array, reference, sql, tree

import katzstore
from katzstore import InputError
from katzstore.arithmetic.integers import ceil_div
from katzstore.cli.application import katzstore as group
from katzstore.store import Store
from katzstore.valuations import interpolation

TRUE = reference("valuations.csv")


def kinds(store):
    return {kind for (kind,) in sql(store, "SELECT kind FROM arrays WHERE weights != ''")}


def check_true(store, p, i_max):
    expected = {(p, i, j): nu for (i, j), nu in TRUE[p].items() if i <= i_max}
    assert expected.items() <= exact(store).items()


@pytest.fixture
def graded():
    store = Store()
    store.refine(13, until_conclusive=True, solver="graded")
    assert kinds(store) == {"graded"}
    return store


@pytest.mark.parametrize("p", TRUE)
def test_the_graded_solver_gives_the_reference_values(p):
    last = min(300, max(TRUE[p])[0])
    Store().refine(p, last, until_conclusive=True, jobs=1, solver="graded")
    assert "graded" in kinds(Store())
    check_true(Store(), p, last)


def test_the_dispatcher_picks_by_cost():
    def kind(p, i_max):
        return Store().refine(p, i_max, dry_run=True).plan.precision - ceil_div(i_max, p + 1)

    # The graded solver has a few digits past the last part, and the others a reserve of six.
    assert kind(97, 9506) < 6 < kind(5, 6000)


@pytest.mark.parametrize(
    ("first", "then"), [("graded", "graded"), ("columns", "graded"), ("graded", "radix")]
)
def test_weights_of_either_kind_are_added_alone_and_mix(first, then):
    store = Store()
    store.refine(13, until_conclusive=True, max_weights=13, solver=first)
    result = store.refine(13, until_conclusive=True, solver=then)
    assert (result.conclusive, result.weights_recomputed) == (True, 0)
    assert result.weights == 13 + result.weights_computed > 13
    assert len(kinds(store)) == 1 + (first != then)
    check_true(store, 13, 182)
    assert store.verify(deep=True).ok


def test_an_entry_that_needs_more_digits_gets_them(monkeypatch):
    """Entry (140, 1) is made to lie so high that it needs 12 digits past its part."""
    real = interpolation.valuations

    def with_a_high_entry(p, weights, precision, bounds, rows, cells):
        answer = real(p, weights, precision, bounds, rows, cells)
        for (i, _), row in zip(rows, answer, strict=True):
            if i == 140:
                row[0] = 20 if bounds[1] > 20 else None
        return answer

    monkeypatch.setattr(interpolation, "valuations", with_a_high_entry)
    store = Store()
    result = store.refine(13, until_conclusive=True, solver="graded")
    assert (result.conclusive, result.weights_recomputed > 0) == (True, True)
    assert store.query(13, 140, 1)[0].valuation == 20


def test_one_weight_has_the_valuations_of_each_row(graded):
    expected, before = katzstore.expand(13, 182, 30, weight=24), tree(graded.path)
    report = graded.weight(13, 24)
    assert (report.terms, report.rate, report.rate_certified) == (
        expected.terms,
        expected.rate,
        True,
    )
    assert graded.expand(13, 182, 4, weight=24) == katzstore.expand(13, 182, 4, weight=24)
    assert tree(graded.path) == before
    for precision in (9, 30):
        result = graded.expand(13, 182, precision, weight=24)
        assert result == katzstore.expand(13, 182, precision, weight=24)


def test_pack_merge_gc_and_repair(graded):
    graded.refine(13, 260, until_conclusive=True, solver="graded")
    before = exact(graded)
    assert graded.gc().arrays > 0
    graded.pack("a.zip")
    graded.pack("results.zip", results_only=True)
    assert Store("new").merge("a.zip").arrays > 0
    assert Store("new").refine(13, 260, j_max=4).weights_computed == 0
    assert "afresh" in str(Store("results.zip").verify(deep=True).checked)
    shutil.rmtree(array_folder(graded, 13, "graded"))
    assert "recomputed" in str(graded.verify(repair=True).repaired)
    checked = graded.verify(deep=True)
    assert (checked.ok, "afresh" in str(checked.checked), exact(graded)) == (True, False, before)


@pytest.mark.parametrize(("m", "claimed"), [(0, True), (5, False), (182, True), (182, False)])
def test_the_deep_check_sees_just_the_claimed_digits(run, graded, m, claimed):
    ((precision,),) = sql(graded, "SELECT DISTINCT precision FROM arrays WHERE kind = 'graded'")

    def change(cells):
        u, e = int.from_bytes(cells[0, m, :-2], "little"), int(cells[0, m, -2])
        step = 13 ** (precision + max(1, ceil_div(m, 14)) - claimed - e)
        cells[0, m, :-2] = list((u + step).to_bytes(cells.shape[2] - 2, "little"))

    name = forge_array(graded, array_folder(graded, 13, "graded").name, change)
    run("gc --basis")
    result = run("verify --deep", status=int(claimed))
    assert "against a second solution" in result.stdout
    assert (name in result.stdout) == claimed
    heard = []
    Store(progress=heard.append).verify(deep=True, repair=True)
    assert any("solved" in progress.message for progress in heard)
    assert graded.verify(deep=True).ok


def test_the_deep_check_reads_no_stored_basis_and_finds_a_forged_one(graded):
    basis_kinds = sql(graded, "SELECT DISTINCT kind FROM arrays WHERE weights = ''")
    assert len(basis_kinds) >= 3
    for (kind,) in basis_kinds:
        copy = Store(shutil.copytree(graded.path, kind))
        name = forge_array(copy, array_folder(copy, 13, kind).name, lambda x: x[0, -1].fill(1))
        (problem,) = copy.verify(deep=True).problems
        assert name in problem


@pytest.mark.parametrize("solver", ["graded", "columns"])
@pytest.mark.filterwarnings("ignore::katzstore.store.MissingDataWarning")
def test_shards_a_merge_and_one_refine(run, solver):
    whole = Store().refine(13, dry_run=True, solver=solver).plan.weights

    def shard(n):
        result = run(f"--store part{n} refine --p 13 --shard {n}/3 --solver {solver} --format json")
        assert "Merge the stores" in result.stderr
        return json.loads(result.stdout)[0]["weights_computed"]

    assert [shard(n) for n in (1, 2, 3, 2)] == [len(whole[n::3]) for n in range(3)] + [0]
    assert not exact(Store("part1"))
    run("merge part1 part2 part3")
    result = Store().refine(13, until_conclusive=True)
    assert (result.weights_computed, result.certified) == (0, True)
    check_true(Store(), 13, 182)


@pytest.mark.parametrize("words", ["0/3", "4/3", "1/0", "3", "a/b", "1/3 --until-conclusive"])
def test_a_bad_shard(run, words):
    assert "shard" in run(f"refine --p 13 --shard {words}", status=2).stderr


def test_an_unknown_solver_is_refused():
    with pytest.raises(InputError, match="'columns', 'radix' or 'graded'"):
        Store().refine(5, solver="quick")


def test_the_fingerprint_is_of_the_valuations_alone(run, graded):
    lines = "".join(
        f"{i},{j},{nu}\n"
        for (_, i, j), nu in sorted(exact(graded).items())
        if j <= ceil_div(i, 14) and TRUE[13].get((i, j), nu) == nu
    )
    (result,) = json.loads(run("query --fingerprint --format json").stdout)
    digest = hashlib.sha256(lines.encode()).hexdigest()[:16]
    assert result == {"p": 13, "i_max": 182, "entries": 1274, "fingerprint": digest}
    graded.refine(13, 200, j_max=30)
    assert graded.fingerprint(13).fingerprint == digest
    with pytest.raises(InputError, match="Row 201 for p = 13 is not settled"):
        graded.fingerprint(13, 300)


def test_query_streams(monkeypatch, tmp_path):
    Store().refine(13, 240, j_max=60, until_conclusive=True)

    def peak(last):
        with (tmp_path / "out.csv").open("w") as output, monkeypatch.context() as patch:
            patch.setattr("sys.stdout", output)
            tracemalloc.start()
            group.main(f"query --p 13 --i-max {last} --format csv".split(), standalone_mode=False)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(240) < 1.5 * peak(100)
    assert Store().status()[0].exact > 12_000
