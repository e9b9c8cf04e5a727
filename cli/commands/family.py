"""`family`: the expansion itself, as a power series in w."""

from typing import Any

import click

from katzstore.cli import options
from katzstore.cli.display.families import show_family


@click.command(no_args_is_help=True)
@options.prime_option("A prime p ≥ 5, or for the hauptmodul 2, 3, 5, 7 or 13.")
@options.last_row_options("The last row, or power of f. This or --periods is required.")
@click.option("--j-max", type=int, required=True, metavar="J", help="The last power of w.")
@click.option("--precision", type=int, required=True, metavar="C", help="Give them modulo p^C.")
@click.option(
    "--basis",
    type=click.Choice(["katz", "hauptmodul"], case_sensitive=False),
    default="katz",
    show_default=True,
    help="The Katz basis, or the powers of f, the (p−1)-th root of Δ(pz)/Δ(z).",
)
@click.option("--q-expansions", is_flag=True, help="Give each b_ij as a series in q too.")
@options.jobs_option
@options.format_option(options.PASTED_ROWS)
@options.common_options
def family(form: str, **asked: Any) -> None:
    """Give the family's coefficients modulo a power of p.

    The family E*_k(q)/E*_k(q^p), where E*_k is the p-adic Eisenstein series of weight k, is a power
    series in w = (1+p)^k − 1, or 5^k − 1 for p = 2. For each basis element this gives its
    coefficients of w^0 … w^J. The Katz basis uses the store's weights, and adds those that are
    missing. The hauptmodul basis also gives the least ratio, beside its known or conjectured bound.

    \b
    Examples:
      katzstore family -p 5 --i-max 30 --j-max 6 --precision 8 --format gp
      katzstore family -p 3 --i-max 8 --j-max 8 --precision 9 --basis hauptmodul
    """
    show_family(form, options.named_store().family(**asked))
