"""`help()` tells all that a caller needs, and every example in the source runs."""

import dataclasses
import doctest
import importlib
import inspect
import re
from contextlib import chdir

import pytest
from support import ROOT

from katzstore import Store

PACKAGES = {"katzstore": "katzstore", "store": "katzstore.store", "cli": "katzstore.cli"}
MODULES = [
    ".".join([package, *file.relative_to(ROOT / folder).with_suffix("").parts])
    for folder, package in PACKAGES.items()
    for file in sorted((ROOT / folder).rglob("*.py"))
    if ">>> " in file.read_text()
]


def public_things():
    """Every public function, class and method, by its name."""
    found = {}
    for package in PACKAGES.values():
        module = importlib.import_module(package)
        for name in module.__all__:
            thing = getattr(module, name)
            if callable(thing) and thing not in found.values():
                found[f"{package}.{name}"] = thing
    for name, thing in list(found.items()):
        if inspect.isclass(thing):
            for key, member in inspect.getmembers(thing, inspect.isfunction):
                if not key.startswith("_"):
                    found[f"{name}.{key}"] = member
    return found


PUBLIC = public_things()


def sections(thing):
    """The text under each heading of its own docstring."""
    summary, *rest = re.split(r"^(\w+):$", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    assert summary.strip()
    return dict(zip(rest[::2], rest[1::2], strict=True))


def described(section):
    return set(re.findall(r"^    (\w+): \S", section, flags=re.M))


def check_arguments(thing, found):
    parameters = set(inspect.signature(thing).parameters) - {"self"}
    if thing is getattr(Store, thing.__name__, None):
        parameters -= {"store"}
    assert described(found.get("Args", "")) == parameters
    assert described(found["Raises"]) or found["Raises"].strip() == "Nothing."


def check_attributes(kind, found):
    """What it inherits from another public class is described there."""
    names = {field.name for field in dataclasses.fields(kind)}
    names |= {key for key, member in vars(kind).items() if isinstance(member, property)}
    known = described(found["Attributes"])
    for base in kind.__bases__:
        if base in PUBLIC.values():
            known |= described(sections(base)["Attributes"])
    assert {name for name in names - known if not name.startswith("_")} == set()


@pytest.mark.parametrize("name", PUBLIC)
def test_help_is_complete(name):
    thing = PUBLIC[name]
    found = sections(thing)
    if dataclasses.is_dataclass(thing):
        check_attributes(thing, found)
    elif not inspect.isclass(thing):
        check_arguments(thing, found)
        assert found["Returns"].strip()
    elif not issubclass(thing, Exception):
        check_arguments(thing, found)
    assert any(example.want for example in doctest.DocTestParser().get_examples(found["Example"]))


@pytest.mark.parametrize("name", MODULES)
def test_examples(name, tmp_path):
    """Each runs in an empty directory. A public one gets no names, as when a user pastes it."""
    public = {inspect.getdoc(thing) for thing in PUBLIC.values()}
    runner = doctest.DocTestRunner(verbose=False)
    for test in doctest.DocTestFinder().find(importlib.import_module(name)):
        if inspect.cleandoc(test.docstring) in public:
            test.globs = {}
        (tmp_path / test.name).mkdir()
        with chdir(tmp_path / test.name):
            runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.mark.parametrize("package", PACKAGES.values())
def test_the_manual_has_every_public_name(package):
    module = importlib.import_module(package)
    manual = (ROOT / "docs" / "api.md").read_text()
    methods = [name.rpartition(".")[2] for name in PUBLIC if name.startswith(f"{package}.Store.")]
    missing = [
        name for name in (*module.__all__, *methods) if not re.search(rf"`(\w+\.)*{name}\b", manual)
    ]
    assert missing == []
