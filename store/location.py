"""Where a store is, and the context in which each of its methods runs."""

import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from katzstore import arguments, hints
from katzstore.errors import InputError
from katzstore.progress import Listener, listening, silent
from katzstore.requests import quantities
from katzstore.requests.quantities import Where
from katzstore.store.disk.failures import explaining
from katzstore.store.display import Display

VARIABLE = "KATZSTORE_DIR"
_DEFAULT_PATH = "katz.store"

Method = TypeVar("Method", bound=Callable[..., Any])


def _absolute(path: Path) -> Path:
    try:
        return path.absolute()
    except FileNotFoundError:
        raise InputError(
            f"The path {path} is relative, and the current directory no longer exists."
        ) from None


def _listener(progress: object) -> Listener:
    if progress is None:
        return silent
    if arguments.is_truth_value(progress):
        return Display() if progress else silent
    if not callable(progress):
        raise arguments.wrong_type("progress", "True, False or a function", progress)
    return progress


class Location:
    """The path of a store, and the listener for its progress."""

    def __init__(
        self, path: Where | None = None, *, progress: Listener | bool | None = None
    ) -> None:
        if path is None:
            path = os.environ.get(VARIABLE) or _DEFAULT_PATH
        #: It is absolute, so that the store stays where it was opened.
        self.path = _absolute(quantities.path(path, "path"))
        #: What suggested commands give as `--store`. A program's directory and environment need
        #: not be those of the shell that they are pasted into, so it is the whole path.
        self.name: str | None = str(self.path)
        self._listen = _listener(progress)


def command(method: Method) -> Method:
    """While the method runs, hints name its store, and its listener gets the progress."""

    @wraps(method)
    def call(store: Location, /, *positional: Any, **named: Any) -> Any:
        try:
            with hints.about(store.name), listening(store._listen), explaining(store.path):
                return method(store, *positional, **named)
        finally:
            if isinstance(store._listen, Display):
                store._listen.close()

    return cast(Method, call)
