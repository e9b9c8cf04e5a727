"""`fredholm` and `eigenforms`, as commands and on a store."""

import json
import re
import shutil
import subprocess

import pytest
from support import ROOT, tree

import katzstore
from katzstore import Store
from katzstore.hecke import compute

FREDHOLM = "fredholm -p 2 -k 0 --count 2 --j-max 2 --precision 12 --cuspidal"
EIGENFORMS = "eigenforms -p 5 -k 12 --count 2 --precision 4 --terms 7"


def records(run, line, *more, status=0):
    return json.loads(run(line, *more, "--format", "json", status=status).stdout)


def test_fredholm_as_json(run):
    (result,) = records(run, FREDHOLM)
    published = [652281023336, 1096326709103, 709787329764]
    assert result["coefficients"][:2] == [["1", "0", "0"], [str(x % 2**12) for x in published]]
    assert result["zeros"] == [[], ["3"], None]
    assert [each["weight"] for each in records(run, "fredholm -p 7 --precision 2")] == [0, 2, 4]


def test_fredholm_computes_only_where_the_stored_series_leave_a_digit_open():
    store = Store()
    store.hecke_series(5, range(100, 140, 4), precision=9)
    first = store.fredholm(5, 8, count=3, j_max=2, precision=5)
    assert not first.computed
    assert first.coefficients == katzstore.fredholm(5, 0, 3, 2, 5).coefficients
    assert store.fredholm(5, 0, count=3, j_max=1, precision=20).computed
    assert not store.fredholm(5, 0, count=40, j_max=1, precision=20, cuspidal=True).computed
    assert not store.fredholm(5, 0, count=3, j_max=0, precision=15).computed
    assert store.fredholm(5, 2, count=3, j_max=0, precision=1).computed


def test_eigenforms_as_json(run):
    common = {"p": 5, "level": 1, "weight": 12, "precision": 4, "computed": True}
    tau = [str(a % 5**4) for a in (0, 1, -24, 252, -1472, 4830, -6048)]
    assert records(run, EIGENFORMS) == [
        common
        | {"slope": "0", "eigenvalue": "1", "coefficients": None, "reason": "Eisenstein series"},
        common | {"slope": "1", "eigenvalue": tau[5], "coefficients": tau, "reason": None},
    ]


def test_more_terms_or_digits_extend_what_is_stored():
    store = Store()

    def computed(*sizes):
        forms = store.eigenforms(7, 0, *sizes)
        assert [f.coefficients for f in forms] == [
            f.coefficients for f in katzstore.eigenforms(7, 0, *sizes)
        ]
        return [form.computed for form in forms]

    assert computed(2, 9, 5) == [True, True]
    assert computed(2, 3, 20) == [False, True]
    assert computed(2, 9, 20) == [False, False]
    assert computed(3, 2, 1) == [False, False, True]
    assert store.verify(deep=True).ok


def test_eigenforms_are_merged():
    Store("theirs").eigenforms(3, 0, count=4, level=2)
    store = Store()
    store.eigenforms(3, 0, count=5, precision=2, level=2)
    store.merge("theirs")
    assert not any(form.computed for form in store.eigenforms(3, 0, count=4, level=2))


@pytest.mark.parametrize("line", [FREDHOLM, EIGENFORMS])
def test_a_dry_run_writes_nothing_and_a_time_limit_says_how_to_go_on(run, line, tmp_path):
    assert "would compute" in run(line, "--dry-run").stdout
    assert tree(tmp_path) == {}
    stopped = run(line, "--time-limit", "0", status=3)
    assert "a_1" not in stopped.stdout
    assert f"katzstore {line.split()[0]} --p" in stopped.stderr
    run(line)
    assert "nothing to do" in run(line, "--dry-run").stdout


