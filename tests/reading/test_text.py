"""What people paste is read rightly, or refused with its line."""

import os
import random
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from support import ROOT, reference

from katzstore import InputError
from katzstore.reading.coefficients import residues

E4 = [1, 240, 2160, 6720, 17520]
DELTA = [0, 1, -24, 252, -1472]
MIXED = [1, Fraction(-1, 2), Fraction(3, 7), 0, -24]
SERIES = "q - 24*q^2 + 252*q^3 - 1472*q^4 + O(q^5)"

needs_gp = pytest.mark.skipif(not shutil.which("gp"), reason="PARI/GP is not installed")


def reduced(values):
    return [a.numerator * pow(a.denominator, -1, 625) % 625 for a in map(Fraction, values)]


def read(text, start=None):
    return residues(5, 4, 5, text, start).values


REFUSED_BY_NAME = {
    "sage-zp-digits": "print_mode",
    "sage-zpfm-list": "fixed-modulus",
    "lmfdb-stored-data": "LMFDB",
    "row-from-a1": "Line 1.*--start 1",
    "row-of-primes": "Line 1.*begins at 2",
    "modulus-in-json": "Line 1.*too few digits",
    "modulus-in-title": "Line 1.*too few digits",
    "digit-sums-without-O": "Line 1.*fixed-modulus",
    "title-with-range": "Line 1.*--start 1",
}


@pytest.mark.parametrize("case", reference("inputs.json"), ids=lambda case: case["name"])
def test_reference_inputs(case):
    if case["name"] in REFUSED_BY_NAME:
        with pytest.raises(InputError, match=REFUSED_BY_NAME[case["name"]]):
            read(case["text"])
        return
    found = residues(5, 4, 5, case["text"], 1 if "--start 1" in case["must"] else None)
    assert found.values == reduced(case["coefficients"])
    assert any("cut short" in note for note in found.notes) == ("cut short" in case["must"])


