"""`slopes`: the first slopes of U_p, at weights or at the boundary of weight space."""

from typing import Any

import click

from katzstore.cli import hecke, options
from katzstore.cli.display.slopes import show_slopes
from katzstore.hecke.results import DEFAULT_COUNT
from katzstore.store import Store


@click.command()
@hecke.spaces_options(needs_weight=False)
@options.integer(
    "--count", "M", f"How many slopes of each weight, with multiplicity. Default: {DEFAULT_COUNT}."
)
@click.option(
    "--max-slope",
    metavar="H",
    help="In place of --count: all slopes up to H, such as 3 or 7/2, each with its whole "
    "multiplicity.",
)
@click.option("--cuspidal", is_flag=True, help="Leave out the slope 0 of each Eisenstein series.")
@options.integer(
    "--character",
    "R",
    "Take the weights x^k·χ, for a character χ of order p^R. The slopes have ν(p) = 1.",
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
def slopes(form: str, **typed: Any) -> None:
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
    results = hecke.results_of(Store.slopes, form, typed)
    show_slopes(form, results, with_rates=typed["boundary"])
    short = sum(not result.conclusive for result in results)
    hecke.exit_if_unfinished(typed, short, "component" if typed["boundary"] else "weight")
