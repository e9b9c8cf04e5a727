"""`query --min-ratio --nu-w`."""

import json
import re
from fractions import Fraction

import pytest
from support import forge_entry, reference

from katzstore.store import Store


def rate(run, line):
    (found,) = json.loads(run(f"query --min-ratio {line} --format json").stdout)
    return found


@pytest.mark.parametrize(("p", "last"), [(5, 120), (7, 112), (11, 172), (13, 182), (17, 60)])
def test_the_reference_valuations_give_the_same_rates(run, p, last):
    Store().refine(p, last, until_conclusive=True)
    values, plain = reference("valuations.csv")[p], rate(run, "")
    assert rate(run, "--nu-w 1") == plain
    for v in map(Fraction, ["1/100", "1/4", "9/10", "3/2", "2", "50"]):
        least, i, j = min(((nu + j * v) / i, i, j) for (i, j), nu in values.items())
        assert rate(run, f"--nu-w {v}") == plain | {
            "min_ratio": str(least),
            "lower_bound": str(least),
            "i": i,
            "j": j,
            "conjectured": str(Fraction(p - 1, p * (p + 1)) * min(1, v)),
            "proven": str(Fraction(plain["proven"]) * min(1, v)),
        }


@pytest.mark.parametrize("v", ["1/100", "7"])
@pytest.mark.parametrize(("p", "last"), [(5, 5), (5, 70), (11, 7), (13, 8), (13, 182), (17, 17)])
def test_the_advice_certifies(run, p, last, v):
    Store().refine(p, last // 2, max_weights=3)
    line = f"--p {p} --i-max {last} --nu-w {v}"
    before = rate(run, line)
    (advice,) = re.findall(r"`katzstore (.*)`", run(f"query --min-ratio {line}").stdout)
    run(advice)
    after = rate(run, line)
    assert (before["certified"], after["certified"]) == (False, True)
    assert Fraction(before["lower_bound"]) <= Fraction(after["min_ratio"])


def test_a_rate_below_d_p_is_no_counterexample_near_the_boundary(run, store):
    text = run("query --min-ratio --p 5 --nu-w 1/4").output
    assert "the worst rate is 1/30" in text
    assert "equals the conjectured d_p·min(1, ν(w))" in text
    assert "COUNTEREXAMPLE" not in text
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize("v", ["1/100", "11/10", "9"])
def test_a_counterexample_is_announced_even_where_the_rate_hides_it(run, store, v):
    forge_entry(store, 13, 40, 1, valuation=1)
    result = run(f"query --min-ratio --p 13 --nu-w {v}")
    assert "COUNTEREXAMPLE" in result.stderr
    assert ("COUNTEREXAMPLE" in result.stdout) == (v == "11/10")
    forge_entry(store, 13, 40, 1, valuation=0)
    assert "below the proven" in run(f"query --min-ratio --nu-w {v}", status=1).stderr


@pytest.mark.parametrize("line", ["--min-ratio --nu-w 0", "--min-ratio --nu-w -1", "-p 5 --nu-w 2"])
def test_bad_input(run, line):
    assert not run(f"query {line}", status=2).stdout
