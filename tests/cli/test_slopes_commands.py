"""`slopes`, `hecke-series` and `query --slopes`."""

import csv
import json
from fractions import Fraction

import pytest
from support import tree

from katzstore.hecke import pari
from katzstore.store import Store

#: Kilford's ⌊8n/5⌋, the boundary slopes of p = 5 in the component of 0.
KILFORD = [str(8 * n // 5) for n in range(8)]
needs_pari = pytest.mark.skipif(not pari.is_installed(), reason="PARI is not installed")


def as_json(run, line, status=0):
    return json.loads(run(f"{line} --format json", status=status).stdout)


def test_json_and_asking_again(run):
    line = "slopes --p 59 --weight 74 --count 4"
    slopes = ["0", "1/2", "1/2", "1"]
    answer = {"p": 59, "weight": 74, "slopes": slopes, "conclusive": True, "computed": True}
    answer |= {"level": 1, "character": 0, "nu_w": None, "cuspidal": False, "last_may_recur": True}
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
    answer = {"p": 5, "weight": 0, "precision": 2, "coefficients": ["1", "9", "15"], "level": 1}
    assert as_json(run, line) == [answer]
    assert "1 + 9*t + 15*t^2" in run(line).stdout
    assert r"1 + 9t + 15t^{2} \pmod{5^{2}}" in run(f"{line} --format latex").stdout
    assert run(f"{line} --format csv").stdout.splitlines()[1] == "5,0,2,1 9 15,1"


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
        ("slopes -p 4 --weight 0", "not prime"),
        ("slopes -p 5 --weight 0 --level 10", "divides the level"),
        ("slopes -p 5 --weight 0 --level 0", "at least 1"),
        ("slopes -p 5 --weight 0 --level 99999", "does not fit"),
        ("slopes -p 5 --weight 0 --count 20 --max-slope 1", "not both"),
        ("slopes -p 5 --weight 0 --max-slope 1/0", "fraction"),
        ("slopes -p 5 --weight 0 --max-slope 100000", "does not fit"),
        ("slopes -p 5 --boundary --character 1", "no character"),
        ("slopes -p 2 --weight 0 --level 3 --ghost", "ghost"),
        ("slopes -p 5", "boundary"),
        ("slopes -p 5 --weight 0 --count 0", "at least 1"),
        ("slopes -p 99991 --weight 0 --count 9000", "memory"),
        ("hecke-series -p 2 --weight 0 --precision 3 --level 2", "divides the level"),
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


#: Buzzard and Calegari's counterexample: the slope 1 occurs once in weight 16, and twice in 3438.
GOUVEA_MAZUR = "slopes -p 59 -k 16,3438"


def test_every_format_says_in_which_list_the_last_slope_may_recur(run):
    def shown(form):
        return run(f"{GOUVEA_MAZUR} --count 2 --quiet --format {form}")

    table = shown("table").stdout
    assert [line.split("  ")[-1] for line in table.splitlines()[1:3]] == ["0, 1", "0, 1 (×1+)"]
    assert "may recur" in table
    latex = shown("latex")
    assert latex.stdout.count(r"1 ($\times$1+)") == 1
    assert "may recur" in latex.stderr
    assert [row["last_may_recur"] for row in json.loads(shown("json").stdout)] == [False, True]
    rows = csv.DictReader(shown("csv").stdout.splitlines())
    assert [row["last_may_recur"] for row in rows] == ["False", "True"]
    for form, mark in (("gp", "\\\\"), ("sage", "#")):
        words = " ".join(shown(form).stdout.replace(mark, "").split())
        assert "may recur" in words
        assert words.endswith("counted from 1: 2.")


def test_a_greatest_slope_gives_whole_multiplicities(run):
    line = f"{GOUVEA_MAZUR} --max-slope 1 --cuspidal"
    assert [row["slopes"] for row in as_json(run, line)] == [["1"], ["1", "1"]]
    assert "recur" not in run(line).output


@needs_pari
def test_the_counterexample_of_level_14(run):
    rows = as_json(run, "slopes -p 5 --level 14 -k 6,26 --max-slope 1 --cuspidal")
    assert [(row["level"], row["slopes"].count("1")) for row in rows] == [(14, 1), (14, 2)]
    assert [row["slopes"].count("0") for row in rows] == [7, 7]


@needs_pari
def test_a_range_of_levels_passes_over_the_multiples_of_p(run):
    result = run("slopes -p 3 --level 1..4 -k 2 --count 2 --format json")
    assert [row["level"] for row in json.loads(result.stdout)] == [1, 2, 4]
    assert "N = 3" in result.stderr
    assert [row["level"] for row in as_json(run, "query --slopes --level 2..")] == [2, 4]
    assert [row["level"] for row in as_json(run, "slopes -p 3 --level 1,2 -k 4 --dry-run")] == [
        1,
        2,
    ]


@needs_pari
def test_pasted_lists_name_the_level_and_the_character_after_the_values(run):
    def pasted(line):
        names = {"QQ": Fraction}
        exec(run(f"{line} --count 3 --format sage").stdout, names)
        return names["slopes"]

    assert pasted("slopes -p 2 -k 0") == [[2, 0, [0, 3, 7]]]
    assert pasted("slopes -p 3 -k 26 --level 4") == [[3, 26, [0, 0, 0], 4]]
    assert pasted("slopes -p 3 -k 4 --level 2 --character 1") == [[3, 4, [0, 0, 0.5], 2, 1]]
    assert ", 2]" in run("hecke-series -p 3 -k 4 --level 2 --precision 2 --format gp").stdout


def test_a_character_is_set_beside_the_boundary(run):
    line = "slopes -p 5 -k 4 --character 1 --count 8"
    (row,) = as_json(run, line)
    assert (row["character"], row["nu_w"]) == (1, "1/4")
    assert [str(4 * Fraction(slope)) for slope in row["slopes"]] == KILFORD
    assert f"divided by ν(w) = 1/4: {', '.join(KILFORD)}" in run(line).stdout
    assert "ν" not in run(f"{line} --format latex").stdout


def test_the_boundary_of_2_and_3(run):
    rows = as_json(run, "slopes -p 2,3 --boundary --count 4")
    assert [row["slopes"] for row in rows] == [list("0123"), list("0246")]


def test_the_ghost_series_is_a_conjecture_and_its_first_failure_is_marked(run):
    line = "slopes -p 59 -k 74 --count 4 --ghost"
    (row,) = as_json(run, line)
    assert (row["slopes"], row["ghost"]) == (["0", "1/2", "1/2", "1"], ["0", "0", "1", "1"])
    assert as_json(run, f"{line} --cuspidal")[0]["ghost"][:3] == ["0", "1", "1"]
    assert "FIRST DIFFERENCE: slope number 2 is 1/2" in run(line).stdout
    for form in ("table", "json", "csv", "latex", "gp", "sage"):
        assert "is a conjecture" in run(f"{line} --quiet --format {form}").output
    (row,) = as_json(run, "slopes -p 59 -k 74 --max-slope 1/2 --ghost")
    assert (row["slopes"], row["ghost"]) == (["0", "1/2", "1/2"], ["0", "0"])
    assert "It agrees" in run("slopes -p 5 -k 0 --ghost").stdout


def test_the_query_claims_nothing_of_slopes_that_it_did_not_see(run):
    run("slopes -p 59 -k 74 --count 4")
    words = run("query --slopes --nonintegral --count 1 --quiet").stderr
    assert "at most the first 1 of 1 list" in words
    assert "Every slope" not in words
    assert "than the 9000 asked for" in run("query --slopes --count 9000 --quiet").stderr
    assert "stored for p = 7" in run("query --slopes -p 7,59 --quiet").stderr
    assert "k = 76" in run("query --slopes -k 74,76 --quiet").stderr
    assert run("query --slopes -p 59 -k 74 --count 4").stderr == ""


def test_the_query_gives_a_row_for_each_slope(run):
    run("slopes -p 59 -k 74 --count 4")
    line = "query --slopes --multiplicities --count 2"
    rows = [(row["slope"], row["multiplicity"], row["may_be_more"]) for row in as_json(run, line)]
    assert rows == [("0", 1, False), ("1/2", 1, True)]
    assert run(line).stdout.splitlines()[2].split() == ["59", "74", "1/2", "≥", "1"]
    assert '[59, 74, 1/2, ">= 1"]' in run(f"{line} --format gp").stdout


def test_messages_say_what_is_so(run):
    assert "halo conjecture" in run("slopes --help").stdout
    assert "measured" not in run("slopes -p 5 --boundary --count 2").output
    assert "1 slopes" not in run("slopes -p 7 -k 0,2 --count 1 --time-limit 0", status=3).stderr
    refusal = run("slopes -p 5 -k 2 --count 10000 --memory 1GB", status=2).stderr
    assert "--memory allows 1.0 GB" in refusal


@pytest.mark.parametrize("form", ["table", "latex", "gp", "sage"])
@pytest.mark.parametrize("where", ["--weight 0", "--boundary"])
@pytest.mark.parametrize("shown", ["", "--multiplicities"])
def test_cuspidal_slopes_are_named_so(run, form, where, shown):
    run(f"slopes -p 5 {where} --count 3")
    query = f"query --slopes {shown} --format {form}"
    assert "cuspidal" in run(f"{query} --cuspidal").stdout
    assert "cuspidal" not in run(query).stdout
