"""`merge`: what other stores know, added to this one."""

import click

from katzstore.arithmetic.printing import counted
from katzstore.cli import options
from katzstore.cli.display.output import report


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="SOURCE…")
@options.format_option(options.ONE_RESULT)
@options.common_options
def merge(sources: tuple[str, ...], form: str) -> None:
    """Add what other stores know, from directories or zips.

    Run `verify --deep` on a stranger's store first: merge checks digests, and not mathematics.

    \b
    Example:
      katzstore merge supplement.zip ../other.store
    """
    result = options.named_store().merge(*sources)
    entries = counted(result.entries, "new or better entry")
    sentence = f"Merged {entries}, and {counted(result.arrays, 'new array')}."
    if result.records:
        records = counted(result.records, "new or better record")
        sentence += f"\nAlso {records} of slopes, series or unfinished ranges."
    report(form, result, sentence)
