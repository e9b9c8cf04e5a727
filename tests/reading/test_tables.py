"""The names of columns are obeyed, in whichever direction and format a table is written."""

import io

import flint
import numpy as np
import pandas as pd
import pytest

from katzstore import InputError
from katzstore.reading.coefficients import residues

E4 = [1, 240, 2160, 6720, 17520, 30240]
DELTA = [0, 1, -24, 252, -1472, 4830, -6048]


def read(text, start=None):
    return residues(5, 4, 5, text, start).values


def reduced(values):
    return [a % 625 for a in values[:5]]


def check(write):
    """`write(powers, values)` is read by its powers, which must begin at the start with no gap."""
    assert read(write(range(6), E4)) == reduced(E4)
    from_one = write(range(1, 7), DELTA[1:])
    assert read(from_one, 1) == reduced(DELTA)
    with pytest.raises(InputError, match=r"Line \d.*--start 1"):
        read(from_one)
    at_primes = write([2, 3, 5, 7, 11, 13], [-24, 252, 4830, -16744, 534612, -577738])
    for start in (None, 1, 2):
        with pytest.raises(InputError, match=r"Line \d"):
            read(at_primes, start)


def joined(delimiter, *rows):
    return "\n".join(delimiter.join(map(str, row)) for row in rows)


@pytest.mark.parametrize("delimiter", [",", ", ", ";", "\t", " ", " | "])
@pytest.mark.parametrize(
    "name", ["a{}", "a_{}", "a({})", "a[{}]", "c{}", "A{}", "tau({})", "q^{}", "coeff_{}", '"a{}"']
)
def test_names_over_one_row(delimiter, name):
    def names(powers):
        return [name.format(n) for n in powers]

    check(lambda n, a: joined(delimiter, names(n), a))
    check(lambda n, a: joined(delimiter, names(n)[::-1], a[::-1]))
    check(lambda n, a: joined(delimiter, ["level", "weight", *names(n), "dim"], [1, 4, *a, 1]))
    check(lambda n, a: joined(delimiter, ["label", *names(n)], ["1.12.a.a", *a]))
    check(lambda n, a: "Title\n# " + joined(delimiter, ["N", "k", *names(n)], [1, 4, *a]))


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "  ", " & "])
@pytest.mark.parametrize("corner", [("n", "a_n"), ("index", "value"), ("n:", "tau(n):")])
def test_a_table_laid_out_sideways(delimiter, corner):
    check(lambda n, a: joined(delimiter, [corner[0], *n], [corner[1], *a]))


def column(powers, values):
    return pd.Series(values, index=list(powers), name="a_n")


def table(powers, values):
    return pd.DataFrame({"n": list(powers), "a_n": values})


def row(powers, values):
    return pd.DataFrame([[1, *values]], columns=["level", *(f"a{n}" for n in powers)])


def bare_row(powers, values):
    return pd.DataFrame([values], columns=list(powers))


