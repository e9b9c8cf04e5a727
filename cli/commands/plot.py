"""`plot`: stored valuations or slopes as a picture."""

from dataclasses import dataclass
from typing import Any

import click

from katzstore.cli import options
from katzstore.cli.display.output import show_json
from katzstore.cli.display.streams import remark
from katzstore.store.commands.plot import KINDS


@dataclass(frozen=True)
class _Written:
    """The JSON of this command."""

    p: int
    kind: str
    file: str


@click.command()
@options.prime_option("A prime. For the valuations, p ≥ 5.")
@click.option(
    "--kind",
    type=click.Choice(KINDS, case_sensitive=False),
    metavar="KIND",
    default="points",
    show_default=True,
    help="Which picture.",
)
@options.last_row_options("Only the rows i ≤ I_MAX.")
@options.even_weights_option(required=False)
@options.levels_option()
@options.integer("--character", "R", "The weights with a character of order p^R.")
@options.integer("--count", "M", "Only the first M slopes.")
@click.option("--boundary", is_flag=True, help="Draw boundary slopes.")
@click.option("--ghost", is_flag=True, help="Add the ghost series' polygon, a conjecture.")
@click.option("--log", is_flag=True, help="Make the axis of the slopes logarithmic.")
@click.option(
    "--size",
    metavar="SIZE",
    help="The width in inches, or also the height, as 3.4 or 7x4 or 8.6cm. Default: 7.",
)
@click.option("-o", "--output", required=True, metavar="FILE", help="A .png, .svg or .pdf file.")
@options.format_option(options.ONE_RESULT)
@options.common_options
def plot(p: int, output: str, form: str, **typed: Any) -> None:
    """Draw stored valuations or slopes.

    The conjecture is that the points (i, j, ν(b_ij)) lie on or above the plane ν = d_p·i − j, with
    d_p = (p−1)/(p(p+1)). Stars mark those that attain d′, the least ratio (ν(b_ij) + j)/i.

    \b
    Kinds:
      points   The points and the plane, and their heights above it.
      ratio    Each row's least ratio, against i.
      heatmap  The heights above the plane, as colours.
      profile  The worst rate of overconvergence at a weight, against ν(w).
      polygon  Up to six Newton polygons of U_p, over their proven bounds.
      slopes   The slopes of U_p, against the weight or the level.

    \b
    Examples:
      katzstore plot --p 13 --kind ratio --size 3.4 -o ratio.pdf
      katzstore plot --p 59 --kind polygon --weight 74 --count 6 -o polygon.png
    """
    given = {name: value for name, value in typed.items() if value != ()}
    options.named_store().plot(p, output, **given)
    if form == "json":
        show_json(_Written(p, typed["kind"], output))
    else:
        remark(f"Wrote {output}.")
