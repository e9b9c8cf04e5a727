"""The command group, and how failures become a sentence and an exit status."""

import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from katzstore import hints
from katzstore.cli import commands, statuses
from katzstore.cli.display.streams import TYPED, WIDTH, protected, put, restored, warn, wrapped
from katzstore.cli.options import common_options
from katzstore.errors import InputError, KatzError
from katzstore.progress import MissingDataWarning
from katzstore.version import __version__

# Imports and long lists of entries set off the collector often, and make next to no cycles.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


class _Formatter(click.HelpFormatter):
    """Help in which no line ends inside a flag or a formula."""

    def write_text(self, text: str) -> None:
        super().write_text(protected(text))

    def write_dl(self, rows: Iterable[tuple[str, str]], *more: Any, **named: Any) -> None:
        super().write_dl([(term, protected(text)) for term, text in rows], *more, **named)

    def getvalue(self) -> str:
        return restored(super().getvalue())


class _Context(click.Context):
    formatter_class = _Formatter


class _Commands(Mapping[str, click.Command]):
    """Each command is imported when it is asked for, so that the others do not slow its start."""

    def __getitem__(self, name: str) -> click.Command:
        if name not in commands.NAMES:
            raise KeyError(name)
        identifier = name.replace("-", "_")
        module = import_module(f"{commands.__name__}.{identifier}")
        command: click.Command = getattr(module, identifier)
        command.context_class = _Context
        return command

    def __iter__(self) -> Iterator[str]:
        return iter(commands.NAMES)

    def __len__(self) -> int:
        return len(commands.NAMES)


@contextmanager
def _missing_data_last() -> Iterator[None]:
    """Print each warning of missing data once, as a sentence, and below the results."""
    messages: dict[str, None] = {}
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *more: Any, **named: Any) -> None:
        if category is MissingDataWarning:
            messages[str(message)] = None
        else:
            show_other(message, category, *more, **named)

    with warnings.catch_warnings():
        warnings.simplefilter("always", MissingDataWarning)
        warnings.showwarning = show
        try:
            yield
        finally:
            for text in messages:
                warn(text)


class _Group(click.Group):
    """The commands in their own order, with every expected failure as a sentence."""

    context_class = _Context

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[TYPED] = tuple(args)
        return super().parse_args(ctx, args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with hints.in_a_shell(), _missing_data_last():
                return super().invoke(ctx)
        except KatzError as error:
            warn(f"Error: {error}")
            ctx.exit(statuses.BAD_INPUT if isinstance(error, InputError) else statuses.FAILED)
        except click.exceptions.NoArgsIsHelpError:
            raise
        except click.UsageError as error:
            # click prints the prefix itself, but it counts towards the length of the first line.
            lines = wrapped(f"Error: {error.format_message()}")
            words = lines.removeprefix("Error:").lstrip(" ")
            raise click.UsageError(words, error.ctx) from None
        except KeyboardInterrupt:
            warn("Interrupted. Everything committed is safe, and the same command resumes.")
            ctx.exit(statuses.INTERRUPTED)


@click.group(
    cls=_Group,
    commands=_Commands(),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": WIDTH},
)
@common_options
@click.version_option(__version__, prog_name="katzstore")
def katzstore() -> None:
    """The formal Katz expansion of the Eisenstein family, and the slopes of U_p.

    For a prime p ≥ 5, let E*_k be the p-adic Eisenstein series of weight k, and w = (1+p)^k − 1.
    The family is E*_k(q)/E*_k(q^p) = Σ b_ij·w^j/E_(p−1)^i, where b_ij is a modular form of weight
    i(p−1). The conjecture of arXiv:2306.11537, "the paper", is that its p-adic valuation has
    ν(b_ij) ≥ d_p·i − j, with d_p = (p−1)/(p(p+1)).

    \b
    Terms:
      row, entry  All the b_ij with one i, and a single b_ij.
      window      The entries 1 ≤ j ≤ ⌈i/(p+1)⌉, which can bear on the conjecture.
      d′          The least ratio (ν(b_ij) + j)/i, to compare with d_p.
      exact       Of a valuation: it is known. If it is only bounded below, it
                  is inconclusive.
      settled     Of a row, or a range of rows: its whole window is exact.
      certified   Of a least ratio or a slope: nothing unknown can change it.
      conclusive  Of a command: all that it was asked for is settled or certified.
      store       The directory that keeps the work between commands.

    \b
    Examples:
      katzstore refine --p 13 --until-conclusive
      katzstore query --min-ratio

    Exit status: 0 done, 1 failed, 2 bad input, 3 a budget ran out, 130 interrupted.
    """


def _open_closed_streams() -> None:
    """Put the null device in place of each closed standard stream, as after `>&-`.

    Otherwise a file of the store, or a pipe to a worker, would get the stream's descriptor.
    """
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            # The lowest free descriptor is this stream's own.
            descriptor = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, mode))


def _tune_interpreter() -> None:
    """Settings for a process that runs nothing else."""
    # Work is spread over processes, whose BLAS threads would only compete for the same cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    # A residue may have any number of digits.
    sys.set_int_max_str_digits(0)
    if not any(argument.startswith("--scheduler") for argument in sys.argv):
        # If they are installed, sqlite-utils imports pandas and zarr imports fsspec. Both are slow
        # to load, and only Dask needs them.
        for unused in ("pandas", "fsspec"):
            sys.modules.setdefault(unused, None)  # type: ignore[arg-type]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def main() -> None:
    """Run the command line on the words in `sys.argv`, and end the process.

    Returns:
        Never.

    Raises:
        SystemExit: Always, with the command's exit status.

    Example:
        >>> import subprocess, sys
        >>> program = "from katzstore.cli import main; main()"
        >>> subprocess.run([sys.executable, "-c", program, "--quiet", "status"]).returncode
        0
    """
    _open_closed_streams()
    _tune_interpreter()
    try:
        katzstore(prog_name="katzstore")
    except OSError:
        # click writes --help and --version itself. If that failed, so does a flush.
        try:
            put("")
        except KatzError as error:
            warn(f"Error: {error}")
            sys.exit(statuses.FAILED)
        raise
    finally:
        gc.freeze()  # skips the garbage collections at exit
