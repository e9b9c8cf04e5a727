"""`status`: what the store holds, and what is unfinished."""

import click

from katzstore.arithmetic.printing import counted, size_text
from katzstore.cli import options
from katzstore.cli.display.output import FOR_PEOPLE, Column, column, show_rows
from katzstore.cli.display.streams import explain, tell
from katzstore.requests.selections import abridged
from katzstore.store import PrimeStatus
from katzstore.store.check.kinds import table_named
from katzstore.store.queries.missing import warn_of_no_valuations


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


def _other_results(held: PrimeStatus) -> dict[str, int]:
    """The kinds of result that the table has no column for."""
    return {kind: count for kind, count in held.results.items() if kind != "valuations"}


def _has_valuations(held: PrimeStatus) -> bool:
    """Whether the prime has a line in the table: all do but those with other results alone."""
    begun = held.i_max or held.weights or held.basis_bytes or held.finish
    return bool(begun) or not (_other_results(held) or held.unfinished or held.generator_bytes)


def _explain_other_results(form: str, held: PrimeStatus) -> None:
    counts = [table_named(kind).described(count) for kind, count in _other_results(held).items()]
    phrases = [", ".join(counts)] if counts else []
    if held.levels not in ((), (1,)):
        phrases.append(f"N = {abridged(held.levels)}")
    if held.characters:
        phrases.append(f"characters with R = {abridged(held.characters)}")
    if held.generator_bytes:
        phrases.append(f"{size_text(held.generator_bytes)} of cached q-expansions")
    if phrases:
        explain(form, f"p = {held.p}: {'; '.join(phrases)}.")


def _state(held: PrimeStatus) -> str:
    """What is settled for one prime, and what is not."""
    if held.settled_to:
        settled = f"only the rows i ≤ {held.settled_to} are settled"
    else:
        settled = "no row is settled"
    if held.unfinished_to is None:
        return settled
    if held.unfinished_to > held.settled_to:
        return f"the range i ≤ {held.unfinished_to} is unfinished, and {settled}"
    return (
        f"the window is settled for i ≤ {held.settled_to}, but some entries past it that --all-j "
        f"or --j-max asked for in the rows i ≤ {held.unfinished_to} are still open"
    )


def _unfinished(held: PrimeStatus) -> str:
    """What is left to do for one prime, and the command that does it."""
    state = _state(held)
    aim = "To settle rows" if held.unfinished_to is None else "To finish"
    if held.weights:
        state += f", with {counted(held.weights, 'weight')} stored"
    return f"p = {held.p}: {state}. {aim}, run `{held.finish}`."


@click.command()
@options.primes_option("Only these primes")
@options.format_option(options.ROWS)
@options.common_options
def status(primes: tuple[str, ...], form: str) -> None:
    """Show what the store holds, and what is unfinished.

    For each prime: its rows, the weights solved and their p-adic digits, and the disk use. The
    window, 1 ≤ j ≤ ⌈i/(p+1)⌉, holds the entries that can bear on the conjecture. Those of them that
    are not yet exact are open, and a row with none open is settled. γ_1 is the number of digits to
    which the weights fix b_i1. Below the table come the slopes, series and eigenforms, and the
    command that finishes each unfinished range or request.

    \b
    Example:
      katzstore status --p 13
    """
    store = options.named_store()
    rows = store.status(primes or None)
    tabled = list(filter(_has_valuations, rows)) if form in FOR_PEOPLE else rows
    show_rows(form, tabled, PrimeStatus, _VALUATIONS)
    if form in FOR_PEOPLE:
        for held in rows:
            _explain_other_results(form, held)
    if not rows and not primes:
        warn_of_no_valuations(store, [])
    elif rows and form == "table" and store.path.is_dir():
        tell(f"The catalog of all results takes {size_text(store.catalog_bytes())}.")
    for held in rows:
        if held.finish is not None:
            explain(form, _unfinished(held), urgent=True)
        for line in held.unfinished:
            remark = f"p = {held.p}: a request is unfinished. To finish it, run `{line}`."
            explain(form, remark, urgent=True)
