"""`refine`: add weights and rows until the window is settled."""

from collections.abc import Mapping
from typing import Any

import click

from katzstore import conjectured_rate, hints
from katzstore.arithmetic.printing import counted
from katzstore.cli import options, statuses
from katzstore.cli.display import minima, plans
from katzstore.cli.display.output import column, show_rows
from katzstore.cli.display.streams import remark, tell
from katzstore.store import Refinement, Store
from katzstore.store.commands.refine import SOLVERS

_COLUMNS = [
    minima.PRIME,
    minima.LAST_ROW,
    column("conclusive", "conclusive", "conclusive"),
    minima.LEAST_RATIO,
    minima.CERTIFIED,
    column("weights", "weights\nin store", "weights"),
    column("weights_computed", "weights\ncomputed"),
    column("coefficients_computed", "coefficients\ncomputed"),
]
# So many open rows are named in a message.
_SHOWN_ROWS = 10
# The options that a command to go on with repeats: what is to be settled, and on what machines.
_REPEATED = ("j_max", "all_j", "jobs", "memory", "scheduler", "solver")


def _show_plan(result: Refinement) -> None:
    plan = result.plan
    assert plan is not None
    subject = f"p = {result.p}, i ≤ {result.i_max}"
    if not (plan.weights or plan.rows):
        limit = "" if result.conclusive else " within the budget of weights"
        tell(f"{subject}: nothing to do{limit}.")
        return
    tell(f"{subject}: {counted(result.open_entries, 'open entry')}. The next round would")
    if plan.weights:
        weights = plans.weights_text(plan.weights, step=result.p - 1)
        tell(
            f"  solve {counted(len(plan.weights), 'weight')} ({weights}) to "
            f"{counted(plan.precision or 0, 'digit')} in row {plan.solved_to}, their last,"
        )
    tell(f"  interpolate {counted(plan.rows, 'row')},", f"  and take {plans.cost_text(plan)}.")


def _next_command(result: Refinement, asked: Mapping[str, Any], **changes: object) -> str:
    repeated = {name: asked[name] for name in _REPEATED}
    return hints.command("refine", p=result.p, i_max=result.i_max, **repeated, **changes)


def _continuation(result: Refinement, asked: Mapping[str, Any]) -> str:
    """The command that goes on from an unfinished run, free of the budget that stopped it."""
    max_weights = asked["max_weights"]
    if result.stopped_by == "max_weights":
        # The user's budget gives way to the default one, and that to a larger.
        max_weights = 2 * result.weights if max_weights is None else None
    if asked["shard"] is not None:
        return _next_command(result, asked, max_weights=max_weights, shard=asked["shard"])
    return _next_command(result, asked, max_weights=max_weights, until_conclusive=True)


def _remark_open(result: Refinement, asked: Mapping[str, Any]) -> None:
    reason = {
        "max_weights": "The budget of weights ran out",
        "time_limit": "The time limit ran out",
        None: "One round is done",
    }[result.stopped_by]
    remark(
        f"p = {result.p}: {reason}, with {counted(result.open_entries, 'entry')} open "
        f"(inconclusive or not computed) in {counted(len(result.open_rows), 'row')}:"
    )
    for i, first, last in result.open_rows[:_SHOWN_ROWS]:
        remark(f"  i = {i}, j = {first}" if first == last else f"  i = {i}, j = {first}..{last}")
    if len(result.open_rows) > _SHOWN_ROWS:
        last_row, _, _ = result.open_rows[-1]
        remark(f"  and more up to i = {last_row}; --format json lists them all.")
    remark(f"All that was found is stored. To go on, run {_continuation(result, asked)}.")


def _remark_unfinished(result: Refinement, asked: Mapping[str, Any]) -> None:
    if asked["shard"] is None or result.stopped_by:
        _remark_open(result, asked)
        return
    remark(
        f"p = {result.p}: shard {asked['shard']} is solved. Merge the stores of the other shards "
        f"into this one, and then run {_next_command(result, asked, until_conclusive=True)}."
    )


def _remark_on_ratio(store: Store, result: Refinement) -> None:
    """Only a range with no ratio, or a ratio that breaks the conjecture, calls for words."""
    if result.min_ratio is None:
        if result.conclusive:
            remark(minima.verdict(store.min_ratio(result.p, result.i_max)))
    elif result.min_ratio < conjectured_rate(result.p):
        minima.announce_counterexamples([store.min_ratio(result.p, result.i_max)])


@click.command()
@options.primes_option("Primes p ≥ 5", required=True)
@options.last_row_options("The last row. Default: p(p+1), or the store's range if longer.")
@click.option(
    "--until-conclusive",
    is_flag=True,
    help="Do rounds until the window is settled, and not just one.",
)
@options.integer("--j-max", "J", "Make j ≤ J the window of each row.")
@click.option("--all-j", is_flag=True, help="Make every j ≤ i the window.")
@options.integer("--max-weights", "W", "Add no weights past W in all.")
@options.running_options
@click.option(
    "--shard",
    metavar="K/M",
    help="Divide the round's weights into M shards, and only solve the K-th. Give each shard a "
    "store of its own, merge those, and refine again.",
)
@click.option(
    "--solver",
    type=click.Choice(SOLVERS, case_sensitive=False),
    help="Use this solver for every weight that it can take. Default: the quickest.",
)
@options.format_option(options.ROWS)
@options.common_options
def refine(primes: tuple[str, ...], form: str, **asked: Any) -> None:
    """Compute valuations until the window is settled.

    Each weight that is solved fixes more p-adic digits of the b_ij. An entry (i, j) is open until
    its valuation ν(b_ij) is exact. The window, 1 ≤ j ≤ ⌈i/(p+1)⌉ in each row i, holds the entries
    that can bear on the conjecture. Once none of them is open, the range is settled, the run is
    conclusive, and the least ratio d′ = min (ν(b_ij) + j)/i is certified.

    A round solves the weights that are likely to suffice, and keeps them in the store.
    The command exits with 3 if a budget runs out while entries are still open.

    \b
    Examples:
      katzstore refine --p 13 --until-conclusive
      katzstore refine --p 5..61 --periods 2 --dry-run
    """
    store = options.named_store()
    results = store.refine(primes, **asked)
    dry_run = asked["dry_run"]
    if dry_run and form == "table":
        for result in results:
            _show_plan(result)
    else:
        show_rows(form, results, Refinement, _COLUMNS)
    if dry_run:
        plans.explain_total(form, [result.plan for result in results if result.plan])
    for result in results:
        _remark_on_ratio(store, result)
        if not (result.conclusive or dry_run):
            _remark_unfinished(result, asked)
    if any(result.stopped_by for result in results):
        raise click.exceptions.Exit(statuses.OUT_OF_BUDGET)
