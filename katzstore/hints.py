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


def command(name: str, *operands: object, **options: object) -> str:
    """A command between backticks. An option that is True is a flag, and None or False is left out.

    >>> with about("my store"):
    ...     command("refine", p=5, j_max=None, until_conclusive=True)
    "`katzstore --store 'my store' refine --p 5 --until-conclusive`"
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
    words += map(str, operands)
    return f"`{shlex.join(words)}`"
