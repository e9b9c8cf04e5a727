"""`query`: what the store knows. It computes nothing."""

import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import click

from katzstore import InputError, Minimum, hints
from katzstore.cli import options
from katzstore.cli.display import minima
from katzstore.cli.display.absence import remark_empty
from katzstore.cli.display.entries import show_entries, show_grid
from katzstore.cli.display.expansions import show_weight, show_weights
from katzstore.cli.display.output import column, show_rows
from katzstore.cli.display.pasting import SYSTEMS, assign_list
from katzstore.cli.display.stored_slopes import show_stored
from katzstore.cli.display.streams import explain, remark, warn
from katzstore.requests import quantities
from katzstore.requests.last_row import LastRow
from katzstore.store import Fingerprint, Store

# The options that go with each question. The flag that asks it is left out.
_LAST_ROW = ("i_max", "periods")
_GOES_WITH = {
    "min_ratio": (*_LAST_ROW, "nu_w"),
    "fingerprint": _LAST_ROW,
    "slopes": (
        "weight",
        "levels",
        "character",
        "count",
        "nonintegral",
        "boundary",
        "cuspidal",
        "multiplicities",
    ),
    "weight": _LAST_ROW,
    "entries": (*_LAST_ROW, "i", "j", "inconclusive", "attained", "grid"),
}
# An open range stands for the primes that have what is asked for.
_ALL_STORED = "5.."
_ONE_WEIGHT = re.compile(r"[^,;.…\[]+")


@dataclass(frozen=True)
class _Query:
    """The options, as they were typed."""

    primes: tuple[str, ...]
    min_ratio: bool
    nu_w: str | None
    fingerprint: bool
    weight: tuple[str, ...]
    i_max: int | None
    periods: int | None
    i: tuple[str, ...]
    j: tuple[str, ...]
    inconclusive: bool
    attained: bool
    grid: bool
    slopes: bool
    count: int | None
    nonintegral: bool
    boundary: bool
    levels: tuple[str, ...]
    character: int | None
    cuspidal: bool
    multiplicities: bool
    form: str


def _flag(name: str) -> str:
    return "--level" if name == "levels" else "--" + name.replace("_", "-")


def _question(asked: _Query) -> str:
    """The key of `_GOES_WITH` that is asked. An option that it would ignore is refused."""
    given = [
        name
        for name, value in vars(asked).items()
        if value is not None and value is not False and value != ()
    ]
    question = next((name for name in _GOES_WITH if name in given), "entries")
    for name in given:
        if name in (question, "primes", "form", *_GOES_WITH[question]):
            continue
        if question == "entries":
            owner = next(key for key, names in _GOES_WITH.items() if name in names)
            raise InputError(f"{_flag(name)} goes with {_flag(owner)}.")
        raise InputError(f"Use only one of {_flag(question)} and {_flag(name)}.")
    return question


def _show_minima(store: Store, asked: _Query) -> None:
    v = quantities.nu_w(1 if asked.nu_w is None else asked.nu_w)
    primes = asked.primes or _ALL_STORED
    at_one = store.min_ratio(primes, asked.i_max, periods=asked.periods)
    at_v = at_one
    if v != 1:
        at_v = [store.min_ratio(found.p, found.i_max, nu_w=v) for found in at_one]
    minima.show_minima(asked.form, at_v, v)
    for found in at_v:
        has_range = asked.i_max is not None or found.i_max > 0
        explain(asked.form, minima.verdict(found, has_range, v), urgent=not found.certified)
    # An entry may break the conjecture without lowering the rate at this ν(w) below its bound.
    minima.announce_counterexamples(at_one)
    if not at_one:
        remark_empty(store, asked.primes)


def _show_fingerprints(store: Store, asked: _Query) -> None:
    primes = asked.primes or _ALL_STORED
    found = store.fingerprint(primes, asked.i_max, periods=asked.periods)
    if asked.form in SYSTEMS:
        rows = [(f.p, f.i_max, f.entries, f.fingerprint) for f in found]
        assign_list(asked.form, "fingerprints", "[p, i_max, entries, fingerprint].", rows)
    else:
        columns = [
            minima.PRIME,
            minima.LAST_ROW,
            column("entries", latex="entries"),
            column("fingerprint", latex="fingerprint"),
        ]
        show_rows(asked.form, found, Fingerprint, columns)
    if not found:
        remark_empty(store, asked.primes)


