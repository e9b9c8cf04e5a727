"""`hecke-series`: det(1 − tU_p) modulo a power of p."""

from typing import Any

import click

from katzstore import hints
from katzstore.arithmetic.printing import counted
from katzstore.cli import options, statuses
from katzstore.cli.display.slopes import show_estimates, show_series
from katzstore.cli.display.streams import warn
from katzstore.requests.hecke import spaces


@click.command("hecke-series")
@options.primes_option("The primes", required=True)
@options.even_weights_option(required=True)
@options.levels_option()
@click.option(
    "--precision", type=options.INTEGER, required=True, metavar="C", help="Give it modulo p^C."
)
@options.running_options
@options.format_option(options.PASTED_ROWS)
@options.common_options
def hecke_series(
    primes: tuple[str, ...],
    weights: tuple[str, ...],
    levels: tuple[str, ...],
    form: str,
    **typed: Any,
) -> None:
    """Give det(1 − tU_p) modulo a power of p.

    This is the characteristic series of U_p on the overconvergent forms of weight k for Γ0(N). For
    p ≥ 5 it equals SageMath's hecke_series(p, N, k, C). For the slopes of its Newton polygon, the
    command slopes needs far fewer digits.

    What the store holds is not computed again. The command exits with 3 if the time limit runs out
    before it has every series.

    \b
    Examples:
      katzstore hecke-series --p 5 --weight 0,4 --precision 10 --format gp
      katzstore hecke-series --p 5 --level 14 --weight 26 --precision 6
    """
    results = options.named_store().hecke_series(primes, weights, level=levels or 1, **typed)
    if typed["dry_run"]:
        show_estimates(form, results, "weight")
        return
    show_series(form, results)
    if typed["time_limit"] is None:
        return
    if left := len(spaces(primes, weights, levels or 1).listed) - len(results):
        again = options.to_go_on(primes, weights, {"level": ",".join(levels) or None, **typed})
        warn(
            f"NOT CONCLUSIVE: the time limit ran out with {counted(left, 'weight')} left. All "
            f"that was found is stored. To go on, run {hints.command('hecke-series', **again)}."
        )
        raise click.exceptions.Exit(statuses.OUT_OF_BUDGET)
