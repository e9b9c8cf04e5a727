"""The one grammar of primes, weights and indices."""

import random
from itertools import count, repeat

import numpy as np
import pytest
from flint import fmpz, fmpz_poly

from katzstore import InputError
from katzstore.progress import listening
from katzstore.requests import grammar, selections


def weights(value):
    return list(selections.family_weights(13, value, "weights").listed())


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("12,24 36", [12, 24, 36]),
        ("[12, 24]", [12, 24]),
        ("−12 .. 12", [-12, 0, 12]),
        ("12..60:24", [12, 36, 60]),
        ("12..60..24", [12, 36, 60]),
        ("12..60 step 24", [12, 36, 60]),
        ("12..30", [12, 24]),
        ("36..12", [36, 24, 12]),
        ("12" + "0" * 30, [12 * 10**30]),
        ("12+12*13^3", [26376]),
        ("12 + 12 * 13**3, 12·13²", [26376, 2028]),
        ("13^2-1, -12", [168, -12]),
        ("12_000", [12000]),
        ("12 -12", [12, -12]),
        ("(13-1)*(13+1)", [168]),
        ("(12, 2*(13-1))", [12, 24]),
        ("-2^2*3, 3*2^2^3, 012*01", [-12, 768, 12]),
        ("12*10^6..12*10^6+24:2*12", [12_000_000, 12_000_024]),
        ("0,12,...,48", [0, 12, 24, 36, 48]),
        ("0, 24, 48, …, 96, 12", [0, 24, 48, 72, 96, 12]),
        ("48,24,...,-24", [48, 24, 0, -24]),
        ("12,...,36", [12, 24, 36]),
        (fmpz(12), [12]),
        ([24, "12..36", np.int8(0)], [24, 12, 36, 0]),
        (range(36, 0, -12), [36, 24, 12]),
        (np.arange(0, 25, 12), [0, 12, 24]),
    ],
)
def test_weights(value, expected):
    assert weights(value) == expected


@pytest.mark.parametrize(
    "value",
    [
        *("12.5", "twelve", "12..", "..12", "..", "12...24", "12..24:0", "12-24", "12,000"),
        *("13..25", "12..48:18", "0..1" + "0" * 30, "1" * 300, "", [], range(12, 25)),
        *(b"\x0c", {12: 24}, [12.0], [[12]], np.array([False]), repeat(12)),
        *("12^-1", "24/2", "12(2)", "12*", "()", "1e3", "0x0c", "1_2", "__import__('os')"),
        *("+-12", "12--24", "- 12"),
        *("12 +12*13", "13^2 -1", "12 - 24", "12-12*13", "(" * 190 + "12" + ")" * 189),
        *("0,24,...,60", "12,24,48,...,96", "12,12,...,24", "...,12", "0,12,...", "24,12,...,36"),
        *("12*13,12*13^2,...,12*13^4", "12*13^1,12*13^2,...,12*13^3", "0,12,...,24,...,48"),
        fmpz_poly([12, 24]),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_bad_weights(value):
    with pytest.raises(InputError):
        weights(value)


def test_weights_of_slopes_step_by_two():
    assert selections.even_weights("-2..4").listed() == (-2, 0, 2, 4)
    assert selections.even_weights("100.., ..-4").among([-6, -2, 98, 100, 104]) == (100, 104, -6)
    assert 10**50 in selections.even_weights("0..1" + "0" * 60)
    for odd in ("101..", "100..120:3", range(100, 103)):
        with pytest.raises(InputError, match="odd"):
            selections.even_weights(odd)


@pytest.mark.parametrize(
    "value", ["", "-1..5", "9..3", "1-5", "-2..", -1, range(-1, 3), range(3, -2, -1), count()]
)
def test_bad_indices(value):
    with pytest.raises(InputError, match=r"\bj\b"):
        selections.indices(value, "j")


def test_indices_are_the_union_of_their_items():
    chance = random.Random(20)
    for _ in range(200):
        a, b = sorted(chance.sample(range(40), 2))
        step = chance.randint(1, 4)
        meanings = {
            f"{a}": [a],
            f"{a}..{b}": range(a, b + 1),
            f"{b}..": range(b, 99),
            f"..{a}": range(a + 1),
            f"{a}..{b}:{step}": range(a, b + 1, step),
            f"{b}..:{step}": range(b, 99, step),
        }
        words = chance.sample(sorted(meanings), chance.randint(1, 3))
        expected = sorted({n for word in words for n in meanings[word] if n <= 30})
        found = selections.indices(",".join(words), "i")
        assert list(found.up_to(30)) == expected
        assert [n for n in range(31) if n in found] == expected


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("5,7", (5, 7)),
        (["13", "[7, 5]", "13"], (13, 7, 5)),
        ("5..61", (5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61)),
        ("4 .. 10, 90..100", (5, 7, 97)),
        ("..12", (5, 7, 11)),
        ("13..70:12", (13, 37, 61)),
        (range(5, 13), (5, 7, 11)),
        ((fmpz(p) for p in (7, 5)), (7, 5)),
    ],
)
def test_primes(value, expected):
    heard = []
    with listening(heard.append):
        assert selections.primes(value).listed() == expected
    assert heard == []


