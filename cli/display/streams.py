"""Printing: results to standard output, and messages to standard error.

Sentences are wrapped at 80 columns, and only where what is pasted from them still works.
"""

import os
import re
import sys
import textwrap
from collections.abc import Callable
from typing import TextIO

import click

from katzstore import ResourceError

#: The key in click's `meta` that `--quiet` sets.
QUIET = "katzstore.quiet"
WIDTH = 80
#: The key in click's `meta` of the words that were typed, any of which may be a path.
TYPED = "katzstore.typed"

# Characters of private use stand in for those at which no line may end.
_BREAKS = " -\t"
_STAND_INS = "\ue000\ue001\ue002"
_PROTECT = str.maketrans(_BREAKS, _STAND_INS)
_RESTORE = str.maketrans(_STAND_INS, _BREAKS)

# A path that is quoted for a shell may itself hold a backtick.
_SHELL_WORDS = r"""(?:'[^']*'|"'"|[^`'"])+"""
_COMMAND = rf"`(?:katzstore|echo) {_SHELL_WORDS}`"
_CODE = r"`[^`\n]+`"
_INDICES = r"\(\w+, \w+\)"
_FLAG_BEFORE_NUMBER = r"--[a-z-]+ (?=-?[0-9])"
_RELATION = r" [=≤≥<>≡−] "
_SPACE_BEFORE_UNIT = r"(?<=[0-9]) (?=(?:[kKMGT]i?B|s|min|h)\b)"
_SPACE_BEFORE_MULTIPLICITY = r" (?=\(×)"
_HYPHEN = "-"
_WHOLE = re.compile(
    "|".join(
        [
            _COMMAND,
            _CODE,
            _INDICES,
            _FLAG_BEFORE_NUMBER,
            _RELATION,
            _SPACE_BEFORE_UNIT,
            _SPACE_BEFORE_MULTIPLICITY,
            _HYPHEN,
        ]
    )
)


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


def _names_with_spaces() -> set[str]:
    """The folders and files that a message may name, and that look like several words."""
    paths = [os.environ.get(name, "") for name in ("KATZSTORE_DIR", "PWD", "HOME")]
    context = click.get_current_context(silent=True)
    if context is not None:
        paths += context.meta.get(TYPED, ())
    names = re.split("[/=]", "/".join(paths))
    return {name for name in names if " " in name.strip() and len(name) < WIDTH}


def _protect_match(match: re.Match[str]) -> str:
    return match[0].translate(_PROTECT)


def _name_pattern(name: str) -> str:
    """A pattern for this name, in which some of the breaks may be replaced already."""
    return "".join(f"[{re.escape(c)}{re.escape(c.translate(_PROTECT))}]" for c in name)


def protected(text: str) -> str:
    """The text, such that a wrapper breaks nothing that belongs together. `restored` undoes it."""
    text = _WHOLE.sub(_protect_match, text)
    for name in _names_with_spaces():
        text = re.sub(_name_pattern(name), _protect_match, text)
    return text


def restored(text: str) -> str:
    """The text as it was before `protected`."""
    return text.translate(_RESTORE)


def filled(words: str, start: str) -> str:
    """The words after `start`, going on below themselves. A word that is too long stays whole."""
    lines = textwrap.fill(
        protected(words),
        WIDTH,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
    )
    return restored(lines)


def _wrapped_line(line: str) -> str:
    if len(click.unstyle(line)) <= WIDTH:
        return line
    words = line.lstrip(" ").removeprefix("- ")
    return filled(words, start=line.removesuffix(words))


def wrapped(text: str) -> str:
    """Each long line in several. A command is never broken, however long it is.

    >>> print(wrapped("  - " + "so " * 20 + "run `katzstore verify --deep`."))
      - so so so so so so so so so so so so so so so so so so so so run
        `katzstore verify --deep`.
    """
    return "\n".join(map(_wrapped_line, text.split("\n")))
