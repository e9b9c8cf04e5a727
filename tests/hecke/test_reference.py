"""Against values that katzstore had no part in. Each line of the file names its source."""

import json
import shutil
import subprocess
from fractions import Fraction
from math import factorial
from pathlib import Path

import pytest

import katzstore
from katzstore.arithmetic.integers import valuation
from katzstore.hecke import compute
from katzstore.hecke.plans import Wanted
from katzstore.modular import dimensions
from katzstore.modular.space import Space

CASES = json.loads((Path(__file__).parents[1] / "reference" / "slopes.json").read_text())
needs_gp = pytest.mark.skipif(not shutil.which("gp"), reason="PARI/GP is not installed")


def gp(script):
    command = ["gp", "-qf", "-s", "200M"]
    done = subprocess.run(command, input=script, capture_output=True, text=True, check=True)
    return done.stdout.splitlines()


def name(case):
    return "{job}-{p}-{level}-{k}-{n}".format(**{"level": 1} | case)


@pytest.mark.parametrize("case", CASES, ids=name)
def test_the_reference_values(case):
    arguments = case["p"], case["k"], case["n"]
    level = case.get("level", 1)
    if case["job"] == "series":
        values = katzstore.hecke_series(*arguments, level=level).coefficients
    else:
        boundary = case["job"] == "boundary"
        character = case.get("character")
        values = katzstore.slopes(
            *arguments, level=level, boundary=boundary, character=character
        ).slopes
    assert [str(value) for value in values] == case["values"]


def test_loefflers_formula_for_p_5():
    expected = [n + 2 * valuation(5, factorial(3 * n) // factorial(n)) for n in range(40)]
    assert list(katzstore.slopes(5, 0, 40).slopes) == expected


# Levels 4, 8, 9 and 25 are not squarefree, and 2, 3, 5, 7, 10, 13 and 25 have elliptic points.
CLASSICAL = [
    *[(5, 1, 2), (5, 1, 12), (5, 1, 28), (7, 1, 16), (11, 1, 2), (11, 1, 12), (13, 1, 14)],
    *[(17, 1, 4), (23, 1, 8), (2, 1, 38), (2, 5, 8), (2, 9, 6), (2, 13, 4), (2, 25, 2)],
    *[(3, 1, 24), (3, 7, 6), (3, 8, 4), (3, 10, 4), (5, 3, 8), (5, 13, 2), (7, 4, 4), (11, 2, 4)],
]


@needs_gp
@pytest.mark.parametrize(("p", "level", "k"), CLASSICAL)
def test_the_slopes_below_k_minus_1_are_those_of_paris_hecke_matrices(p, level, k):
    (line,) = gp(
        f"S = mfinit([{level * p}, {k}], 1);"
        f"print(if(mfdim(S), vecsort(newtonpoly(charpoly(mfheckemat(S, {p})), {p})), []))\n"
    )
    space = Space(p, level, k)
    cuspidal = [Fraction(word) for word in line.strip("[]").split(", ") if word]
    expected = [0] * space.eisenstein_count + [slope for slope in cuspidal if slope < k - 1]
    wanted = Wanted(len(expected) + 1)
    attempts = (compute.by_truncation(space, wanted, n, None) for n in range(5))
    direct = next(filter(wanted.is_met_by, attempts)).slopes
    for slopes in (direct, katzstore.slopes(p, k, wanted.count, level=level).slopes):
        assert list(slopes[: len(expected)]) == expected
        assert slopes[len(expected)] >= k - 1


@needs_gp
def test_the_dimensions_are_paris():
    cases = [(level, k) for level in range(1, 101) for k in range(0, 16, 2)]
    lines = gp(
        "".join(f'print(mfdim([{n}, {k}], 1), " ", mfdim([{n}, {k}], 4))\n' for n, k in cases)
    )
    ours = [f"{dimensions.cusp_forms(*case)} {dimensions.modular_forms(*case)}" for case in cases]
    assert ours == lines
