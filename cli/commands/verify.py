"""The commands `verify`, `pack`, `merge` and `gc`."""

from collections.abc import Sequence

import click

from katzstore.cli.display.output import as_json, plain, remark, say
from katzstore.cli.options import format_option, jobs_option, opened, store_option
from katzstore.store.plan.costs import size_text

_SHOWN_LINES = 30


def _section(heading: str, lines: Sequence[str]) -> None:
    if lines:
        say(heading, *(f"  - {line}" for line in lines[:_SHOWN_LINES]))
    if len(lines) > _SHOWN_LINES:
        say(f"  and {len(lines) - _SHOWN_LINES} more; --format json lists them all.")


def _report(form: str, result: object, sentence: str) -> None:
    if form == "json":
        as_json(plain(result))
    else:
        say(sentence)


@click.command()
@click.option("--deep", is_flag=True, help="Check the mathematics too, as for a stranger's store.")
@click.option("--repair", is_flag=True, help="Recompute or drop what is damaged.")
@jobs_option
@format_option(rows=False)
@store_option
def verify(deep: bool, repair: bool, jobs: int | None, form: str) -> None:
    """Check the catalog and every digest. It exits with 1 if the store is damaged.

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
            say("The store is sound." + " Only --deep checks its mathematics." * (not deep))
    if not result.ok:
        remedy = (
            f"Run `katzstore verify{' --deep' * deep} --repair`, or copy it again from its source."
        )
        remark(f"Error: the store {store.path} is damaged. {remedy}")
        raise click.exceptions.Exit(1)


@click.command()
@click.argument("file", metavar="FILE.zip")
@click.option("--results-only", is_flag=True, help="Keep just the catalog, with no coefficients.")
@format_option(rows=False)
@store_option
def pack(file: str, results_only: bool, form: str) -> None:
    """Write the store as one zip, without the basis cache.

    \b
    Example:
      katzstore pack supplement.zip
    """
    with opened() as store:
        result = store.pack(file, results_only=results_only)
    _report(
        form,
        result,
        f"Wrote {result.file}: {size_text(result.bytes)}, the catalog and {result.arrays} arrays.",
    )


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
    _report(
        form,
        result,
        f"Merged {result.entries} new or better entries, and {result.arrays} new arrays.",
    )


@click.command()
@click.option("--basis", is_flag=True, help="Remove the basis cache too. It is rebuilt on demand.")
@format_option(rows=False)
@store_option
def gc(basis: bool, form: str) -> None:
    """Free the space of orphans and superseded arrays.

    \b
    Example:
      katzstore gc --basis
    """
    with opened() as store:
        result = store.gc(basis=basis)
    _report(
        form,
        result,
        f"Freed {size_text(result.bytes)}: {result.arrays} arrays and {result.orphans} orphans.",
    )
