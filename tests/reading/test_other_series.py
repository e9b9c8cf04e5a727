"""Input that would pass for another series is refused, and its ordinary neighbours are read."""

import pytest

from katzstore import InputError
from katzstore.reading.coefficients import residues

TAU = "[1, -24, 252, -1472, 4830]"
TAU_IN_BRACES = "{1, -24, 252, -1472, 4830}"
ROWS = "0,1\n1,-24\n2,252"
DELTA = [0, 1, 625 - 24]
AS_LISTED = [1, 625 - 24, 252]


def read(text, start=None):
    return residues(5, 4, 3, text, start).values


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (",a_p\n0,-24\n1,252\n2,4830", 1),
        ("0 -24\n1 252\n2 4830\nName: a_p, dtype: int64", 4),
        *(
            (f"{words}\n{ROWS}", 1)
            for words in [
                *("n = 1..3", "# tau(n), n >= 1", "odd n", "highest degree first"),
                *("n,tau(n+1)", "n,a(n+1)", "n-1,a_n", "n,a_{2n}", "k,f(k+1)", "2n,a_n"),
                *("n,a(2n+1)", "# a(n) = tau(n), n = 1..3", "in powers of q^2\nn,a_n"),
            ]
        ),
        ("n = 1..3\n[[0, 1], [1, -24], [2, 252]]", 1),
        ("n,0,1,2\na(n+1),1,-24,252", 2),
        ('{"a_p": {"0": -24, "1": 252, "2": 4830}}', 1),
        ('{"n": [0, 1, 2], "f(n+1)": [1, -24, 252]}', 1),
        ('[{"n-1": 0, "a": 1}, {"n-1": 1, "a": -24}, {"n-1": 2, "a": 252}]', 1),
    ],
)
def test_words_that_contradict_an_index_column_are_refused(text, line):
    with pytest.raises(InputError, match=rf"Line {line}\b.*power"):
        read(text)


@pytest.mark.parametrize(
    ("text", "start", "values"),
    [
        (f"n = 0..2\n{ROWS}", None, AS_LISTED),
        (f"n,tau(n)\n{ROWS}", None, AS_LISTED),
        (f"# a(n) = 0 for odd n > 9\n{ROWS}", None, AS_LISTED),
        ("tau(n), n >= 1\n0,0\n1,1\n2,-24", None, DELTA),
        ("n,a_n,valuation\n0,1,0\n1,5,1\n2,25,2", None, [1, 5, 25]),
        (f"n,E_{{k-1}}\n{ROWS}", None, AS_LISTED),
        ("0,1\n1,-24 # a_1\n2,252 # a_2", None, AS_LISTED),
        ("n = 1..2\n1,1\n2,-24", 1, DELTA),
        ("# f = sum_{n>=0} a(n) q^n\n1,1\n2,-24", 1, DELTA),
        ("in descending order\n2,252\n1,-24\n0,1", None, AS_LISTED),
        ('{"n": [2, 0, 1], "a": [252, 1, -24]}', None, AS_LISTED),
    ],
)
def test_words_that_agree_with_an_index_column_are_read(text, start, values):
    assert read(text, start) == values


@pytest.mark.parametrize(
    "words",
    [
        "sage: CuspForms(1,12).0.coefficients(6)",
        "sage: f.coefficients([1, 2, 3, 4, 5])",
        "In[1]:= Table[RamanujanTau[n], {n, 6}]",
        "In[1]:= Table[Sum[g[d], {d, Divisors[t]}], {t, nmax}]",
        "In[1]:= Array[RamanujanTau, 6]",
        "In[1]:= Array[a[#, 12] &, 6]",
        "In[1]:= Rest[CoefficientList[f, q]]",
        "? vector(6, t, ramanujantau(t))",
        "? Vec(f)",
        "? ellan(E, 5)",
        "> Coefficients(f);",
        "> Eltseq(qExpansion(f, 6));",
        r"n \geq 1",
        r"# tau(n), n \geq 1",
        r"(a_n)_{n\ge1}",
        r"n \geqslant 1",
        r"n \gt 0",
        r"n \in \{1,\dots,6\}",
        r"n \in \mathbb{Z}_{>0}",
        "n ∈ [1,6]",
        "n in (0, 6]",
        "n=1(1)6",
        "nonconstant coefficients",
        "non-constant Fourier coefficients",
        "valuation 1",
        "order of vanishing 1",
    ],
)
def test_a_list_from_a_1_needs_its_start(words):
    for body in (TAU, f"Out[1]= {TAU_IN_BRACES}", "1\n-24\n252"):
        assert read(f"{words}\n{body}", 1) == DELTA
        with pytest.raises(InputError, match=r"Line 1\b.*--start 1"):
            read(f"{words}\n{body}")


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("sage: delta_qexp(6).coefficients()", r"f\.list\(\)"),
        ("? Vec(truncate(f))", "Vecrev"),
        (">>> f.all_coeffs()", "::-1"),
        ("in powers of q^2", "every power"),
        ("a series in q^(1/2)", "every power"),
        ("coefficients of q^(2n)", "every power"),
        ("n=1(2)9", "every power"),
    ],
)
def test_a_list_with_gaps_is_refused_with_any_start(words, remedy):
    for start in (None, 0, 1):
        with pytest.raises(InputError, match=rf"Line 1\b.*{remedy}"):
            read(f"{words}\n{TAU}", start)