@pytest.mark.parametrize(
    "text",
    [
        f"? mf = mfinit([1, 12], 0);\n? f\ntime = 4 ms.\n%2 = {SERIES}\n? \\q\nGoodbye!",
        f"(09:15) gp > f\n  *** Warning: increasing stack size to 16000000.\n%1 = {SERIES}",
        f"\x01\x1b[1m\x02? \x1b[0mf\n\x1b[1;32m%1 = \x1b[0m{SERIES}\n",
        f"sage: for f in B:\n....:     print(f)\n{SERIES}\nsage: \nExiting Sage (CPU time 0m1s).",
        f"sage: R\nPower Series Ring in q over Rational Field\nsage: f\n{SERIES}",
        f"sage: Newforms(1, 12)\n[{SERIES}]",
        f"In [3]: f\nOut[3]: {SERIES}\n\nIn [4]:",
        f">>> for f in B:\n...     print(f)\n...\n{SERIES}\n>>>",
        f"Magma V2.28-2\nType ? for help.\n> Basis(S);\n[\n    {SERIES}\n]\nTime: 0.010\n>",
        f"julia> f\n{SERIES}",
        f"(%i1) f;\n(%o1)/T/ {SERIES.removesuffix('O(q^5)')} . . .",
        "In[1]:= InputForm[f]\nOut[1]//InputForm= SeriesData[q, 0, {1, -24, 252, -1472}, 1, 5, 1]",
        "Out[1]= q - 24 q^2 + 252 q^3 - 1472 q^4 + O[q]^5 (* Delta *)",
        "q - 24*q^2 \\\\ so far\n+ 252*q^3 // more\n- 1472*q^4 /* a\nb */ + O(q^5) % done",
        f"Delta = eta(q)^24 = {SERIES};",
        f"Delta\n= {SERIES}",
        f"p = 5, Delta: {SERIES} (mod 5^4)",
        "Delta ≡ q - 24q^2 + 252q^3 - 1472q^4 (mod q^5)",
        r"$q - 24q^2 + 252q^3 - 1472q^4 + \cdots.$",
        "[Mod(0,625), Mod(1,625), -24, 252, Mod(403,625)]",
        "Δ(q) = q − 24q² + 252q³ − 1472q⁴ + ⋯",
        "q - 24*q^2 + 252*q^3 - 1472*q^4 + ... + 7*q^99 + O(q^100)",
        "q - 24*q^2 + 252*q^3 - 1472*q^4 + O(q)^5",
        r"\( q - 24 q^{2} + 252 q^{3} - 1472 q^{4} + \cdots + O(q^{100}) \)",
        r"\[ f = q - 24\,q^2 + 252 \cdot q^3 - 1{,}472 q^4 + \mathcal{O}\left(q^{5}\right). \]",
        "\\begin{align*}\n\\Delta &= q - 24q^2 \\\\\n &\\quad + 252q^3 \\\\ & - 1472q^4 + \\dots\n"
        "\\end{align*}",
        r"$q - \frac{48 q^{2}}{2} + \tfrac{504}{2}q^3 - 1472q^4 \\ + O(q^5)$",
        "q - 24\\*q^2\n + 252\\*q^3 - 1472\\*q^4+ O(q^5)",
        "q - 24*q^2 + 252*q^3 - 1472*q^4 + (2*5^-1 + O(5^2))*q^5 + Mod(1, 7)*q^6 + O(q^7)",
        "[0, 1, -24, 252, -1472, 1/5, O(5), 1/0, 1.2E+17]",
        "[0, 1, -24, 252, -1472, ...]",
        "0, 1, -24, 252, -1472, …",
        "0\n1\n-24\n252\n-1472\n...",
        "0, 1,\n-24, 252,\n-1472, 4830,",
        "0,1,-24,\n252,-1472,4830,",
        "Coefficients: 0,\n1, -24, 252, -1472",
        "0, 1, -24, 252, -1472 (list; graph; refs; listen; history; text; internal format)",
        "Vecsmall([0, 1, -24, 252, -1472])",
        "array([    0,     1,   -24,\n   252, -1472], dtype=object)",
        "[    0     1   -24\n   252 -1472]",
        "[0; 1; -24; 252; -1472]",
        "[* 0, 1, -24, 252, -1472 *]",
        "ZZRingElem[0, 1, -24, 252, -1472]",
        "5-element Vector{ZZRingElem}:\n 0\n 1\n -24\n 252\n -1472",
        "[Fraction(0, 1), Fraction(2, 2), -24, 252, -1472]",
        "[0, 0; 1, 1; 2, -24; 3, 252; 4, -1472]",
        "[ <0, 0>, <1, 1>, <2, -24>, <3, 252>, <4, -1472> ]",
        "{0: 0, 1: 1, 2: -24, 4: -1472, 3: 252}",
        '{"0": "0", "1": "1", "2": "-24", "3": "252", "4": "-1472"}',
        "(0, 0)\n(1, 1)\n(2, -24)\n(3, 252)\n(4, -1472)",
        "a(0) = 0\na(1) = 1\na(2) = -24\na(3) = 252\na(4) = -1472",
        "0: 0\n1: 1\n2: -24\n3: 252\n4: -1472",
        "0,0,\n1,1,\n2,-24,\n3,252,\n4,-1472,",
        ",0\n0,0\n1,1\n2,-24\n3,252\n4,-1472",
        "| n | a_n |\n|---|---|\n| 0 | 0 |\n| 1 | 1 |\n| 2 | -24 |\n| 3 | 252 |\n| 4 | -1472 |",
        "\\begin{tabular}{cc}\n0 & 0 \\\\ \\hline\n1 & 1 \\\\\n2 & $-24$ \\\\\n3 & 252 \\\\\n"
        "4 & -1472\n\\end{tabular}",
        "n,a_n,note\n0,0,cusp form\n1,1,\n2,-24,-q\n3,252,\n4,-1472,",
        "Delta = q - 24q^2 + ...\n0\n1\n-24\n252\n-1472",
    ],
    ids=lambda text: text[:30],
)
def test_spellings_of_delta(text):
    assert read(text) == reduced(DELTA)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 1\n240\n2160\n6720\n17520\n30240", "Line 1.*cannot tell"),
        ("about 1\n-24\n2160\n6720\n17520\n30240", "Line 1.*cannot tell"),
        ("NaN\n-24\n2160\n6720\n17520\n30240", "Line 1.*expected a number"),
        ("n/a,1\n1,240\n2,2160\n3,6720\n4,17520", "Line 1.*expected a number"),
        *(
            (f"{first}\n240\n2160\n6720\n17520\n30240", "Line 1.*cannot tell")
            for first in ("a = 1.0", "a = 5^2", "a = 1 at first", "1abc", "Mod(1, 625) first")
        ),
        ("1 constant term\n240\n2160\n6720\n17520\n30240", "Line 1.*cannot tell"),
        ("E4 1, 240,\n2160, 6720, 17520, 30240, 60480", "Line 1.*cannot tell"),
        ("E4 is 1 + 240*q\n+ 2160*q^2 + O(q^5)", "Line 1.*cannot tell"),
        ("> 1 + 240*q +\n2160*q^2 + O(q^5)", "Line 1.*prompt"),
        (f"sage: f.prec()\n5\nsage: f\n{SERIES}", "Line 3.*two outputs"),
        (f"2024\n{SERIES}", "Line 1.*multiplies"),
        (f"{SERIES}\n{SERIES}", "Line 2.*Only one series"),
        (f"f = {SERIES}, g = {SERIES}", "Line 1.*Only one series"),
        (f"[{SERIES}, {SERIES}]", "Only one series"),
        ("a = [1, 2, 3, 4, 5], b = [6, 7, 8, 9, 10]", "Line 1"),
        ("E4 = 1 + 240q + ...\n240\n2160\n6720\n17520\n30240", r"Line 1.*differs at q\^0"),
        (f"{SERIES} (mod 25)", "too few digits"),
        (f"sage: f = {SERIES}", "no coefficients.*Line 1.*prompt"),
        ("q - 24*q^2 + ... + O(q^100)", r"Too few terms.*dots end the known terms at q\^2"),
        ("q^9 + q^8 + ... + 1", "must rise"),
        ("1 + 240*q \\\\ + 2160*q^2", "Line 1.*comment"),
        ("1 + 3 // 7*q", "Line 1.*comment"),
        ("1\n/* 2\n3\n4\n5\n6", "Line 2.*never closed"),
        ("1\n#NV\n3\n4\n5\n6", "Line 2"),
        ("1\n---\n3\n4\n5\n6", "Line 2"),
        ("1/q + 744 + O(q^9)", "pole"),
        ("SeriesData[q, 0, {1, 744}, -1, 9, 1]", "pole"),
        ("-1 1\n0 744\n1 196884", "Line 1.*pole"),
        ("q^(1/24) + O(q^9)", "fractional exponent"),
        ("q*(1 - 24*q + O(q^9))", "expanded"),
        ("1 + (2*5^-1 + O(5^4))*q + O(q^9)", "denominator"),
        ("[1, 2, 3; 4, 5, 6]", "matrix"),
        ("[1 2 3]\n[4 5 6]", "matrix"),
        ("Pol([1, 2, 3, 4, 5])", "a call is not read"),
        ("[1, 240, 2,160, 6,720, 17,520]", "thousands"),
        ("1, 240, 2,160, 6,720, 17,520", "thousands"),
        ("0,1,\n1,240,\n3,6720,\n4,17520,", "2 is missing"),
        ("0, 1,\n1, 240,\n3, 6720,\n4, 17520,", "2 is missing"),
        ("1 1\n2 -24\n3 252\n4 -1472\n5 4830", "--start 1"),
        ('{"offset": 1, "coefficients": [1, -24, 252, -1472, 4830]}', "--start"),
        ("%S A000594 1,-24,252,-1472,4830\n%O A000594 1,2", "OEIS"),
        ("1 + 240*q + 21\n60*q^2 + O(q^9)", "broken over two lines"),
        ("1 + 240*q + 21[+++]", "GP has cut"),
        ("q + Mod(y, y^2 - 5)*q^2 + O(q^9)", "number field"),
        ("q + (a0 + 1)*q^2 + a0*q^3 + O(q^9)", "number field"),
        ("          2        3\nq - 24 q  + 252 q  + O[q]", "Two-dimensional"),
    ],
    ids=lambda value: value[:25],
)
def test_what_is_doubtful_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def forms(values):
    series = " + ".join(f"{a}*q^{n}" if n else str(a) for n, a in enumerate(values))
    series = f"{series} + O(q^{len(values)})".replace("+ -", "- ")
    return [series, series.replace("*", ""), str(values), ", ".join(map(str, values))]


