import json
import random
from fractions import Fraction

import pytest
from support import everything, exact, reference, sql, tree

from katzstore import InputError
from katzstore.modular.splitting import length
from katzstore.solvers import by_columns
from katzstore.store import Store
from katzstore.store.plan.machine import Machine
from katzstore.valuations import interpolation


def refine(run, line, status=0):
    (result,) = json.loads(run(f"refine --format json {line}", status=status).stdout)
    return result


def test_reproduce_gives_the_papers_table(run):
    rows = json.loads(run("reproduce --format json").stdout)
    assert [(r["p"], r["i_max"], r["min_ratio"], r["i"]) for r in rows] == [
        (5, 599, "2/15", 30),
        (7, 502, "3/28", 56),
        (11, 312, "5/66", 132),
        (13, 288, "6/91", 182),
        (17, 248, "1/18", 18),
        (37, 130, "1/38", 38),
    ]
    assert all(r["certified"] and r["agrees"] for r in rows)
    assert refine(run, "--p 17 --until-conclusive")["min_ratio"] == "8/153"
    result = Store().min_ratio(17)
    assert (result.i_max, result.i, result.certified) == (306, 306, True)
    assert json.loads(run("reproduce --format json").stdout) == rows


def test_reproduce_fails_on_a_disagreement(run, monkeypatch):
    monkeypatch.setattr("katzstore.store.commands.refine.PUBLISHED", {5: (30, Fraction(1, 6), 6)})
    assert "not reproduced for p = 5" in run("reproduce", status=1).stderr


@pytest.mark.parametrize(
    ("name", "p"),
    [
        (name, p)
        for name in ("valuations", "valuations_all_j", "valuations_more")
        for p in reference(f"{name}.csv")
    ],
)
def test_every_reference_value(name, p):
    values, store = reference(f"{name}.csv")[p], Store()
    store.refine(p, max(values)[0], until_conclusive=True, all_j=name.endswith("all_j"), jobs=1)
    result = exact(store)
    assert {key: result.get((p, *key)) for key in values} == values


def test_more_weights_are_added_alone(run):
    first = run("refine --p 13 --until-conclusive --max-weights 13 --format json", status=3)
    (capped,) = json.loads(first.stdout)
    assert (capped["conclusive"], capped["weights"], capped["weights_computed"]) == (False, 13, 13)
    open_entries = Store().query(13, inconclusive=True)
    assert len(open_entries) == capped["open_entries"]
    assert f"i = {open_entries[0].i}, j = {open_entries[0].j}" in first.stderr
    assert refine(run, "--p 13 --until-conclusive --max-weights 13", 3)["weights_computed"] == 0

    done = refine(run, "--p 13 --until-conclusive")
    assert (done["conclusive"], done["min_ratio"]) == (True, "6/91")
    assert done["weights"] == 13 + done["weights_computed"] <= 22
    before = tree("katz.store")
    assert refine(run, "--p 13 --until-conclusive")["coefficients_computed"] == 0
    assert tree("katz.store") == before


def test_added_weights_stop_at_the_last_open_row():
    store, lines = Store(), []
    store.refine(17, 248)
    last = max(entry.i for entry in store.query(17, inconclusive=True))
    result = Store(progress=lines.append).refine(17, 248)
    assert last < 248
    assert result.coefficients_computed == result.weights_computed * length(17, last) > 0
    assert not any("built" in line.message or "again" in line.message for line in lines)


def test_small_extensions_cost_little_and_leave_settled_rows_alone():
    store, total = Store(), 0
    for i_max in range(188, 289, 5):
        before = everything(store)
        total += store.refine(13, i_max, until_conclusive=True).coefficients_computed
        assert everything(store)[: len(before)] == before
    once = Store("once")
    assert total <= 4 * once.refine(13, 288, until_conclusive=True).coefficients_computed
    assert exact(store) == exact(once)


def test_solving_old_weights_again_is_said_and_counted(run):
    old = refine(run, "--p 13 --i-max 40 --until-conclusive")["weights"]
    result = run("refine --p 13 --until-conclusive --format json")
    (longer,) = json.loads(result.stdout)
    assert f"solving {old} stored weights again" in result.stderr
    assert (longer["weights_computed"], longer["weights_recomputed"]) == (longer["weights"], old)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.filterwarnings("ignore::katzstore.store.MissingDataWarning")
