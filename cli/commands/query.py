"""`query`: what the store knows. It computes nothing."""

import re
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any

import click

from katzstore import InputError, Minimum, hints
from katzstore.cli import options
from katzstore.cli.display import minima
from katzstore.cli.display.entries import show_entries, show_grids
from katzstore.cli.display.expansions import show_weight, show_weights
from katzstore.cli.display.output import column, show_rows
from katzstore.cli.display.pasting import SYSTEMS, assign_list
from katzstore.cli.display.streams import explain, remark, warn
from katzstore.requests import quantities
from katzstore.requests.quantities import checked_last_row
from katzstore.store import Fingerprint, Store

# The options that go with each question. The flag that asks it is left out.
_LAST_ROW = ("i_max", "periods")
_GOES_WITH = {
    "min_ratio": (*_LAST_ROW, "nu_w"),
    "fingerprint": _LAST_ROW,
    "slopes": (
        *("weight", "level", "character", "boundary"),
        *("count", "cuspidal", "nonintegral", "multiplicities"),
    ),
    "weight": _LAST_ROW,
    "entries": (*_LAST_ROW, "i", "j", "inconclusive", "attained", "grid"),
}
# An open range stands for the primes that are stored.
_ALL_STORED = "5.."
_LIST_OR_RANGE = re.compile(r"[,;.…\[]")


def _question(typed: Mapping[str, Any]) -> str:
    """The key of `_GOES_WITH` that is asked. An option that it would ignore is refused."""
    given = [
        name for name, value in typed.items() if value is not False and value not in (None, ())
    ]
    question = next((name for name in _GOES_WITH if name in given), "entries")
    for name in given:
        if name in (question, *_GOES_WITH[question]):
            continue
        if question == "entries":
            owner = next(key for key, names in _GOES_WITH.items() if name in names)
            raise InputError(f"{hints.flag(name)} goes with {hints.flag(owner)}.")
        raise InputError(f"Use only one of {hints.flag(question)} and {hints.flag(name)}.")
    return question


def _show_minima(store: Store, form: str, p: Sequence[str], nu_w: str | None, **rows: Any) -> None:
    v = quantities.nu_w(1 if nu_w is None else nu_w)
    at_one = store.min_ratio(p, **rows)
    at_v = at_one
    if v != 1:
        at_v = [store.min_ratio(least.p, least.i_max, nu_w=v) for least in at_one]
    minima.show_minima(form, at_v, v)
    for least in at_v:
        has_range = rows["i_max"] is not None or least.i_max > 0
        explain(form, minima.verdict(least, has_range, v), urgent=not least.certified)
    # An entry may break the conjecture without lowering the rate at this ν(w) below its bound.
    minima.announce_counterexamples(at_one)


def _show_fingerprints(form: str, digests: Sequence[Fingerprint]) -> None:
    if form in SYSTEMS:
        rows = [(d.p, d.i_max, d.entries, d.fingerprint) for d in digests]
        assign_list(form, "fingerprints", "[p, i_max, entries, fingerprint].", rows)
    else:
        own = [column("entries", latex="entries"), column("fingerprint", latex="fingerprint")]
        show_rows(form, digests, Fingerprint, [minima.PRIME, minima.LAST_ROW, *own])


def _explain_attained(least: Minimum, i_max: int | None) -> None:
    """The list does not show which ratio its entries have. The store warns if it is uncertified."""
    if least.counterexample:
        warn(minima.verdict(least))
    elif least.certified:
        remark(minima.verdict(least))
    if i_max is not None and i_max != least.i_max:
        own = hints.command("query", p=least.p, min_ratio=True, i_max=i_max)
        warn(
            f"p = {least.p}: --attained takes d′ over the store's whole range i ≤ {least.i_max}. "
            f"For d′ over i ≤ {i_max}, run {own}."
        )


def _show_entries(store: Store, form: str, p: Sequence[str], grid: bool, **which: Any) -> None:
    which["i"] = which["i"] or None
    which["j"] = which["j"] or None
    if grid:
        grids = store.grid(p, **which)
        show_grids(form, grids)
        any_shown = bool(grids)
    else:
        with closing(store.entries(p, **which)) as entries:
            any_shown = show_entries(form, entries, [column("weight_set", "weight set", width=16)])
    if which["attained"]:
        last = checked_last_row(which["i_max"], which["periods"])
        for least in store.min_ratio(p):
            if least.i_max:
                _explain_attained(least, last.of(least.p))
    elif not any_shown and which["inconclusive"]:
        remark("No recorded entry here is inconclusive.")


