"""Entries as data: their heights, the grid, pandas, and what a query says of missing data."""

import dataclasses
import io
import json
import warnings
from fractions import Fraction
from math import inf, isnan

import pandas as pd
import pytest
from support import reference

from katzstore.store import MissingDataWarning, Store


@pytest.fixture
def unfinished():
    """Row 128 has a zero at j = 0, the valuation 7 at j = 3, and only the bound 7 at j = 4."""
    store = Store()
    store.refine(13, max_weights=10)
    return store


def test_heights_are_those_of_the_reference_values(store):
    known = reference("valuations.csv")[5]
    exact = [entry for entry in store.query(5) if (entry.i, entry.j) in known]
    assert {entry.i for entry in exact} == set(range(3, 61, 3))
    for entry in exact:
        assert entry.height == known[entry.i, entry.j] + entry.j - Fraction(2, 15) * entry.i
    assert dataclasses.replace(exact[0], valuation=9).height == 10 - Fraction(2, 15) * exact[0].i


def test_the_height_of_a_zero_an_exact_and_an_inconclusive_entry(run, unfinished):
    height = 7 + 3 - Fraction(6, 91) * 128
    assert [entry.height for entry in unfinished.query(13, 128, "0,3,4")] == [inf, height, None]
    line = "query -p 13 --i 128 --j 0,3,4"
    as_json = json.loads(run(line, "--format", "json").stdout)
    assert [entry["height"] for entry in as_json] == [None, str(height), None]
    as_csv = run(line, "--format", "csv").stdout.splitlines()
    assert [row.split(",")[8] for row in as_csv] == ["height", "inf", str(height), ""]
    assert f"≥ {height + 1}" in run(line).stdout.splitlines()[3]


def test_in_pandas_a_zero_is_not_missing(run, unfinished):
    text = run("query -p 13 --i 128 --j 0,3,4 --format csv").stdout
    for zero, exact, bound in (
        pd.read_csv(io.StringIO(text))["valuation"],
        unfinished.query(13, 128, "0,3,4").to_pandas()["valuation"],
        unfinished.grid(13, 128, "0,3,4").to_pandas().loc[128],
    ):
        assert (zero, exact, isnan(bound)) == (inf, 7, True)
    plain = pd.DataFrame(unfinished.query(13, 128, "0,3,4"))
    assert list(plain["height"].isna()) == [False, False, True]


def test_the_grid(unfinished):
    with pytest.warns(MissingDataWarning, match="for i = 14"):
        grid = unfinished.grid(13, "14,128", "0,3,4")
    assert (grid.p, grid.i, grid.j) == (13, (14, 128), (0, 3, 4))
    assert grid.valuation == ((inf, None, None), (inf, 7, None))
    assert grid.lower_bound == ((None, None, None), (None, None, 7))
    assert "<td>128</td><td>∞</td><td>7</td><td>≥ 7</td>" in grid._repr_html_()


def test_a_grid_for_each_prime_has_the_reference_values(store):
    known = reference("valuations.csv")
    assert [grid.p for grid in store.grid("5..")] == [5, 13]
    for grid in store.grid([5, 13]):
        frame = grid.to_pandas()
        shared = {(i, j): nu for (i, j), nu in known[grid.p].items() if i <= 40 and j == 1}
        assert shared
        assert {place: frame.loc[place] for place in shared} == shared


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"p": [5, 7]}, "no valuations for p = 7"),
        ({"p": "5..11", "inconclusive": True}, "no valuations for p = 7, 11"),
        ({"p": "5, 17.."}, r"no valuations for p = 17\.\."),
        ({"p": 5, "i_max": 63}, "i = 61, 62, 63.*--i-max 63"),
        ({"p": 5, "i": "30,100"}, "i = 100"),
        ({"p": 5, "i": "61.."}, "i = 61"),
        ({"p": 5, "periods": 3, "attained": True}, "i = 61, 62, 63, …, 90"),
        ({"p": 5, "i": 30, "j": "1..20"}, "these j.*--j-max 20"),
        ({"p": 5, "i": 3, "j": 9}, "ends at j = i"),
    ],
)
def test_missing_data_is_told_at_the_line_that_asked(store, asked, words):
    for method in (store.query, lambda **asked: list(store.entries(**asked)), store.grid):
        with pytest.warns(MissingDataWarning, match=words) as caught:
            method(**asked)
        assert [each.filename for each in caught] == [__file__]
        assert str(store.path) in str(caught[0].message) or "j = i" in words


@pytest.mark.parametrize("asked", [{}, {"i": "0..", "j": "1.."}, {"i_max": 40}, {"attained": True}])
def test_a_whole_answer_has_no_warning(store, asked):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert store.query([5, 13], **asked)


def test_rows_that_were_skipped_are_told_of():
    store = Store()
    store.compute(13, 30, [12, 24])
    with pytest.warns(MissingDataWarning, match="i = 1, 2, 3, …, 29"):
        assert {entry.i for entry in store.query(13)} == {30}


@pytest.mark.parametrize("question", ["", "--grid", "--attained", "-k 12..", "--min-ratio"])
def test_no_query_passes_over_a_prime_in_silence(run, store, question):
    result = run(f"query -p 5,7,13 {question} --quiet --format json")
    assert result.stderr.count("p = 7") == 1
