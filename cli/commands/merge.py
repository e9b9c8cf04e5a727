"""`merge`: what other stores know, added to this one."""

import click

from katzstore.arithmetic.printing import counted
from katzstore.cli import options
from katzstore.cli.display.output import report
from katzstore.store.check.kinds import table_named


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="SOURCE…")
@options.format_option(options.ONE_RESULT)
@options.common_options
def merge(sources: tuple[str, ...], form: str) -> None:
    """Add what other stores know, from directories or zips.

    Run `verify --deep` on a stranger's store first: merge checks digests and consistency, and
    computes nothing again.

    \b
    Example:
      katzstore merge supplement.zip ../other.store
    """
    result = options.named_store().merge(*sources)
    gains = [table_named(kind).described(count) for kind, count in result.kinds.items()]
    if result.entries:
        gains.insert(0, f"{counted(result.entries, 'entry')} of the valuations")
    if result.arrays:
        gains.append(counted(result.arrays, "array"))
    sentence = f"Merged what was new or better: {', '.join(gains)}."
    report(form, result, sentence if gains else "Merged nothing: the store knew it all.")
