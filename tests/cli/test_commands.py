"""The command line as a user meets it: output forms, messages and exit statuses."""

import io
import json
import os
import pty
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support import KATZSTORE, forge_entry, reference, start, tree

from katzstore.arithmetic.printing import size_text
from katzstore.cli.application import katzstore
from katzstore.cli.display import output
from katzstore.store import Store


def as_json(run, line):
    return json.loads(run(f"{line} --format json").stdout)


def test_the_main_job(run):
    run("refine --p 13 --until-conclusive")
    (found,) = as_json(run, "query --min-ratio")
    keys = ("p", "i_max", "min_ratio", "i", "j", "certified", "conjectured", "proven")
    assert [found[key] for key in keys] == [13, 182, "6/91", 182, 1, True, "6/91", "131/3024"]
    assert "equals the conjectured" in run("query --min-ratio").stdout
    assert "lies above the conjectured" in run("query --min-ratio --i-max 100").stdout


@pytest.mark.parametrize("form", ["table", "latex"])
def test_an_uncertified_minimum_is_never_shown_as_settled(run, store, form):
    result = run(f"query --min-ratio --p 13 --i-max 182 --format {form}")
    assert "NOT CERTIFIED" in result.output
    assert ("≤ 1/14" if form == "table" else r"$\leq$ 1/14") in result.stdout
    assert not as_json(run, "query --min-ratio --p 13 --i-max 182")[0]["certified"]


def test_a_counterexample_is_loud_and_an_impossible_ratio_an_error(run, store):
    forge_entry(store, 13, 40, 1, valuation=1)
    assert "COUNTEREXAMPLE" in run("query --min-ratio --format json").stderr
    forge_entry(store, 13, 40, 1, valuation=0)
    assert "below the proven" in run("query --min-ratio", status=1).stderr


@pytest.mark.parametrize("line", ["query --min-ratio", "query --p 5", "status", "gc"])
def test_an_empty_store_is_no_error_and_is_not_created(run, line, tmp_path):
    result = run(line)
    assert line == "gc" or "katzstore refine" in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["query", "query --grid", "query --min-ratio", "status"])
def test_an_open_range_past_the_stored_primes_is_an_empty_list(run, store, command):
    result = run(f"{command} -p 17.. --format json")
    assert json.loads(result.stdout) == []
    assert "no valuations for p = 17.." in result.stderr


