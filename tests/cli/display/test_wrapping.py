"""Words for people fit 80 columns, and can still be pasted."""

import re

import pytest

from katzstore import hints
from katzstore.cli.application import katzstore
from katzstore.cli.display.streams import wrapped


def too_long(text):
    return [line for line in text.splitlines() if len(line) > 80]


@pytest.mark.parametrize(
    "whole",
    [
        "`katzstore refine --p 13 --i-max 182 --until-conclusive`.",
        "(i, j) = (182, 1)",
        "--max-weights 10",
        "/some/well-named/katz-1.store",
        "3.5 GB",
        "9" * 100,
    ],
)
def test_what_belongs_together_stays_so_wherever_it_falls(whole):
    for before in range(1, 45):
        text = f"{'a ' * before}{whole} and so on, for some words more"
        lines = wrapped(text).split("\n")
        assert " ".join(lines) == text
        assert any(whole in line for line in lines)
        assert too_long(wrapped(text)) in ([], [whole])


@pytest.mark.parametrize("store", ["a/" * 50, "it's  a `store`\tof mine " * 4])
def test_a_command_is_never_broken(store):
    with hints.about(store):
        command = hints.command("refine", p=199, i_max=39800, until_conclusive=True)
    assert wrapped(f"It's not done. Use {command} or `this one`.").split("\n") == [
        "It's not done. Use",
        command,
        "or `this one`.",
    ]


def test_a_path_with_spaces_stays_whole(run):
    path = "my well-kept work/a store of some primes"
    for before in ("", "a" * 15, "a" * 30):
        lines = run("status --store", before + path).stderr.splitlines()
        assert any(before + path in line for line in lines)


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("refine -p 5,13 --i-max 182 --max-weights 10", 3),
        ("refine -p 61 --dry-run", 0),
        ("query --min-ratio --i-max 39800 -p 5,13,199", 0),
        ("query -p 5 --weight 4", 0),
        ("query -p 5 --attained", 0),
        ("query -p 5 --weight 4000", 2),
        ("query --min-ratio --attained", 2),
        ("query --format spreadsheet", 2),
        ("compute -p 5 --i 3 --weights 4..200", 0),
        ("expand -p 61 --i-max 3 --precision 12 --weight 60", 0),
        ("status", 0),
        ("query -p 13 --grid", 0),
        ("verify --deep", 0),
    ],
)
def test_output_fits(run, store, line, status):
    assert not too_long(run(line, status=status).output)


@pytest.mark.parametrize("name", ["", *katzstore.commands])
def test_help_fits_and_breaks_no_flag(run, name):
    text = run(f"{name} --help").stdout
    assert not too_long(text)
    assert not re.search(r"\w-\n|\w\.\.\.\n|[\ue000\ue001]", text)
