"""Options that several commands share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import click

from katzstore.cli import ranges
from katzstore.cli.display.progress import display
from katzstore.progress import Listener
from katzstore.store import Store

F = TypeVar("F", bound=Callable[..., Any])


def _remember(context: click.Context, parameter: click.Parameter, value: str | None) -> None:
    if value is not None:
        context.meta["katzstore.store"] = value


store_option = click.option(
    "--store",
    metavar="DIR",
    expose_value=False,
    callback=_remember,
    help="The store, or a zip of one to read. Default: $KATZSTORE_DIR, else ./katz.store.",
)
jobs_option = click.option(
    "--jobs", type=int, metavar="J", help="Worker processes. Default: all cores."
)
prime_option = click.option(
    "-p", "--p", type=int, required=True, metavar="P", help="A prime p ≥ 5."
)


def primes_option(purpose: str, *, required: bool = False) -> Callable[[F], F]:
    return click.option(
        "-p",
        "--p",
        "primes",
        multiple=True,
        required=required,
        metavar="PRIMES",
        callback=lambda context, parameter, texts: ranges.prime_list(texts),
        help=f"{purpose}, as 13 or 5,7 or 5..61. It may repeat.",
    )


def format_option(*, rows: bool) -> Callable[[F], F]:
    choices = ["table", "json", "csv", "latex"] if rows else ["table", "json"]
    return click.option(
        "--format",
        "form",
        type=click.Choice(choices, case_sensitive=False),
        default="table",
        show_default=True,
        help="The form of the output.",
    )


def named_store(listen: Listener | None = None) -> Store:
    """The store that the command line names."""
    return Store(click.get_current_context().meta.get("katzstore.store"), progress=listen)


@contextmanager
def opened() -> Iterator[Store]:
    """That store, for long work that shows its progress."""
    with display() as listen:
        yield named_store(listen)
