"""The manual's examples run, and print what it says."""

import doctest
import os
import re
import subprocess
import sys
from dataclasses import fields, is_dataclass
from fractions import Fraction
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import click
import pytest
from support import ROOT

import katzstore
import katzstore.store
from katzstore.arithmetic import spot_check
from katzstore.cli.application import katzstore as group
from katzstore.store import Store
from katzstore.store.check import recomputations

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
COMMON_FLAGS = {"--store", "--quiet", "--format", "-p", "-k"}
MOST_WORDS = 33_000


def examples(page):
    """(command, output) of each `console` example."""
    blocks = re.findall(r"```console\n(.*?)```", page.read_text(), re.S)
    return [part.split("\n", 1) for block in blocks for part in re.split(r"(?m)^\$ ", block)[1:]]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_console_examples(page):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command, output in examples(page):
        done = subprocess.run(
            command, shell=True, capture_output=True, text=True, env=os.environ | {"PATH": path}
        )
        assert (done.stdout, done.returncode) == (output, 3 if "--max-weights" in command else 0), (
            done.stderr
        )


@pytest.mark.parametrize("name", ["api.md", "notebook.md", "slopes.md"])
def test_python_examples(name):
    outcome = doctest.testfile(str(DOCS / name), module_relative=False, encoding="utf-8")
    assert outcome.attempted > 0
    assert outcome.failed == 0


def flags_in(text):
    """Whole flags only, so that --i-max does not pass for --i."""
    return set(re.findall(r"(?<![\w-])--?[a-z]+(?:-[a-z]+)*(?![\w-])", text))


def flags_of(command, hidden=False):
    options = [option for option in command.params if isinstance(option, click.Option)]
    return {flag for option in options if option.hidden == hidden for flag in option.opts}


def section(reference, heading):
    """The text under a heading of the second level."""
    return reference.split(f"\n## {heading}\n")[1].split("\n## ")[0]


def flags_missing(reference, name):
    """Those of a command that its own section does not name, apart from the common ones."""
    common = flags_in(section(reference, "For every command")) & COMMON_FLAGS
    own = section(reference, name)
    if "(#budgets)" in own:
        own += reference.split("\n### Budgets\n")[1].split("\n#")[0]
    return flags_of(group.commands[name]) - flags_in(own) - common


@pytest.mark.parametrize("name", group.commands)
def test_the_reference_has_every_flag_of_each_command_and_no_former_one(name):
    reference = (DOCS / "commands.md").read_text()
    assert flags_missing(reference, name) == set()
    former = flags_of(group.commands[name], hidden=True)
    assert [page.name for page in PAGES if former & flags_in(page.read_text())] == []


@pytest.mark.parametrize("flag", ["--i", "--j", "--i-max", "--weight"])
def test_a_flag_is_missed_though_longer_flags_and_other_commands_have_its_letters(flag):
    reference = (DOCS / "commands.md").read_text()
    query = section(reference, "query")
    without = re.sub(rf"{flag}(?![\w-])", f"{flag}-other", query)
    assert flags_missing(reference.replace(query, without), "query") == {flag}


@pytest.mark.parametrize("name", group.commands)
def test_the_reference_promises_the_budgets_only_where_they_are(name):
    own = section((DOCS / "commands.md").read_text(), name)
    budgets = {"--dry-run", "--time-limit", "--memory", "--jobs", "--scheduler"}
    assert ("(#budgets)" in own) == (budgets <= flags_of(group.commands[name]))


def test_every_key_is_in_the_reference():
    reference = (DOCS / "json.md").read_text()
    keys = set()
    for package in (katzstore, katzstore.store):
        for name in set(package.__all__) - {"Progress", "StoredArray"}:  # No command prints these.
            kind = getattr(package, name)
            if is_dataclass(kind):
                keys |= {field.name for field in fields(kind)}
    assert len(keys) > 50
    assert {key for key in keys if f"`{key}`" not in reference} == set()


def test_the_table_from_the_paper_names_real_functions():
    page = (DOCS / "architecture.md").read_text()
    listed = re.findall(r"`([\w/]+)\.py`: ((?:`[\w.]+`(?:, )?)+)", page)
    assert len(listed) > 12
    for file, names in listed:
        module = import_module(f"katzstore.{file.replace('/', '.')}")
        attrgetter(*re.findall(r"[\w.]+", names))(module)


def test_every_module_that_the_manual_names_exists():
    text = "".join(page.read_text() for page in PAGES)
    named = set(re.findall(r"`((?:katzstore|store|cli|tests|benchmarks)/[\w/.]*)`", text))
    assert len(named) > 30
    assert {name for name in named if not (ROOT / name).exists()} == set()


def test_the_architecture_has_every_package_and_its_places_for_additions():
    page = " ".join((DOCS / "architecture.md").read_text().split())
    folders = [ROOT / top for top in ("katzstore", "store", "cli")]
    packages = {file.parent for top in folders for file in top.glob("*/__init__.py")}
    listed = re.findall(r"\| `(\w+/\w+)/` \|", page)
    assert {ROOT / name for name in listed} == packages

    places = re.findall(r"`(\w+)`(?: of|, from) `([\w/]+\.py)`", page)
    assert len(places) > 4
    for name, file in places:
        assert re.search(rf"(?m)^(class )?{name}\b", (ROOT / file).read_text()), (name, file)


def test_the_manual_is_short_enough():
    assert sum(len(page.read_text().split()) for page in PAGES) < MOST_WORDS


def test_the_chance_of_a_missed_error_is_stated_once():
    text = "".join(page.read_text() for page in PAGES)
    stated = re.findall(r"chance\s+below\s+2\^−(\d+)", text)
    assert stated == [str(spot_check.SECURITY_BITS)] == [str(recomputations.SECURITY_BITS)]


def test_the_citation_is_of_this_release():
    assert f"\nversion: {katzstore.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def anchors(page):
    """The names that a renderer gives to the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?=[\w.#])([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append((file, anchor))
    assert broken == []


@pytest.mark.parametrize(("p", "times"), [(5, 1), (13, 1), (23, 1), (41, 1), (5, 4), (11, 4)])
def test_lines_of_the_tables_of_results(p, times):
    store, last = Store(), times * p * (p + 1)
    store.refine(p, last, until_conclusive=True)
    found, digest = store.min_ratio(p), store.fingerprint(p, last)
    assert (found.min_ratio, found.certified) == (Fraction(p - 1, p * (p + 1)), True)
    rows = ", ".join(map(str, sorted({entry.i for entry in store.query(p, attained=True)})))
    cells = p, last, found.min_ratio, "yes", rows, f"{digest.entries:,}", f"`{digest.fingerprint}`"
    assert f"\n| {' | '.join(map(str, cells))} |" in (DOCS / "results.md").read_text()


def test_every_published_line_has_its_second_computation():
    line = r"(?m)^\| (\d+) \| (\d+) \|.* `(\w+)` \| (.*) \|$"
    published = re.findall(line, (DOCS / "results.md").read_text())
    named = {(p, i, by, digest) for p, i, digest, every in published for by in every.split(", ")}
    noted = (ROOT / "benchmarks" / "confirmations.csv").read_text().splitlines()[1:]
    assert len(published) == 65
    assert named == {tuple(row.split(",")) for row in noted}

    by_one_solver = sum(every == "other weights" for *_, every in published)
    readme = " ".join((ROOT / "README.md").read_text().split())
    assert f"the {len(published)} lines" in readme
    assert f"{by_one_solver} lines had the same solver both times" in readme
