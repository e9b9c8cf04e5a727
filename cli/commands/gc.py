"""`gc`: free the space that no result needs."""

import click

from katzstore.arithmetic.printing import counted
from katzstore.cli.display.output import report
from katzstore.cli.options import format_option, opened, store_option
from katzstore.store.plan.costs import size_text


@click.command()
@click.option("--basis", is_flag=True, help="Remove the basis cache too. It is rebuilt on demand.")
@format_option(rows=False)
@store_option
def gc(basis: bool, form: str) -> None:
    """Free the disk space that no result needs.

    It removes the arrays that longer ones have replaced, and the orphans: files that an interrupted
    run left behind.

    \b
    Example:
      katzstore gc --basis
    """
    with opened() as store:
        result = store.gc(basis=basis)
    report(
        form,
        result,
        f"Freed {size_text(result.bytes)}: {counted(result.arrays, 'array')} and "
        f"{counted(result.orphans, 'orphan')}.",
    )
