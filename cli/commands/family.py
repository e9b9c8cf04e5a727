"""`family`: the expansion itself, as a power series in w."""

from typing import Any

import click

from katzstore import Family, hints
from katzstore.arithmetic.printing import counted
from katzstore.cli import options, statuses
from katzstore.cli.display import plans
from katzstore.cli.display.families import show_family
from katzstore.cli.display.output import show_json
from katzstore.cli.display.streams import remark, tell
from katzstore.store import Estimate


def _show_estimate(p: int, estimate: Estimate) -> None:
    work = ""
    if estimate.weights:
        listed = plans.weights_text(estimate.weights, step=p - 1)
        work = f"solve {counted(len(estimate.weights), 'weight')} ({listed}), and "
    tell(f"p = {p}: it would {work}take {plans.cost_text(estimate)}.")


def _remark_out_of_time(form: str, asked: dict[str, Any]) -> None:
    again = hints.command("family", **asked | {"time_limit": None}, format=form)
    kept = "The weights that were solved are stored. " if asked["basis"] == "katz" else ""
    remark(
        f"The time limit ran out before the coefficients were found. {kept}To go on, run {again}."
    )


@click.command(no_args_is_help=True)
@options.prime_option("A prime p ≥ 5, or for the hauptmodul 2, 3, 5, 7 or 13.")
@options.last_row_options("The last row, or power of f. This or --periods is required.")
@options.integer("--j-max", "J", "The last power of w.", required=True)
@options.integer("--precision", "C", "Give them modulo p^C.", required=True)
@click.option(
    "--basis",
    type=click.Choice(["katz", "hauptmodul"], case_sensitive=False),
    default="katz",
    show_default=True,
    help="The Katz basis, or the powers of f, the (p−1)-th root of Δ(pz)/Δ(z).",
)
@click.option("--q-expansions", is_flag=True, help="Give each b_ij as a series in q too.")
@options.running_options
@options.format_option(options.PASTED_ROWS)
@options.common_options
def family(form: str, **asked: Any) -> None:
    """Give the family's coefficients modulo a power of p.

    The family E*_k(q)/E*_k(q^p), where E*_k is the p-adic Eisenstein series of weight k, is a power
    series in w = (1+p)^k − 1, or 5^k − 1 for p = 2. For each basis element this gives its
    coefficients of w^0 … w^J. The Katz basis uses the store's weights, and adds those that are
    missing. The hauptmodul basis also gives the least ratio, beside its known or conjectured bound.

    The command exits with 3, and gives no coefficients, if the time limit runs out.

    \b
    Examples:
      katzstore family -p 5 --i-max 30 --j-max 6 --precision 8 --format gp
      katzstore family -p 3 --i-max 8 --j-max 8 --precision 9 --basis hauptmodul
    """
    if asked["dry_run"] and form not in options.ONE_RESULT:
        raise click.UsageError("A dry run of this command has the formats table and json.")
    result: Family | Estimate | None = options.named_store().family(**asked)
    if result is None:
        _remark_out_of_time(form, asked)
        raise click.exceptions.Exit(statuses.OUT_OF_BUDGET)
    if isinstance(result, Family):
        show_family(form, result)
    elif form == "json":
        show_json(result)
    else:
        _show_estimate(asked["p"], result)