@click.command()
@options.primes_option("The primes")
@click.option("--min-ratio", is_flag=True, help="Give d′, by default for every stored prime.")
@click.option(
    "--nu-w",
    metavar="V",
    help="With --min-ratio: the worst rate of overconvergence among the weights with ν(w) = V, "
    "which is min (ν(b_ij) + j·V)/i. V is a positive fraction, such as 1/4.",
)
@click.option(
    "--fingerprint",
    is_flag=True,
    help="Give a short digest of each prime's valuations up to row p(p+1), or to --i-max, to "
    "compare with another table.",
)
@options.last_row_options("Only the rows i ≤ I_MAX.")
@click.option(
    "--i", multiple=True, metavar="ROWS", help="Only these rows, as 14,28 or 1..50 or 180.."
)
@click.option("--j", multiple=True, metavar="POWERS", help="Only these powers of w.")
@click.option("--inconclusive", is_flag=True, help="Only the entries with just a lower bound.")
@click.option(
    "--attained",
    is_flag=True,
    help="Only the entries that attain d′ of the store's whole range, whichever rows are listed.",
)
@click.option("--grid", is_flag=True, help="Show the valuations with i down and j across.")
@click.option(
    "-k",
    "--weight",
    multiple=True,
    metavar="WEIGHTS",
    help="Give the valuations of these stored weights' Katz expansions Σ β_i/E_(p−1)^i. With "
    "--slopes: only these weights.",
)
@click.option("--slopes", is_flag=True, help="List the stored slopes of U_p, by prime and weight.")
@options.integer("--count", "N", "With --slopes: only the first N of each.")
@click.option(
    "--nonintegral",
    is_flag=True,
    help="With --slopes: only the weights that have a slope which is not an integer.",
)
@click.option("--boundary", is_flag=True, help="With --slopes: only the boundary slopes.")
@options.levels_option("With --slopes: only these tame levels.")
@options.integer(
    "--character",
    "R",
    "With --slopes: only the weights with a character of order p^R, or with none for R = 0.",
)
@click.option(
    "--cuspidal", is_flag=True, help="With --slopes: leave out the slopes 0 of Eisenstein series."
)
@click.option(
    "--multiplicities",
    is_flag=True,
    help="With --slopes: one row for each slope, with its multiplicity.",
)
@options.format_option(options.PASTED_ROWS)
@options.common_options
def query(primes: tuple[str, ...], form: str, **typed: Any) -> None:
    """Show what is stored: valuations, d′, or slopes.

    With primes alone it lists the valuations ν(b_ij). The stored weights fix b_ij to γ_j p-adic
    digits. A valuation below γ_j is exact. Any other is inconclusive, and only ν(b_ij) ≥ γ_j is
    known. The height of an entry is ν(b_ij) + j − d_p·i.

    The least ratio is d′ = min (ν(b_ij) + j)/i. It is conjectured to be at least
    d_p = (p−1)/(p(p+1)), and proven to be at least a smaller c_p. It is certified when no entry
    that is still unknown could change it.

    \b
    Examples:
      katzstore query --min-ratio
      katzstore query --p 13 --i 14,28,180.. --grid
      katzstore query --p 5,7 --attained --format gp
      katzstore query --p 13 --weight 12
      katzstore query --slopes --nonintegral
    """
    store = options.named_store()
    question = _question(typed)
    asked = {name: typed[name] for name in _GOES_WITH[question]}
    if question == "slopes":
        from katzstore.cli.display.stored_slopes import show_stored

        show_stored(store, form, p=primes, **asked)
    elif question == "min_ratio":
        _show_minima(store, form, primes or _ALL_STORED, **asked)
    elif question == "fingerprint":
        _show_fingerprints(form, store.fingerprint(primes or _ALL_STORED, **asked))
    elif not primes:
        raise InputError("Give --min-ratio, --fingerprint or --slopes, or name primes with --p.")
    elif question == "entries":
        _show_entries(store, form, primes, **asked)
    else:
        reports = store.weight(primes, typed["weight"], **asked)
        if len(reports) == 1 and not _LIST_OR_RANGE.search(",".join(typed["weight"])):
            show_weight(form, reports[0])
        else:
            show_weights(form, reports)
