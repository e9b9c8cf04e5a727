"""Sentences in lines of 80 columns, broken only where what is pasted from them still works."""

import os
import re
import textwrap

import click

WIDTH = 80
#: The key in click's `meta` of the words that were typed, any of which may be a path.
TYPED = "katzstore.typed"

# Characters of private use stand in for the spaces and hyphens at which no line may end.
_HOLD = str.maketrans(" -", "\ue000\ue001")
_RELEASE = str.maketrans("\ue000\ue001", " -")
# A command, a pair of indices, a flag with its number, a relation, a size or time, and a hyphen.
_WHOLE = re.compile(
    r"`[^`\n]+`|\(\w+, \w+\)|--[a-z-]+ (?=-?[0-9])| [=≤≥<>≡−] "
    r"|(?<=[0-9]) (?=(?:[kKMGT]i?B|s|min|h)\b)|-"
)


def _names_with_spaces() -> set[str]:
    """The folders and files that a message may name, and that look like several words."""
    context = click.get_current_context(silent=True)
    paths = [*(context.meta.get(TYPED, ()) if context else ())]
    paths += [os.environ.get(name, "") for name in ("KATZSTORE_DIR", "PWD", "HOME")]
    names = (name for path in paths for name in re.split("[/=]", path))
    return {name for name in names if " " in name.strip() and len(name) < WIDTH}


def held(text: str) -> str:
    """The text, such that a wrapper breaks nothing that belongs together. `released` undoes it."""
    text = _WHOLE.sub(lambda match: match[0].translate(_HOLD), text)
    for name in _names_with_spaces():
        spelling = "".join(
            f"[{c}{c.translate(_HOLD)}]" if c in " -" else re.escape(c) for c in name
        )
        text = re.sub(spelling, lambda match: match[0].translate(_HOLD), text)
    return text


def released(text: str) -> str:
    return text.translate(_RELEASE)


def _continued(line: str) -> str:
    """A command that is too long for any line goes on as a shell would have it."""
    if len(line) <= WIDTH or not re.fullmatch(r" *`katzstore [^`'\"]+`\S*", line):
        return line
    pieces = textwrap.wrap(line, WIDTH - 2, break_long_words=False, break_on_hyphens=False)
    return " \\\n".join(pieces)


def wrapped(text: str) -> str:
    """Each long line in several. A word that is longer than a line stays whole.

    >>> print(wrapped("  - " + "so " * 20 + "run `katzstore verify --deep`."))
      - so so so so so so so so so so so so so so so so so so so so run
        `katzstore verify --deep`.
    """
    lines = []
    for line in text.split("\n"):
        if len(click.unstyle(line)) <= WIDTH:
            lines.append(line)
            continue
        words = line.lstrip(" ").removeprefix("- ")
        start = line[: len(line) - len(words)]
        pieces = textwrap.wrap(
            held(words),
            WIDTH,
            initial_indent=start,
            subsequent_indent=" " * len(start),
            break_long_words=False,
        )
        lines += [_continued(released(piece)) for piece in pieces]
    return "\n".join(lines)
