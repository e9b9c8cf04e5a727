"""No bullet is read as a sign, no value is dropped as a label, and a damaged paste is named."""

import json
from dataclasses import asdict
from fractions import Fraction

import pytest

import katzstore
from katzstore import InputError
from katzstore.hecke.eigenforms.target import Eigenform
from katzstore.reading.coefficients import residues

E4 = [1, 240, 2160, 6720, 17520]
DELTA = [0, 1, -24, 252, -1472]


def read(text, start=None):
    return residues(5, 4, 5, text, start).values


def reduced(values):
    return [a % 625 for a in values]


def each(item, between="\n", values=E4):
    return between.join(item.format(a=a, n=n, count=n + 1) for n, a in enumerate(values))


@pytest.mark.parametrize("values", [E4, DELTA, [-a for a in E4]])
@pytest.mark.parametrize(
    ("above", "item", "between", "below"),
    [
        ("weight: 4\ncoefficients:\n", "- {a}", "\n", "\n"),
        ("---\ncoefficients:\n", "  - {a}", "\n", "\nweight: 4"),
        ("", "- '{a}'", "\n", ""),
        ("", "* {a}", "\n", ""),
        ("A series\n", "•\t{a}", "\n", ""),
        ("", "- a{n} = {a}", "\n", ""),
        ("", "a{n} = {a}", ", ", "\n"),
        ("", "a{n}={a}", " ", ""),
        ("", "a({n}) = {a}", "; ", ";"),
        ("", "a_{n}: {a}", ", ", ", ..."),
        ("", "a[{n}] := {a}", " and ", "."),
        ("", "{n}: {a}", ", ", ""),
        ("", "a{n} = Mod({a}, 625)", ", ", ""),
        ("weight 4, level 1: ", "{a}", ", ", ""),
        ("Table 1: ", "{a}", ", ", ""),
        ("a_0, a_1, ..., a_4: ", "{a}", ", ", ""),
        ("2f: ", "{a}", ", ", ""),
        ("5 coefficients: ", "{a}", ", ", ""),
        ("k = 4, N = 1 f = ", "{a}", ", ", ""),
        ("a0, a1, a2, a3, a4 = ", "{a}", ", ", ""),
    ],
)
def test_items_and_assignments_are_read(above, item, between, below, values):
    assert read(above + each(item, between, values) + below) == reduced(values)


@pytest.mark.parametrize(
    "text",
    [
        "- 0\n- 1\n- -24\n- 252\n- -1472\n",
        "0\n+ 1\n- 24\n+ 252\n- 1472\n",
        "a0 = 0, a1 = 1,\na2 = -24, a3 = 252,\na4 = -1472",
        "q - 24*q^2 + 252*q^3 - 1472*q^4 + O(q^5)(mod 625)",
        "q - 24*q^2 + 252*q^3 - 1472*q^4(mod 625)",
        "q - 24*q^2 + 252*q^3 - 1472*q^4 (mod\n625)",
        "[q - 24*q^2 + 252*q^3 - 1472*q^4 mod 625]",
    ],
)
def test_signs_are_kept(text):
    assert read(text) == reduced(DELTA)


def test_a_series_may_begin_each_line_with_a_minus():
    assert read("f:\n- 1\n- 240*q\n- 7*q^4") == reduced([-1, -240, 0, 0, -7])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (each("- {a}"), "bullet or a minus"),
        (each("– {a},"), "bullet or a minus"),
        (each("-\t{a}"), "bullet or a minus"),
        ("f =\n" + each("- {a}"), "bullet or a minus"),
        ("- 1, 240, 2160\n- 6720, 17520, 30240", "bullet or a minus"),
        ("coefficients:\n" + each("- - {n}\n  - {a}"), "bullet or a minus"),
        (each("{count}. {a}"), "only count"),
        (each("{count}. {a}", " "), "only count"),
        (each("{n}) {a}"), "only count"),
        (each("a{count} = {a}", ", "), "--start 1"),
        (each("a{n} = {a}", ", ") + " (mod 25)", "too few digits"),
        ("a = 1, b = 240, c = 2160", "belongs to the data"),
        ("a: 1 b: 240, 2160", "belongs to the data"),
        ("E4: " + each("a{n} = {a}", ", "), "belongs to the data"),
        ("a = 1, 240; b = 2160, 6720", "belongs to the data"),
        ("1 240 then: 2160 6720", "belongs to the data"),
        ("a1 = 240, 2160, 6720, 17520, 30240", "belongs to the data"),
        ("a0 = 1, rest = [240, 2160, 6720, 17520, 30240]", "another constant term"),
        ("# constant term 1\n[240, 2160, 6720, 17520, 30240]", "another constant term"),
        ("q − 24q2 + 252q3 − 1472q4 + O(q5)\n", r"lost their \^"),
        ("1 + 240q + 2160q2 + O(q3)", r"lost their \^"),
        ("q − 24q 2 + 252q 3", r"lost their \^"),
        ("q2 - 24q3\n-q4", r"lost their \^"),
        ("q + iq^2 - q^3 + O(q^5)\n", "number field"),
        ("q + (1+i)q^2 + q^3", "number field"),
        ("q + ωq^2\n-q^3", "number field"),
        ("1 + 2*I", "number field"),
    ],
)
def test_the_cause_is_named(text, cause):
    with pytest.raises(InputError, match=f"^Line .*{cause}"):
        read(text)


