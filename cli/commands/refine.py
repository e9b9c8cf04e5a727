"""`refine`: add weights and rows until the valuations are exact."""

from itertools import pairwise
from typing import Any

import click

from katzstore import conjectured_rate
from katzstore.arithmetic.printing import counted
from katzstore.cli import ranges
from katzstore.cli.display import tables
from katzstore.cli.display.output import remark, show_rows, tell
from katzstore.cli.display.progress import display, duration
from katzstore.cli.options import (
    format_option,
    jobs_option,
    named_store,
    primes_option,
    store_option,
)
from katzstore.store import Refinement
from katzstore.store.ask import refinement
from katzstore.store.plan import request
from katzstore.store.plan.costs import size_text

_SHOWN_ROWS = 10


def _weights_text(p: int, weights: tuple[int, ...]) -> str:
    """The weights as `compute --weights` reads them."""
    starts = [k for k in weights if k - (p - 1) not in weights]
    ends = [k for k in weights if k + (p - 1) not in weights]
    if len(starts) > 2 and len({b - a for a, b in pairwise(weights)}) == 1:
        return f"{weights[0]}..{weights[-1]}:{weights[1] - weights[0]}"
    return ",".join(str(a) if a == b else f"{a}..{b}" for a, b in zip(starts, ends, strict=True))


def _show_plan(result: Refinement) -> None:
    plan, start = result.plan, f"p = {result.p}, i ≤ {result.i_max}:"
    assert plan is not None
    if not (plan.weights or plan.rows):
        tell(
            f"{start} nothing to do{'' if result.conclusive else ' within the budget of weights'}."
        )
        return
    tell(f"{start} {result.open_entries} entries are open. The next round would")
    if plan.weights:
        tell(
            f"  solve {counted(len(plan.weights), 'weight')} "
            f"({_weights_text(result.p, plan.weights)}) to "
            f"{plan.precision} digits in row {plan.solved_to}, their last,"
        )
    tell(
        f"  interpolate {counted(plan.rows, 'row')},",
        f"  and take roughly {duration(plan.seconds)} with --jobs {plan.jobs}, "
        f"{size_text(plan.memory_bytes)} of memory and {size_text(plan.disk_bytes)} of disk.",
    )


def _tell_open(result: Refinement) -> None:
    reason, remedy = {
        "max_weights": ("The budget of weights ran out", "with a larger --max-weights"),
        "time_limit": ("The time limit ran out", "again"),
        None: ("One round is done", "with --until-conclusive"),
    }[result.stopped_by]
    remark(
        f"p = {result.p}: {reason}, with {result.open_entries} entries open (inconclusive or not "
        f"computed) in {counted(len(result.open_rows), 'row')}:"
    )
    for i, first, last in result.open_rows[:_SHOWN_ROWS]:
        remark(f"  i = {i}, j = {first}" + f"..{last}" * (last > first))
    if len(result.open_rows) > _SHOWN_ROWS:
        remark(f"  and more up to i = {result.open_rows[-1][0]}; --format json lists them all.")
    remark(f"All that was found is stored. To go on, run the command {remedy}.")


@click.command()
@primes_option("Primes p ≥ 5", required=True)
@click.option(
    "--i-max",
    type=int,
    metavar="N",
    help="The last row. Default: p(p+1), or the store's range if longer.",
)
@click.option(
    "--until-conclusive",
    is_flag=True,
    help="Do rounds until the window is settled, and not just one.",
)
@click.option(
    "--j-max", type=int, metavar="J", help="Settle j ≤ J in each row. Default: j ≤ ⌈i/(p+1)⌉."
)
@click.option("--all-j", is_flag=True, help="Settle every j ≤ i.")
@click.option("--max-weights", type=int, metavar="W", help="Add no weights past W in all.")
@click.option("--time-limit", metavar="T", help="Start no new task after T, such as 90, 10m or 2h.")
@jobs_option
@click.option("--scheduler", metavar="URL", help="Run the tasks on this Dask cluster.")
@click.option(
    "--shard",
    metavar="K/M",
    help="Only solve the K-th of M shares of the round's weights, for K from 1 to M. Give each "
    "shard a store of its own, merge those, and refine again.",
)
@click.option(
    "--dry-run", is_flag=True, help="Show the next round and its rough cost, and write nothing."
)
@format_option(rows=True)
@store_option
def refine(
    primes: tuple[int, ...], time_limit: str | None, shard: str | None, form: str, **asked: Any
) -> None:
    """Add weights and rows until the valuations are exact.

    Each weight that is solved fixes more p-adic digits of the b_ij. An entry (i, j) is open until
    its valuation ν(b_ij) is known exactly. The window, 1 ≤ j ≤ ⌈i/(p+1)⌉ in each row i, holds the
    entries that can bear on the conjecture. Once none of them is open it is settled, the run is
    conclusive, and the least ratio d′ = min (ν(b_ij) + j)/i is certified.

    A round solves the weights that are likely to suffice, and keeps them in the store.
    The command exits with 3 if a budget runs out while entries are still open.

    \b
    Example:
      katzstore refine --p 13 --until-conclusive
    """
    seconds = None if time_limit is None else ranges.seconds(time_limit)
    share = None if shard is None else ranges.shard(shard)
    options = request.checked(time_limit=seconds, shard=share, **asked)
    store = named_store()
    with display():
        results = refinement.refine(store.path, primes, options)
    if options.dry_run and form == "table":
        for result in results:
            _show_plan(result)
    else:
        show_rows(form, results, Refinement, tables.REFINEMENT)
    for result in results:
        if result.min_ratio is None and result.conclusive:
            remark(tables.verdict(store.min_ratio(result.p, result.i_max)))
        elif result.min_ratio is not None and result.min_ratio < conjectured_rate(result.p):
            tables.announce_counterexamples([store.min_ratio(result.p, result.i_max)])
        if result.conclusive or options.dry_run:
            continue
        if share and not result.stopped_by:
            remark(
                f"p = {result.p}: shard {share[0]}/{share[1]} is solved. Merge the stores of all "
                f"the shards, and then run `katzstore refine --p {result.p} --i-max {result.i_max} "
                "--until-conclusive`."
            )
        else:
            _tell_open(result)
    if any(result.stopped_by for result in results):
        raise click.exceptions.Exit(3)