def test_a_range_of_empty_rows(run):
    assert "is empty" in run("refine --p 5 --i-max 2 --until-conclusive").stderr
    assert "is empty" in run("query --min-ratio").stdout
    assert as_json(run, "query --min-ratio")[0]["min_ratio"] is None


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("refine --p 2", "p ≥ 5"),
        ("refine --p 3", "p ≥ 5"),
        ("refine --p 5 --p 91", "7 divides"),
        ("refine --p -5", "not prime"),
        ("refine --p 1000000000000000003", "limited"),
        ("refine --p 5 --i-max -1", "at least 0"),
        ("refine --p 5 --j-max 2 --all-j", "not both"),
        ("refine --p 5 --max-weights 0", "at least 1"),
        ("refine --p 5 --time-limit soon", "duration"),
        ("refine --p 5 --jobs 0", "at least 1"),
        ("refine --p 5 --p 1009", "most that fits is --i-max"),
        ("refine --p 5 --store new.zip", "zip"),
        ("refine --p 5 --store /dev/null/store", "not a directory"),
        ("query", "--min-ratio"),
        ("query --p 4", "not prime"),
        ("query --p 5 --i 9..3", "range"),
        ("query --min-ratio --attained", "only one"),
        ("query --p 5 --weight 4", "not stored"),
        ("query --fingerprint --grid", "only one"),
        ("query --p 5 --i-max 3 --periods 1", "not both"),
        ("refine --p 5 --memory lots", "800MB"),
        ("refine --p 61 --memory 1MB", "memory"),
        ("refine --p 5..", "open"),
        ("compute --p 5 --weights 4", "Missing option '--i'"),
        ("compute --p 5 --i 3 --r 3 --weights 4", "twice"),
        ("compute --p 5 --i 3 --weights 4 --precison 3", "No such option"),
        ("expand --p 5,7 --i-max 3 --precision 2 --weight 12", "one integer"),
        ("expand --p 5 --precision 2 --weight 4", "last row"),
        ("expand --p 5 --i-max 3 --precision 2 --wieght 4", "No such option"),
        ("compute --p 5 --i 3 --weights 4,7", "Weight 7"),
        ("compute --p 5 --i -3 --weights 4", "at least 0"),
        ("compute --p 5 --i 3 --weights 4 --precision 0", "at least 1"),
        ("compute --p 97 --i 1000000 --weights 96 --precision 9000", "most that fits is --i "),
        ("expand --p 5 --i-max 3 --precision 2", "either"),
        ("expand --p 5 --i-max 3 --precision 2 missing.txt", "missing.txt"),
        ("expand --p 5 --i-max 3 --precision 2 --weight 5", "Weight 5"),
        ("expand --p 5 --i-max 90000 --precision 9 --weight 4 --q-expansions", "limited"),
        ("plot --p 5 -o a.png", "nothing to plot"),
        ("plot --p 5 -o a.gif", ".png"),
        ("verify", "no store"),
        ("pack a.zip", "no store"),
        ("merge nowhere", "no store"),
    ],
)
def test_bad_input_exits_2_and_creates_nothing(run, line, words, tmp_path):
    result = run(line, status=2)
    assert words in result.stderr
    assert not result.stdout
    assert not list(tmp_path.iterdir())


def test_where_the_store_is(run, monkeypatch):
    run("--store before refine --p 5")
    run("refine --p 7 --store after")
    monkeypatch.setenv("KATZSTORE_DIR", "environment")
    run("refine --p 11 --p 5 --i-max 20")
    assert [Store(name).primes() for name in ("before", "after", "environment")] == [
        [5],
        [7],
        [5, 11],
    ]
    assert not Path("katz.store").exists()


def test_lists_of_primes(run):
    run("refine -p 5..8,13 -p 11 --i-max 12")
    assert Store().primes() == [5, 7, 11, 13]
    for line in ("query --min-ratio", "status"):
        assert [row["p"] for row in as_json(run, f"{line} -p 13,6..12")] == [13, 7, 11]


def test_a_range_of_primes_leaves_out_2_and_3_with_one_note(run):
    result = run("refine -p 2..8 --i-max 6 --format json")
    assert [row["p"] for row in json.loads(result.stdout)] == [5, 7]
    for line in ("query -p 2..8", "query -p 2..8 --min-ratio --nu-w 2"):
        assert run(line).stderr.count("leaves out p = 2 and 3") == 1


def test_one_grammar_in_a_query(run, store):
    entries = as_json(run, "query -p 13,5 --i 14,28 --i 39.. --j 1 --i-max 40")
    assert [(e["p"], e["i"]) for e in entries] == [
        (p, i) for p in (13, 5) for i in (14, 28, 39, 40)
    ]
    attained = as_json(run, "query -p 5,13 --attained")
    assert attained == as_json(run, "query -p 5 --attained") + as_json(
        run, "query -p 13 --attained"
    )
    assert {entry["p"] for entry in attained} == {5, 13}
    reports = as_json(run, "query -p 5 --weight 4..8")
    assert reports == [as_json(run, f"query -p 5 --weight {k}") for k in (4, 8)]
    lines = run("query -p 5 --weight 4..8 --format csv").stdout.splitlines()
    assert f"5,8,30,{reports[1]['terms'][30]['valuation']}" in lines


