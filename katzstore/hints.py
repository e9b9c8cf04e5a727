"""The commands that messages suggest. Pasted into a shell, each acts on the same store."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

#: The store as a command must name it, or None where a command finds it by itself.
_store: ContextVar[str | None] = ContextVar("store", default=None)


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


def line(name: str, *operands: object, **options: object) -> str:
    """A command for a shell. An option that is True is a flag, and None or False is left out.

    >>> line("merge", "-odd.zip", format=None)
    'katzstore merge -- -odd.zip'
    """
    words = ["katzstore"]
    store = current_store()
    if store is not None:
        words += ["--store", store]
    words.append(name)
    for option, value in options.items():
        flag = "--" + option.replace("_", "-")
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words += [flag, str(value)]
    rest = [str(operand) for operand in operands]
    if any(map(_looks_like_a_flag, rest)):
        words.append("--")
    return shlex.join(words + rest)


def _looks_like_a_flag(word: str) -> bool:
    return word.startswith("-") and word != "-"


def command(name: str, *operands: object, **options: object) -> str:
    """The same `line` between backticks, as it stands in a sentence.

    >>> with about("my store"):
    ...     command("refine", p=5, j_max=None, until_conclusive=True)
    "`katzstore --store 'my store' refine --p 5 --until-conclusive`"
    """
    return f"`{line(name, *operands, **options)}`"
