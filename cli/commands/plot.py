"""`plot`: stored valuations or slopes as a picture."""

from dataclasses import dataclass
from typing import Any

import click

from katzstore.cli import options
from katzstore.cli.display.serialiser import show_json
from katzstore.cli.display.streams import remark
from katzstore.store.draw.plots import KINDS


@dataclass(frozen=True)
class _Written:
    """The JSON of this command."""

    p: int
    kind: str
    file: str


@click.command()
@options.prime_option()
@click.option(
    "--kind",
    type=click.Choice(KINDS, case_sensitive=False),
    metavar="KIND",
    default="points",
    show_default=True,
    help="Which picture.",
)
@options.last_row_options("Only the rows i ≤ I_MAX.")
@click.option(
    "--weight",
    multiple=True,
    metavar="WEIGHTS",
    help="The weight of a polygon, or only these weights' slopes.",
)
@click.option("--count", type=int, metavar="N", help="Only the first N slopes of a weight.")
@click.option("--boundary", is_flag=True, help="Draw boundary slopes.")
@click.option("-o", "--output", required=True, metavar="FILE", help="A .png, .svg or .pdf file.")
@options.format_option(options.ONE_RESULT)
@options.common_options
def plot(p: int, kind: str, weight: tuple[str, ...], output: str, form: str, **asked: Any) -> None:
    """Draw stored valuations or slopes.

    The conjecture is that the points (i, j, ν(b_ij)) lie on or above the plane ν = d_p·i − j, with
    d_p = (p−1)/(p(p+1)). Stars mark those that attain d′, the least ratio (ν(b_ij) + j)/i.

    \b
    Kinds:
      points   The points and the plane, and their heights above it.
      ratio    Each row's least ratio, against i.
      heatmap  The heights above the plane, as colours.
      profile  The worst rate of overconvergence at a weight, against ν(w).
      polygon  A weight's Newton polygon for U_p, over its proven lower bound.
      slopes   The slopes of U_p, against the weight.

    \b
    Examples:
      katzstore plot --p 13 --kind ratio -o ratio.pdf
      katzstore plot --p 59 --kind polygon --weight 74 -o polygon.png
    """
    options.named_store().plot(p, output, kind=kind, weight=weight or None, **asked)
    if form == "json":
        show_json(_Written(p, kind, output))
    else:
        remark(f"Wrote {output}.")