@pytest.mark.parametrize(
    "line",
    [
        "refine -p 5",
        "query -p 5",
        "query -p 5 --min-ratio",
        "query -p 5 --fingerprint",
        "query -p 5 --weight 4",
        "expand -p 5 --precision 2 --weight 4",
        "family -p 5 --precision 2 --j-max 1",
    ],
)
def test_a_period_is_p_times_p_plus_1_rows(run, store, line):
    assert as_json(run, f"{line} --periods 1") == as_json(run, f"{line} --i-max 30")


@pytest.mark.parametrize(
    ("line", "present", "former"),
    [
        ("expand -p 5 --precision 2 --weight 4", "--i-max", "--n"),
        ("compute -p 5 --weights 0", "--i", "--r"),
    ],
)
def test_a_former_spelling_works_and_is_hidden(run, store, line, present, former):
    assert as_json(run, f"{line} {former} 6") == as_json(run, f"{line} {present} 6")
    assert not re.search(rf"{former}\b", run(f"{line} --help").stdout)


@pytest.mark.parametrize("line", ["--quiet refine -p 2..13", "refine -p 2..13 --quiet"])
def test_quiet_leaves_the_results_and_the_errors(run, line):
    result = run(line, "--max-weights", 3, "--jobs", 1, status=3)
    assert (result.stderr, len(result.stdout.splitlines())) == ("", 6)
    assert "at least 1" in run(line, "--jobs", 0, status=2).stderr


def test_quiet_does_not_hide_a_counterexample(run, store):
    forge_entry(store, 13, 40, 1, valuation=1)
    assert "COUNTEREXAMPLE" in run("query --min-ratio --format csv --quiet").stderr


def test_a_dry_run_over_several_primes_has_a_total(run):
    plans = [row["plan"] for row in as_json(run, "refine -p 5..13 --dry-run")]
    seconds = sum(plan["seconds"] for plan in plans)
    memory = size_text(max(plan["memory_bytes"] for plan in plans))
    total = f"for 4 primes: roughly {seconds} s, at most {memory} of memory"
    assert total in run("refine -p 5..13 --dry-run").stdout
    assert "total" not in run("refine -p 13 --dry-run").stdout


def test_less_memory_gives_a_plan_within_it(run):
    (free,) = as_json(run, "refine -p 61 --dry-run --jobs 2")
    budget = free["plan"]["memory_bytes"] - 1
    (bounded,) = as_json(run, f"refine -p 61 --dry-run --jobs 2 --memory {budget}")
    assert bounded["plan"]["memory_bytes"] <= budget


def test_one_of_anything_is_singular(run):
    words = run("refine -p 5 --i-max 3 --j-max 1 --dry-run").stdout
    words += run("compute -p 5 --i 3 --weights 4 --precision 1").stdout
    words += run("refine -p 13 --i-max 2 --j-max 2 --max-weights 1 --store b", status=3).stderr
    assert all(
        noun in words for noun in ("1 open entry", "1 row", "1 weight", "1 digit", "1 entry")
    )
    assert not re.search(r"\b1 (\w+ )?(entries|rows|weights|digits)", words)


def test_every_prime_has_its_short_flag():
    flags = [p.opts for command in katzstore.commands.values() for p in command.params]
    assert {"-p" in opts for opts in flags if "--p" in opts} == {True}


def test_every_weight_has_its_short_flag_and_every_integer_may_be_an_expression():
    options = [p for command in katzstore.commands.values() for p in command.params]
    assert {"-k" in option.opts for option in options if "--weight" in option.opts} == {True}
    integers = [option for option in options if option.type.name.startswith("integer")]
    assert {option.type.convert("2+4*5^3", option, None) for option in integers} == {502}


