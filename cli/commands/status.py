"""`status`: what the store holds."""

import click

from katzstore.cli.display import tables
from katzstore.cli.display.output import Column, column, explain, show_rows
from katzstore.cli.options import format_option, opened, primes_option, store_option
from katzstore.store import PrimeStatus
from katzstore.store.disk.files import CATALOG
from katzstore.store.plan.costs import size_text

_STATUS = [
    column("p", "p", "$p$"),
    column("i_max", "rows\ni ≤", r"$i \leq$"),
    column("settled_to", "settled\nto row", "settled to"),
    column("weights", "weights", "weights"),
    column("precision", "digits", "digits"),
    Column("γ_1", r"$\gamma_1$", lambda s: s.gamma[1] if len(s.gamma) > 1 else None),
    column("exact", "exact\nentries", "exact"),
    column("open_entries", "open\nentries", "open"),
    Column("weights\non disk", "coefficients", lambda s: size_text(s.coefficient_bytes)),
    Column("basis\non disk", None, lambda s: size_text(s.basis_bytes)),
]


@click.command()
@primes_option("Only these primes")
@format_option(rows=True)
@store_option
def status(primes: tuple[int, ...], form: str) -> None:
    """Show what the store holds.

    For each prime: its rows, the weights solved and their p-adic digits, and the disk use. The
    window, 1 ≤ j ≤ ⌈i/(p+1)⌉, holds the entries that can bear on the conjecture. Those of them that
    are not yet exact are open, and a row with none open is settled. γ_1 is the number of digits to
    which the weights fix b_i1.

    \b
    Example:
      katzstore status --p 13
    """
    with opened() as store:
        rows = [row for p in primes for row in store.status(p)] if primes else store.status()
    show_rows(form, rows, PrimeStatus, _STATUS)
    if not rows:
        tables.remark_empty(store, *primes)
    elif form == "table" and store.path.is_dir():
        explain(form, f"The catalog takes {size_text((store.path / CATALOG).stat().st_size)} more.")
