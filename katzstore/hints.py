"""The commands that messages suggest. Pasted into a shell, each acts on the same store.

A zip can only be read, so a command that writes acts on a directory that the zip is merged into.
"""

import os
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

#: The store as a command must name it, or None where a command finds it by itself.
_store: ContextVar[str | None] = ContextVar("store", default=None)
_in_a_shell: ContextVar[bool] = ContextVar("in_a_shell", default=False)

# The commands that refuse a zip. So does `verify` with --repair.
_WRITERS = (
    "refine",
    "compute",
    "reproduce",
    "slopes",
    "hecke-series",
    "eigenforms",
    "fredholm",
    "merge",
    "gc",
)
_THEN = " && "
# The arguments that a program and a command line would not know by each other's names.
_SPELT_AS_FLAGS = (
    "i_max",
    "periods",
    "j_max",
    "all_j",
    "max_weights",
    "time_limit",
    "nu_w",
    "max_slope",
)


@contextmanager
def about(store: str | None) -> Iterator[None]:
    """Make the commands that are suggested meanwhile name this store."""
    token = _store.set(store)
    try:
        yield
    finally:
        _store.reset(token)


def current_store() -> str | None:
    """What `about` was last given, to be passed on to a worker."""
    return _store.get()


@contextmanager
def in_a_shell() -> Iterator[None]:
    """Make messages meanwhile name an argument by its flag."""
    token = _in_a_shell.set(True)
    try:
        yield
    finally:
        _in_a_shell.reset(token)


def is_in_a_shell() -> bool:
    """Whether the command line is running, and not a user's program."""
    return _in_a_shell.get()


def spelt(argument: str) -> str:
    """The name of an argument as the user types it.

    >>> with in_a_shell():
    ...     spelt("i_max")
    '--i-max'
    """
    if is_in_a_shell() and argument in _SPELT_AS_FLAGS:
        return flag(argument)
    return argument


def flag(option: str) -> str:
    """The flag of a Python keyword."""
    return "--" + option.replace("_", "-")


def _spelt_out(
    store: str | None, name: str, operands: Iterable[object], options: Mapping[str, object]
) -> str:
    words = ["katzstore"]
    if store is not None:
        words += ["--store", store]
    words.append(name)
    for option, value in options.items():
        if value is True:
            words.append(flag(option))
        elif isinstance(value, tuple):
            words += [flag(option), ",".join(map(str, value))] if value else []
        elif value is not None and value is not False:
            words += [flag(option), str(value)]
    rest = [str(operand) for operand in operands]
    if any(map(_looks_like_a_flag, rest)):
        words.append("--")
    return shlex.join(words + rest)


def _looks_like_a_flag(word: str) -> bool:
    return word.startswith("-") and word != "-"


def _is_a_zip(store: str) -> bool:
    """Any other store is a directory."""
    return os.path.isfile(os.path.expanduser(store))


def _directory_for(archive: str) -> str:
    """Where to go on from a zip: beside it, or in the current directory if that is read-only."""
    directory = Path(f"{Path(archive).with_suffix('')}-unpacked.store")
    if os.access(os.path.expanduser(directory.parent), os.W_OK):
        return str(directory)
    return directory.name


def unpacking(archive: str) -> str:
    """The command that merges a zip into the directory in which suggested commands go on."""
    return _spelt_out(_directory_for(archive), "merge", [archive], {})


def line(name: str, *operands: object, **options: object) -> str:
    """A command for a shell. An option that is True is a flag, and None or False is left out.

    A tuple holds the texts of an option that may be repeated.

    >>> line("merge", "-odd.zip", format=None)
    'katzstore merge -- -odd.zip'
    """
    store = current_store()
    writes = name in _WRITERS or options.get("repair")
    if store is not None and writes and _is_a_zip(store):
        in_directory = _spelt_out(_directory_for(store), name, operands, options)
        return unpacking(store) + _THEN + in_directory
    return _spelt_out(store, name, operands, options)


def in_turn(first: str, *later: str) -> str:
    """Several of these lines as one, which unpacks a zip only once."""
    store = current_store()
    if store is not None and _is_a_zip(store):
        later = tuple(each.removeprefix(unpacking(store) + _THEN) for each in later)
    return _THEN.join([first, *later])


def command(name: str, *operands: object, **options: object) -> str:
    """The same `line` between backticks, as it stands in a sentence.

    >>> with about("my store"):
    ...     command("refine", p=5, j_max=None, until_conclusive=True)
    "`katzstore --store 'my store' refine --p 5 --until-conclusive`"
    """
    return f"`{line(name, *operands, **options)}`"