@pytest.mark.parametrize("line", [FREDHOLM, EIGENFORMS])
def test_status_shows_an_interrupted_request_until_it_is_finished(run, line, monkeypatch):
    def fail(*arguments, **keywords):
        raise katzstore.ResourceError("The machine stopped.")

    with monkeypatch.context() as patched:
        patched.setattr(compute, "hecke_matrix", fail)
        run(line, "--jobs", 1, status=1)
    (command,) = re.findall(r"katzstore ((?:fredholm|eigenforms) [^`\n]*)", run("status").stdout)
    run(command)
    assert line.split()[0] + " --" not in run("status").stdout
    assert not any(each["computed"] for each in records(run, line))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("eigenforms -p 5 -k 0 --precision 10000 --memory 1GB", "does not fit"),
        ("eigenforms -p 5 -k 0 --terms 0", "terms"),
        ("eigenforms -p 5 -k 0 --level 10", "10"),
        ("fredholm -p 97 -k 0 --precision 3000 --memory 1GB", "does not fit"),
    ],
)
def test_refusals_come_before_any_work(run, line, words, tmp_path):
    assert words in " ".join(run(line, status=2).stderr.split())
    assert tree(tmp_path) == {}


def test_csv_tells_unknown_zeros_from_none(run):
    lines = run(FREDHOLM, "--format", "csv").stdout.splitlines()
    assert [line.split(",")[-2:] for line in lines[1:]] == [["0", ""], ["1", "3"], ["", ""]]


@pytest.mark.skipif(not shutil.which("gp"), reason="PARI/GP is not installed")
def test_they_paste_into_gp_with_no_more_digits_than_are_proven(run):
    pasted = "".join(run(line, "--format", "gp").stdout for line in (FREDHOLM, EIGENFORMS))
    truths = [
        "f = eigenforms[2][5]; vector(6, n, lift(polcoef(f, n)) - ramanujantau(n) % 625) == 0",
        "[padicprec(polcoef(f, n), 5) | n <- [0..6]] == vector(7, n, 4) && serprec(f, 'q) == 7",
        "eigenforms[2][4] == polcoef(f, 5)",
        'eigenforms[1][5] == "Eisenstein series"',
        "newtonpoly(truncate(fredholm[1][3][2]), 2)[1] == 3 && serprec(fredholm[1][3][2], 'w) == 3",
        'fredholm[1][4] == [[], [3], "unknown"]',
    ]
    program = "q = w = 7;\n" + pasted + "".join(f"print({truth})\n" for truth in truths)
    done = subprocess.run(["gp", "-qf"], input=program, capture_output=True, text=True, check=True)
    assert (done.stderr, done.stdout.split()) == ("", ["1"] * len(truths))


def test_they_paste_into_sage(run):
    names = dict(vars(pytest.importorskip("sage.all__sagemath_schemes")))
    for line in FREDHOLM, EIGENFORMS:
        exec(run(line, "--format", "sage").stdout, names)
    *_, eigenvalue, f = names["eigenforms"][1]
    assert (f[2], f[5], f.prec()) == (-24, eigenvalue, 7)
    assert {f[n].precision_absolute() for n in range(7)} == {eigenvalue.precision_absolute()} == {4}
    assert names["fredholm"][0][2][1][0].valuation() == 3


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_compiles(run, tmp_path):
    lines = FREDHOLM, "eigenforms -p 59 -k 74 --count 4 --precision 2"
    body = "".join(run(line, "--format", "latex").stdout for line in lines)
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], capture_output=True, check=True)
    assert r"a_{1}(w) \equiv" in body


@pytest.mark.skipif(not shutil.which("gp"), reason="PARI/GP is not installed")
def test_the_manuals_recipe_gives_the_l_invariant_of_tates_period(run, tmp_path):
    page = (ROOT / "docs" / "eigenforms.md").read_text()
    line, file = re.search(r"```sh\nkatzstore (.*) > (.*)", page).groups()
    (tmp_path / file).write_text(run(line).stdout)
    program = re.search(r"```gp\n(.*?)```", page, re.S)[1]
    program += "period = ellinit([0, -1, 1, -10, -20], O(11^20)).tate[3];\n"
    program += "print(lift(log(period) / valuation(period, 11) + O(11^11)))\n"
    done = subprocess.run(["gp", "-qf"], input=program, capture_output=True, text=True, check=True)
    assert done.stdout.split() == re.findall(r"This prints (\d+)", page) * 2 != []
