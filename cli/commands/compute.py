"""`compute`: Algorithm 2 on weights of the user's choice."""

import click

from katzstore.arithmetic.printing import counted
from katzstore.cli import options
from katzstore.cli.display.entries import show_entries
from katzstore.cli.display.output import show_json
from katzstore.cli.display.streams import explain


# A negative weight that stands as a word of its own is no option.
@click.command(context_settings={"ignore_unknown_options": True})
@options.prime_option()
@options.integer("--i", "I", "The row.  [required]")
@options.former_option("--r")
@click.option(
    "--weights",
    required=True,
    multiple=True,
    metavar="WEIGHTS",
    help="Multiples of p − 1, as 4,8 or 4..40. A range has the step p − 1, and 4..40:12 the "
    "step 12.",
)
@click.argument("more_weights", nargs=-1, metavar="")
@options.integer("--precision", "C", "p-adic digits. Default: as many as the weights can use.")
@options.jobs_option
@options.format_option(options.PASTED_ROWS)
@options.common_options
def compute(
    p: int,
    i: int | None,
    former: int | None,
    weights: tuple[str, ...],
    more_weights: tuple[str, ...],
    precision: int | None,
    jobs: int | None,
    form: str,
) -> None:
    """Find one row's valuations from weights of your choice.

    This is the paper's Algorithm 2: it expands the family at each weight, and interpolates in w.
    That fixes b_ij modulo p^γ_j, for a number γ_j of digits that depends on the weights. So ν(b_ij)
    is exact if it is below γ_j, and else inconclusive. It records and shows all 0 ≤ j ≤ i.

    \b
    Example:
      katzstore compute --p 5 --i 30 --weights -4,0,4..24
    """
    for word in more_weights:
        if word.startswith("--"):
            raise click.NoSuchOption(word, ctx=click.get_current_context())
    row = options.either_spelling("--i", i, former)
    if row is None:
        raise click.UsageError("Missing option '--i'.", click.get_current_context())
    typed_weights = " ".join(weights + more_weights)
    result = options.named_store().compute(p, row, typed_weights, precision, jobs=jobs)
    if form == "json":
        show_json(result)
        return
    show_entries(form, result.entries)
    explain(
        form,
        f"With {counted(len(result.weights), 'weight')} at {counted(result.precision, 'digit')}, "
        f"γ = {', '.join(map(str, result.gamma))}. Weights computed: {result.weights_computed}.",
    )
