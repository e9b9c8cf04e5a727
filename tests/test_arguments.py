"""Every argument of the wrong type gives an `InputError` that names it, and nothing is written."""

import inspect
import os
import re

import numpy as np
import pytest

import katzstore
import katzstore.cli
from katzstore import InputError, Store

ALWAYS_WRONG = [2.5, 6.0, object(), 1j]
NO_INTEGER = [*ALWAYS_WRONG, True, np.True_, "6", b"6", [6]]
NO_INTEGERS = [*ALWAYS_WRONG, True, np.True_, "six", b"\x14", {5: 20}, [20.0], [True], [None]]
NO_FLAG = [*ALWAYS_WRONG, "no", "False", -1, 2, []]
NO_TEXT = [*ALWAYS_WRONG, True, 6, b"katz", ["katz"], ""]

#: By the name of the argument, where it is more than an integer or a flag.
WRONG = {
    "time_limit": [object(), 1j, True, "soon", b"6", [6]],
    "memory": [*ALWAYS_WRONG, True, "much", b"6", [6]],
    "nu_w": [*ALWAYS_WRONG, True, "half", b"6", [1, 4]],
    "max_slope": [*ALWAYS_WRONG, True, "half", b"6", [1, 4]],
    "size": [object(), 1j, True, 0, "big", (3,)],
    "ax": [*ALWAYS_WRONG, 3, "left"],
    "name": [*ALWAYS_WRONG, True, 6, b"p5", ["p5"]],
    "shard": [*ALWAYS_WRONG, True, 1, "first", (1.0, 2), (1, "2")],
    "series": [*ALWAYS_WRONG, True, 6, {0: 1}],
    "entries": [*ALWAYS_WRONG, True, 6, "all", [(1, 2)]],
    "progress": [*ALWAYS_WRONG, "yes", 1],
    "store": [*ALWAYS_WRONG, "katz.store", 6],
    **dict.fromkeys(["path", "file", "sources", "scheduler", "kind", "solver"], NO_TEXT),
}
#: What the arguments that must be given can be.
GOOD = {
    "p": 5,
    "i": 6,
    "i_max": 6,
    "j_max": 2,
    "k": 4,
    "weight": 4,
    "weights": [0, 4],
    "precision": 3,
    "terms": 3,
    "entries": [],
    "file": "out.zip",
}
#: Arguments with a default that cannot simply be left out.
NEEDED = {
    "expand": ["i_max", "precision", "weight"],
    "family": ["i_max", "j_max", "precision"],
    "slopes": ["weight"],
}


def callables():
    functions = [getattr(katzstore, name) for name in katzstore.__all__]
    found = {f.__name__: f for f in functions if inspect.isfunction(f)}
    found |= {"Store": Store, "cli.plot": katzstore.cli.plot}
    for name, method in inspect.getmembers(Store(), inspect.ismethod):
        if not name.startswith("_"):
            found[f"Store.{name}"] = method
    return found


CALLABLES = callables()
ARGUMENTS = [
    (name, word)
    for name, function in CALLABLES.items()
    for word in inspect.signature(function).parameters
]


def wrong_values(name, parameter):
    annotation = str(parameter.annotation)
    if parameter.name in WRONG:
        values = WRONG[parameter.name]
    elif re.fullmatch(r"<class 'bool'>|bool \| None", annotation):
        values = NO_FLAG
    elif annotation == "<class 'str'>":
        values = NO_TEXT
    elif "Iterable" in annotation:
        values = NO_INTEGERS
    else:
        assert "SupportsIndex" in annotation or "int" in annotation, "give it a line in WRONG"
        values = NO_INTEGER
    needed = NEEDED.get(name.rpartition(".")[2], ())
    if parameter.default is not None or parameter.name in needed:
        return [*values, None]
    return values


def call(name, word, value):
    function = CALLABLES[name]
    if name.startswith("Store."):
        function = getattr(Store(), name.removeprefix("Store."))
    parameters = inspect.signature(function).parameters
    needed = NEEDED.get(name.rpartition(".")[2], ())
    good = GOOD | {"store": Store()}
    given = {
        key: good[key]
        for key, parameter in parameters.items()
        if key in good and (parameter.default is parameter.empty or key in needed)
    }
    if word == "series":
        del given["weight"]
    if parameters[word].kind is inspect.Parameter.VAR_POSITIONAL:
        return function(value)
    return function(**given | {word: value})


@pytest.mark.parametrize(("name", "word"), ARGUMENTS)
def test_a_wrong_type_is_named(name, word):
    for value in wrong_values(name, inspect.signature(CALLABLES[name]).parameters[word]):
        with pytest.raises(InputError, match=rf"\b{word}\b"):
            call(name, word, value)
    assert os.listdir() == []


@pytest.mark.parametrize("value", [2.5, True, "2", None])
def test_the_methods_of_results(value):
    with pytest.raises(InputError, match="count"):
        katzstore.Slopes(5, 0, (0, 1, 4), conclusive=True).first(value)
    with pytest.raises(InputError, match="precision"):
        katzstore.HeckeSeries(5, 0, 3, (1, 4)).modulo(value)


def test_numpy_has_flags_too():
    assert Store().refine(5, dry_run=np.True_).plan is not None
