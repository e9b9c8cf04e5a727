"""`hecke-series`: det(1 − tU_p) modulo a power of p."""

from typing import Any

import click

from katzstore import hints
from katzstore.arithmetic.printing import counted
from katzstore.cli import options, statuses
from katzstore.cli.display import plans
from katzstore.cli.display.slopes import show_series
from katzstore.cli.display.streams import warn
from katzstore.requests.hecke import checked_series


@click.command("hecke-series")
@options.primes_option("Primes p ≥ 5", required=True)
@options.even_weights_option(required=True)
@click.option("--precision", type=int, required=True, metavar="C", help="Give it modulo p^C.")
@options.running_options
@options.format_option(options.PASTED_ROWS)
@options.common_options
def hecke_series(
    primes: tuple[str, ...],
    weights: tuple[str, ...],
    precision: int,
    form: str,
    dry_run: bool,
    **running: Any,
) -> None:
    """Give det(1 − tU_p) modulo a power of p.

    This is the characteristic series of U_p on the overconvergent forms of weight k and tame
    level 1. It equals SageMath's hecke_series(p, 1, k, C). For the slopes of its Newton polygon,
    the command slopes needs far fewer digits.

    What the store holds is not computed again. The command exits with 3 if the time limit runs out
    before it has every series.

    \b
    Example:
      katzstore hecke-series --p 5 --weight 0,4 --precision 10 --format gp
    """
    store = options.named_store()
    if dry_run:
        estimates = store.hecke_series(primes, weights, precision, dry_run=True, **running)
        plans.show_hecke_plans(form, estimates, "weight")
        return
    results = store.hecke_series(primes, weights, precision, **running)
    show_series(form, results)
    asked = checked_series(primes, weights, precision).weights
    missing = sum(map(len, asked.values())) - len(results)
    if missing:
        typed = options.to_go_on(primes, weights, running)
        warn(
            f"NOT CONCLUSIVE: the time limit ran out with {counted(missing, 'weight')} left. All "
            "that was found is stored. To go on, run "
            f"{hints.command('hecke-series', **typed, precision=precision)}."
        )
        raise click.exceptions.Exit(statuses.OUT_OF_BUDGET)
