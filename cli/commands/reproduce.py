"""`reproduce`: the paper's table, computed and compared."""

import click

from katzstore import hints
from katzstore.cli import options, statuses
from katzstore.cli.display import minima
from katzstore.cli.display.output import column, show_rows
from katzstore.cli.display.streams import explain, warn
from katzstore.store import Reproduction

_COLUMNS = [
    minima.PRIME,
    minima.LAST_ROW,
    minima.LEAST_RATIO,
    *minima.ATTAINED,
    column("published", "published", "published"),
    column("published_i", "at i", "at $i =$"),
    column("agrees", "agrees", "agrees"),
]


@click.command()
@options.jobs_option
@options.format_option(options.ROWS)
@options.common_options
def reproduce(jobs: int | None, form: str) -> None:
    """Compute the paper's table, beside the published one.

    \b
    Example:
      katzstore reproduce --format latex
    """
    rows = options.named_store().reproduce(jobs=jobs)
    show_rows(form, rows, Reproduction, _COLUMNS)
    minima.announce_counterexamples(rows)
    differing = [str(row.p) for row in rows if not row.agrees]
    if differing:
        warn(
            f"Error: the paper is not reproduced for p = {', '.join(differing)}. "
            f"Run {hints.command('verify', deep=True)}."
        )
        raise click.exceptions.Exit(statuses.FAILED)
    explain(form, f"All {len(rows)} ratios are certified and agree with arXiv:2306.11537.")
