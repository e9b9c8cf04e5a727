"""`compute`: Algorithm 2 on weights of the user's choice."""

import click

from katzstore import Entry, arguments
from katzstore.arithmetic.printing import counted
from katzstore.cli import ranges
from katzstore.cli.display import tables
from katzstore.cli.display.output import as_json, explain, plain, show_rows
from katzstore.cli.options import format_option, jobs_option, opened, prime_option, store_option


# A negative weight that stands as a word of its own is no option.
@click.command(context_settings={"ignore_unknown_options": True})
@prime_option
@click.option("--r", type=int, required=True, metavar="R", help="The row.")
@click.option(
    "--weights",
    required=True,
    multiple=True,
    metavar="K,K,…",
    help="Multiples of p − 1 between commas or spaces, and ranges FIRST..LAST or FIRST..LAST:STEP.",
)
@click.argument("more", nargs=-1, metavar="")
@click.option(
    "--precision",
    type=int,
    metavar="C",
    help="p-adic digits. Default: as many as the weights can use.",
)
@jobs_option
@format_option(rows=True)
@store_option
def compute(
    p: int,
    r: int,
    weights: tuple[str, ...],
    more: tuple[str, ...],
    precision: int | None,
    jobs: int | None,
    form: str,
) -> None:
    """Find one row's valuations from weights of your choice.

    This is the paper's Algorithm 2: it expands the family at each weight, and interpolates in w.
    That fixes b_rj modulo p^γ_j, for a number γ_j of digits that depends on the weights. So ν(b_rj)
    is exact if it is below γ_j, and else inconclusive. It records and shows all 0 ≤ j ≤ r.

    \b
    Example:
      katzstore compute --p 5 --r 30 --weights -4,0,4..24
    """
    chosen = ranges.weight_list(arguments.prime(p), " ".join(weights + more))
    with opened() as store:
        result = store.compute(p, r, chosen, precision, jobs=jobs)
    if form == "json":
        as_json(plain(result))
        return
    show_rows(form, result.entries, Entry, tables.ENTRY)
    explain(
        form,
        f"{len(result.weights)} weights at {counted(result.precision, 'digit')} give "
        f"γ = {', '.join(map(str, result.gamma))}. "
        f"Weights computed: {result.weights_computed}.",
    )
