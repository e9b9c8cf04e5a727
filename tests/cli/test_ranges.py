import pytest

from katzstore import InputError
from katzstore.cli import ranges


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("12,24 36", [12, 24, 36]),
        ("[12, 24]", [12, 24]),
        ("−12 .. 12", [-12, 0, 12]),
        ("12..60:24", [12, 36, 60]),
        ("12..60..24", [12, 36, 60]),
        ("12..60 step 24", [12, 36, 60]),
        ("36..12", [36, 24, 12]),
        ("12" + "0" * 30, [12 * 10**30]),
    ],
)
def test_weight_lists(text, weights):
    assert ranges.weight_list(13, text) == weights


@pytest.mark.parametrize(
    "text", ["12.5", "twelve", "12..", "12..24:0", "0..1" + "0" * 30, "1" * 300]
)
def test_bad_weight_lists(text):
    with pytest.raises(InputError):
        ranges.weight_list(13, text)


@pytest.mark.parametrize("text", ["", "-1..5", "9..3", "1-5", "1..5:2"])
def test_bad_ranges(text):
    with pytest.raises(InputError, match="range"):
        ranges.index_range(text)


@pytest.mark.parametrize(
    ("texts", "primes"),
    [
        (["5,7"], (5, 7)),
        (["13", "[7, 5]", "13"], (13, 7, 5)),
        (["5..61"], (5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61)),
        (["4 .. 10, 90..100"], (5, 7, 97)),
    ],
)
def test_prime_lists(texts, primes):
    assert ranges.prime_list(texts) == primes


@pytest.mark.parametrize(
    "text", ["", ",", "5,9", "5-61", "5.7", "2..13", "24..28", "61..5", "5..61:2", "5..1000000000"]
)
def test_bad_prime_lists(text):
    with pytest.raises(InputError):
        ranges.prime_list([text])


def test_durations():
    assert [ranges.seconds(text) for text in ("0.5", "10m", "2 h", "1d")] == [0.5, 600, 7200, 86400]
    with pytest.raises(InputError, match="duration"):
        ranges.seconds("-3")
