"""`verify`: check a store, and on request repair it."""

from collections.abc import Sequence

import click

from katzstore import hints
from katzstore.cli import options, statuses
from katzstore.cli.display.output import show_json
from katzstore.cli.display.streams import tell, warn
from katzstore.store import Store, Verification
from katzstore.store.check.findings import NOT_CHECKED

# So many lines are shown under each heading.
_SHOWN_LINES = 30


def _section(heading: str, lines: Sequence[str]) -> None:
    if lines:
        tell(heading, *(f"  - {line}" for line in lines[:_SHOWN_LINES]))
    if len(lines) > _SHOWN_LINES:
        tell(f"  and {len(lines) - _SHOWN_LINES} more; --format json lists them all.")


def _show(result: Verification, deep: bool) -> None:
    _section("Found:", result.found)
    _section("Repaired:", result.repaired)
    _section("Checked:", result.checked)
    _section("Damaged:", result.problems)
    if result.ok and any(line.startswith(NOT_CHECKED) for line in result.checked):
        tell("No fault was found, but not everything could be checked.")
    elif result.ok and deep:
        tell("The store is sound.")
    elif result.ok:
        tell("The store is sound. Only --deep checks its mathematics.")


def _remedy(store: Store, deep: bool) -> str:
    if not store.path.is_dir():
        return "A zip cannot be repaired: copy it again from its source."
    repair = hints.command("verify", deep=deep, repair=True)
    return f"Run {repair}, or copy it again from its source."


@click.command()
@click.option("--deep", is_flag=True, help="Check the mathematics too, as for a stranger's store.")
@click.option("--repair", is_flag=True, help="Recompute or drop what is damaged.")
@options.jobs_option
@options.format_option(options.ONE_RESULT)
@options.common_options
def verify(deep: bool, repair: bool, jobs: int | None, form: str) -> None:
    """Check the store for damage.

    It checks the catalog of results, that no record of it was deleted, and the digest of every
    file. It exits with 1 if any is wrong.

    \b
    Example:
      katzstore verify --deep
    """
    store = options.named_store()
    result = store.verify(deep=deep, repair=repair, jobs=jobs)
    if form == "json":
        show_json(result)
    else:
        _show(result, deep)
    if not result.ok:
        warn(f"Error: the store {store.name or store.path} is damaged. {_remedy(store, deep)}")
        raise click.exceptions.Exit(statuses.FAILED)
