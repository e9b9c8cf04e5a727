"""Suggested commands can be pasted into a shell, and then act on the store that they are about."""

import ast
import errno
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import click
import pytest
from support import KATZSTORE, ROOT, forge_entry, sql

from katzstore import ConflictError, DamageError, InputError, ResourceError, Store, hints
from katzstore.cli.application import katzstore as group

SOURCES = sorted(
    f for folder in ("katzstore", "store", "cli") for f in (ROOT / folder).rglob("*.py")
)
#: A name that a shell would cut up and expand.
NAME = "Ann's $HOME store"


def nodes():
    for file in SOURCES:
        for node in ast.walk(ast.parse(file.read_text())):
            yield f"{file.relative_to(ROOT)}:{getattr(node, 'lineno', '')}", node


def test_no_source_spells_a_command_by_hand():
    spelled = re.compile(rf"\bkatzstore (--store|{'|'.join(group.commands)})\b")
    docstrings = set()
    found = []
    for place, node in nodes():
        if isinstance(node, ast.Expr):
            docstrings.add(node.value)
        elif isinstance(node, ast.Constant) and node not in docstrings:
            found += [place for _ in spelled.findall(str(node.value))]
    assert found == []


def test_every_hint_in_the_source_has_real_flags_and_all_that_are_required():
    calls = [
        (place, node)
        for place, node in nodes()
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("hints.command", "hints.line")
    ]
    assert len(calls) > 15
    for place, call in calls:
        if not isinstance(call.args[0], ast.Constant):
            continue
        parameters = group.commands[call.args[0].value].params
        options = [option for option in parameters if isinstance(option, click.Option)]
        given = {"--" + word.arg.replace("_", "-") for word in call.keywords if word.arg}
        assert given <= {flag for o in options if not o.hidden for flag in o.opts}, place
        if all(word.arg for word in call.keywords):
            assert all(given & set(o.opts) for o in options if o.required), place


def paste(line, directory="."):
    """Run a line in a shell that knows `katzstore`, and has no $KATZSTORE_DIR."""
    function = f'katzstore() {{ {shlex.join(KATZSTORE)} "$@"; }}'
    environment = {key: value for key, value in os.environ.items() if key != "KATZSTORE_DIR"}
    done = subprocess.run(
        ["sh", "-c", f"{function}\n{line}"],
        cwd=directory,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, (line, done.stderr)
    assert not Path(directory, "katz.store").exists()
    return done.stdout


def hint(text):
    """The last command that a message suggests."""
    return re.findall(r"`((?:katzstore|echo) [^`]+)`", str(text))[-1]


@pytest.fixture
def mine(template):
    return Store(shutil.copytree(template.path, NAME))


@pytest.mark.parametrize(
    ("line", "status", "then"),
    [
        ("query --min-ratio --p 7", 0, "query --fingerprint --p 7"),
        ("query --p 7", 0, "query --fingerprint --p 7"),
        ("status --p 7", 0, "query --fingerprint --p 7"),
        ("query --min-ratio --p 7 --i-max 1", 0, "query --fingerprint --p 7"),
        ("query --min-ratio --p 5 --i-max 70", 0, "query --fingerprint --p 5 --i-max 70"),
        ("query --fingerprint --p 5 --i-max 70", 2, None),
        ("plot --p 7 --kind ratio -o a.svg", 2, "query --fingerprint --p 7"),
        ("refine --p 7 --max-weights 3", 3, "status --p 7"),
        ("refine --p 7 --shard 1/2", 0, "query --fingerprint --p 7"),
    ],
)
def test_a_hint_to_refine_mends_this_store(run, mine, line, status, then):
    paste(hint(run(line, "--store", NAME, status=status).output))
    run(then or line, "--store", NAME)
    assert all(found.conclusive for found in mine.status(5 if "--p 5" in line else 7))


def test_the_hint_of_status_finishes_the_work(run, mine):
    mine.refine(7, 40, shard=(1, 3))
    paste(hint(run("status", "--store", NAME).output))
    assert [(found.i_max >= 40, found.conclusive) for found in mine.status(7)] == [(True, True)]


@pytest.mark.parametrize("line", ["verify", "query --p 5 --weight 4"])
def test_a_hint_to_repair_mends_this_store(run, mine, line):
    for folder in (mine.path / "arrays").glob("p5-coefficients-*"):
        shutil.rmtree(folder)
    paste(hint(run(line, "--store", NAME, status=1).stderr))
    assert mine.verify().ok


def test_the_hint_after_a_lost_catalog_finds_the_valuations_again(run, mine):
    expected = mine.fingerprint(5)
    (mine.path / "catalog.sqlite").unlink()
    paste(hint(run("verify --repair", "--store", NAME).output))
    assert mine.fingerprint(5) == expected


def test_the_hint_for_an_impossible_valuation_corrects_it(mine):
    forge_entry(mine, 5, 60, 1, valuation=0)
    with pytest.raises(ConflictError) as failure:
        mine.min_ratio(5)
    paste(hint(failure.value))
    assert mine.min_ratio(5).certified


def test_the_hint_for_a_full_disk_frees_space(mine, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(ResourceError) as failure:
            mine.refine(7)
    paste(hint(failure.value))
    assert mine.status(5)[0].basis_bytes == 0


def test_the_hint_for_a_row_that_is_not_recorded_adds_it_to_this_store(run, mine):
    paste(hint(run("query --p 5 --i 99", "--store", NAME).output))
    assert mine.query(5, 99, 1)[0].status == "exact"


def test_the_hint_for_a_ratio_that_lacks_digits_certifies_it(run):
    line = "family --p 2 --i-max 8 --j-max 8 --precision 20 --basis hauptmodul"
    assert "--precision" not in paste(hint(run(line, "--store", NAME).output))


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("query --slopes --p 7", 0),
        ("plot --p 7 --kind polygon --weight -4 --count 3 -o a.svg", 2),
    ],
)
def test_a_hint_for_slopes_that_are_not_stored_stores_them(run, line, status):
    paste(hint(run(line, "--store", NAME, status=status).output))
    assert Store(NAME).stored_slopes(7)
    assert "`katzstore" not in run(line, "--store", NAME).output