TITLES = """\
E4|E4/V(E4)|E*_4/V(E*_4)|f =|Coefficients:|Coefficients of E_4 mod 5^4|p=5, k=4
weight: 4|Weight 4, level 1|Table 1: coefficients of E4|100 coefficients of E4|Date: 2024-01-02
n = 0..5|Generated on Jan 2, 2024|Delta = q*prod(1-q^n)^24|E4 up to O(q^6)|Newform 1.12.a.a
primes: 5, 7|Source: https://oeis.org/A004009|=== E4 ===|2) Eisenstein series|Results (p = 5)
Série d’Eisenstein|11a1 newform"""


@pytest.mark.parametrize("title", TITLES.replace("\n", "|").split("|"))
def test_titles_change_nothing(title):
    for values in (E4, [-a for a in E4]):
        for body in (*forms(values), "\n".join(map(str, values))):
            assert read(f"{title}\n{body}") == reduced(values)


@pytest.mark.parametrize("seed", range(4))
def test_no_line_break_loses_a_term(seed):
    """Behind a label the values are read, and behind other words they are read or refused."""
    rng = random.Random(seed)
    values = [rng.choice([0, 1, -1, rng.randint(-9999, 9999)]) for _ in range(9)]
    labels = ["a = ", "f := ", "E4/V(E4) = ", "1/j = ", "%1 = "]
    for text in forms(values):
        words = text.split(" ")
        for cut in range(len(words)):
            broken = " ".join(words[:cut]) + "\n" + " ".join(words[cut:])
            for label in labels:
                assert read(label + broken) == reduced(values[:5]), label + broken
            for prose in ("", "Coefficients: ", "The series is ", "E4 ", "> "):
                try:
                    found = read(prose + broken)
                except InputError:
                    continue
                assert found == reduced(values[:5]), prose + broken


