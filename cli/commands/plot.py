"""`plot`: the recorded valuations as a picture."""

from pathlib import Path

import click

from katzstore.cli.display.output import as_json, remark
from katzstore.cli.options import format_option, opened, prime_option, store_option
from katzstore.store.draw import plots


@click.command()
@prime_option
@click.option(
    "--kind",
    type=click.Choice(plots.KINDS),
    default="points",
    show_default=True,
    help="Which picture.",
)
@click.option("--i-max", type=int, metavar="N", help="Only the rows i ≤ N.")
@click.option("-o", "--output", required=True, metavar="FILE", help="A .png, .svg or .pdf file.")
@format_option(rows=False)
@store_option
def plot(p: int, kind: str, i_max: int | None, output: str, form: str) -> None:
    """Draw the recorded valuations.

    The conjecture is that the points (i, j, ν(b_ij)) lie on or above the plane ν = d_p·i − j, with
    d_p = (p−1)/(p(p+1)). Stars mark those that attain d′, the least ratio (ν(b_ij) + j)/i.

    \b
    Kinds:
      points   The points and the plane, and their heights above it.
      ratio    Each row's least ratio, against i.
      heatmap  The heights above the plane, as colours.
      profile  The worst rate of overconvergence at a weight, against ν(w).

    \b
    Example:
      katzstore plot --p 13 --kind ratio -o ratio.pdf
    """
    with opened() as store:
        plots.plot(store.path, p, Path(output), kind=kind, i_max=i_max)
    if form == "json":
        as_json({"p": p, "kind": kind, "file": output})
    else:
        remark(f"Wrote {output}.")
