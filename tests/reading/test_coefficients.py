import random
from fractions import Fraction

import numpy as np
import pytest

from katzstore import InputError
from katzstore.reading import coefficients
from katzstore.reading.coefficients import residues

MODULUS = 5**4
EXPECTED = [1, MODULUS - 24, 0, -2 * pow(7, -1, MODULUS) % MODULUS]

SAME = {
    "sage": "1 - 24*q - 2/7*q^3 + O(q^4)",
    "sage session": "sage: f\n1 - 24*q - 2/7*q^3 + 5*q^9 + O(q^50)\n",
    "wrapped": "1 -\n  24*q\n  - 2/7*q^3 +\n  O(q^4)",
    "other variable": "1 - 24*x_1 - 2/7*x_1^3 + O(x_1^4)",
    "pari": "%7 = Mod(1, 3125) + Mod(3101, 3125)*q + Mod(-2, 5^5)/7*q^3 + O(q^4)",
    "magma": "1 - 2\\\n4*$.1 - 2/7*$.1^3 + O($.1^4)",
    "assignment": "f := 1 - 24*q - 2/7*q^3 + O(q^4);",
    "assignment alone": "f =\n1 - 24*q - 2/7*q^3 + O(q^4)",
    "sympy": "1 - 24*q - 2*q**3/7 + O(q**4)",
    "typeset": "1 − 24q − (2/7)q³ + O(q⁴)",
    "p-adic": "1 + O(5^6) + (1 + 4*5^2 + 4*5^3 + O(5^4))*q + (-2/7 + O(5^9))*q^3 + O(q^4)",
    "polynomial": "-2/7*q^3 - 24*q + 1",
    "titled series": "q-expansion of E_4 for p = 5\n\n1 - 24*q - 2/7*q^3 + O(q^4)",
    "list": "[1, -24, 0, -2/7]",
    "column vector": "%1 = [1, -24,\n 0, Mod(-2, 625)/7]~",
    "tuple": "(1, -24, 0, -2/7)",
    "json": '[\n  "1",\n  -24,\n  0.0,\n  "-2/7"\n]',
    "json object": '{"weights": [4], "coefficients": [1, -24, 0, "-2/7"]}',
    "lines": "1\n-24\n0\n-2/7\n",
    "lines with commas": "1,\n-24,\n0,\n-2/7\n",
    "lines of Mod": "Mod(1, 625)\nMod(601, 625)\nMod(0, 625)\nMod(-2, 625)/7\n",
    "one line": "1, -24, 0, -2/7",
    "spaces": "1 -24 0 -2/7",
    "header": "coefficient\n1\n-24\n0\n-2/7",
    "title like a formula": "E4\n1\n-24\n0\n-2/7",
    "title with a year": "2024 data for p = 5\np = 5\n1\n-24\n0\n-2/7",
    "index": "0,1\n1,-24\n2,0\n3,-2/7",
    "index and header": '"n","a_n"\n"0","1"\n"1","-24"\n"2","0"\n"3","-2/7"',
    "header with a power": "q^n,a(n)\n0,1\n1,-24\n2,0\n3,-2/7",
    "index unsorted": "3;-2/7\n0;1\n2;0\n1;-24",
    "index last": "coefficient,n\n1,0\n-24,1\n0,2\n-2/7,3",
    "b-file": "# from a table\n0 1\n1 -24\n2 0\n3 -2/7\n",
    "pandas": ",n,a\n0,0,1\n1,1,-24\n2,2,0\n3,3,-2/7",
    "R": '"","x"\n"1",1\n"2",-24\n"3",0\n"4",-2/7',
    "excel": "sep=;\nMy series;;\n;;\nn;a_n;\n0;1;\n1;−24;\n\n2;0;\n3;-2/7;\n;;\n",
    "remarks": "coefficient,note\n1,first\n-24,\n0,none\n-2/7,last",
    "fenced": "```\n[1, -24, 0, -2/7]\n```",
    "tabs": "n\tvalue\n0\t1\n1\t-24\n2\t0\n3\t-2/7",
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_form_gives_the_same(text, encoding, newline):
    assert residues(5, 4, 4, text.replace("\n", newline).encode(encoding)).values == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 + q + O(q^3)", r"Too few terms.*3 coefficients, and 4 are needed"),
        ("[1, 2, 3]", "Too few terms"),
        ("7", "Too few terms"),
        ("", "no coefficients"),
        ("just words\nand more words", "no coefficients"),
        ("1 +\nMod(2, 125)*q + O(q^9)", r"Line 2.*too few digits.*5\^3.*5\^4"),
        ("1 + Mod(2, 7^9)*q + O(q^9)", "too few digits"),
        ("1 + (2 + O(5^2))*q + O(q^9)", "too few digits"),
        ("1\n2\n3/10\n4", "Line 3.*denominator"),
        ("1 + Mod(5, 625)/5*q + O(q^9)", "denominator"),
        ("[1, 2/0, 3, 4]", "division by zero"),
        ("1\n1.2E+17\n3\n4", "Line 2.*spreadsheet"),
        ("1\n1,2E+17\n3\n4", "Line 2.*spreadsheet"),
        ("0;1\n1;1,2E+17\n2;3\n3;4", "Line 2.*spreadsheet"),
        ("1.2E+17\n1\n2\n3\n4", "Line 1.*spreadsheet"),
        ("1 + 1.5*q + O(q^9)", "decimal"),
        ("1\n2.160\n3\n4", "Line 2"),
        ("1\n1.000\n3\n4", "Line 2"),
        ("1\n123456789012345000\n9876543210987650000\n4", "Line 2.*15 digits"),
        ("1\n2,160\n3\n4\n5", "Line 2"),
        ('1\n"2,160"\n3\n4', "Line 2"),
        ("1\n2 160\n3\n4\n5", "Line 2"),
        ("1\n(24)\n3\n4", "Line 2.*negative"),
        ("coefficient\nabout 1\n2\n3\n4\n5", "line 2"),
        ("q + 2*x^2 +\n3*q^3 + O(q^9)", "second variable"),
        ("coefficient", "no coefficients"),
        ("n\n0\n1\n2\n3", "no column of coefficients"),
        ("n,a_n\n0,\n1,\n2,\n3,", "Line 2.*empty"),
        ("0,1\nx,2\n2,3\n3,4", "Line 2.*expected an index"),
        ("1O\n1\n2\n3\n4", "Line 1"),
        ("#NUM!\n1\n2\n3\n4", "Line 1"),
        ("NaN\n1\n2\n3\n4", "Line 1"),
        ("1\n2\nabc\n3\n4", "Line 3"),
        ("1\n2\n2024-01-02\n3\n4", "Line 3"),
        ("1\n2\n02-Jul\n3\n4", "Line"),
        ('1\n""\n2\n3\n4', "Line 2.*empty"),
        ("0,1\n1,\n2,3\n3,4", "Line 2.*empty"),
        ("1,,2,3,4", "empty"),
        ("0,1\n1,2\n3,4\n4,5", "Line 3.*2 is missing"),
        ("n,a\n1,1\n2,2\n3,4\n4,5", "0 is missing"),
        ("0,1\n1,2\n1,4\n2,5\n3,6", "1 appears twice"),
        ("0,1,9\n1,2,9\n2,3,9\n3,4,9", "which column"),
        ("[1, 2, 3, 4", "input ends"),
        ("[1, 2, ..., 3, 4]", "expected a number"),
        ("1 + q + q + O(q^9)", "twice"),
        ("1 + q + O(q^9) + q^3", "after the O term"),
        ("1 + q + x^2 + O(q^9)", "second variable"),
        ("q^-1 + 744 + O(q^9)", "negative exponent"),
        ("1 + 3*q +", "input ends"),
        ("1 + (1 + q)*q + O(q^9)", "Line 1"),
        ("1 + __import__('os').mkdir('made')*q + O(q^9)", "Line 1|no coefficients"),
        ("1 + " + "(" * 5000, "Line 1"),
        ("1 + 9^9^9^9*q + O(q^9)", "Line 1"),
        ("[" + "7" * 200_000 + "]", "limited to"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_input_is_refused_with_its_place(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        residues(5, 4, 4, text)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("seed", range(40))
def test_random_series_read_back(seed):
    rng = random.Random(seed)
    values = [
        Fraction(rng.choice([0, 1, -1, rng.randint(-(10**40), 10**40)]), rng.choice([1, 1, 3, 14]))
        for _ in range(rng.randint(1, 30))
    ]
    terms = [
        f"{a}*q^{n}".removesuffix("*q^0").removeprefix("1*") for n, a in enumerate(values) if a
    ]
    words = (
        " + ".join([*terms, f"O(q^{len(values)})"])
        .replace("+ -", "- ")
        .replace("q^1 ", "q ")
        .split()
    )
    text = "".join(word + rng.choice(" \n") for word in words)
    assert residues(5, 9, len(values), text).values == residues(5, 9, len(values), values).values


def test_numbers_past_pythons_limit_on_digits():
    assert residues(5, 4, 2, "[" + "1" * 9000 + ", 2]").values == [(10**9000 - 1) // 9 % MODULUS, 2]


def test_guesses_are_told():
    assert "heading" in residues(5, 4, 1, "a_n\n1\n2").notes[0]
    assert "polynomial" in residues(5, 4, 9, "1 + q").notes[0]


def test_python_values():
    assert residues(5, 4, 4, [np.int64(1), -24, False, Fraction(-2, 7)]).values == EXPECTED
    for bad, message in [([1.0], "integer"), ([Fraction(1, 5)], "denominator"), ({0: 1}, "list")]:
        with pytest.raises(InputError, match=message):
            residues(5, 4, 1, bad)


def test_other_files_and_large_ones_are_refused(monkeypatch):
    with pytest.raises(InputError, match="workbook"):
        residues(5, 4, 1, b"PK\x03\x04....")
    monkeypatch.setattr(coefficients, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="limited"):
        residues(5, 4, 1, "1\n" * 6)
