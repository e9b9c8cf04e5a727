from datetime import timedelta
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from flint import fmpq, fmpz

from katzstore import InputError
from katzstore.requests import quantities


@pytest.mark.parametrize(
    ("value", "seconds"),
    [
        *[("0.5", 0.5), ("10m", 600), ("10min", 600), ("2 h", 7200), ("1D", 86400), (0, 0)],
        *[(Fraction(1, 2), 0.5), (fmpz(3), 3), (np.float32(2), 2), (timedelta(hours=1), 3600)],
        (float("inf"), None),
    ],
)
def test_time_limits(value, seconds):
    assert quantities.time_limit(value) == seconds


@pytest.mark.parametrize("value", ["-3", "", "1:30", "10ms", "1,5h", -1, float("nan"), 10**400])
def test_bad_time_limits(value):
    with pytest.raises(InputError, match="time_limit"):
        quantities.time_limit(value)


@pytest.mark.parametrize(
    ("value", "size"),
    [
        ("800MB", 800_000_000),
        ("16 gb", 16_000_000_000),
        ("16G", 16_000_000_000),
        ("1.3GB", 1_300_000_000),
        ("1.5GiB", 3 << 29),
        ("1000", 1000),
        (np.int64(1 << 33), 1 << 33),
    ],
)
def test_sizes(value, size):
    assert quantities.memory(value) == size


@pytest.mark.parametrize("value", ["", "GB", "-1GB", "1,5GB", "8 gigs", "50%", "0MB", 0, 1.5])
def test_bad_sizes(value):
    with pytest.raises(InputError, match="memory"):
        quantities.memory(value)


@pytest.mark.parametrize("value", ["0/3", "4/3", "1/0", "1", "1-3", (1,), (1, 2, 3), (True, 2)])
def test_bad_shards(value):
    with pytest.raises(InputError, match="shard"):
        quantities.shard(value)


@pytest.mark.parametrize(
    "value", ["2", " 4 / 2", "2.0", 2, np.int64(2), Fraction(2), fmpz(2), fmpq(2)]
)
def test_spellings_of_a_valuation(value):
    assert quantities.nu_w(value) == 2


@pytest.mark.parametrize(
    "value",
    [
        *("0", "0.0", "-1/4", "1/0", "", "1e9", "inf", "1 2", "9" * 99, 0, Fraction(-1, 4)),
        *(None, True, b"2", [1, 4], 2j, Path("1/4"), pytest.param(10**5000, id="huge")),
    ],
)
def test_what_is_no_positive_fraction(value):
    with pytest.raises(InputError, match=r"nu_w.*positive fraction"):
        quantities.nu_w(value)


@pytest.mark.parametrize("value", [0.25, 1 / 3, 2.0, 1e30, float("nan"), np.float32(0.25)])
def test_a_float_is_not_exact(value):
    with pytest.raises(InputError, match=r"nu_w is the float \S+, and a float is not exact"):
        quantities.nu_w(value)


def test_quantities_may_be_expressions():
    assert (quantities.memory("2*10^9"), quantities.memory("2^10MB")) == (2 * 10**9, 1024 * 10**6)
    assert quantities.time_limit("10^2m") == 6000
    assert quantities.nu_w("1/(4*5^2)") == quantities.nu_w("1/10^2") == Fraction(1, 100)
    assert (quantities.max_slope("0"), quantities.max_slope("5^2/2")) == (0, Fraction(25, 2))
    for text in ("1/4*5^2", "1+5^2/2", "1/2^2/2", "2^2-8", "-1", "10^6"):
        with pytest.raises(InputError, match="max_slope"):
            quantities.max_slope(text)