@pytest.mark.parametrize(
    "source",
    [
        "1 1\n2 -24\n3 252\n4 -1472",
        "n,a_n\n4,-1472\n1,1\n2,-24\n3,252",
        ",a\n0,1\n1,-24\n2,252\n3,-1472",
        "1\n-24\n252\n-1472",
        "{1: 1, 2: -24, 3: 252, 4: -1472}",
        [1, -24, 252, -1472],
    ],
    ids=str,
)
def test_start(source):
    assert read(source, 1) == reduced(DELTA)


def test_a_start_that_the_input_contradicts_is_refused():
    for text, message in [(SERIES, "own powers"), ("0 0\n1 1\n2 3\n3 4\n4 5", "begins at 0")]:
        with pytest.raises(InputError, match=message):
            read(text, 1)


def test_what_was_read_is_told():
    found = residues(5, 4, 7, "E4\n1, -1/2, 0, 1, 1234567890123456789, 6, 7, 8, 9")
    assert found.first_terms == "1 - 1/2*q + q^3 + 123456…456789*q^4 + 6*q^5 + ... + O(q^7)"
    assert (found.terms_read, found.notes) == (9, ("Line 1 is taken as a heading: 'E4'",))


@needs_gp
@pytest.mark.parametrize(
    "command",
    [
        "f",
        "print(f)",
        "truncate(f)",
        "Vec(f)~",
        "List(Vec(f))",
        "f * Mod(1, 5^6)",
        "f * (1 + O(5^6))",
        "Vec(f * (1 + O(5^6)))",
        "printtex(f)",
        "printtex(f * (1 + O(5^6)))",
        "[[n, polcoef(f, n)] | n <- [0..30]]",
        "print(matrix(9, 2, n, c, if(c == 1, n - 1, polcoef(f, n - 1))))",
        'for(n = 0, 9, print(n, " ", polcoef(f, n)))',
        'default(colors, "darkbg");\nf',
    ],
)
def test_what_gp_prints(command):
    script = f"f = 1 - q/2 + 3/7*q^2 - 24*q^4 + q^5/(5 - q) + O(q^40);\n{command}\n"
    script = script.replace("(5 - q)", "(1 - 7*q)") if "Mod" in command else script
    done = subprocess.run(["gp", "-f"], input=script, capture_output=True, text=True, check=True)
    assert read(done.stdout) == reduced(MIXED)


@needs_gp
def test_the_recipes_for_gp(store, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    page = (ROOT / "docs" / "systems.md").read_text()
    script = "".join(re.findall(r"```gp\n(.*?)```", page, re.S))
    done = subprocess.run(["gp", "-qf"], input=script, capture_output=True, text=True)
    assert done.stdout.splitlines() == re.findall(r"\\\\ (.*)", script) != [], done.stderr
    (line,) = re.findall(r"```sh\n(.*)\n```", page)
    done = subprocess.run(line, shell=True, capture_output=True, text=True, check=True)
    assert "q - 744*q^2" in done.stderr


@pytest.mark.parametrize("text", ["1\t# first\n240\n2160", "0\t1\t\t// a\n1\t240\n2\t2160\t# last"])
def test_a_tab_before_a_comment_parts_no_cells(text):
    assert residues(5, 9, 3, text).values == [1, 240, 2160]
