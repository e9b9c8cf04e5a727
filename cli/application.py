"""The command group, and how failures become a sentence and an exit status."""

import gc
import io
import os
import signal
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Any

import click

from katzstore.cli import commands
from katzstore.cli.display.output import remark
from katzstore.cli.display.wrapping import TYPED, WIDTH, held, released, wrapped
from katzstore.cli.options import store_option
from katzstore.errors import InputError, KatzError
from katzstore.store.disk.files import RESUMES
from katzstore.version import __version__


class _Formatter(click.HelpFormatter):
    """Help in which no line ends inside a flag or a formula."""

    def write_text(self, text: str) -> None:
        super().write_text(held(text))

    def write_dl(self, rows: Iterable[tuple[str, str]], *more: Any, **named: Any) -> None:
        super().write_dl([(term, held(text)) for term, text in rows], *more, **named)

    def getvalue(self) -> str:
        return released(super().getvalue())


class _Context(click.Context):
    formatter_class = _Formatter


class _Group(click.Group):
    context_class = _Context

    def add_command(self, cmd: click.Command, name: str | None = None) -> None:
        cmd.context_class = _Context
        super().add_command(cmd, name)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[TYPED] = tuple(args)
        return super().parse_args(ctx, args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KatzError as error:
            remark(f"Error: {error}")
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except click.exceptions.NoArgsIsHelpError:
            raise
        except click.UsageError as error:
            words = wrapped(f"Error: {error.format_message()}").removeprefix("Error:").lstrip(" ")
            raise click.UsageError(words, error.ctx) from None
        except KeyboardInterrupt:
            remark(f"Interrupted. {RESUMES}")
            ctx.exit(130)


@click.group(
    cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": WIDTH}
)
@store_option
@click.version_option(__version__, prog_name="katzstore")
def katzstore() -> None:
    """Certified valuations ν(b_ij) in the formal Katz expansion of the Eisenstein family.

    For a prime p ≥ 5 the family is E*_k/V(E*_k) = Σ b_ij·w^j/E_(p−1)^i, where w = (1+p)^k − 1 and
    b_ij is a modular form of weight i(p−1). The conjecture of arXiv:2306.11537 is that its p-adic
    valuation has ν(b_ij) ≥ d_p·i − j, with d_p = (p−1)/(p(p+1)).

    \b
    Terms:
      row, entry   All the b_ij with one i, and a single b_ij.
      d′           The least ratio (ν(b_ij) + j)/i, to compare with d_p. It is
                   certified when no entry that is still unknown can change it.
      window       The entries 1 ≤ j ≤ ⌈i/(p+1)⌉, which can bear on d′.
      γ_j          How many p-adic digits of b_ij the solved weights fix. A
                   valuation below γ_j is exact, and any other inconclusive.
      Algorithm 1  The paper's way to the Katz expansion of one q-series.
      Algorithm 2  Its way to the ν(b_ij) of a row: expand the family at several
                   weights k, and interpolate in w.
      store        The directory that keeps the work between commands.

    \b
    Example:
      katzstore refine --p 13 --until-conclusive
      katzstore query --min-ratio

    Exit status: 0 done, 1 failed, 2 bad input, 3 a budget ran out, 130 interrupted.
    """


for _name in commands.NAMES:
    katzstore.add_command(getattr(import_module(f"{commands.__name__}.{_name}"), _name))


def main() -> None:
    """Run the command line in this process."""
    # Work is spread over processes, whose BLAS threads would only fight for the same cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and long lists of entries set off the collector often, and make next to no cycles.
    gc.set_threshold(100_000)
    sys.set_int_max_str_digits(0)
    if not any(argument.startswith("--scheduler") for argument in sys.argv):
        # sqlite-utils imports pandas where it finds it, which costs half a second for nothing.
        sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        katzstore(prog_name="katzstore")
    finally:
        gc.freeze()  # spares the collections at exit
