"""`expand`: Algorithm 1 on the user's series, or on one weight."""

import os
import re
import shlex
import sys
from collections.abc import Mapping
from typing import Any

import click

from katzstore import InputError, arguments
from katzstore.cli.display import tables
from katzstore.cli.display.families import series_text, show_character
from katzstore.cli.display.output import Column, as_json, explain, plain, remark
from katzstore.cli.display.wrapping import WIDTH
from katzstore.cli.options import format_option, opened, prime_option, store_option
from katzstore.modular.splitting import coordinates_of

_TYPED = re.compile(r"[\^*\[]|[0-9q] ?[-+,] ?[0-9q]\b(?!\.)|^[-+ 0-9/,]+$|[0-9]q|\+ ?O\(")


def _piped(series: str, given: Mapping[str, Any]) -> str:
    flags = (("p", "P"), ("n", "N"), ("precision", "C"))
    words = " ".join(f"--{name} {given.get(name, letter)}" for name, letter in flags)
    first, second = f"echo {shlex.quote(series)} |", f"katzstore expand {words} -"
    # A shell goes on after a line that ends in a pipe.
    return (
        f"\n  {first} {second}" if len(first + second) < WIDTH - 2 else f"\n  {first}\n  {second}"
    )


def _refuse_series(typed: str, given: Mapping[str, Any]) -> None:
    if _TYPED.search(typed) and not re.search(r"\.[a-z]\w*$", typed) and not os.path.lexists(typed):
        raise InputError(
            "The argument must name a file, and this looks like the series itself. Pipe it to "
            "standard input, and give - as the file:"
            + _piped(typed if len(typed) <= 60 else "the series", given)
        )


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A series may look like an option, and its remedy matters more than a missing flag."""
        words = [word for word in args if not word.startswith("--")]
        try:
            return super().parse_args(ctx, args)
        except (click.NoSuchOption, click.MissingParameter):
            for word in words:
                if re.search(r"[+*^\[]|[0-9]q", word):
                    _refuse_series(word, {})
            raise


def _file(words: tuple[str, ...], weight: int | None) -> str | None:
    """The one file that is named, if any."""
    given = click.get_current_context().params
    if not words and weight is None:
        raise InputError(
            "There is nothing to expand. Give either a FILE that holds a series, or - to read one "
            "from standard input, or --weight K for a series of the Eisenstein family. For "
            f"example:{_piped('1 + 3*q', given)}"
        )
    if words != ("-",):
        _refuse_series(" ".join(words), given)
    if len(words) > 1:
        raise InputError(f"One file is expanded at a time, and {len(words)} are named.")
    return words[0] if words else None


def _read(file: str) -> bytes:
    from katzstore.reading.coefficients import MAX_BYTES

    try:
        if file == "-":
            if sys.stdin.isatty():
                remark("Paste the series, and end it with Ctrl-D on a line of its own.")
            return sys.stdin.buffer.read(MAX_BYTES + 1)
        with open(file, "rb") as stream:
            return stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None


@click.command(cls=_Command, no_args_is_help=True)
@prime_option
@click.option("--n", type=int, required=True, metavar="N", help="The last row i to find.")
@click.option("--precision", type=int, required=True, metavar="C", help="Work modulo p^C.")
@click.argument("file", nargs=-1, metavar="[FILE]")
@click.option(
    "--weight",
    type=int,
    metavar="K",
    help="In place of a file, expand E*_k(q)/E*_k(q^p), where E*_k is the p-adic Eisenstein series "
    "of weight k, a multiple of p − 1.",
)
@click.option(
    "--character",
    type=int,
    metavar="R",
    help="With --weight K, take the weight x^K·χ(x), for a character χ of order p^R.",
)
@click.option(
    "--start",
    type=int,
    metavar="M",
    help="The first value of a list or table belongs to q^M, with zeros below it. Default: 0.",
)
@click.option("--q-expansions", is_flag=True, help="Give the q-expansion of each β_i too.")
@format_option(rows=True)
@store_option
def expand(
    p: int,
    n: int,
    precision: int,
    file: tuple[str, ...],
    weight: int | None,
    character: int | None,
    start: int | None,
    q_expansions: bool,
    form: str,
) -> None:
    """Find the Katz expansion of a power series in q.

    This writes a series f as β_0 + β_1/E + β_2/E^2 + ..., where E is the Eisenstein series of
    weight p − 1, and β_i is a modular form of weight i(p−1), from a fixed complement B_i of the
    multiples of E. The paper calls this Algorithm 1. For each row i ≤ N it gives the coordinates
    of β_i and their least p-adic valuation ν(β_i). The faster that grows, the further f
    overconverges.

    FILE, or - for standard input, holds about N(p−1)/12 + 1 terms: a series as SageMath, PARI/GP,
    Magma or LaTeX writes it, a list, one coefficient a line, or CSV. What was read is shown on
    standard error.

    \b
    Examples:
      katzstore expand --p 5 --n 30 --precision 8 --weight 4
      katzstore expand --p 5 --n 30 --precision 8 --weight 4 --character 1
      echo '1 + 3*q + O(q^3)' | katzstore expand --p 5 --n 6 --precision 4 -
      echo '[1, -24]' | katzstore expand --p 5 --n 6 --precision 4 --start 1 -
    """
    if character is not None:
        k = arguments.weight_alone(file or None, weight, start)
        with opened() as store:
            found = store.expand(
                p, n, precision, weight=k, character=character, q_expansions=q_expansions
            )
        show_character(form, found)
        return
    name = _file(file, weight)
    arguments.series_or_weight(name, weight)
    arguments.prime(p)
    with opened() as store:
        series = None if name is None else _read(name)
        result = store.expand(
            p, n, precision, series, weight=weight, q_expansions=q_expansions, start=start
        )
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
            explain(form, f"β_{term.i} = {series_text(term.q_expansion)}")
