"""What `family` prints."""

import csv
import json
import re
from dataclasses import replace
from fractions import Fraction

import pytest
from oracle import gp, needs_gp
from support import reference

import katzstore

CASES = [case for case in reference("family.json") if case["kind"] != "character"]
REQUESTS = [(5, 9, 2, 30, "katz"), (7, 0, 0, 1, "katz"), (13, 0, 3, 2, "katz")]
REQUESTS += [(11, 4, 0, 2, "katz"), (2, 5, 3, 9, "hauptmodul")]


def line(p, i_max, j_max, precision, basis):
    return f"family --p {p} --i-max {i_max} --j-max {j_max} --precision {precision} --basis {basis}"


def printed(run, form):
    """Each request's result, with q-expansions where there are such, and its text."""
    for *numbers, basis in REQUESTS:
        katz = basis == "katz"
        text = run(line(*numbers, basis), "--format", form, *["--q-expansions"] * katz).stdout
        yield katzstore.family(*numbers, basis=basis, q_expansions=katz), text


def lists(value):
    return json.loads(json.dumps(value))


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['kind']}-{case['p']}")
def test_json_has_the_reference_values(run, case):
    request = [case[key] for key in ("p", "i_max", "j_max", "precision", "kind")]
    data = json.loads(run(line(*request), "--format", "json").stdout)
    assert {key: data["basis" if key == "kind" else key] for key in case} == case


def test_json_has_the_ratio_and_the_q_expansions(run):
    data = json.loads(run(line(5, 12, 5, 8, "hauptmodul"), "--format", "json").stdout)
    keys = ("min_ratio", "i", "j", "certified", "conjectured", "proven")
    assert [data[key] for key in keys] == ["2/5", 10, 1, True, "2/5", None]
    data = json.loads(run(line(5, 3, 1, 3, "katz"), "--q-expansions", "--format", "json").stdout)
    assert data["q_expansions"][3] == [["0", "0"], ["0", "67"]]


def test_csv_latex_and_the_table(run):
    request = line(37, 2, 2, 3, "katz") + " --q-expansions"
    found = katzstore.family(37, 2, 2, 3, q_expansions=True)
    rows = list(csv.DictReader(run(request, "--format", "csv").stdout.splitlines()))
    assert [(int(r["m"]), int(r["j"]), int(r["coefficient"])) for r in rows] == [
        (m, j, c) for m, row in enumerate(found.coefficients) for j, c in enumerate(row)
    ]
    assert [r["q_expansion"] for r in rows if r["q_expansion"]] == [
        " ".join(map(str, b)) for row in found.q_expansions for b in row
    ]
    last = found.coefficients[6]
    latex = run(request, "--format", "latex").stdout.splitlines()
    end = latex.index(r"\end{tabular}")
    assert latex[end - 1] == rf"6 & 2 & 2 & {last[2]} \\ \hline"
    assert latex[-2].startswith(f"$b_{{2,2}} = {found.coefficients[4][2]}q^{{4}} + ")
    table = run(request).stdout.splitlines()
    assert table[7].split() == ["6", "2", *map(str, last)]
    assert any(row.startswith(f"b_2,2 = {found.coefficients[4][2]}*q^4 + ") for row in table)


def test_a_wide_table_is_cut_into_several(run):
    rows = run(line(3, 1, 20, 20, "hauptmodul")).stdout.splitlines()
    assert max(map(len, rows)) <= 80
    printed = [int(c) for row in rows if row.startswith("1 ") for c in row.split()[1:]]
    assert tuple(printed) == katzstore.family(3, 1, 20, 20, basis="hauptmodul").coefficients[1]


@pytest.mark.parametrize(("p", "bound"), [(2, "proven bound 3"), (7, "conjectured bound 3/14")])
def test_the_advice_certifies_the_ratio(run, p, bound):
    words = " ".join(run(line(p, 30, 1, 1, "hauptmodul")).stdout.split())
    assert "NOT CERTIFIED" in words
    (advice,) = re.findall(r"`katzstore (.*)`", words)
    words = " ".join(run(advice).stdout.split())
    assert ", certified, " in words
    assert f"It equals the {bound}." in words


@pytest.mark.parametrize("form", ["csv", "json"])
def test_quiet_does_not_hide_a_counterexample(run, monkeypatch, form):
    false = replace(katzstore.family(5, 12, 5, 8, basis="hauptmodul"), min_ratio=Fraction(1, 3))
    monkeypatch.setattr(katzstore.Store, "family", lambda store, **asked: false)
    result = run(line(5, 12, 5, 8, "hauptmodul"), "--quiet", "--format", form)
    assert "COUNTEREXAMPLE" in result.stderr


@needs_gp
def test_it_pastes_into_gp(run):
    for found, text in printed(run, "gp"):
        text += "print(rows(lift(family)))\nprint(family[1, 1].mod)\n"
        expected = [found.coefficients, found.p**found.precision]
        if found.q_expansions:
            terms = len(found.coefficients)
            text += f"print(rows(matrix(#b~, #b, i, j, vector({terms}, n, "
            text += "lift(polcoef(b[i, j], n - 1, 'q))))))\n"
            text += "print(Set(concat(rows(matrix(#b~, #b, i, j, serprec(b[i, j], 'q))))))"
            expected += [found.q_expansions, [terms]]
        assert gp(text) == lists(expected)


def test_it_pastes_into_sage(run):
    sage = pytest.importorskip("sage.all__sagemath_schemes")
    preparse_file = pytest.importorskip("sage.repl.preparse").preparse_file
    for found, text in printed(run, "sage"):
        exec(preparse_file(text), names := dict(vars(sage)))
        assert names["family"].base_ring().order() == found.p**found.precision
        assert list(map(list, names["family"])) == lists(found.coefficients)
        if found.q_expansions:
            b = [[f.padded_list() for f in row] for row in names["b"]]
            assert b == lists(found.q_expansions)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (line(3, 5, 1, 1, "katz"), "katzstore family --p 3 "),
        ("refine --p 2", "katzstore family --p 2 "),
        (line(11, 5, 1, 1, "hauptmodul"), "only for p = 2, 3, 5, 7 and 13"),
        (line(5, 5, 10**9, 1, "katz"), "limited to 4000"),
        (line(5, 5, 1, 1, "katz") + " --jobs 0", "jobs must be at least 1"),
    ],
)
def test_refusals(run, tmp_path, words, message):
    result = run(words, status=2)
    assert message in " ".join(result.stderr.split())
    assert (result.stdout, list(tmp_path.iterdir())) == ("", [])
