"""The tables of docs/slopes-boundary.md, and the ghost series that they are compared with."""

import runpy
from fractions import Fraction

import pytest
from support import ROOT

from katzstore import Slopes
from katzstore.hecke import work

SCRIPT = runpy.run_path(str(ROOT / "benchmarks" / "boundary.py"))
PAGE = SCRIPT["PAGE"].read_text(encoding="utf-8")


def section(p):
    return PAGE.split(f"### p = {p}\n")[1].split("###")[0]


@pytest.mark.parametrize(("p", "residue"), [(7, 4), (19, 10)])
def test_a_published_line_is_computed_again(p, residue):
    found = work.boundary_slopes(p, [residue], 50)[0].first(50)
    assert f"\n{SCRIPT['line'](found)}\n" in section(p)
    assert f"{found.rate} in the rows i ≤ {found.rate_i_max}." in section(p)


@pytest.mark.parametrize("p", SCRIPT["PRIMES"])
def test_every_published_line_is_that_of_the_ghost_series(p):
    for residue in range(0, p - 1, 2):
        ghost = SCRIPT["grouped"](SCRIPT["ghost_slopes"](p, residue, 50))
        assert f"\n| {residue} | {ghost} | equal |\n" in section(p)


def test_a_difference_from_the_ghost_series_is_shown():
    slopes = tuple(map(Fraction, ["0", "1/2", "1/2", "1"]))
    line = SCRIPT["line"](Slopes(59, 16, slopes, conclusive=True, boundary=True))
    assert line == "| 16 | 0, 1/2×2, 1 | slope 2 is 0 there; slope 3 is 1 there |"
