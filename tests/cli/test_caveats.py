"""What a result would be misread without is printed, even with `--quiet`."""

import pytest
from support import forge_entry

from katzstore import Store

FORMATS = ["table", "json", "csv", "latex", "gp", "sage"]


@pytest.fixture
def quietly(run):
    """All that a quiet command prints, in one line."""
    return lambda line, **options: " ".join(run(line, "--quiet", **options).output.split())


@pytest.mark.parametrize("form", FORMATS)
def test_a_ratio_that_is_not_certified(quietly, form):
    Store().refine(13, max_weights=10)
    for question in ("--attained", "--attained --grid", "--min-ratio"):
        assert "NOT CERTIFIED" in quietly(f"query --p 13 {question} --format {form}")


def test_a_certified_ratio_needs_no_words(run, store):
    assert run("query --p 13 --attained --quiet").stderr == ""


def test_attained_entries_that_break_the_conjecture(quietly, store):
    forge_entry(store, 13, 40, 1, valuation=1)
    assert "COUNTEREXAMPLE" in quietly("query --p 13 --attained --format csv")


def test_attained_takes_the_ratio_of_the_whole_range(run, quietly, store):
    for last_row in ("--i-max 30", "--periods 1"):
        words = quietly(f"query --p 5 --attained {last_row}")
        assert "whole range i ≤ 60. For d′ over i ≤ 30" in words
    assert run("query --p 5 --attained --periods 2 --quiet").stderr == ""


@pytest.mark.parametrize(
    ("line", "caveat"),
    [
        ("query --p 5,7 --inconclusive", "no valuations for p = 7"),
        ("query --p 5 --i 99", "no entry is recorded for i = 99"),
        ("query --slopes --nonintegral", "no such slopes"),
    ],
)
def test_an_empty_list_that_is_no_answer(quietly, store, line, caveat):
    assert caveat in quietly(f"{line} --format gp")


@pytest.mark.parametrize("line", ["slopes --count 3", "hecke-series --precision 2"])
def test_lists_that_a_time_limit_cuts_short(quietly, line):
    line += " -p 5,7 --weight -2..0 --jobs 1 --time-limit 0 --format gp"
    assert "NOT CONCLUSIVE" in quietly(line, status=3)


def test_a_multiplicity_in_latex(quietly):
    assert "may recur" in quietly("slopes -p 11 --weight 26 --count 8 --format latex")


@pytest.mark.parametrize("quiet", ["", "--quiet"])
def test_what_was_assumed_in_reading_a_series(run, quiet):
    line = f"expand -p 5 --i-max 3 --precision 2 --format gp {quiet} -"
    assert run(line, stdin="My series\n1\n5\n7\n").stderr.count("My series") == 1