@pytest.mark.parametrize("line", ["slopes --count 3", "hecke-series --precision 3"])
def test_the_hint_after_a_time_limit_does_the_other_weights(run, line):
    line += " --p 5,7 --weight -4..4 --jobs 1"
    paste(hint(run(f"{line} --time-limit 0", "--store", NAME, status=3).stderr))
    assert [sum(found.results.values()) for found in Store(NAME).status()] == [5, 5]


@pytest.mark.parametrize("p", [2, 3])
def test_the_hint_for_a_small_prime_gives_its_family(run, p):
    shown = paste(hint(run(f"refine --p {p}", "--store", NAME, status=2).stderr))
    assert "w^1" in shown
    assert "--precision" not in shown, "it should need no second try"


def test_the_hint_for_a_weight_that_is_not_stored_expands_it(run, mine):
    paste(hint(run("query --p 5 --weight -400", "--store", NAME, status=2).stderr))
    assert mine.weight(5, -400).weight == -400


def test_the_hint_for_a_typed_series_pipes_it(run):
    refusal = run("expand --p 5 --i-max 3 --precision 2", "1 + 7*q", "--store", NAME, status=2)
    paste(hint(refusal.stderr))
    assert Store(NAME).path.is_dir()


def test_the_hint_for_a_zip_makes_a_store_of_it(run, mine):
    mine.pack("a b.zip")
    line = hint(run("refine --p 7", "--store", "a b.zip", status=2).stderr)
    assert "DIR" not in line
    assert "Merged" in paste(line)


def test_a_variable_that_was_set_for_one_command_is_named(run, monkeypatch):
    monkeypatch.setenv("KATZSTORE_DIR", NAME)
    paste(hint(run("query --fingerprint --p 5", status=2).stderr))
    assert Store().fingerprint(5).entries == 30


def test_only_the_default_store_goes_unnamed(run):
    assert hint(run("query --fingerprint --p 5", status=2).stderr).startswith("katzstore refine")


def test_a_hint_from_python_works_in_any_directory(monkeypatch, tmp_path):
    store = Store(NAME)
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    with pytest.raises(InputError) as refusal:
        store.fingerprint(5)
    paste(hint(refusal.value), tmp_path / "elsewhere")
    assert store.fingerprint(5).entries == 30
    assert os.listdir() == []


def test_a_generator_names_its_store_however_late_it_is_read_and_nothing_else_does(mine):
    sql(mine, "DELETE FROM runs WHERE p = 5 AND r = 60")
    entries = mine.entries(5, "3..")
    few = mine.entries(5, 60)
    next(entries)
    assert hints.current_store() is None
    for generator in (entries, few):
        with hints.about("another"), pytest.raises(DamageError) as failure:
            list(generator)
        assert shlex.split(hint(failure.value))[1:3] == ["--store", str(mine.path)]
