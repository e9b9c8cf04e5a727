"""`expand --character`, and the family's functions in the public API."""

import csv
import json
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpz
from support import reference

import katzstore
from katzstore.store import Store

EXAMPLE = "expand --p 5 --i-max 30 --precision 3 --weight 4 --character 1"


@pytest.mark.parametrize("case", [c for c in reference("family.json") if c["kind"] == "character"])
def test_json_has_the_reference_values(run, case):
    keys = ("p", "n", "precision", "weight", "character")
    data = json.loads(run("expand --format json", *(f"--{k}={case[k]}" for k in keys)).stdout)
    assert [term["valuation"] for term in data["terms"]] == case["valuations"]
    assert [data[key] for key in keys] == [case[key] for key in keys]


def test_every_form(run):
    found = katzstore.expand(5, 30, 3, weight=4, character=1, q_expansions=True)
    data = json.loads(run(EXAMPLE, "--q-expansions", "--format", "json").stdout)
    keys = ("nu_w", "rate", "rate_i", "rate_certified", "conditional_bound")
    assert [data[key] for key in keys] == ["1/4", "1/30", 30, True, "1/30"]
    last = list(map(str, found.coordinates[10]))
    assert data["coordinates"][10] == data["terms"][30]["q_expansion"][10] == last
    rows = list(csv.DictReader(run(EXAMPLE, "--format", "csv").stdout.splitlines()))
    assert rows[3]["valuation"] == "1/4"
    assert json.loads(rows[30]["coordinates"]) == [list(found.coordinates[10])]
    assert r"3 & 1/4 \\ \hline" in run(EXAMPLE, "--format", "latex").stdout.splitlines()
    words = " ".join(run(EXAMPLE, "--q-expansions").stdout.split())
    assert "ν(w) = 1/4, so the conjecture implies a rate of at least 1/30." in words
    assert f"β_30 = [{', '.join(last)}]*q^10 + O(q^11)" in words


@pytest.mark.parametrize("more", ["", "-", "--weight 4 -", "--weight 4 --start 1"])
def test_a_character_takes_a_weight_and_nothing_else(run, more):
    result = run(f"expand --p 5 --i-max 3 --precision 3 --character 1 {more}", status=2)
    assert "needs a weight" in result.stderr


def test_the_api_takes_any_integer_type_with_and_without_a_store():
    request = fmpz(5), np.int8(30), np.int8(2), fmpz(4)
    assert Store().family(*request) == katzstore.family(*request) == katzstore.family(5, 30, 2, 4)
    named = {"weight": np.int8(-4), "character": fmpz(2)}
    found = Store().expand(*request[:3], **named)
    assert found == katzstore.expand(*request[:3], **named)
    assert (type(found.weight), type(found.character), found.nu_w) == (int, int, Fraction(1, 20))