@pytest.mark.parametrize(("value", "left_out"), [("2..7", "2 and 3"), (range(3, 8), "3")])
def test_a_range_leaves_out_two_and_three_with_a_note(value, left_out):
    heard = []
    with listening(heard.append):
        assert selections.primes(value).listed() == (5, 7)
    (note,) = heard
    assert f"leaves out p = {left_out}," in note.message
    assert note.total == 0


@pytest.mark.parametrize(
    "value",
    ["", ",", "5,9", "2,5", "5-61", "5.7", "2..3", "24..28", "61..5", "5..", "5..1000000000", []],
)
def test_bad_primes(value):
    with pytest.raises(InputError):
        selections.primes(value).listed()


def test_only_one_integer_asks_for_one_result():
    singles = [selections.primes(p).single for p in (5, np.int8(5), fmpz(5), "5", [5])]
    assert singles == [True, True, True, False, False]


@pytest.mark.parametrize(
    ("text", "remedy"),
    [("2-8", "2..8"), ("2 – 8", "2..8"), ("8-2", "8..2"), ("-6-8", "-6..8"), ("0-10^3", "0..10^3")],
)
def test_a_dash_between_two_ends_is_never_a_difference(text, remedy):
    for read in (selections.even_weights, selections.hecke_primes, selections.levels):
        with pytest.raises(InputError) as error:
            read(text)
        assert f"Write {remedy} for the range" in str(error.value)
    with pytest.raises(InputError, match="one integer"):
        grammar.one_integer(text, "n")


def test_expressions_have_the_values_of_their_trees():
    chance = random.Random(29)

    def tree(depth):
        if depth == 0:
            n = chance.randint(0, 30)
            return str(n), n
        (a, x), (b, y), e = tree(depth - 1), tree(chance.randrange(depth)), chance.randint(0, 3)
        return chance.choice(
            [(f"{a}+{b}", x + y), (f"({a})*({b})", x * y), (f"({a})^{e}", x**e), (f"(-({a}))", -x)]
        )

    for _ in range(300):
        text, value = tree(3)
        assert grammar.one_integer(text, "n") == value
        assert selections.weights(text, "k", 1, int).listed() == (value,)


@pytest.mark.parametrize(
    "text",
    ["10^200", "-10^200", "9^9^9^9", "(10^199)^199^2", "2^10^199", "9" * 10**6, "1+" * 999 + "1"],
    ids=lambda text: text[:20],
)
def test_a_huge_integer_is_refused_before_it_is_made(text):
    assert grammar.one_integer("10^200-1", "n") == int("9" * 200)
    with pytest.raises(InputError, match="limited to 200 digits"):
        selections.even_weights(text)


def test_a_progression_of_primes_must_not_be_ambiguous():
    assert selections.primes("5,7,...,19").listed() == (5, 7, 11, 13, 17, 19)
    with pytest.raises(InputError, match=r"as 7\.\.19 for all primes"):
        selections.primes("7,11,...,19")


def test_the_primes_of_the_hecke_operator_begin_at_two():
    assert selections.hecke_primes("..7, 3").listed() == (2, 3, 5, 7)
    with pytest.raises(InputError, match="4 is not prime"):
        selections.hecke_primes(4)


@pytest.mark.parametrize("value", [0, "-3", "0..5", range(3), "1..", "10^9", "1..10^9"])
def test_bad_levels(value):
    with pytest.raises(InputError, match="level"):
        selections.levels(value).listed()


def test_multiples_of_p_are_passed_over_in_a_range_and_else_refused():
    def tame(p, level):
        return selections.tame_levels(selections.hecke_primes(p), selections.levels(level))

    heard = []
    with listening(heard.append):
        assert tame(5, "4..6") == {5: (4, 6)}
        assert tame("2..7", 14) == {3: (14,), 5: (14,)}
    assert "p = 5 with N = 5." in heard[0].message
    assert "p = 2 with N = 14; p = 7 with N = 14." in heard[1].message
    with pytest.raises(InputError, match=r"5 divides the level 50.*tame level 2"):
        tame(5, "4,50")
    with pytest.raises(InputError, match="No level"):
        tame(5, "5..15:5")
