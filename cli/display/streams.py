"""Where words go: results to standard output, and messages to standard error."""

import os
import sys
from collections.abc import Callable
from typing import TextIO

import click

from katzstore import ResourceError
from katzstore.cli.display.wrapping import wrapped

#: The key in click's `meta` that `--quiet` sets.
QUIET = "katzstore.quiet"


def is_quiet() -> bool:
    """Whether the command line has `--quiet`."""
    context = click.get_current_context(silent=True)
    return context is not None and QUIET in context.meta


def _write(stream: TextIO, write: Callable[[], object]) -> bool:
    """Whether anyone still reads. It is no error if a reader such as `head` has had enough."""
    try:
        write()
        stream.flush()
    except OSError as error:
        # Python would otherwise fail again when it flushes the stream at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise ResourceError(f"Cannot write the output: {error.strerror}.") from None
        return False
    return True


def put(text: str) -> bool:
    """Print some of the result exactly as it is, and say whether anyone still reads."""
    return _write(sys.stdout, lambda: sys.stdout.write(text))


def say(*lines: str) -> None:
    """Print lines of the result, exactly as they are."""
    put("".join(f"{line}\n" for line in lines))


def tell(*sentences: str) -> None:
    """Print words that belong to the result."""
    say(*map(wrapped, sentences))


def warn(text: str) -> None:
    """Print a message that even `--quiet` lets through.

    That is an error, a counterexample, or a caveat without which a result would be misread.
    """
    _write(sys.stderr, lambda: click.echo(wrapped(text), err=True))


def remark(text: str) -> None:
    """Print a message that does not belong to the result."""
    if not is_quiet():
        warn(text)


def explain(form: str, sentence: str, *, urgent: bool = False) -> None:
    """Words that go with a result: below a table, and out of the way of any other format.

    `--quiet` lets them through if they are `urgent`, as a counterexample or a caveat is.
    """
    if form == "table":
        tell(sentence)
    elif urgent:
        warn(sentence)
    else:
        remark(sentence)
