"""`gc`: free the space that no result needs."""

import click

from katzstore.arithmetic.printing import counted, size_text
from katzstore.cli import options
from katzstore.cli.display.output import report


@click.command()
@click.option("--basis", is_flag=True, help="Remove the cached bases and q-expansions too.")
@options.format_option(options.ONE_RESULT)
@options.common_options
def gc(basis: bool, form: str) -> None:
    """Free the disk space that no result needs.

    It removes the arrays that longer ones have replaced, and the orphans: files that an interrupted
    run left behind.

    \b
    Example:
      katzstore gc --basis
    """
    result = options.named_store().gc(basis=basis)
    files = f"{counted(result.arrays, 'array')} and {counted(result.orphans, 'orphan')}"
    sentence = f"Freed {size_text(result.bytes)}: {files}."
    if result.records:
        sentence += f" Removed {counted(result.records, 'record')} of work that is now finished."
    report(form, result, sentence)