def test_any_order_of_steps_ends_in_the_same_valuations(seed):
    rng = random.Random(seed)
    p = rng.choice([5, 7, 11, 13, 17])
    n, once, store = rng.randint(20, 110), Store("once"), Store()
    once.refine(p, n, until_conclusive=True, j_max=20)
    truth, bounds = exact(once), {}
    for _ in range(5):
        if rng.random() < 0.3:
            weights = [(p - 1) * s for s in rng.sample(range(-5, 30), rng.randint(1, 9))]
            store.compute(p, rng.randint(0, n), weights, rng.choice([None, rng.randint(1, 40)]))
        else:
            store.refine(
                p,
                rng.randint(0, n),
                until_conclusive=rng.random() < 0.5,
                max_weights=rng.choice([None, rng.randint(1, 9)]),
                j_max=rng.choice([None, rng.randint(1, 9)]),
                solver=rng.choice(["columns", "radix", "graded"]),
            )
        for e in store.query(p, j=range(1, 21)):
            if e.status != "zero":
                known = e.gamma if e.valuation is None else e.valuation
                assert bounds.get((e.i, e.j), 0) <= known <= truth[p, e.i, e.j]
                assert e.valuation in (None, truth[p, e.i, e.j])
                bounds[e.i, e.j] = known
    assert store.refine(p, n, until_conclusive=True, j_max=20).conclusive
    assert {key: nu for key, nu in exact(store).items() if key[2] <= 20} == truth
    assert store.verify(deep=True).ok


@pytest.mark.parametrize("p", [5, 7, 11, 13])
def test_a_settled_window_certifies_every_shorter_range(p):
    store = Store()
    store.refine(p, 70, until_conclusive=True)
    assert all(store.min_ratio(p, n).certified for n in range(3, 71))


def test_a_true_zero_ends_at_the_default_budget(run, monkeypatch):
    real = interpolation.valuations

    def with_a_zero(p, weights, precision, bounds, rows, cells):
        answer = real(p, weights, precision, bounds, rows, cells)
        return [
            [None, *row[1:]] if i == 12 else row for (i, _), row in zip(rows, answer, strict=True)
        ]

    monkeypatch.setattr(interpolation, "valuations", with_a_zero)
    result = refine(run, "--p 5 --until-conclusive", 3)
    assert (result["open_rows"], result["stopped_by"]) == ([[12, 1, 1]], "max_weights")
    assert (result["min_ratio"], result["certified"]) == ("2/15", True)
    assert refine(run, "--p 5 --until-conclusive", 3)["weights_computed"] == 0


def test_a_time_limit_stops_and_each_run_gets_further(run):
    assert refine(run, "--p 5 --until-conclusive --time-limit 0", 3)["stopped_by"] == "time_limit"
    runs = [Store().refine(5, until_conclusive=True, time_limit=0) for _ in range(20)]
    assert runs[-1].conclusive
    assert sum(result.weights_computed for result in runs) == runs[-1].weights


def test_one_round_is_no_failure(run):
    result = run("refine --p 17 --i-max 248 --format json")
    assert not json.loads(result.stdout)[0]["conclusive"]
    assert "--until-conclusive" in result.stderr


def test_the_stored_basis_is_read_and_rebuilt_if_absent(monkeypatch):
    store = Store()
    store.refine(13, 100, max_weights=6)
    with monkeypatch.context() as patch:
        patch.delattr(by_columns, "build")
        assert store.refine(13, 100, max_weights=7).weights_computed == 1
    for file in store.path.glob("arrays/*-columns-*/*"):
        file.unlink()
    assert store.refine(13, 100, until_conclusive=True).conclusive
    assert store.verify(deep=True).ok


def test_the_catalog_tracks_runs_and_origins(store):
    (entry,) = store.query(5, 60, 1)
    ((weights, gamma),) = sql(
        store, "SELECT weights, gamma FROM weight_sets WHERE id = ?", entry.weight_set
    )
    assert (weights.split(",")[:3], int(gamma.split(",")[1])) == (["0", "4", "8"], entry.gamma)
    assert len(sql(store, "SELECT * FROM runs WHERE p = 5 AND r = 60")) == 2


def test_a_dry_run_shows_the_plan_that_is_then_followed(run, tmp_path):
    words = run("refine --p 13 --dry-run").stdout
    plan = refine(run, "--p 13 --dry-run")["plan"]
    assert "of memory" in words
    assert "of disk" in words
    assert not list(tmp_path.iterdir())
    assert refine(run, "--p 13")["weights_computed"] == len(plan["weights"])
    assert "nothing to do" in run("refine --p 13 --dry-run").stdout


@pytest.mark.parametrize(
    ("machine", "cause"),
    [(Machine(150 << 20, 150 << 20, 2**40), "memory"), (Machine(2**40, 2**40, 3 * 10**7), "disk")],
)
def test_what_cannot_fit_is_refused_with_the_largest_range(machine, cause, monkeypatch, tmp_path):
    monkeypatch.setattr("katzstore.store.run.engine.this_machine", lambda path, budget: machine)
    with pytest.raises(InputError, match=cause) as refusal:
        Store().refine(97, dry_run=True)
    largest = int(str(refusal.value).split()[-1].rstrip("."))
    assert Store().refine(97, largest, dry_run=True).plan.memory_bytes <= machine.memory
    with pytest.raises(InputError, match="does not fit"):
        Store().refine(97, largest + 1)
    assert not list(tmp_path.iterdir())


def test_coefficients_take_less_than_their_raw_bits():
    store = Store()
    result = store.refine(13, 288, until_conclusive=True)
    (status,) = store.status()
    assert (
        8 * status.coefficient_bytes
        < result.coefficients_computed * (13**status.precision).bit_length()
    )
