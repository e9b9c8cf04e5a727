"""`expand`: Algorithm 1 on the user's series, or on one weight."""

import os
import re
import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO

import click

from katzstore import CharacterExpansion, InputError, hints
from katzstore.cli import options
from katzstore.cli.display.expansions import show_character, show_expansion
from katzstore.cli.display.streams import is_quiet, remark, warn

# Any of these marks an argument as a series, and not the name of a file.
_OPERATOR = r"[\^*\[]"
_SUM_OR_LIST = r"[0-9q] ?[-+,] ?[0-9q]\b(?!\.)"
_ONLY_NUMBERS = r"^[-+ 0-9/,]+$"
_MULTIPLE_OF_Q = r"[0-9]q"
_O_TERM = r"\+ ?O\("
_SERIES = re.compile("|".join([_OPERATOR, _SUM_OR_LIST, _ONLY_NUMBERS, _MULTIPLE_OF_Q, _O_TERM]))
_FILE_SUFFIX = re.compile(r"\.[a-z]\w*$")

# The options that a suggested command repeats.
_REPEATED = ("p", "i_max", "periods", "precision", "start")
# What it takes for one that the user left out. Every series has a row 0.
_SAMPLE = {"p": 5, "i_max": 0, "precision": 4}


def _given(context: click.Context, name: str) -> int | None:
    """An integer option, also while the command line is only half read."""
    value = context.params.get(name)
    return value if isinstance(value, int) else None


def _piped(context: click.Context, series: str) -> str:
    """The command that was typed, with this series on its standard input."""
    options.named_store()
    given = {name: _given(context, name) for name in _REPEATED}
    if given["i_max"] is None:
        given["i_max"] = _given(context, "former")
    for name, sample in _SAMPLE.items():
        if given[name] is None:
            given[name] = sample
    if given["periods"] is not None:
        given["i_max"] = None
    command = hints.command("expand", "-", **given).removeprefix("`")
    return f"`echo {shlex.quote(series)} | {command}"


def _refuse_a_series(context: click.Context, words: Sequence[str]) -> None:
    """Refuse a series that stands where its file should."""
    typed = " ".join(" ".join(words).split())
    if typed == "-" or _FILE_SUFFIX.search(typed) or os.path.lexists(typed):
        return
    if _SERIES.search(typed):
        raise InputError(
            "The argument must name a file, and this looks like the series itself. Pipe it to "
            f"standard input, and give - as the file: {_piped(context, typed)}"
        )


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """The remedy for a series in place of a file matters more than a missing option."""
        try:
            return super().parse_args(ctx, args)
        except click.MissingParameter:
            words = ctx.params.get("files")
            if isinstance(words, tuple):
                _refuse_a_series(ctx, words)
            raise


def _file_name(words: Sequence[str], has_weight: bool) -> str | None:
    """The one file that is named, if any."""
    context = click.get_current_context()
    for word in words:
        if word.startswith("--"):
            raise click.NoSuchOption(word, ctx=context)
    _refuse_a_series(context, words)
    if len(words) > 1:
        raise InputError(f"One file is expanded at a time, and {len(words)} are named.")
    if not words and not has_weight:
        raise InputError(
            "There is nothing to expand. Give either a FILE that holds a series, or - to read one "
            "from standard input, or --weight K for a series of the Eisenstein family. For "
            f"example: {_piped(context, '1 + 3*q')}"
        )
    return words[0] if words else None


@contextmanager
def _opened(name: str | None) -> Iterator[BinaryIO | None]:
    """The file, which `Store` reads once it has checked the other arguments."""
    if name is None:
        yield None
    elif name == "-":
        if sys.stdin.isatty():
            remark("Paste the series, and end it with Ctrl-D on a line of its own.")
        yield sys.stdin.buffer
    else:
        try:
            stream = open(name, "rb")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"Cannot read {name}: {error.strerror}.") from None
        with stream:
            yield stream


# A series such as -q + q^2 is no option.
@click.command(
    cls=_Command, no_args_is_help=True, context_settings={"ignore_unknown_options": True}
)
@options.prime_option()
@options.last_row_options("The last row. This or --periods is required.")
@options.former_option("--n")
@options.integer("--precision", "C", "Work modulo p^C.", required=True)
@click.argument("files", nargs=-1, metavar="[FILE]")
@click.option(
    "-k",
    "--weight",
    type=options.INTEGER,
    metavar="K",
    help="In place of a file, expand E*_k(q)/E*_k(q^p), where E*_k is the p-adic Eisenstein series "
    "of weight k, a multiple of p − 1.",
)
@options.integer(
    "--character", "R", "With --weight K, take the weight x^K·χ(x), for a character χ of order p^R."
)
@options.integer(
    "--start",
    "M",
    "The first value of a list or table belongs to q^M, with zeros below it. Default: 0, "
    "unless the text leaves that in doubt.",
)
@click.option("--q-expansions", is_flag=True, help="Give the q-expansion of each β_i too.")
@options.format_option(options.PASTED_ROWS)
@options.common_options
def expand(
    i_max: int | None, former: int | None, files: tuple[str, ...], form: str, **asked: Any
) -> None:
    """Find the Katz expansion of a power series in q.

    This writes a series f as β_0 + β_1/E + β_2/E^2 + ..., where E is the Eisenstein series of
    weight p − 1, and β_i is a modular form of weight i(p−1), from a fixed complement B_i of the
    multiples of E. The paper calls this Algorithm 1. For each row i ≤ I_MAX it gives the
    coordinates of β_i and their least p-adic valuation ν(β_i). The faster that grows, the further f
    overconverges.

    FILE, or - for standard input, holds about I_MAX·(p−1)/12 + 1 terms: a series as SageMath,
    PARI/GP, Magma or LaTeX writes it, a list, one coefficient a line, or CSV. What was read is
    shown on standard error.

    \b
    Examples:
      katzstore expand -p 5 --i-max 30 --precision 8 --weight 4
      katzstore expand -p 5 --periods 1 --precision 8 --weight 4 --character 1
      echo '1 + 3*q + O(q^3)' | katzstore expand -p 5 --i-max 6 --precision 4 -
      echo '[1, -24]' | katzstore expand -p 5 --i-max 6 --precision 4 --start 1 -
    """
    store = options.named_store()
    last_row = options.either_spelling("--i-max", i_max, former)
    has_weight = asked["weight"] is not None or asked["character"] is not None
    with _opened(_file_name(files, has_weight)) as series:
        result = store.expand(i_max=last_row, series=series, **asked)
    if isinstance(result, CharacterExpansion):
        show_character(form, result)
        return
    if is_quiet():
        # What was assumed in reading says which series this is. It otherwise comes with progress.
        for note in result.notes:
            warn(note)
    show_expansion(form, result)
