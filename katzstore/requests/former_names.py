"""Arguments that a release knew by another name. Programs that use that name keep working."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from katzstore.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])


def also_named(**former_names: str) -> Callable[[Function], Function]:
    """Let a function take each former keyword for the present one. `help` shows only the latter.

    >>> also_named(n="i_max")(lambda i_max: i_max)(n=30)
    30
    """

    def decorate(function: Function) -> Function:
        @wraps(function)
        def call(*positional: Any, **named: Any) -> Any:
            for former, present in former_names.items():
                if former in named and present in named:
                    raise InputError(f"{former} is another name for {present}. Give only one.")
                if former in named:
                    named[present] = named.pop(former)
            return function(*positional, **named)

        call.__dict__["former_names"] = former_names
        return cast(Function, call)

    return decorate
