"""`query`: the least ratio, recorded entries, or one weight."""

from contextlib import closing
from fractions import Fraction

import click

from katzstore import Entry, InputError, Minimum
from katzstore.cli import ranges
from katzstore.cli.display import tables
from katzstore.cli.display.output import as_json, column, explain, plain, remark, show_rows
from katzstore.cli.options import format_option, opened, primes_option, store_option
from katzstore.store import Fingerprint, Store
from katzstore.valuations.rates import weight_valuation


def _show_minima(
    store: Store, primes: tuple[int, ...], i_max: int | None, v: Fraction, form: str
) -> None:
    minima = shown = [store.min_ratio(p, i_max) for p in primes or store.primes()]
    if v != 1:
        shown = [store.min_ratio(found.p, found.i_max, nu_w=v) for found in minima]
    show_rows(form, shown, Minimum, tables.MINIMUM if v == 1 else tables.rate_columns(v))
    for found in shown:
        reached = i_max is not None or found.i_max > 0
        explain(form, tables.verdict(found, reached, v))
    # An entry may break the conjecture without lowering the rate at this ν(w) below its bound.
    tables.announce_counterexamples(minima)
    if not minima:
        tables.remark_empty(store)


def _show_fingerprints(store: Store, primes: tuple[int, ...], i_max: int | None, form: str) -> None:
    found = [store.fingerprint(p, i_max) for p in primes or store.primes()]
    columns = [
        *tables.MINIMUM[:2],
        *(column(name, name, name) for name in ("entries", "fingerprint")),
    ]
    if not show_rows(form, found, Fingerprint, columns):
        tables.remark_empty(store)


def _show_weight(store: Store, p: int, k: int, i_max: int | None, form: str) -> None:
    report = store.weight(p, k, i_max)
    if form == "json":
        as_json(plain(report))
        return
    tables.show_terms(form, report)
    words = (
        f"The bound d_p·min(1, ν(w)) = {report.conditional_bound} is conditional on the conjecture."
    )
    if report.rate is not None and report.rate < report.conditional_bound:
        words += " The observed rate is BELOW it: run `katzstore verify --deep`."
    explain(form, words)


def _show_entries(
    store: Store,
    p: int,
    rows: range | None,
    columns: range | None,
    only: dict[str, bool],
    form: str,
) -> None:
    origin = column("weight_set", "weight set", width=16)
    with closing(store.entries(p, rows, columns, **only)) as entries:
        any_shown = show_rows(form, entries, Entry, [*tables.ENTRY, origin])
    if p not in store.primes():
        tables.remark_empty(store, p)
    elif only["attained"]:
        remark(tables.verdict(store.min_ratio(p)))
    elif not any_shown:
        remark(
            "No recorded entry here is inconclusive."
            if only["inconclusive"]
            else "No entry is recorded here. `katzstore refine` with --i-max or --j-max adds more."
        )


@click.command()
@click.option("--min-ratio", is_flag=True, help="Give d′ for each prime.")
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
@primes_option("One prime, or with --min-ratio and --fingerprint several (default: all)")
@click.option("--i-max", type=int, metavar="N", help="Only the rows i ≤ N.")
@click.option("--i", "rows", metavar="RANGE", help="Only these rows, as 7 or 1..50.")
@click.option("--j", "columns", metavar="RANGE", help="Only these powers of w.")
@click.option("--inconclusive", is_flag=True, help="Only the entries with just a lower bound.")
@click.option("--attained", is_flag=True, help="Only the entries that attain d′.")
@click.option(
    "--weight",
    type=int,
    metavar="K",
    help="Give the valuations of this stored weight's Katz expansion Σ β_i/E_(p−1)^i.",
)
@format_option(rows=True)
@store_option
def query(
    min_ratio: bool,
    nu_w: str | None,
    fingerprint: bool,
    primes: tuple[int, ...],
    i_max: int | None,
    rows: str | None,
    columns: str | None,
    weight: int | None,
    form: str,
    **only: bool,
) -> None:
    """Show the least ratio, recorded entries, or one weight.

    The least ratio is d′ = min (ν(b_ij) + j)/i. It is conjectured to be at least
    d_p = (p−1)/(p(p+1)), and proven to be at least a smaller c_p. It is certified when no entry
    that is still unknown could change it.

    The stored weights fix b_ij to γ_j p-adic digits. An entry is exact if ν(b_ij) is below γ_j.
    Otherwise it is inconclusive, and only ν(b_ij) ≥ γ_j is known.

    \b
    Examples:
      katzstore query --min-ratio
      katzstore query --min-ratio --nu-w 1/4 --p 5..13
      katzstore query --p 13 --i 180..182 --j 1..3 --format csv
      katzstore query --p 13 --weight 12
    """
    filters = rows is not None or columns is not None or any(only.values())
    if min_ratio + fingerprint + (weight is not None) + filters > 1:
        raise InputError(
            "Use only one of --min-ratio, --fingerprint, --weight, and the filters --i, --j, "
            "--inconclusive and --attained. --i-max goes with any."
        )
    if nu_w is not None and not min_ratio:
        raise InputError("--nu-w goes with --min-ratio.")
    v = weight_valuation(1 if nu_w is None else nu_w)
    if not (min_ratio or fingerprint) and len(primes) != 1:
        raise InputError("Give --min-ratio, or one prime with --p.")
    with opened() as store:
        if min_ratio:
            _show_minima(store, primes, i_max, v, form)
        elif fingerprint:
            _show_fingerprints(store, primes, i_max, form)
        elif weight is not None:
            _show_weight(store, primes[0], weight, i_max, form)
        else:
            wanted = None if rows is None else ranges.index_range(rows)
            if i_max is not None:
                whole = ranges.index_range(f"0..{i_max}")
                wanted = whole[1:] if wanted is None else whole[wanted.start : wanted.stop]
            js = None if columns is None else ranges.index_range(columns)
            _show_entries(store, primes[0], wanted, js, only, form)
