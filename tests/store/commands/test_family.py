"""`family` through the store's weights."""

import json
import re
from random import Random

import pytest
from support import reference, suggested, tree

import katzstore
from katzstore import ConflictError, InputError
from katzstore.expansions import interpolant
from katzstore.progress import silent
from katzstore.store import Store
from katzstore.store.commands import family as asking
from katzstore.store.disk.inventory import digits_held
from katzstore.store.disk.opening import reading
from katzstore.store.plan.machine import Machine


def family(store, *request, basis="katz", listen=silent):
    return Store(store.path, progress=listen).family(*request, basis=basis, jobs=1)


def held(store, p):
    with reading(store.path) as view:
        return digits_held(view.catalog.array_specs(p), 0)


@pytest.mark.parametrize("case", [c for c in reference("family.json") if c["kind"] == "katz"])
def test_reference_values_are_solved_once_and_kept(case):
    store, request = Store(), [case[key] for key in ("p", "i_max", "j_max", "precision")]
    result = family(store, *request)
    assert [list(map(str, row)) for row in result.coefficients] == case["coefficients"]
    assert len(held(store, case["p"])) == case["j_max"] + case["precision"] - 1
    before = tree(store.path / "arrays")
    assert family(store, *request) == result
    assert tree(store.path / "arrays") == before
    assert store.verify(deep=True).problems == ()


def test_the_coefficients_give_a_weight_that_was_not_used():
    store, p, k = Store(), 7, 606
    result, w = family(store, p, 40, 7, 8), (1 + p) ** k - 1
    assert k not in held(store, p)
    values = (sum(c * w**j for j, c in enumerate(row)) % p**8 for row in result.coefficients)
    assert tuple(values) == katzstore.expand(p, 40, 8, weight=k).coordinates


def test_the_weights_of_a_refinement_suffice_even_in_a_zip(store):
    before = tree(store.path / "arrays")
    assert family(store, 5, 45, 3, 4) == katzstore.family(5, 45, 3, 4)
    assert tree(store.path / "arrays") == before
    store.pack("packed.zip")
    for request in [(5, 45, 3, 4), (13, 50, 9, 9)]:
        assert family(Store("packed.zip"), *request) == katzstore.family(*request)


def test_any_stored_weights_serve_and_only_the_missing_are_solved():
    store = Store()
    store.compute(5, 30, [-4, 32, 48, 104], 12)
    assert family(store, 5, 30, 2, 3) == katzstore.family(5, 30, 2, 3)
    assert sorted(held(store, 5)) == [-4, 32, 48, 104]
    assert family(store, 5, 30, 5, 5) == katzstore.family(5, 30, 5, 5)
    assert sorted(held(store, 5)) == [-4, 8, 12, 16, 20, 24, 28, 32, 36, 48, 104]


def test_every_choice_of_weights_proves_its_digits():
    random, fewer = Random(3), 0
    for _ in range(80):
        p, j_max, precision = random.choice([5, 7]), random.randint(0, 4), random.randint(1, 6)
        have = {
            (p - 1) * random.choice([-1, 1, p]) * random.randint(1, 30): random.randint(1, 14)
            for _ in range(random.randint(0, 12))
        }
        chosen = interpolant.choose(p, j_max, precision, have)
        fewer += len(chosen.weights) < j_max + precision and j_max > 0
        values = {
            k: katzstore.expand(p, 12, chosen.digits, weight=k).coordinates for k in chosen.weights
        }
        result = chosen.coefficients(values, range(len(values[0])))
        assert tuple(result) == katzstore.family(p, 12, j_max, precision).coefficients
    assert fewer


def test_values_of_no_integral_family_are_refused():
    chosen = interpolant.choose(5, 2, 2, {})
    with pytest.raises(ConflictError, match="x_1"):
        chosen.coefficients({4: [5], 8: [10], 12: [16]}, range(1, 2))


def test_many_ranges_of_coordinates_and_their_progress(monkeypatch):
    monkeypatch.setattr(asking, "_VALUE_BYTES", 1)
    heard = []
    assert family(Store(), 11, 30, 3, 4, listen=heard.append) == katzstore.family(11, 30, 3, 4)
    assert sum("interpolated" in progress.message for progress in heard) == 7
    assert heard[-1].done == pytest.approx(heard[-1].total)


def test_the_hauptmodul_and_a_character_show_progress_and_make_no_store():
    store, heard = Store(), []
    assert family(store, 2, 9, 40, 5, basis="hauptmodul", listen=heard.append).min_ratio == 3
    assert Store(progress=heard.append).expand(5, 9, 2, weight=4, character=2).rate_certified
    assert [progress.message for progress in heard if progress.done == progress.total] == [
        "p = 2: solved 41 of 41 series",
        "p = 5: solved 20 of 20 series",
    ]
    assert not store.path.exists()


def test_what_does_not_fit_is_refused_before_a_store_is_made(monkeypatch):
    machine = Machine(1 << 28, 1 << 28, 1 << 40)
    monkeypatch.setattr("katzstore.store.run.engine.this_machine", lambda path, budget: machine)
    store = Store()
    for basis in ("katz", "hauptmodul"):
        with pytest.raises(InputError, match="of memory"):
            family(store, 13, 20_000, 100, 20, basis=basis)
    with pytest.raises(InputError, match="of memory"):
        store.expand(13, 20_000, 2, weight=12, character=2)
    assert not store.path.exists()


LINE = "family -p 7 --i-max 40 --j-max 3 --precision 4"


def test_a_dry_run_names_the_weights_that_are_then_solved(run, tmp_path):
    assert "it would solve 6 weights (6..36), and take roughly" in run(LINE, "--dry-run").stdout
    estimate = json.loads(run(LINE, "--dry-run", "--format", "json").stdout)
    assert "it would take roughly" in run(LINE, "--dry-run", "--basis", "hauptmodul").stdout
    assert not list(tmp_path.iterdir())
    run(LINE)
    assert sorted(held(Store(), 7)) == estimate["weights"]
    assert Store().family(7, 40, 3, 4, dry_run=True).weights == ()


def test_a_time_limit_keeps_the_weights_and_says_how_to_go_on(run):
    stopped = run(LINE, "--time-limit", 0, "--format", "gp", status=3)
    assert not stopped.stdout
    results = [Store().family(7, 40, 3, 4, time_limit=0) for _ in range(9)]
    assert results[0] is None
    assert len(held(Store(), 7)) == 6
    (words,) = suggested(stopped.stderr)
    assert run("", *words).stdout == run(LINE, "--format", "gp").stdout
    assert Store().family(7, 40, 3, 4, time_limit="1h") == katzstore.family(7, 40, 3, 4)


@pytest.mark.parametrize("basis", ["katz", "hauptmodul"])
def test_a_refusal_for_memory_names_a_budget_and_a_range_that_fit(basis):
    def estimate(i_max, memory):
        return Store().family(13, i_max, 30, 20, basis=basis, memory=memory, dry_run=True)

    with pytest.raises(InputError, match=r"--memory allows 150\.0 MB") as refusal:
        estimate(12_000, "150MB")
    budget, i_max = re.search(r"Give --memory (\S+) .* --i-max (\d+)", str(refusal.value)).groups()
    assert (
        estimate(int(i_max), "150MB").memory_bytes <= 150e6 < estimate(12_000, budget).memory_bytes
    )
    with pytest.raises(InputError, match="does not fit"):
        estimate(int(i_max) + 1, "150MB")
