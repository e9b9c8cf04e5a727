"""The public surface as data: names, arguments, fields, commands, flags and JSON keys.

`python tests/surface.py` prints it, to be frozen at a release.
"""

import dataclasses
import importlib
import inspect
import json
import tempfile
from contextlib import chdir

from click.testing import CliRunner

from katzstore.cli.application import katzstore

LINES = [
    "refine --p 5 --dry-run",
    "refine --p 5 --until-conclusive",
    "query --min-ratio",
    "query --p 5",
    "query --p 5 --weight 4",
    "status",
    "compute --p 5 --r 3 --weights 4,8",
    "expand --p 5 --n 3 --precision 2 --weight 4",
    "plot --p 5 --kind ratio -o a.svg",
    "verify",
    "pack a.zip",
    "merge a.zip",
    "gc",
    "reproduce --jobs 1",
    "query --min-ratio --nu-w 1/4",
    "query --fingerprint --p 5",
    "family --p 5 --i-max 3 --j-max 2 --precision 2 --q-expansions",
    "family --p 2 --i-max 3 --j-max 2 --precision 2 --basis hauptmodul",
    "expand --p 5 --n 3 --precision 2 --weight 4 --character 1 --q-expansions",
    "verify --deep --repair",
    "query --p 5 --grid",
    "slopes --p 5 --weight 0 --count 2 --dry-run",
    "slopes --p 5 --weight 0 --count 2",
    "slopes --p 5 --boundary --count 2",
    "hecke-series --p 5 --weight 0 --precision 2",
    "query --slopes",
    "query --slopes --multiplicities",
    "slopes --p 3 --weight 0 --count 2 --character 1 --ghost",
    "fredholm --p 5 --weight 0 --count 1 --j-max 1 --precision 2",
    "eigenforms --p 5 --weight 0 --count 2 --precision 2 --terms 3",
    "family --p 5 --i-max 3 --j-max 2 --precision 2 --dry-run",
]


def _arguments(name, function):
    """A line for each argument, under its present name and under any former one."""
    former_names = getattr(function, "former_names", {})
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "by name" if parameter.kind is parameter.KEYWORD_ONLY else f"at {place}"
        if place == 0 and ".Store." in name:
            parameter = parameter.replace(name="self")
        formerly = [former for former, now in former_names.items() if now == parameter.name]
        for word in (parameter.name, *formerly):
            if parameter.kind is parameter.VAR_POSITIONAL:
                yield f"{name} takes {word} {where}"
            elif parameter.default is parameter.empty:
                yield f"{name} needs {word} {where}"
            else:
                yield f"{name} takes {word} {where} = {parameter.default!r}"


def _names():
    for package in ("katzstore", "katzstore.store", "katzstore.cli"):
        module = importlib.import_module(package)
        for word in module.__all__:
            name, value = f"{package}.{word}", getattr(module, word)
            yield name
            if inspect.isclass(value) and issubclass(value, Exception):
                yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:])
            elif callable(value):
                yield from _arguments(name, value)
            if dataclasses.is_dataclass(value):
                yield from (f"{name}.{field.name}" for field in dataclasses.fields(value))
            for key, member in inspect.getmembers(value) if inspect.isclass(value) else ():
                if key[0] != "_" and (inspect.isfunction(member) or isinstance(member, property)):
                    yield f"{name}.{key}"
                    yield from _arguments(f"{name}.{key}", member) if callable(member) else ()


def _flags():
    for name, command in {"": katzstore, **katzstore.commands}.items():
        for parameter in command.params:
            for flag in (flag for flag in parameter.opts if flag[0] == "-"):
                yield f"katzstore {name} {flag}"
                for choice in getattr(parameter.type, "choices", ()):
                    yield f"katzstore {name} {flag} {choice}"


def _paths(data, path):
    if isinstance(data, dict):
        for key, value in data.items():
            yield f"{path}.{key}"
            yield from _paths(value, f"{path}.{key}")
    elif isinstance(data, list):
        for item in data:
            yield from _paths(item, f"{path}[]")


def _keys():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for line in LINES:
            result = CliRunner().invoke(katzstore, [*line.split(), "--format", "json"])
            yield from _paths(json.loads(result.stdout), f"{line}: ")


def surface():
    return {*_names(), *_flags(), *_keys()}


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
