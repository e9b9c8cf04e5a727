"""Against values that katzstore had no part in. Each line of the file names its source."""

import json
import shutil
import subprocess
from fractions import Fraction
from math import factorial
from pathlib import Path

import pytest

from katzstore.arithmetic.padic import valuation
from katzstore.hecke import work
from katzstore.hecke.dimensions import level_p_cusp_forms

CASES = json.loads((Path(__file__).parents[1] / "reference" / "slopes.json").read_text())
needs_gp = pytest.mark.skipif(not shutil.which("gp"), reason="PARI/GP is not installed")


def gp(script):
    command = ["gp", "-qf", "-s", "200M"]
    done = subprocess.run(command, input=script, capture_output=True, text=True, check=True)
    return done.stdout.splitlines()


@pytest.mark.parametrize("case", CASES, ids=lambda case: "{job}-{p}-{k}-{n}".format(**case))
def test_the_reference_values(case):
    p, k, n = case["p"], case["k"], case["n"]
    if case["job"] == "series":
        values = work.series_at(p, [k], n)[0].coefficients
    else:
        function = work.slopes_at if case["job"] == "slopes" else work.boundary_slopes
        (found,) = function(p, [k], n)
        assert found.conclusive
        values = found.first(n).slopes
    assert [str(value) for value in values] == case["values"]


def test_loefflers_formula_for_p_5():
    (found,) = work.slopes_at(5, [0], 40)
    expected = [n + 2 * valuation(5, factorial(3 * n) // factorial(n)) for n in range(40)]
    assert list(found.slopes[:40]) == expected


CLASSICAL = [(5, 2), (5, 12), (5, 28), (7, 16), (11, 2), (11, 12), (13, 14), (17, 4), (23, 8)]


@needs_gp
def test_the_slopes_below_k_minus_1_are_those_of_paris_classical_hecke_matrices():
    script = "".join(
        f"S = mfinit([{p}, {k}], 1);"
        f"print(if(mfdim(S), vecsort(newtonpoly(charpoly(mfheckemat(S, {p})), {p})), []))\n"
        for p, k in CLASSICAL
    )
    for (p, k), line in zip(CLASSICAL, gp(script), strict=True):
        cuspidal = [Fraction(word) for word in line.strip("[]").split(", ") if word]
        expected = [0] + [slope for slope in cuspidal if slope < k - 1]
        for method in (work.by_a_corner, work.by_coleman):
            found = method(p, k, len(expected) + 1, work.Effort())
            assert list(found[: len(expected)]) == expected, (p, k, method)
            assert found[len(expected)] >= k - 1


@needs_gp
def test_the_dimensions_are_paris():
    cases = [(p, k) for p in (5, 7, 11, 13, 37, 59) for k in range(2, 30, 2)]
    lines = gp("".join(f"print(mfdim([{p}, {k}], 1))\n" for p, k in cases))
    assert [level_p_cusp_forms(p, k) for p, k in cases] == [int(line) for line in lines]