def _show_slopes(store: Store, asked: _Query) -> None:
    typed = {name: getattr(asked, name) for name in _GOES_WITH["slopes"] if name != "levels"}
    show_stored(store, asked.form, p=asked.primes, level=asked.levels, **typed)


def _with_valuations(store: Store) -> list[int]:
    """The primes for which the store has more than slopes and series."""
    return [found.p for found in store.min_ratio(_ALL_STORED, i_max=0)]


def _named_primes(asked: _Query, stored: Sequence[int]) -> Sequence[int]:
    if not asked.primes:
        raise InputError("Give --min-ratio, --fingerprint or --slopes, or name primes with --p.")
    return options.primes_among(asked.primes, stored)


def _show_weights(store: Store, asked: _Query) -> None:
    primes = _named_primes(asked, _with_valuations(store))
    reports = []
    for p in primes:
        reports += store.weight(p, asked.weight, asked.i_max, periods=asked.periods)
    if len(primes) == 1 and len(reports) == 1 and _ONE_WEIGHT.fullmatch(",".join(asked.weight)):
        show_weight(asked.form, reports[0])
    else:
        show_weights(asked.form, reports)


def _remark_no_entry(primes: Sequence[int], asked: _Query) -> None:
    if asked.inconclusive:
        remark("No recorded entry here is inconclusive.")
        return
    status = hints.command("status", p=",".join(map(str, primes)))
    warn(
        f"No entry is recorded here. {status} shows the rows that are, and refine adds more with "
        "--i-max or --j-max."
    )


def _explain_attained(found: Minimum, asked: _Query) -> None:
    """The list itself does not show which ratio its entries have, or whether that is certified."""
    if found.certified and not found.counterexample:
        remark(minima.verdict(found))
    else:
        warn(minima.verdict(found))
    i_max = LastRow(asked.i_max, asked.periods).of(found.p)
    if i_max is not None and i_max != found.i_max:
        own = hints.command("query", p=found.p, min_ratio=True, i_max=i_max)
        warn(
            f"p = {found.p}: --attained takes d′ over the store's whole range i ≤ {found.i_max}. "
            f"For d′ over i ≤ {i_max}, run {own}."
        )


def _show_entries(store: Store, asked: _Query) -> None:
    stored = _with_valuations(store)
    primes = _named_primes(asked, stored)
    if not primes:
        show = show_grid if asked.grid else show_entries
        show(asked.form, [])
        remark_empty(store, asked.primes)
        return
    entries = store.entries(
        primes,
        i=asked.i or None,
        j=asked.j or None,
        i_max=asked.i_max,
        periods=asked.periods,
        inconclusive=asked.inconclusive,
        attained=asked.attained,
    )
    with closing(entries):
        if not asked.grid:
            origin = column("weight_set", "weight set", width=16)
            any_shown = show_entries(asked.form, entries, [origin])
        elif asked.j:
            any_shown = show_grid(asked.form, entries)
        else:
            # The column j = 0 would only say that b_i0 = 0.
            any_shown = show_grid(asked.form, (e for e in entries if e.j or not e.i))

    present = [p for p in primes if p in stored]
    absent = [p for p in primes if p not in stored]
    if absent:
        remark_empty(store, absent)
    if asked.attained:
        for p in present:
            _explain_attained(store.min_ratio(p), asked)
    elif present and not any_shown:
        _remark_no_entry(present, asked)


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
@click.option(
    "--count", type=options.INTEGER, metavar="N", help="With --slopes: only the first N of each."
)
@click.option(
    "--nonintegral",
    is_flag=True,
    help="With --slopes: only the weights that have a slope which is not an integer.",
)
@click.option("--boundary", is_flag=True, help="With --slopes: only the boundary slopes.")
@options.levels_option("With --slopes: only these tame levels.")
@click.option(
    "--character",
    type=options.INTEGER,
    metavar="R",
    help="With --slopes: only the weights with a character of order p^R, or with none for R = 0.",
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
def query(**typed: Any) -> None:
    """Show what is stored: valuations, d′, or slopes.

    With primes alone it lists the valuations ν(b_ij). The stored weights fix b_ij to γ_j p-adic
    digits. A valuation below γ_j is exact. Any other is inconclusive, and only ν(b_ij) ≥ γ_j is
    known.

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
    asked = _Query(**typed)
    show = {
        "min_ratio": _show_minima,
        "fingerprint": _show_fingerprints,
        "slopes": _show_slopes,
        "weight": _show_weights,
        "entries": _show_entries,
    }[_question(asked)]
    show(store, asked)
