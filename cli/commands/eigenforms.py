"""`eigenforms`: the eigenvalues of the first slopes, and their forms."""

from typing import Any

import click

from katzstore import hints
from katzstore.arithmetic.printing import counted
from katzstore.cli import options, statuses
from katzstore.cli.display.eigencurve import show_eigenforms
from katzstore.cli.display.slopes import show_estimates
from katzstore.cli.display.streams import warn
from katzstore.requests.hecke import spaces

_SIZE: dict[str, Any] = {"type": options.INTEGER, "show_default": True}


@click.command()
@options.primes_option("The primes", required=True)
@options.even_weights_option(required=True)
@options.levels_option()
@click.option("--count", default=5, metavar="M", help="Those of the first M slopes.", **_SIZE)
@click.option("--precision", default=10, metavar="C", help="Give them modulo p^C.", **_SIZE)
@click.option("--terms", default=10, metavar="T", help="Give a_0 … a_(T−1).", **_SIZE)
@options.running_options
@options.format_option(options.PASTED_ROWS)
@options.common_options
def eigenforms(
    primes: tuple[str, ...],
    weights: tuple[str, ...],
    levels: tuple[str, ...],
    form: str,
    **typed: Any,
) -> None:
    """Give overconvergent eigenforms, with proven digits.

    For each of the first slopes of U_p this gives the eigenvalue and the q-expansion, with a_1 = 1.
    An Eisenstein series has no q-expansion here. Nor has an eigenvalue that lies outside Z_p, or
    that the digits cannot tell from another. Its record says which.

    What the store holds is not computed again. The command exits with 3 if a limit stops it before
    it has every record.

    \b
    Examples:
      katzstore eigenforms --p 5 --weight 12 --count 3 --precision 10 --terms 8
      katzstore eigenforms --p 3 --level 11 --weight 2 --format gp
    """
    results = options.named_store().eigenforms(primes, weights, level=levels or 1, **typed)
    if typed["dry_run"]:
        show_estimates(form, results, "weight")
        return
    show_eigenforms(form, results)
    if left := typed["count"] * len(spaces(primes, weights, levels or 1).listed) - len(results):
        again = options.to_go_on(primes, weights, {"level": ",".join(levels) or None, **typed})
        remedy = f"To go on, run {hints.command('eigenforms', **again)}."
        if typed["time_limit"] is None:
            remedy = "No matrix within the limits of this run proves more."
        warn(f"NOT CONCLUSIVE: {counted(left, 'record')} left. The others are stored. {remedy}")
        raise click.exceptions.Exit(statuses.OUT_OF_BUDGET)
