"""`status`: what the store holds."""

import click

from katzstore.cli.display import tables
from katzstore.cli.display.output import Column, column, explain, show_rows
from katzstore.cli.options import format_option, opened, store_option
from katzstore.store import PrimeStatus
from katzstore.store.disk.files import CATALOG
from katzstore.store.plan.costs import size_text

_STATUS = [
    column("p", "p", "$p$"),
    column("i_max", "i ≤", r"$i \leq$"),
    column("settled_to", "settled to", "settled to"),
    column("weights", "weights", "weights"),
    column("precision", "digits", "digits"),
    Column("γ_1", r"$\gamma_1$", lambda s: s.gamma[1] if len(s.gamma) > 1 else None),
    column("exact", "exact", "exact"),
    column("open_entries", "open", "open"),
    Column("coefficients", "coefficients", lambda s: size_text(s.coefficient_bytes)),
    Column("basis cache", None, lambda s: size_text(s.basis_bytes)),
]


@click.command()
@click.option("--p", type=int, metavar="P", help="Only this prime.")
@format_option(rows=True)
@store_option
def status(p: int | None, form: str) -> None:
    """Show what the store holds.

    For each prime: the range, weights, digits, γ, open entries and disk use.

    \b
    Example:
      katzstore status --p 13
    """
    with opened() as store:
        rows = store.status(p)
    show_rows(form, rows, PrimeStatus, _STATUS)
    if not rows:
        tables.remark_empty(store, p)
    elif form == "table" and store.path.is_dir():
        explain(form, f"The catalog takes {size_text((store.path / CATALOG).stat().st_size)} more.")
