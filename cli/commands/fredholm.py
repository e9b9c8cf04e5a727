"""`fredholm`: the a_n(w) of a component."""

from typing import Any

import click

from katzstore import hints
from katzstore.arithmetic.printing import counted
from katzstore.cli import options, statuses
from katzstore.cli.display.eigencurve import show_fredholm
from katzstore.cli.display.slopes import show_estimates
from katzstore.cli.display.streams import warn

_SIZE: dict[str, Any] = {"type": options.INTEGER, "show_default": True}


@click.command()
@options.primes_option("The primes", required=True)
@options.even_weights_option(required=False)
@options.levels_option()
@click.option("--count", default=5, metavar="M", help="Give a_0 … a_M.", **_SIZE)
@click.option("--j-max", default=5, metavar="J", help="The last power of w.", **_SIZE)
@click.option("--precision", default=10, metavar="C", help="Give them modulo p^C.", **_SIZE)
@click.option("--cuspidal", is_flag=True, help="Leave out the factor of the Eisenstein series.")
@options.running_options
@options.format_option(options.PASTED_ROWS)
@options.common_options
def fredholm(
    primes: tuple[str, ...],
    weights: tuple[str, ...],
    levels: tuple[str, ...],
    form: str,
    **typed: Any,
) -> None:
    """Give det(1 − tU_p) as a series in the weight.

    Over a component of weight space it is Σ a_n(w)·t^n, where w = (1+p)^k − 1, or 5^k − 1 for
    p = 2. This gives the first a_n(w) over the component of each weight, or of all components, and
    the valuations of their zeros where the digits fix them.

    It interpolates the series that the store holds, and computes others only if those leave a
    digit open. The command exits with 3 if the time limit runs out first.

    \b
    Examples:
      katzstore fredholm --p 2 --weight 0 --count 3 --j-max 6 --precision 24
      katzstore fredholm --p 5 --level 3 --weight 0 --cuspidal --format gp
    """
    results = options.named_store().fredholm(primes, weights or None, level=levels or 1, **typed)
    if typed["dry_run"]:
        show_estimates(form, results, "weight")
        return
    show_fredholm(form, results)
    if left := sum(not result.conclusive for result in results):
        again = options.to_go_on(primes, weights, {"level": ",".join(levels) or None, **typed})
        warn(
            f"NOT CONCLUSIVE: the time limit ran out with {counted(left, 'component')} left. All "
            f"that was found is stored. To go on, run {hints.command('fredholm', **again)}."
        )
        raise click.exceptions.Exit(statuses.OUT_OF_BUDGET)