def test_entries_and_filters(run, store):
    entries = as_json(run, "query --p 5 --i 29..30 --j 0..2")
    assert [(e["i"], e["j"], e["status"], e["valuation"]) for e in entries] == [
        *((29, j, "zero", None) for j in range(3)),
        (30, 0, "zero", None),
        (30, 1, "exact", 3),
        (30, 2, "exact", 2),
    ]
    values = reference("valuations.csv")[5]
    attaining = [(i, j) for (i, j), nu in values.items() if i <= 60 and 15 * (nu + j) == 2 * i]
    assert [(e["i"], e["j"]) for e in as_json(run, "query --p 5 --attained")] == attaining
    assert as_json(run, "query --p 5 --inconclusive") == []
    assert {e["i"] for e in as_json(run, "query --p 13 --i-max 3")} == {1, 2, 3}


def test_a_lone_far_row_lists_only_itself(run):
    run("compute --p 5 --i 300 --weights 4")
    assert {e["i"] for e in as_json(run, "query --p 5")} == {1, 2, 300}


def test_one_weight(run, store):
    report = as_json(run, "query --p 5 --weight 4")
    assert (report["rate"], report["rate_i"], report["conditional_bound"]) == ("2/15", 30, "2/15")
    assert "conditional on the conjecture" in run("query --p 5 --weight 4").stdout


def test_status(run):
    run("refine --p 13 --max-weights 10", status=3)
    (status,) = as_json(run, "status")
    open_entries = as_json(run, "query --p 13 --inconclusive")
    assert (status["i_max"], status["weights"], status["open_entries"]) == (
        182,
        10,
        len(open_entries),
    )
    assert (status["settled_to"], status["gamma"][1]) == (
        open_entries[0]["i"] - 1,
        open_entries[0]["gamma"],
    )
    assert status["results"]["valuations"] == status["exact"]
    sizes = sum(map(len, tree("katz.store/arrays").values()))
    assert status["coefficient_bytes"] + status["basis_bytes"] == sizes


ROWS = [
    "query --min-ratio",
    "query --p 5",
    "query --p 5 --i 30",
    "query --p 5 --weight 4",
    "status",
    "refine --p 7 --dry-run",
    "compute --p 5 --i 6 --weights 4,8",
    "expand --p 5 --i-max 9 --precision 1 --weight 4",
]
MORE_LATEX = [
    "query --p 5,13 --grid",
    "slopes --p 5 --weight -2..6",
    "slopes --p 5 --weight 8 --dry-run",
    "slopes --p 5 --boundary --count 3",
    "query --slopes",
    "hecke-series --p 5 --weight 0 --precision 9",
    "query --p 5 --weight 4,8",
    "expand --p 5 --i-max 9 --precision 3 --weight 4 --q-expansions",
    "expand --p 5 --i-max 9 --precision 3 --weight 4 --character 1 --q-expansions",
    "family --p 5 --i-max 6 --j-max 1 --precision 3 --q-expansions",
]


@pytest.mark.parametrize("line", ROWS)
def test_csv_loads_in_pandas_as_the_json_does(run, store, line):
    table, data = pd.read_csv(io.StringIO(run(f"{line} --format csv").stdout)), as_json(run, line)
    rows = data if isinstance(data, list) else data.get("entries") or data["terms"]
    keys = [*rows[0], "coordinates"] if "expand" in line else list(rows[0])
    assert (list(table.columns), len(table)) == (keys, len(rows))
    assert list(table.iloc[:, 0]) == [next(iter(row.values())) for row in rows]


