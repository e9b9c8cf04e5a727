"""The published slopes near the boundary, and the recipe of the manual."""

import csv
import doctest
import runpy

import pytest
from support import ROOT

import katzstore
from katzstore.hecke.ghost import ghost_slopes
from katzstore.modular.space import Space

SCRIPT = runpy.run_path(str(ROOT / "benchmarks" / "boundary.py"))
LINES = list(csv.DictReader(SCRIPT["LINES"].read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize(("p", "residue"), [(7, 4), (19, 10)])
def test_a_published_line_is_computed_again(p, residue):
    assert SCRIPT["line"](katzstore.slopes(p, residue, 50, boundary=True, ghost=True)) in LINES


def test_every_published_line_is_that_of_the_ghost_series():
    assert len(LINES) == 44
    for line in LINES:
        space = Space.at_boundary(int(line["p"]), 1, int(line["component"]))
        assert line["slopes"].split() == [str(slope) for slope in ghost_slopes(space, 50)]
        assert line["equals_ghost"] == "yes"


def test_a_difference_from_the_ghost_series_is_shown():
    line = SCRIPT["line"](katzstore.slopes(59, 16, 4, boundary=True, ghost=True))
    assert (line["slopes"], line["equals_ghost"]) == ("0 1/2 1/2 1", "no (2)")


def test_a_cell_of_the_halo_is_computed_again():
    page = SCRIPT["PAGE"].read_text(encoding="utf-8")
    row = next(line for line in page.splitlines() if line.startswith("| 2 |"))
    cell = row.split("|")[2 + SCRIPT["HALO_COMPONENTS"].index((7, 2))]
    assert cell.strip() == SCRIPT["halo_cell"](katzstore.Store(), 7, 2, 2)


def test_the_search_for_irregular_primes():
    page = ROOT / "docs" / "slopes.md"
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted > 0
    assert outcome.failed == 0