WRITERS = {
    "csv": lambda frame: frame.to_csv(),
    "tabs": lambda frame: frame.to_csv(sep="\t"),
    "string": lambda frame: frame.to_string(),
    "printed": str,
    "json": lambda frame: frame.to_json(),
    "split": lambda frame: frame.to_json(orient="split", indent=1),
    "table": lambda frame: frame.to_json(orient="table"),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("shape", [column, table, row])
def test_what_pandas_writes(shape, writer):
    check(lambda n, a: WRITERS[writer](shape(n, a)))


@pytest.mark.parametrize("shape", [table, row])
def test_what_pandas_writes_with_no_index(shape):
    check(lambda n, a: shape(n, a).to_csv(index=False))
    check(lambda n, a: shape(n, a).to_string(index=False))
    check(lambda n, a: shape(n, a).to_json(orient="records"))
    check(lambda n, a: str(shape(n, a).to_dict("list")))


def test_what_pandas_writes_with_no_names():
    check(lambda n, a: bare_row(n, a).to_csv())
    check(lambda n, a: bare_row(n, a).to_csv(index=False))
    check(lambda n, a: bare_row(n, a).to_string())
    check(lambda n, a: column(n, a).rename(None).to_csv())
    check(lambda n, a: column(n, a).to_frame().to_string())
    check(lambda n, a: column(n, a).to_frame().to_json(orient="split"))


def test_numpy_writes_its_header_as_a_comment():
    def saved(powers, values):
        file = io.StringIO()
        np.savetxt(file, np.array([values, powers]).T, fmt="%d", header="a_n n")
        return file.getvalue()

    check(saved)


@pytest.mark.parametrize(
    "text",
    [
        str(list(np.array(E4))),
        str(list(np.array(E4, dtype=float))),
        "\n".join(map(repr, np.array(E4, dtype=np.int32))),
        str(dict(enumerate(np.array(E4)))),
        "[mpz(1), mpz(240), mpz(2160), mpz(6720), mpz(17520)]",
        "[ RationalField() | 1, 240, 2160, 6720, 17520 ]",
        "c := [Integers()|1,240,\n2160,6720,17520];",
        "c := 1, 240,\n2160, 6720,\n17520;",
        "fmpz_poly([1, 240, 2160, 6720, 17520])",
        "5  1 240 2160 6720 17520",
        "f = 5  1 240 2160 6720 17520",
        "1  240 2160 6720 17520",
        "1,q,q^2,q^3,q^4\n1,240,2160,6720,17520",
        "a0,a1,a2,...\n1,240,2160,6720,17520",
        "a0,a1,a2,a3,a4,...\n1,240,2160,6720,17520,...",
        "V1,V2,V3,V4,V5\n1,240,2160,6720,17520",
        "| n | 0 | 1 | 2 | 3 | 4 |\n|---|---|\n| a_n | 1 | 240 | 2160 | 6720 | 17520 |",
        "The q-expansion of form E4\n1 240 2160 6720 17520",
        "level,coefficient\n1,1\n1,240\n1,2160\n1,6720\n1,17520",
        "name,value\nlevel,1\nweight,4\na0,1\na1,240\na2,2160\na3,6720\na4,17520",
        "row,coefficient\n1,1\n2,240\n3,2160\n4,6720\n5,17520",
        '{"level": 1, "a0": 1, "a1": 240, "a2": 2160, "a3": 6720, "a4": 17520}',
        '{"character": {"modulus": 1}, "modulus": null, "an": [1, 240, 2160, 6720, 17520]}',
    ],
    ids=lambda text: text[:40],
)
def test_ordinary_input_is_read(text):
    assert read(text) == reduced(E4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("level,weight,coefficients\n1,4,1,240,2160,6720,17520", "Line 1.*these columns"),
        ("# level weight coefficients\n1 4 1 240 2160 6720 17520", "Line 1.*these columns"),
        ("level,weight,a0,a1,...\n1,4,1,240,2160,6720,17520", "Line 1.*these columns"),
        ("level,weight,a0,a1,a2\n[1,4,1,240,2160,6720,17520]", "Line 1.*these columns"),
        ("level,weight,a0,a1,a2,a3,a4\n1,4,1,\n240,2160,6720,17520", r"Line \d"),
        ("Level N,Weight k,Coefficients\n1,4,1,240,2160,6720,17520", "Line 1.*these columns"),
        ("rank,sign,a0,...\n1,4,1,240,2160,6720,17520", "Line 1.*these columns"),
        ("n,a_n\n0,1,1,240,2,2160", "Line 1.*these columns"),
        ("a0,a1,a2,a3,a4\n1,240,2,160,6,720,17,520", "Line 1.*5 names.*8 cells"),
        ("n,a_n\n,0\n1,1\n2,-24\n3,252\n4,-1472", "Line 2.*expected an index"),
        ("one,two,three,four,five\n1,240,2160,6720,17520", "Line 1.*which powers"),
        ("a0 a1 a2 a3 a4\n0 1 240 2160 6720 17520", "Line 1.*5 names.*6 cells"),
        ("a0,a1,a2,a3,a4\n1,240,,6720,17520", "Line 2.*empty"),
        ("a0,a1,a2,a3,a4\n1,240,2160,6720,17520\n0,1,-24,252,-1472", "which column"),
        ("n,a_n\n0,1\n1\n2,2160", "Line 3 has 1 cell and"),
        ("[1]", "with 1 coefficient, .*--i-max"),
        ("100  1 240 2160 6720 17520", "Line 1.*FLINT.*length 100"),
        ("5 1 240 2160 6720 17520", "Line 1.*FLINT"),
        ("5 25 1 15 10 20 20", "Line 1.*FLINT"),
        ("1 5  1 240 2160 6720 17520", "Line 1.*FLINT's matrix"),
        ("[ GF(5) | 1, 0, 0, 0, 0 ]", r"Line 1.*modulo 5\^1 only"),
        ("[ R | 1, 15, 10, 20, 20 ]", "Line 1.*what ring"),
        ("1 + (3*5 + 4*5^2)*q + O(q^5)", "Line 1.*fixed-modulus"),
        ("q + (1 + 5)*q^2 + O(q^5)", "Line 1.*fixed-modulus"),
        ('{"n": [0, 1], "a": [1, 240, 2160, 6720, 17520]}', "Line 1.*one power for each"),
        ('{"primes": [2, 3, 5, 7, 11], "coefficients": [1, 2, 3, 4, 5]}', "Line 1.*consecutive"),
        ('{"a": [1, 240, 2160, 6720, 17520]}\n{"a": [1]}', "Line 2.*nothing after"),
        ('{"a": [1, 240, 2160, 6720, 17520], "modulus": 6', "Line 1.*expected '}'"),
    ],
    ids=lambda value: value[:30],
)
def test_what_may_be_another_series_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_polynomial_as_python_flint_prints_it():
    assert read(str(flint.fmpz_poly(E4))) == read(repr(flint.fmpz_poly(E4))) == reduced(E4)


def test_a_data_frame_is_not_read_as_its_column_names():
    with pytest.raises(InputError, match="one column"):
        read(bare_row(range(6), E4), 0)
