"""`slopes`: the first slopes of U_p, at weights or at the boundary of weight space."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from katzstore import Slopes, hints
from katzstore.arithmetic.printing import counted
from katzstore.cli import options, statuses
from katzstore.cli.display import plans
from katzstore.cli.display.slopes import AT_WEIGHTS, WITH_BOUNDARY, show_slopes
from katzstore.cli.display.streams import remark, warn
from katzstore.hecke.checks import DEFAULT_COUNT


def _remark_short(short: Sequence[Slopes], typed: Mapping[str, Any], timed: bool) -> None:
    """Say that some lists are shorter than was asked, and how to go on."""
    lists = counted(len(short), "component" if typed["boundary"] else "weight")
    warn(f"NOT CONCLUSIVE: fewer than {typed['count']} slopes are certified for {lists}.")
    if timed:
        remark(f"All that was found is stored. To go on, run {hints.command('slopes', **typed)}.")
    else:
        remark(
            "All that was found is stored. The next slopes could not be certified within the "
            "limits of this run, such as its memory."
        )


@click.command()
@options.primes_option("Primes p ≥ 5", required=True)
@options.even_weights_option(required=False)
@click.option(
    "--count",
    type=int,
    default=DEFAULT_COUNT,
    show_default=True,
    metavar="N",
    help="How many slopes of each weight, with multiplicity.",
)
@click.option(
    "--boundary",
    is_flag=True,
    help="Give the boundary slopes of the components that the weights lie in, or of all "
    "components if no weight is given.",
)
@options.running_options
@options.format_option(options.PASTED_ROWS)
@options.common_options
def slopes(
    primes: tuple[str, ...],
    weights: tuple[str, ...],
    count: int,
    boundary: bool,
    form: str,
    dry_run: bool,
    **running: Any,
) -> None:
    """Give the first slopes of U_p, all certified.

    The slopes of a weight k are the p-adic valuations of the eigenvalues of U_p on the
    overconvergent forms of weight k and tame level 1. The first is the 0 of the Eisenstein series.
    A slope is certified when nothing that is still unknown can change it, and no other is shown.

    Near the boundary of weight space, where w = (1+p)^k − 1 has a small valuation, the slopes are
    ν(w) times the boundary slopes. These depend only on the component, k modulo p − 1.

    What the store holds is not computed again. The command exits with 3 if a budget runs out before
    it has all the slopes.

    \b
    Examples:
      katzstore slopes --p 59 --weight 70..78 --count 10
      katzstore slopes --p 5 --weight -6,0 --format gp
      katzstore slopes --p 13 --boundary
    """
    store = options.named_store()
    request = (primes, weights or None, count)
    if dry_run:
        estimates = store.slopes(*request, boundary=boundary, dry_run=True, **running)
        plans.show_hecke_plans(form, estimates, "component" if boundary else "weight")
        return
    results = store.slopes(*request, boundary=boundary, **running)
    show_slopes(form, results, WITH_BOUNDARY if boundary else AT_WEIGHTS)
    short = [found for found in results if not found.conclusive]
    if short:
        typed = options.to_go_on(primes, weights, running) | {"count": count, "boundary": boundary}
        _remark_short(short, typed, timed=running["time_limit"] is not None)
        raise click.exceptions.Exit(statuses.OUT_OF_BUDGET)
