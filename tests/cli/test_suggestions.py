"""What the command line suggests does what it promises, on the same store."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import array_folder

from katzstore.store import Store

MINE = "my own store, with a name that's longer than the room that is left in any line"


@pytest.fixture
def mine(run):
    """The command line on that store. No other may appear."""
    yield lambda line, *more, **options: run(line, *more, "--store", MINE, **options)
    assert set(os.listdir()) <= {MINE}


def suggested(result):
    """The last command in the output, which must stand in one line."""
    return re.findall(r"`((?:katzstore|echo) [^`\n]*)`", result.output)[-1]


@pytest.fixture
def follow(run):
    return lambda result, status=0: run("", *shlex.split(suggested(result))[1:], status=status)


def conclusive(mine):
    return [row["conclusive"] for row in json.loads(mine("status --format json").stdout)]


@pytest.mark.parametrize("line", ["status", "query --min-ratio", "query -p 5,7", "status -p 5"])
def test_an_empty_store_is_started(mine, follow, line):
    follow(mine(line))
    assert set(conclusive(mine)) == {True}


@pytest.mark.parametrize("asked", ["refine", "status", "query --min-ratio"])
@pytest.mark.parametrize(
    ("stopped", "status"), [("--max-weights 2", 3), ("--time-limit 0", 3), ("--shard 1/3", 0)]
)
def test_unfinished_work_is_finished(mine, follow, asked, stopped, status):
    result = mine(f"refine -p 13 --jobs 1 {stopped}", status=status)
    assert conclusive(mine) == [False]
    follow(result if asked == "refine" else mine(asked))
    assert conclusive(mine) == [True]
    assert Store(MINE).min_ratio(13).i_max == 182
    assert "`" not in mine("status").output


def test_the_way_on_keeps_the_window(mine, follow):
    follow(mine("refine -p 5 --i-max 12 --all-j --max-weights 2", status=3))
    assert [entry.status for entry in Store(MINE).query(5, 12, 12)] == ["exact"]


def test_a_range_with_no_ratio_is_lengthened(mine, follow):
    follow(mine("refine -p 5 --i-max 2"))
    assert Store(MINE).min_ratio(5).certified


def test_a_missing_entry_is_computed(mine, follow):
    mine("refine -p 5")
    follow(mine("query -p 5 --i 99"))
    assert "exact" in mine("query -p 5 --i 99").stdout


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("query --slopes -p 5 --weight -6", 0),
        ("query --slopes -p 5.. --weight 0..", 0),
        ("query --slopes -p 5 --boundary", 0),
        ("plot -p 5 --kind polygon --weight -6 --count 3 -o a.png", 2),
        ("plot -p 5 --kind slopes --weight 4..12:4,20.. --count 3 -o a.png", 2),
        ("plot -p 5 --kind slopes --boundary --count 3 -o a.png", 2),
        ("plot -p 5 --kind ratio -o a.png", 2),
    ],
)
def test_what_is_missing_is_computed(mine, follow, line, status):
    follow(mine(line, status=status))
    assert "`" not in mine(line).output
    Path("a.png").unlink(missing_ok=True)


@pytest.mark.parametrize("line", ["slopes --count 3", "hecke-series --precision 2"])
def test_slopes_and_series_go_on_after_a_time_limit(mine, follow, line):
    line += " -p 5,7 --weight -2..0 --jobs 1"
    follow(mine(line, "--time-limit", 0, status=3))
    assert mine(line, "--dry-run").stdout.count("nothing to do") == 2


def test_damage_is_repaired(mine, follow, template):
    store = Store(shutil.copytree(template.path, MINE))
    shutil.rmtree(array_folder(store, 5, "*"))
    follow(mine("verify", status=1))
    assert store.verify().ok


@pytest.mark.parametrize(
    ("line", "series"),
    [
        ("expand -p 7 --i-max 3 --precision 2", ["1 + 3*q + O(q^2)"]),
        ("expand -p 7 --n 3 --precision 2", ["-q", "+", "3*q^2"]),
        ("expand -p 7", ["[1, 2, 3]"]),
        ("expand -p 7 --periods 1 --precision 2", []),
    ],
)
def test_a_series_in_place_of_a_file_is_piped(mine, line, series):
    command = suggested(mine(line, *series, status=2))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, shell=True, capture_output=True, env=os.environ | {"PATH": path})
    assert done.returncode == 0, done.stderr
    assert "--p 7" in command


@pytest.mark.parametrize(
    "line", ["status", "query --min-ratio", "query --slopes -p 29", "query -p 7"]
)
def test_a_command_that_writes_goes_on_from_a_zip_in_a_directory(run, line):
    Store("source").refine(13, max_weights=10)
    Store("source").pack("my pack.zip")
    merge, write = suggested(run(line, "--store", "my pack.zip")).split(" && ")
    for command in (merge, write):
        run("", *shlex.split(command)[1:])
    assert "`" not in run(line, "--store", "my pack-unpacked.store").output
    assert 13 in Store("my pack-unpacked.store").primes()


def test_the_finish_of_a_zip_unpacks_it_once(run):
    Store("source").refine(5, 18, all_j=True, time_limit=0)
    Store("source").pack("m.zip")
    merge, *refines = Store("m.zip").status()[0].finish.split(" && ")
    assert len(refines) == 2
    for command in (merge, *refines):
        run("", *shlex.split(command)[1:])
    assert Store("m-unpacked.store").status()[0].conclusive
