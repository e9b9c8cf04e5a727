"""`slopes`, `hecke-series` and `query --slopes`."""

import csv
import json

import pytest
from support import tree

from katzstore.store import Store

#: Kilford's ⌊8n/5⌋, the boundary slopes of p = 5 in the component of 0.
KILFORD = [str(8 * n // 5) for n in range(8)]


def as_json(run, line, status=0):
    return json.loads(run(f"{line} --format json", status=status).stdout)


def test_json_and_asking_again(run):
    line = "slopes --p 59 --weight 74 --count 4"
    slopes = ["0", "1/2", "1/2", "1"]
    answer = {"p": 59, "weight": 74, "slopes": slopes, "conclusive": True, "computed": True}
    assert as_json(run, line) == [answer]
    assert as_json(run, line) == [answer | {"computed": False}]


@pytest.mark.parametrize(
    ("typed", "weights"),
    [
        ("--weight -6", [-6]),
        ("--weight=-6", [-6]),
        ("--weight -4..4", [-4, -2, 0, 2, 4]),
        ("--weight -8..-4:4,0 --weight 2", [-8, -4, 0, 2]),
        (f"--weight {10**30}", [10**30]),
    ],
)
@pytest.mark.parametrize("command", ["slopes --count 2", "hecke-series --precision 2"])
def test_negative_and_huge_weights(run, command, typed, weights):
    assert [found["weight"] for found in as_json(run, f"{command} -p 5 {typed}")] == weights


def test_the_table_groups_equal_slopes_and_fits(run):
    assert "0, 1/2 (×2), 1" in run("slopes -p 59 --weight 74 --count 4").stdout
    heading, *lines = run("slopes -p 5 --weight 0 --count 30").stdout.splitlines()
    assert max(map(len, lines)) <= 80 < sum(map(len, lines))
    start = heading.index("certified slopes")
    shown = " ".join(line[start:] for line in lines).split(", ")
    assert shown == as_json(run, "slopes -p 5 --weight 0 --count 30")[0]["slopes"]


def test_slopes_begin_below_a_huge_weight(run):
    _, weight, slopes = run(f"slopes -p 5 --weight {10**90} --count 5").stdout.splitlines()
    assert (weight.split()[1], slopes) == (str(10**90), "               5  0, 1, 4, 5, 8")


def test_twenty_slopes_by_default_and_csv(run):
    (row,) = csv.DictReader(run("slopes -p 5 --weight 0 --format csv").stdout.splitlines())
    assert (row["slopes"].split()[:5], len(row["slopes"].split())) == (list("01458"), 20)


def test_the_boundary_says_its_rate(run):
    first, second = as_json(run, "slopes -p 5 --boundary --count 8")
    assert (first["weight"], second["weight"], first["slopes"]) == (0, 2, KILFORD)
    table = run("slopes -p 5 --boundary --weight 104 --count 8").stdout
    assert "0 mod 4" in table
    assert f"use the rate {first['rate']} " in table


def test_a_time_limit_shows_no_slope_that_is_not_certified(run):
    line = "slopes -p 5,7 --weight 0 --count 3 --jobs 1"
    stopped = as_json(run, f"{line} --time-limit 0", status=3)
    assert sorted((len(f["slopes"]), f["conclusive"]) for f in stopped) == [(0, False), (3, True)]
    assert [f["computed"] for f in as_json(run, line)] == [not f["conclusive"] for f in stopped]


def test_the_series_in_each_format(run):
    line = "hecke-series -p 5 --weight 0 --precision 2"
    answer = {"p": 5, "weight": 0, "precision": 2, "coefficients": ["1", "9", "15"]}
    assert as_json(run, line) == [answer]
    assert "1 + 9*t + 15*t^2" in run(line).stdout
    assert r"1 + 9t + 15t^{2} \pmod{5^{2}}" in run(f"{line} --format latex").stdout
    assert run(f"{line} --format csv").stdout.splitlines()[1] == "5,0,2,1 9 15"


@pytest.mark.parametrize("form", ["table", "json", "csv", "latex", "gp", "sage"])
@pytest.mark.parametrize("command", ["slopes", "hecke-series --precision 2"])
def test_a_dry_run_writes_nothing_and_has_a_total(run, tmp_path, command, form):
    result = run(f"{command} -p 5,7 --weight 0..4 --dry-run --format {form}")
    assert "In total, for 2 primes" in result.output
    assert not list(tmp_path.iterdir())


def test_the_query_and_the_status(run):
    run("slopes -p 59 --weight 76,74 --count 4")
    run("slopes -p 5 --weight 0 --count 3")
    run("slopes -p 5 --weight 0 --count 3 --boundary")
    before = tree(Store().path)

    def listed(options):
        return [(f["p"], f["weight"], f["boundary"]) for f in as_json(run, f"query {options}")]

    assert listed("--slopes") == [(5, 0, False), (5, 0, True), (59, 74, False), (59, 76, False)]
    assert listed("--slopes --nonintegral") == [(59, 74, False)]
    assert listed("--slopes --boundary") == [(5, 0, True)]
    assert listed("--slopes -p 59 --weight 76..") == [(59, 76, False)]
    assert "is an integer" in run("query --slopes -p 5 --nonintegral").stderr
    assert tree(Store().path) == before

    status = run("status").stdout
    assert "p = 59: 2 " in status
    assert "settled" not in status
    assert "no valuations" in run("query --min-ratio").stderr
    assert "no valuations" in run("query -p 59").stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("slopes -p 5 --weight 3", "odd"),
        ("slopes -p 5 --weight 0..9:3", "odd"),
        ("slopes -p 3 --weight 0", "p ≥ 5"),
        ("slopes -p 5", "boundary"),
        ("slopes -p 5 --weight 0 --count 0", "at least 1"),
        ("slopes -p 99991 --weight 0 --count 9000", "memory"),
        ("hecke-series -p 2 --weight 0 --precision 3", "p ≥ 5"),
        ("hecke-series -p 5 --weight 0", "--precision"),
        ("query --nonintegral", "goes with --slopes"),
        ("query --slopes --i-max 5", "only one"),
    ],
)
def test_refusals(run, tmp_path, line, words):
    result = run(line, status=2)
    assert words in result.stderr
    assert (result.stdout, list(tmp_path.iterdir())) == ("", [])


def test_the_row_of_a_huge_weight_goes_on_under_the_headings(run):
    huge = 10**199
    heading, *lines = run(f"slopes -p 5 --weight 0,{huge} --count 3").stdout.splitlines()
    assert lines[1].split() == ["5", str(huge)]
    for line in (lines[0], lines[2]):
        assert line.index("3  0, 1, 4") + len("3  ") == heading.index("certified")
