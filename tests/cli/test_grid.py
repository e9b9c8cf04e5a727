"""`query --grid`."""

import csv
import json

import pytest
from support import reference

from katzstore.store import Store


def cells(text):
    """{(i, j): cell} of one prime's tables, read by where each heading ends."""
    found = {}
    for line in text.splitlines():
        if line.startswith("i\\j"):
            ends = {int(j): f"{line} ".index(f" {j} ") + 1 + len(j) for j in line.split()[1:]}
        elif line.strip()[:1].isdigit():
            for j, end in ends.items():
                if line[end - 1 : end].strip():
                    found[int(line.split()[0]), j] = line[:end].split()[-1]
    return found


def test_the_table_has_each_reference_value_in_its_place(run):
    Store().refine(5, 45, all_j=True, until_conclusive=True)
    text = run("query -p 5 --grid").stdout
    shown = cells(text)
    assert text.count("i\\j") > 1
    assert max(map(len, text.splitlines())) <= 80
    assert set(shown) == {(i, j) for i in range(3, 46, 3) for j in range(1, i + 1)}
    known = {place: nu for place, nu in reference("valuations.csv")[5].items() if place[0] <= 45}
    assert {place: int(shown[place]) for place in known} == known


@pytest.fixture
def grid(run):
    """A grid with a zero, an exact entry, a bound and a blank, in any format."""
    Store().refine(13, max_weights=10)
    return lambda form: run(f"query -p 13 --i 1,128 --j 0,3,4 --grid --format {form}").stdout


def test_a_bound_a_zero_and_a_blank_in_each_format(grid):
    assert cells(grid("table")) == {(1, 0): "∞", (128, 0): "∞", (128, 3): "7", (128, 4): "≥7"}
    assert r"128 & $\infty$ & 7 & $\geq$7 \\ \hline" in grid("latex").splitlines()
    assert list(csv.reader(grid("csv").splitlines())) == [
        ["p", "i", "j=0", "j=3", "j=4"],
        ["13", "1", "inf", "", ""],
        ["13", "128", "inf", "7", ">= 7"],
    ]
    assert json.loads(grid("json"))[1] == {
        "p": 13,
        "i": 128,
        "j": [0, 3, 4],
        "valuation": [None, 7, None],
        "lower_bound": [None, None, 7],
    }


def test_each_prime_has_its_own_grid(run, store):
    both = run("query -p 5,13 --grid").stdout
    assert both == run("query -p 5 --grid").stdout + "\n" + run("query -p 13 --grid").stdout


@pytest.mark.parametrize("form", ["table", "json", "csv", "latex", "gp", "sage"])
@pytest.mark.parametrize("rows", ["1", "1000"], ids=["only an empty row", "no row"])
def test_a_grid_of_nothing(run, store, form, rows):
    result = run(f"query -p 5 --i {rows} --grid --format {form}")
    assert ("no entry is recorded" in result.stderr) == (rows == "1000")


@pytest.mark.parametrize("form", ["table", "latex"])
def test_a_grid_of_empty_rows_alone_says_so(run, store, form):
    assert "left out" in run(f"query -p 5 --grid --i 1..2 --format {form}").stdout
