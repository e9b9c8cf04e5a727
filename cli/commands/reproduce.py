"""`reproduce`: the paper's table, computed and compared."""

import click

from katzstore.cli.display import tables
from katzstore.cli.display.output import column, explain, remark, show_rows
from katzstore.cli.options import format_option, jobs_option, opened, store_option
from katzstore.store import Reproduction


@click.command()
@jobs_option
@format_option(rows=True)
@store_option
def reproduce(jobs: int | None, form: str) -> None:
    """Compute the paper's table, beside the published one.

    \b
    Example:
      katzstore reproduce --format latex
    """
    with opened() as store:
        rows = store.reproduce(jobs=jobs)
    compared = [
        column("published", "published", "published"),
        column("published_i", "at i", "at $i =$"),
        column("agrees", "agrees", "agrees"),
    ]
    show_rows(form, rows, Reproduction, [*tables.MINIMUM[:6], *compared])
    tables.announce_counterexamples(rows)
    if differing := [str(row.p) for row in rows if not row.agrees]:
        remark(
            f"Error: the paper is not reproduced for p = {', '.join(differing)}. "
            "Run `katzstore verify --deep`."
        )
        raise click.exceptions.Exit(1)
    explain(form, f"All {len(rows)} rows are certified and agree with arXiv:2306.11537.")
