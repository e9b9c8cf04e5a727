"""`slopes`: the first slopes of U_p, at weights or at the boundary of weight space."""

from typing import Any

import click

from katzstore import hints
from katzstore.arithmetic.printing import counted
from katzstore.cli import options, statuses
from katzstore.cli.display.slopes import show_estimates, show_slopes
from katzstore.cli.display.streams import remark, warn
from katzstore.hecke.targets import DEFAULT_COUNT


@click.command()
@options.primes_option("The primes", required=True)
@options.even_weights_option(required=False)
@options.levels_option()
@click.option(
    "--count",
    type=options.INTEGER,
    metavar="M",
    help=f"How many slopes of each weight, with multiplicity. Default: {DEFAULT_COUNT}.",
)
@click.option(
    "--max-slope",
    metavar="H",
    help="In place of --count: all slopes up to H, such as 3 or 7/2, each with its whole "
    "multiplicity.",
)
@click.option("--cuspidal", is_flag=True, help="Leave out the slope 0 of each Eisenstein series.")
@click.option(
    "--character",
    type=options.INTEGER,
    metavar="R",
    help="Take the weights x^k·χ, for a character χ of order p^R. The slopes have ν(p) = 1.",
)
@click.option(
    "--boundary",
    is_flag=True,
    help="Give the boundary slopes of the components that the weights lie in, or of all "
    "components if no weight is given.",
)
@click.option(
    "--ghost",
    is_flag=True,
    help="Also give the prediction of Bergdall and Pollack's ghost series, which is a conjecture.",
)
@options.running_options
@options.format_option(options.PASTED_ROWS)
@options.common_options
def slopes(
    primes: tuple[str, ...],
    weights: tuple[str, ...],
    levels: tuple[str, ...],
    form: str,
    **typed: Any,
) -> None:
    """Give the first slopes of U_p, all certified.

    The slopes of a weight k are the p-adic valuations of the eigenvalues of U_p on the
    overconvergent forms of weight k for Γ0(N). They begin with a 0 for each Eisenstein series. A
    slope is certified when nothing that is still unknown can change it, and no other is shown.

    The boundary slopes are those of the Fredholm series modulo p, and depend only on the component
    of weight space. For each M it is proven that the first M slopes of a weight are ν(w) times the
    boundary slopes, once ν(w) is small enough. That one bound on ν(w) serves for every M is the
    halo conjecture.

    What the store holds is not computed again. The command exits with 3 if a budget runs out before
    it has all the slopes.

    \b
    Examples:
      katzstore slopes --p 59 --weight 70..78 --count 10
      katzstore slopes --p 5 --level 14 --weight 6,26 --max-slope 1 --cuspidal
      katzstore slopes --p 2 --weight 0 --ghost
      katzstore slopes --p 5 --weight 2 --character 1
      katzstore slopes --p 13 --boundary --format gp
    """
    given = {name: value for name, value in typed.items() if value is not None}
    results = options.named_store().slopes(primes, weights or None, level=levels or 1, **given)
    noun = "component" if typed["boundary"] else "weight"
    if typed["dry_run"]:
        show_estimates(form, results, noun)
        return
    show_slopes(form, results, with_rates=typed["boundary"])
    short = sum(not result.conclusive for result in results)
    if not short:
        return
    warn(f"NOT CONCLUSIVE: some slopes that were asked for are missing in {counted(short, noun)}.")
    if typed["time_limit"] is None:
        remark(
            "All that was found is stored. The next slopes could not be certified within the "
            "limits of this run, such as its memory."
        )
    else:
        again = options.to_go_on(primes, weights, {"level": ",".join(levels) or None, **typed})
        remark(f"All that was found is stored. To go on, run {hints.command('slopes', **again)}.")
    raise click.exceptions.Exit(statuses.OUT_OF_BUDGET)
