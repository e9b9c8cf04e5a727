"""What the four commands on U_p share: their spaces, the dry run, and unfinished work."""

from collections.abc import Callable, Mapping
from typing import Any

import click

from katzstore import hints
from katzstore.arithmetic.printing import counted
from katzstore.cli import options, statuses
from katzstore.cli.display.slopes import show_estimates
from katzstore.cli.display.streams import remark, warn
from katzstore.requests.hecke import spaces

#: The options of a command, by their names in Python.
Typed = Mapping[str, Any]


def spaces_options(*, needs_weight: bool) -> options.Decorator:
    """`--p`, `--weight` and `--level`."""
    primes = options.primes_option("The primes", required=True)
    weights = options.even_weights_option(required=needs_weight)
    levels = options.levels_option()
    return lambda command: primes(weights(levels(command)))


def _given(typed: Typed) -> dict[str, Any]:
    given = {name: value for name, value in typed.items() if value not in (None, ())}
    return {"p": given.pop("primes"), **given}


def space_count(typed: Typed) -> int:
    """How many spaces of an integer weight are asked for."""
    return len(spaces(typed["primes"], typed["weight"], typed["level"] or 1).listed)


def results_of(method: Callable[..., Any], form: str, typed: Typed) -> Any:
    """What this method of `Store` gives. A dry run prints that, and ends the command."""
    results = method(options.named_store(), **_given(typed))
    if typed["dry_run"]:
        show_estimates(form, results, "component" if typed.get("boundary") else "weight")
        raise click.exceptions.Exit
    return results


def exit_if_unfinished(typed: Typed, count: int, noun: str) -> None:
    """If so many results are missing or short, say how to go on, and exit with 3."""
    if not count:
        return
    warn(f"NOT CONCLUSIVE: {counted(count, noun)} could not be finished.")
    remedy = "No more could be certified within the limits of this run, such as its memory."
    if typed["time_limit"] is not None:
        name = click.get_current_context().info_name or ""
        again = hints.command(name, **_given({**typed, "time_limit": None}))
        remedy = f"To go on, run {again}."
    remark(f"All that was found is stored. {remedy}")
    raise click.exceptions.Exit(statuses.OUT_OF_BUDGET)
