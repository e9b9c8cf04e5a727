"""`pack`: the store as one zip."""

import click

from katzstore.arithmetic.printing import counted, size_text
from katzstore.cli import options
from katzstore.cli.display.output import report


@click.command()
@click.argument("file", metavar="FILE.zip")
@click.option("--results-only", is_flag=True, help="Keep just the catalog, with no coefficients.")
@options.format_option(options.ONE_RESULT)
@options.common_options
def pack(file: str, results_only: bool, form: str) -> None:
    """Write the store as one zip, without its caches.

    \b
    Example:
      katzstore pack supplement.zip
    """
    result = options.named_store().pack(file, results_only=results_only)
    report(
        form,
        result,
        f"Wrote {result.file}: {size_text(result.bytes)}, the catalog and "
        f"{counted(result.arrays, 'array')}.",
    )