@pytest.mark.parametrize(
    "words",
    [
        "sage: f.list()",
        "sage: f.coefficients(sparse=False)",
        "sage: f.coefficients(range(5))",
        "sage: [1] + f.coefficients(4)",
        "In[1]:= Table[a[n], {n, 0, 4}]",
        "In[1]:= Table[g[n - 1], {n, 5}]",
        "In[1]:= Array[a, 5, 0]",
        "In[1]:= Array[g[# - 1] &, 5] (* from the constant term *)",
        "In[1]:= Join[{1}, Table[a[n], {n, 4}]]",
        "In[1]:= CoefficientList[Product[(1 - q^k)^24, {k, 6}], q]",
        "? concat(1, vector(4, n, a(n)))",
        "? vector(5, n, polcoef(f, n - 1))",
        "? mfcoefs(F, 4)",
        "? Vecrev(truncate(f))",
        r"n \geq 0",
        "n ∈ [0,4]",
        "n=0(1)4",
        "in powers of q",
        "valuation 0",
        "# 5-adic valuation 1",
        "# denominator 1",
    ],
)
def test_a_list_from_a_0_is_read(words):
    assert read(f"{words}\n{TAU}") == AS_LISTED


def test_a_list_from_the_valuation_is_read_once_that_is_known():
    assert read(f"? Vec(f)\n{TAU}", 0) == AS_LISTED
    assert read("? Vec(f, -3)\n[0, 1, -24]") == DELTA
    assert read("valuation 1\n[0, 1, -24]") == DELTA


@pytest.mark.parametrize(
    "text",
    [
        "f0,f1,f2,g0,g1,g2\n1,2,3,4,5,6",
        "a0,b0,a1,b1,a2\n1,2,3,4,5",
        '{"f0": 1, "f1": 2, "f2": 3, "g0": 4, "g1": 5}',
        "f0,1\nf1,2\nf2,3\ng0,4\ng1,5\ng2,6",
        "f(0) = 1\nf(1) = 2\ng(0) = 4\ng(1) = 5\ng(2) = 6",
    ],
)
def test_two_series_under_numbered_names_are_refused(text):
    with pytest.raises(InputError, match=r"Line \d.*second series.*Keep only one"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        '{"denominator":7,"coeffs":[1,3,7]}',
        '{"coeffs": [1, 3, 7], "commonDenom": "7"}',
        '{"coeffs": [1, 3, 7], "dens": [1, 1, 7]}',
        '{"coeffs": [1, 3, 7], "scale": "1/7"}',
        "a0,a1,a2,den\n1,2,3,7",
        "n,coefficient,den\n0,1,1\n1,3,7\n2,7,1",
        "# common denominator 7\n1 + 3*q + O(q^3)",
    ],
)
def test_a_denominator_apart_from_the_values_is_refused(text):
    with pytest.raises(InputError, match=r"Line \d.*denominator.*3/7"):
        read(text)


def test_a_denominator_that_the_values_show_is_read():
    assert read("# common denominator 2\n[1, 1/2, 3]") == [1, 313, 3]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"# twisted\n{TAU}", "Line 1 is taken as a comment: 'twisted'"),
        ("# more\n" * 20 + TAU, "from line 9: 12 more comments"),
        (f'{{"twist": 3, "coeffs": {TAU}}}', "passed over: 'twist'."),
        ('{"twist": 3, "a0": 1, "a1": -24, "a2": 252}', "passed over: 'twist'."),
        ("E4,E6,a0,a1,a2\n3,4,1,-24,252", "passed over: 'E4', 'E6'."),
        ("n,a_n,twist\n0,1,3\n1,-24,4\n2,252,9", "passed over: 'twist'."),
        ("key,value\na0,1\ntwist,3\na1,-24\na2,252", "passed over: 'twist'."),
    ],
)
def test_what_is_passed_over_is_told(text, words):
    found = residues(5, 4, 3, text)
    assert found.values == AS_LISTED
    assert any(words in note for note in found.notes), found.notes