def test_a_label_with_a_number_is_noted():
    (note,) = residues(5, 4, 2, "x = 3, f = [1, 240]").notes
    assert "x = 3" in note


@pytest.mark.parametrize(
    "text",
    [
        "a0 = 1, f = 240q + 2160q^2",
        "a_1 = 240, f = 1 + 2160q^2",
        "c(2) = 2160, f = 1 + 240q",
        "const = 1, f = [240, 2160, 6720]",
        "# constant term 1\n240q + 2160q^2",
    ],
)
def test_a_coefficient_that_stands_outside_the_data_is_not_dropped(text):
    with pytest.raises(InputError, match=r"another (constant term|coefficient)"):
        residues(5, 4, 3, text)


def test_a_label_may_repeat_a_coefficient():
    assert residues(5, 4, 2, "a1 = 240, f = 1 + 240q").values == [1, 240]


def eigenform(p, precision, coefficients, reason=None):
    return Eigenform(p, 1, 12, Fraction(1), precision, 5, coefficients, reason, True)


def as_record(form):
    digits = form.coefficients and list(map(str, form.coefficients))
    fields = asdict(form) | {"coefficients": digits, "slope": "1", "eigenvalue": "5"}
    return json.dumps([fields], indent=1)


def as_series(form):
    error = f"O({form.p}^{form.precision})"
    terms = [f"({a} + {error})*q^{n}" for n, a in enumerate(form.coefficients)]
    return f"{' + '.join(terms)} + O(q^{len(terms)})"


@pytest.mark.parametrize("shown", [lambda form: form, as_record, as_series])
@pytest.mark.parametrize("digits", [5, 6, 300])
def test_an_eigenform_has_its_digits_and_its_terms(shown, digits):
    # A precision that equals the number of terms still counts digits.
    values = [a % 5**digits for a in DELTA + [-1] * (digits - 5)]
    source = shown(eigenform(5, digits, tuple(values)))
    assert residues(5, digits, digits, source).values == values
    for p, precision, count, cause in [
        (5, digits + 1, 5, "too few digits"),
        (5, digits, digits + 1, "Too few terms"),
        (7, 1, 5, "another prime"),
    ]:
        with pytest.raises(InputError, match=cause):
            residues(p, precision, count, source)


@pytest.mark.parametrize("shown", [lambda form: form, as_record])
def test_an_eigenform_with_no_coefficients_gives_its_reason(shown):
    with pytest.raises(InputError, match=r"no coefficients.*Eisenstein"):
        read(shown(eigenform(5, 4, None, "Eisenstein series")))


def test_one_whole_record_of_an_eigenform_is_needed():
    (record,) = json.loads(as_record(eigenform(5, 4, tuple(reduced(DELTA)))))
    with pytest.raises(InputError, match="several eigenforms"):
        read(json.dumps([record] * 5))
    del record["precision"]
    with pytest.raises(InputError, match="precision"):
        read(json.dumps(record))


@pytest.mark.parametrize("form", ["json", "gp", "sage", "table"])
def test_what_eigenforms_prints_is_read(run, form):
    command = f"eigenforms -p 5 -k 12 --precision 4 --terms 5 --format {form}"
    printed = run(f"{command} --count 2").stdout
    assert read(printed) == reduced(DELTA)
    for precision, count, cause in [(5, 5, "too few digits"), (4, 6, "Too few terms")]:
        with pytest.raises(InputError, match=cause):
            residues(5, precision, count, printed)
    with pytest.raises(InputError, match=r"several eigenforms|Only one series"):
        read(run(f"{command} --count 3").stdout)


@pytest.mark.parametrize("form", ["json", "gp", "sage", "table", "object"])
@pytest.mark.parametrize("k", [0, 12, -4])
def test_an_eigenform_of_another_weight_gets_a_caveat(run, form, k):
    if form == "object":
        source = katzstore.eigenforms(5, k, count=2)[1]
    else:
        source = run(f"eigenforms -p 5 -k {k} --count 2 --format {form}").stdout
    notes = " ".join(residues(5, 3, 4, source).notes)
    assert (f"has weight {k} and level 1" in notes) == (k != 0)
    assert "' " not in notes.partition("passed over")[2].partition(".")[0]


def test_an_eigenform_of_level_11_is_read_from_its_row():
    row = "[5, 2, 0, 96 + O(5**3), PowerSeriesRing(ZpCA(5, 3), 'q')([0, 1, 123, 124]).O(4), 11],"
    other = '[5, 2, 1/2, None, "eigenvalue outside Z_p", 11]'
    for text in (row, f"eigenforms = [\n{row}\n{other}\n]"):
        assert residues(5, 3, 4, text).values == [0, 1, -2 % 125, -1 % 125]
        assert "weight 2 and level 11" in residues(5, 3, 4, text).notes[-1]
