"""`compute` and `expand` through a store."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from support import exact, reference, tree

import katzstore
from katzstore.solvers import by_columns
from katzstore.store import Store
from katzstore.store.disk.opening import writing
from katzstore.store.run import engine


@pytest.mark.parametrize("case", reference("gamma.json"), ids=lambda case: str(case["weights"]))
def test_compute_gives_the_papers_gamma(run, case):
    weights = ", ".join(map(str, reversed(case["weights"])))
    line = (
        f"compute --p {case['p']} --r 6 --precision {len(case['weights'])} --format json --weights"
    )
    result = json.loads(run(line, weights).stdout)
    assert result["gamma"] == case["gamma"]
    assert [entry["j"] for entry in result["entries"]] == list(range(7))


@pytest.mark.parametrize("r", [0, 1, 4, 30])
@pytest.mark.parametrize("weights", [[0], [4], [8, -4, 0, 20, 4 * 10**30, 12, -100]])
def test_compute_is_the_same_with_and_without_a_store(store, r, weights, monkeypatch):
    """The store knows row 30 better than these weights do, and still answers for them alone."""
    expected, before = katzstore.compute(5, r, weights), exact(store)
    result = store.compute(5, r, weights)
    assert (result.gamma, result.entries) == (expected.gamma, expected.entries)
    assert exact(store).items() >= before.items()
    assert store.verify(deep=True).ok
    monkeypatch.delattr(engine, "run")
    again = store.compute(5, r, reversed(weights))
    assert again == replace(result, weights_computed=0, coefficients_computed=0)


def test_weights_may_be_separate_words(run):
    result = json.loads(run("compute --p 5 --r 3 --weights 4 8 -4 12..20 --format json").stdout)
    assert result["weights"] == [-4, 4, 8, 12, 16, 20]


def test_refine_profits_from_compute():
    store = Store()
    store.compute(13, 182, [12 * s for s in range(-8, 9)], 30)
    result = store.refine(13, until_conclusive=True)
    assert (result.weights_computed, result.certified, str(result.min_ratio)) == (0, True, "6/91")


@pytest.mark.parametrize("case", reference("katz.json"), ids=lambda c: f"{c['p']}-{c['weight']}")
def test_expand_gives_the_reference_from_a_weight_a_file_and_a_pipe(run, case):
    p, precision, expected = case["p"], case["precision"], list(map(str, case["coordinates"]))
    line = f"expand --p {p} --n {case['n']} --precision {precision} --format json"
    values = katzstore.eisenstein_family(p, int(case["weight"]), precision, len(expected))
    Path("f.csv").write_text(
        "n;a\r\n" + "".join(f"{n};{a}\r\n" for n, a in enumerate(values)), "utf-16"
    )
    for result in (
        run(line, "--weight", case["weight"]),
        run(line, "f.csv"),
        run(line, "-", stdin=str(values)),
    ):
        assert json.loads(result.stdout)["coordinates"] == expected


def test_expand_reads_the_stored_basis(store, monkeypatch):
    expected = katzstore.expand(5, 30, 6, range(1, 20))
    monkeypatch.delattr(by_columns, "build")
    assert store.expand(5, 30, 6, range(1, 20)) == expected


def test_expand_works_on_a_busy_store_and_a_zip(store):
    expected = katzstore.expand(7, 20, 5, weight=-6)
    store.pack("a.zip")
    with writing(store.path, "test"):
        before = tree(store.path)
        assert (
            store.expand(7, 20, 5, weight=-6)
            == Store("a.zip").expand(7, 20, 5, weight=-6)
            == expected
        )
        assert tree(store.path) == before


def test_expand_marks_what_vanishes(run):
    table = run("expand --p 5 --n 30 --precision 3 --weight 4 --q-expansions").stdout
    assert "≥ 3" in table
    assert "not certified" in table
    assert "β_0 = 1 + O(q^11)" in table


def test_expand_shows_what_it_read(run):
    line, text = "expand --p 5 --n 6 --precision 4 --start 1 - --format json", "tau\n1\n-24\n252"
    result = run(line, stdin=text)
    answer = json.loads(result.stdout)
    assert answer["coordinates"] == list(
        map(str, katzstore.expand(5, 6, 4, [0, 1, -24]).coordinates)
    )
    assert (answer["first_terms"], answer["terms_read"]) == ("q - 24*q^2 + O(q^3)", 4)
    for words in (answer["first_terms"], "read: 4, of which 3", *answer["notes"], "'tau'"):
        assert words in result.stderr


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ([], "nothing to expand"),
        (["1 + 3*q"], "echo '1 + 3*q' | katzstore expand --p 5 --i-max 6 --precision 4 -"),
        (["1", "+", "3q"], "the series itself"),
        (["-24*q + q^2"], "the series itself"),
        (["[1, 2, 3]"], "the series itself"),
        (["q"], "Cannot read q"),
        (["run-2,3.txt"], "Cannot read"),
        (["a.txt", "b.txt"], "One file"),
        (["--weight", "4", "--start", "1"], "not to a weight"),
        (["--start", "-1", "-"], "at least 0"),
    ],
)
def test_expand_says_what_to_do(run, words, advice):
    assert advice in run("expand --p 5 --n 6 --precision 4", *words, status=2).stderr


def test_expand_alone_shows_its_help_and_no_error(run):
    shown = run("expand", status=2).stderr
    assert (shown.count("Usage:"), shown.count("Error:")) == (1, 0)
    assert "Examples:" in shown


def test_a_typed_series_is_explained_before_a_missing_flag(run):
    shown = run("expand", "1 + 3*q", status=2).stderr
    (words,) = re.findall(r"`echo '1 \+ 3\*q' \| katzstore (.*)`", shown)
    run(words, stdin="1 + 3*q")


def test_a_bad_series_creates_nothing(run, tmp_path):
    assert (
        "11 are needed" in run("expand --p 5 --n 30 --precision 3 -", stdin="[1]", status=2).stderr
    )
    assert not list(tmp_path.iterdir())
