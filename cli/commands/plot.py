"""`plot`: the recorded valuations as a picture."""

import click

from katzstore.cli.display import plots
from katzstore.cli.display.output import as_json, remark
from katzstore.cli.options import format_option, opened, prime_option, store_option


@click.command()
@prime_option
@click.option(
    "--kind",
    type=click.Choice(["points", "ratio", "heatmap"]),
    default="points",
    show_default=True,
    help="The points (i, j, ν) with the conjectured plane, each row's least ratio, "
    "or a heat map of ν + j − d_p·i.",
)
@click.option("--i-max", type=int, metavar="N", help="Only the rows i ≤ N.")
@click.option("-o", "--output", required=True, metavar="FILE", help="A .png, .svg or .pdf file.")
@format_option(rows=False)
@store_option
def plot(p: int, kind: str, i_max: int | None, output: str, form: str) -> None:
    """Draw the recorded valuations.

    \b
    Example:
      katzstore plot --p 13 --kind ratio -o ratio.pdf
    """
    with opened() as store:
        plots.plot(store, p, output, kind=kind, i_max=i_max)
    if form == "json":
        as_json({"p": p, "kind": kind, "file": output})
    else:
        remark(f"Wrote {output}.")
