"""The manual's examples run, and print what it says."""

import doctest
import os
import re
import subprocess
import sys
from dataclasses import fields
from fractions import Fraction
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest
from support import ROOT

import katzstore
import katzstore.store
from katzstore.cli.application import katzstore as group
from katzstore.store import Store

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


def test_python_examples():
    outcome = doctest.testfile(
        str(ROOT / "docs" / "api.md"), module_relative=False, encoding="utf-8"
    )
    assert outcome.attempted > 0 == outcome.failed


def test_every_flag_and_key_is_in_the_reference():
    reference = (ROOT / "docs" / "commands.md").read_text()
    options = {
        flag for command in group.commands.values() for p in command.params for flag in p.opts
    }
    assert [flag for flag in options if flag.startswith("-") and flag not in reference] == []
    kinds = [
        getattr(package, name)
        for package in (katzstore, katzstore.store)
        for name in package.__all__
    ]
    results = [
        k for k in kinds if hasattr(k, "__dataclass_fields__") and k is not katzstore.store.Progress
    ]
    assert [
        f.name for kind in results for f in fields(kind) if f"`{f.name}`" not in reference
    ] == []


def test_the_table_from_the_paper_names_real_functions():
    page = (ROOT / "docs" / "architecture.md").read_text()
    listed = re.findall(r"`([\w/]+)\.py`: ((?:`[\w.]+`(?:, )?)+)", page)
    assert len(listed) > 12
    for file, names in listed:
        module = import_module(f"katzstore.{file.replace('/', '.')}")
        attrgetter(*re.findall(r"[\w.]+", names))(module)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w./]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(("p", "times"), [(5, 1), (13, 1), (23, 1), (41, 1), (5, 4), (11, 4)])
def test_lines_of_the_tables_of_results(p, times):
    store, last = Store(), times * p * (p + 1)
    store.refine(p, last, until_conclusive=True)
    found, digest = store.min_ratio(p), store.fingerprint(p, last)
    assert (found.min_ratio, found.certified) == (Fraction(p - 1, p * (p + 1)), True)
    rows = ", ".join(map(str, sorted({entry.i for entry in store.query(p, attained=True)})))
    cells = p, last, found.min_ratio, "yes", rows, f"{digest.entries:,}", f"`{digest.fingerprint}`"
    assert f"\n| {' | '.join(map(str, cells))} |" in (ROOT / "docs" / "results.md").read_text()
