"""Options that several commands share, and the store that they name.

Lists, durations and sizes go to `Store` as they were typed, and are checked there.
"""

import os
from collections.abc import Callable
from typing import Any, TypeVar

import click

from katzstore import InputError, hints
from katzstore.cli.display.streams import QUIET, is_quiet, warn
from katzstore.requests import grammar
from katzstore.store import Store
from katzstore.store.display import Display
from katzstore.store.location import VARIABLE

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

#: The formats of a command that gives one result, of one that gives rows, and of one whose rows
#: a computer algebra system can go on with.
ONE_RESULT = ("table", "json")
ROWS = (*ONE_RESULT, "csv", "latex")
PASTED_ROWS = (*ROWS, "gp", "sage")

# The key of `--store` in click's `meta`, which the group and the command share.
_STORE = "katzstore.store"


def _remember_store(context: click.Context, parameter: click.Parameter, path: str | None) -> None:
    if path is not None:
        context.meta[_STORE] = path


def _remember_quiet(context: click.Context, parameter: click.Parameter, quiet: bool) -> None:
    if quiet:
        context.meta[QUIET] = True


def common_options(command: Command) -> Command:
    """`--store` and `--quiet`, which may stand before or after the command's name."""
    store = click.option(
        "--store",
        metavar="DIR",
        expose_value=False,
        callback=_remember_store,
        help="The store, or a zip of one to read. Default: $KATZSTORE_DIR, else ./katz.store.",
    )
    quiet = click.option(
        "--quiet",
        is_flag=True,
        expose_value=False,
        callback=_remember_quiet,
        help="Print only the results, their caveats and the errors.",
    )
    return store(quiet(command))


def named_store() -> Store:
    """The store that the command line names. From here on, every suggested command names it too."""
    context = click.get_current_context()
    progress = None if is_quiet() else Display(write=warn)
    path = context.meta.get(_STORE)
    store = Store(path, progress=progress)
    # The variable may have been set for one command alone, so only the default store goes unnamed.
    store.name = path or os.environ.get(VARIABLE) or None
    # A command's own context is not closed if its arguments are refused. The root always is.
    context.find_root().with_resource(hints.about(store.name))
    return store


class _Integer(click.ParamType):  # type: ignore[type-arg]
    """One integer, which may be written as 10^6 or 2+4*5^3."""

    name = "integer"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        if isinstance(value, int):
            return value
        return grammar.one_integer(value, param.opts[-1] if param else "the argument")


INTEGER = _Integer()


def integer(flag: str, metavar: str, purpose: str, **settings: Any) -> Decorator:
    """An option that takes one integer."""
    return click.option(
        flag, type=INTEGER, metavar=metavar, help=purpose, show_default=True, **settings
    )


def prime_option(purpose: str = "A prime p ≥ 5.") -> Decorator:
    """`--p` in a command that works on one prime."""
    return click.option("-p", "--p", type=INTEGER, required=True, metavar="P", help=purpose)


def primes_option(purpose: str, *, required: bool = False) -> Decorator:
    """`--p` in a command that takes several."""
    return click.option(
        "-p",
        "--p",
        "primes",
        multiple=True,
        required=required,
        metavar="PRIMES",
        help=f"{purpose}, as 13 or 5,7 or 5..61.",
    )


def even_weights_option(*, required: bool) -> Decorator:
    """`--weight` in a command on U_p."""
    return click.option(
        "-k",
        "--weight",
        multiple=True,
        required=required,
        metavar="WEIGHTS",
        help="Even weights, as 12 or -6,0 or 2+4*5^3 or 100..120. A range has the step 2, and "
        "0..120:12 or 0,12,...,120 the step 12.",
    )


def levels_option(purpose: str = "The tame levels N, for Γ0(N). Default: 1.") -> Decorator:
    """`--level` in a command on U_p."""
    return click.option(
        "--level",
        multiple=True,
        metavar="LEVELS",
        help=f"{purpose} Write them as 14 or 11,14 or 1..20.",
    )


def last_row_options(purpose: str) -> Decorator:
    """`--i-max`, and `--periods` in its place."""
    i_max = integer("--i-max", "I_MAX", purpose)
    periods = integer("--periods", "M", "In place of --i-max: the last row is M·p(p+1).")
    return lambda command: i_max(periods(command))


def former_option(flag: str) -> Decorator:
    """The spelling that an earlier release had for an integer option. Help does not show it."""
    return click.option(flag, "former", type=INTEGER, hidden=True)


def either_spelling(flag: str, present: int | None, former: int | None) -> int | None:
    """The value of an option that has a `former_option`."""
    if present is not None and former is not None:
        raise InputError(f"{flag} is given twice, once under its former name.")
    return former if present is None else present


jobs_option = integer("--jobs", "J", "Worker processes. Default: all cores.")


def running_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Where long work runs, within what time and memory, and whether it runs at all."""
    time_limit = click.option(
        "--time-limit", metavar="T", help="Start no new task after T, such as 90, 10m or 2h."
    )
    memory = click.option(
        "--memory",
        metavar="SIZE",
        help="The most memory for all its processes together, such as 800MB or 16GB. Default: what "
        "the machine allows.",
    )
    scheduler = click.option(
        "--scheduler", metavar="URL", help="Run the tasks on this Dask cluster."
    )
    dry_run = click.option(
        "--dry-run", is_flag=True, help="Show the work and its rough cost, and write nothing."
    )
    return time_limit(memory(jobs_option(scheduler(dry_run(command)))))


def format_option(choices: tuple[str, ...]) -> Decorator:
    """`--format`, which the command receives as `form`."""
    purpose = f"{', '.join(choices[:-1])} or {choices[-1]}."
    if "gp" in choices:
        purpose += " The last two paste into PARI/GP and SageMath."
    return click.option(
        "--format",
        "form",
        type=click.Choice(choices, case_sensitive=False),
        metavar="FORMAT",
        default="table",
        show_default=True,
        help=purpose,
    )
