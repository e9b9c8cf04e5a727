"""`pack`: the store as one zip."""

import click

from katzstore.arithmetic.printing import counted
from katzstore.cli.display.output import report
from katzstore.cli.options import format_option, opened, store_option
from katzstore.store.plan.costs import size_text


@click.command()
@click.argument("file", metavar="FILE.zip")
@click.option("--results-only", is_flag=True, help="Keep just the catalog, with no coefficients.")
@format_option(rows=False)
@store_option
def pack(file: str, results_only: bool, form: str) -> None:
    """Write the store as one zip, without the basis cache.

    \b
    Example:
      katzstore pack supplement.zip
    """
    with opened() as store:
        result = store.pack(file, results_only=results_only)
    report(
        form,
        result,
        f"Wrote {result.file}: {size_text(result.bytes)}, the catalog and "
        f"{counted(result.arrays, 'array')}.",
    )
