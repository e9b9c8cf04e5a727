"""`verify`: check a store, and on request repair it."""

from collections.abc import Sequence

import click

from katzstore.cli.display.output import as_json, plain, remark, tell
from katzstore.cli.options import format_option, jobs_option, opened, store_option

_SHOWN_LINES = 30


def _section(heading: str, lines: Sequence[str]) -> None:
    if lines:
        tell(heading, *(f"  - {line}" for line in lines[:_SHOWN_LINES]))
    if len(lines) > _SHOWN_LINES:
        tell(f"  and {len(lines) - _SHOWN_LINES} more; --format json lists them all.")


@click.command()
@click.option("--deep", is_flag=True, help="Check the mathematics too, as for a stranger's store.")
@click.option("--repair", is_flag=True, help="Recompute or drop what is damaged.")
@jobs_option
@format_option(rows=False)
@store_option
def verify(deep: bool, repair: bool, jobs: int | None, form: str) -> None:
    """Check the store for damage.

    It checks the catalog of results and the digest of every file, and exits with 1 if any is wrong.

    \b
    Example:
      katzstore verify --deep
    """
    with opened() as store:
        result = store.verify(deep=deep, repair=repair, jobs=jobs)
    if form == "json":
        as_json(plain(result))
    else:
        _section("Found:", result.found)
        _section("Repaired:", result.repaired)
        _section("Checked:", result.checked)
        _section("Damaged:", result.problems)
        if result.ok:
            tell("The store is sound." + " Only --deep checks its mathematics." * (not deep))
    if not result.ok:
        remedy = (
            f"Run `katzstore verify{' --deep' * deep} --repair`, or copy it again from its source."
        )
        remark(f"Error: the store {store.path} is damaged. {remedy}")
        raise click.exceptions.Exit(1)
