"""`status`: what the store holds, and what is unfinished."""

import click

from katzstore.arithmetic.printing import counted
from katzstore.arithmetic.sizes import size_text
from katzstore.cli import options
from katzstore.cli.display.absence import remark_empty
from katzstore.cli.display.output import Column, column, show_rows
from katzstore.cli.display.streams import explain, tell
from katzstore.store import PrimeStatus


def _gamma_1(held: PrimeStatus) -> int | None:
    return held.gamma[1] if len(held.gamma) > 1 else None


_VALUATIONS = [
    column("p", "p", "$p$"),
    column("i_max", "rows\ni ≤", r"$i \leq$"),
    column("settled_to", "settled\nto row", "settled to"),
    column("weights", "weights", "weights"),
    column("precision", "digits", "digits"),
    Column("γ_1", r"$\gamma_1$", _gamma_1),
    column("exact", "exact\nentries", "exact"),
    column("open_entries", "open\nentries", "open"),
    Column("weights\non disk", "coefficients", lambda held: size_text(held.coefficient_bytes)),
    Column("basis\non disk", None, lambda held: size_text(held.basis_bytes)),
]


def _unfinished(held: PrimeStatus) -> str:
    """What is left to do for one prime, and the command that does it."""
    if held.settled_to:
        state = f"only the rows i ≤ {held.settled_to} are settled"
    else:
        state = "no row is settled"
    if held.unfinished_to is not None:
        state = f"the range i ≤ {held.unfinished_to} is unfinished, and {state}"
    if held.weights:
        state += f", with {counted(held.weights, 'weight')} stored"
    return f"p = {held.p}: {state}. To finish, run `{held.finish}`."


@click.command()
@options.primes_option("Only these primes")
@options.format_option(options.ROWS)
@options.common_options
def status(primes: tuple[str, ...], form: str) -> None:
    """Show what the store holds, and what is unfinished.

    For each prime: its rows, the weights solved and their p-adic digits, and the disk use. The
    window, 1 ≤ j ≤ ⌈i/(p+1)⌉, holds the entries that can bear on the conjecture. Those of them that
    are not yet exact are open, and a row with none open is settled. γ_1 is the number of digits to
    which the weights fix b_i1.

    \b
    Example:
      katzstore status --p 13
    """
    store = options.named_store()
    wanted = options.primes_among(primes, store.primes()) if primes else store.primes()
    rows = store.status(wanted) if wanted else []
    show_rows(form, rows, PrimeStatus, _VALUATIONS)
    if not rows:
        remark_empty(store, wanted)
    elif form == "table" and store.path.is_dir():
        tell(f"The catalog takes {size_text(store.catalog_bytes())} more.")
    for held in rows:
        if held.finish is not None:
            explain(form, _unfinished(held))
