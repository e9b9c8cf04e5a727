"""`hecke-series`: det(1 − tU_p) modulo a power of p."""

from typing import Any

import click

from katzstore.cli import hecke, options
from katzstore.cli.display.slopes import show_series
from katzstore.store import Store


@click.command("hecke-series")
@hecke.spaces_options(needs_weight=True)
@options.integer("--precision", "C", "Give it modulo p^C.", required=True)
@options.running_options
@options.format_option(options.PASTED_ROWS)
@options.common_options
def hecke_series(form: str, **typed: Any) -> None:
    """Give det(1 − tU_p) modulo a power of p.

    This is the characteristic series of U_p on the overconvergent forms of weight k for Γ0(N). For
    p ≥ 5 it equals SageMath's hecke_series(p, N, k, C). For the slopes of its Newton polygon, the
    command slopes needs far fewer digits.

    What the store holds is not computed again. The command exits with 3 if the time limit runs out
    before it has every series.

    \b
    Examples:
      katzstore hecke-series --p 5 --weight 0,4 --precision 10 --format gp
      katzstore hecke-series --p 5 --level 14 --weight 26 --precision 6
    """
    results = hecke.results_of(Store.hecke_series, form, typed)
    show_series(form, results)
    if typed["time_limit"] is not None:
        hecke.exit_if_unfinished(typed, hecke.space_count(typed) - len(results), "weight")
