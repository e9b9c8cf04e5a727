"""`merge`: what other stores know, added to this one."""

import click

from katzstore.arithmetic.printing import counted
from katzstore.cli.display.output import report
from katzstore.cli.options import format_option, opened, store_option


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="SOURCE…")
@format_option(rows=False)
@store_option
def merge(sources: tuple[str, ...], form: str) -> None:
    """Add what other stores know, from directories or zips.

    Run `verify --deep` on a stranger's store first: merge checks digests, and not mathematics.

    \b
    Example:
      katzstore merge supplement.zip ../other.store
    """
    with opened() as store:
        result = store.merge(*sources)
    report(
        form,
        result,
        f"Merged {result.entries} new or better entries, and "
        f"{counted(result.arrays, 'new array')}.",
    )
