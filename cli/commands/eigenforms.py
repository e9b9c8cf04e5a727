"""`eigenforms`: the eigenvalues of the first slopes, and their forms."""

from typing import Any

import click

from katzstore.cli import hecke, options
from katzstore.cli.display.eigencurve import show_eigenforms
from katzstore.store import Store


@click.command()
@hecke.spaces_options(needs_weight=True)
@options.integer("--count", "M", "Those of the first M slopes.", default=5)
@options.integer("--precision", "C", "Give them modulo p^C.", default=10)
@options.integer("--terms", "T", "Give a_0 … a_(T−1).", default=10)
@options.running_options
@options.format_option(options.PASTED_ROWS)
@options.common_options
def eigenforms(form: str, **typed: Any) -> None:
    """Give overconvergent eigenforms, with proven digits.

    For each of the first slopes of U_p this gives the eigenvalue and the q-expansion, with a_1 = 1.
    An Eisenstein series has no q-expansion here. Nor has an eigenvalue that lies outside Z_p, or
    that the digits cannot tell from another. Its record says which.

    What the store holds is not computed again. The command exits with 3 if a limit stops it before
    it has every record.

    \b
    Examples:
      katzstore eigenforms --p 5 --weight 12 --count 3 --precision 10 --terms 8
      katzstore eigenforms --p 3 --level 11 --weight 2 --format gp
    """
    results = hecke.results_of(Store.eigenforms, form, typed)
    show_eigenforms(form, results)
    wanted = typed["count"] * hecke.space_count(typed)
    hecke.exit_if_unfinished(typed, wanted - len(results), "record")