def test_latex(run, store):
    tables = [run(f"{line} --format latex").stdout for line in ROWS + MORE_LATEX]
    assert r"5 & 60 & 2/15 & 30 & 1 & yes & 2/15 \\ \hline" in tables[0]
    assert all(table.isascii() and r"\_" not in table for table in tables)
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    body = "\n".join(tables)
    Path("t.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{longtable}}\begin{{document}}{body}\end{{document}}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], check=True, capture_output=True)


def test_latex_has_the_q_expansions(run):
    line = "expand -p 5 --i-max 6 --precision 4 - --q-expansions --format latex"
    result = run(line, stdin="1 + 3*q - 2/7*q^2 + O(q^3)")
    assert r"$\beta_{6} = 446q^{2} + O(q^{3})$\par" in result.stdout.splitlines()
    assert "446" not in result.stderr


@pytest.mark.parametrize(
    "line",
    ["query -p 5 --i-max 6", "query -p 5 --i-max 6 --grid", "query -p 5 --weight 4 --i-max 6"],
)
def test_tables_for_people_leave_out_the_empty_rows_and_say_so(run, store, line):
    place = 0 if "--grid" in line or "--weight" in line else 1
    table = run(line).stdout
    rows = {int(text.split()[place]) for text in re.findall(r"(?m)^ *[0-9].*", table)}
    assert rows - {0} == {3, 6}
    assert table.count("The rows with B_i = 0 are left out.") == 1
    assert "The rows with $B_i = 0$ are left out." in run(line, "--format", "latex").stdout
    assert set(pd.read_csv(io.StringIO(run(line, "--format", "csv").stdout))["i"]) >= {*range(1, 7)}


def test_a_table_with_no_empty_row_has_no_note(run, store):
    assert "left out" not in run("query -p 13").output


def test_latex_escapes_text(capsys):
    output.show_rows("latex", [r"\input{a_b}%"], (), [output.Column("text", "text", str)])
    assert r"\textbackslash{}input\{a\_b\}\%" in capsys.readouterr().out


@pytest.mark.parametrize("form", ["table", "json", "csv"])
def test_a_closed_pipe_is_quiet(store, form):
    with start(f"query --p 5 --format {form}") as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)


@pytest.mark.parametrize("name", katzstore.commands)
def test_each_help_has_an_example(run, name):
    assert f"katzstore {name}" in run(f"{name} --help").stdout.split("Example")[1]


def test_a_terminal_gets_a_bar_with_an_estimate():
    reader, terminal = pty.openpty()
    with start(
        "refine --p 61 --jobs 1", stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"%\|.*left", shown):
            shown += (more := os.read(reader, 1000))
            assert more
        process.kill()
    os.close(reader)
    assert b"about" in shown


@pytest.mark.parametrize("line", ["query --min-ratio", "refine --p 5 --until-conclusive"])
def test_quick_commands_load_no_heavy_library(store, line):
    command = [sys.executable, "-X", "importtime", *KATZSTORE[1:], *line.split()]
    log = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    loaded = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "flint", "zarr", "joblib", "matplotlib", "tqdm"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("refine -p 5 --periods 2 --i-max 10", "Give --i-max or --periods"),
        ("refine -p 5 --i-max -1", "--i-max must"),
        ("refine -p 5 --max-weights 0", "--max-weights must"),
        ("refine -p 5 --time-limit soon", "--time-limit must"),
    ],
)
def test_errors_name_the_flags(run, line, words):
    assert words in run(line, status=2).stderr


@pytest.mark.parametrize("closed", [">&-", "2>&-", "<&- >&- 2>&-"])
def test_a_closed_stream_gives_no_traceback(closed):
    lines = ["refine -p 7 --jobs 2 --until-conclusive", "query -p 7,11", "--help"]
    script = " && ".join(f"{shlex.join(KATZSTORE)} {line} {closed}" for line in lines)
    done = subprocess.run(["sh", "-c", script], capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stdout + done.stderr) == (0, False)
    assert Store().min_ratio(7).certified


def test_a_closed_standard_input_is_empty():
    script = f"{shlex.join(KATZSTORE)} expand -p 5 --i-max 3 --precision 2 - <&-"
    done = subprocess.run(["sh", "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr[:6]) == (2, "Error:")


def test_integers_may_be_expressions(run, store):
    assert as_json(run, "query -p 2^2+1 -k 2*2 --i-max 3*10") == as_json(
        run, "query -p 5 --weight 4 --i-max 30"
    )
    assert "--i-max must be one integer" in run("query -p 5 --i-max 2-8", status=2).stderr
    assert "Write 2..8" in run("query -p 5 --i 2-8", status=2).stderr
