"""`expand`: Algorithm 1 on the user's series, or on one weight."""

import sys

import click

from katzstore import InputError, arguments
from katzstore.cli.display import tables
from katzstore.cli.display.output import Column, as_json, explain, plain
from katzstore.cli.options import format_option, opened, prime_option, store_option
from katzstore.modular.splitting import coordinates_of


def _read(file: str) -> bytes:
    from katzstore.reading.coefficients import MAX_BYTES

    try:
        if file == "-":
            return sys.stdin.buffer.read(MAX_BYTES + 1)
        with open(file, "rb") as stream:
            return stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None


def _series_text(coefficients: tuple[int, ...]) -> str:
    terms = [f"{a}*q^{n}" if n else str(a) for n, a in enumerate(coefficients) if a]
    return " + ".join([*terms, f"O(q^{len(coefficients)})"])


@click.command()
@prime_option
@click.option("--n", type=int, required=True, metavar="N", help="The last row.")
@click.option("--precision", type=int, required=True, metavar="C", help="Work modulo p^C.")
@click.argument("file", required=False)
@click.option("--weight", type=int, metavar="K", help="Expand E*_k/V(E*_k), in place of a file.")
@click.option("--q-expansions", is_flag=True, help="Give the q-expansion of each β_i too.")
@format_option(rows=True)
@store_option
def expand(
    p: int,
    n: int,
    precision: int,
    file: str | None,
    weight: int | None,
    q_expansions: bool,
    form: str,
) -> None:
    """Run Algorithm 1: the Katz expansion of a power series.

    FILE, or - for standard input, holds a series as SageMath, PARI/GP or Magma prints it, a list
    in brackets, one coefficient a line, or CSV.

    \b
    Examples:
      katzstore expand --p 5 --n 30 --precision 8 --weight 4
      echo '1 + 3*q - 2/7*q^2 + O(q^3)' | katzstore expand --p 5 --n 6 --precision 4 -
    """
    arguments.series_or_weight(file, weight)
    arguments.prime(p)
    with opened() as store:
        series = None if file is None else _read(file)
        result = store.expand(p, n, precision, series, weight=weight, q_expansions=q_expansions)
    if form == "json":
        as_json(plain(result))
        return

    def coordinates(i: int) -> str | None:
        return " ".join(str(result.coordinates[m]) for m in coordinates_of(p, i)) or None

    tables.show_terms(
        form, result, [Column("coordinates", "coordinates", lambda t: coordinates(t.i))]
    )
    for term in result.terms:
        if term.q_expansion is not None and form != "csv":
            explain(form, f"β_{term.i} = {_series_text(term.q_expansion)}")
