"""`fredholm`: the a_n(w) of a component."""

from typing import Any

import click

from katzstore.cli import hecke, options
from katzstore.cli.display.eigencurve import show_fredholm
from katzstore.store import Store


@click.command()
@hecke.spaces_options(needs_weight=False)
@options.integer("--count", "M", "Give a_0 … a_M.", default=5)
@options.integer("--j-max", "J", "The last power of w.", default=5)
@options.integer("--precision", "C", "Give them modulo p^C.", default=10)
@click.option("--cuspidal", is_flag=True, help="Leave out the factor of the Eisenstein series.")
@options.running_options
@options.format_option(options.PASTED_ROWS)
@options.common_options
def fredholm(form: str, **typed: Any) -> None:
    """Give det(1 − tU_p) as a series in the weight.

    Over a component of weight space it is Σ a_n(w)·t^n, where w = (1+p)^k − 1, or 5^k − 1 for
    p = 2. This gives the first a_n(w) over the component of each weight, or of all components, and
    the valuations of their zeros where the digits fix them.

    It interpolates the series that the store holds, and computes others only if those leave a
    digit open. The command exits with 3 if the time limit runs out first.

    \b
    Examples:
      katzstore fredholm --p 2 --weight 0 --count 3 --j-max 6 --precision 24
      katzstore fredholm --p 5 --level 3 --weight 0 --cuspidal --format gp
    """
    results = hecke.results_of(Store.fredholm, form, typed)
    show_fredholm(form, results)
    hecke.exit_if_unfinished(typed, sum(not each.conclusive for each in results), "component")
