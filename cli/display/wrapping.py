"""Sentences in lines of 80 columns, broken only where what is pasted from them still works."""

import os
import re
import textwrap

import click

WIDTH = 80
#: The key in click's `meta` of the words that were typed, any of which may be a path.
TYPED = "katzstore.typed"

# Characters of private use stand in for those at which no line may end.
_BREAKS = " -\t"
_STAND_INS = "\ue000\ue001\ue002"
_HOLD = str.maketrans(_BREAKS, _STAND_INS)
_RELEASE = str.maketrans(_STAND_INS, _BREAKS)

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


def _names_with_spaces() -> set[str]:
    """The folders and files that a message may name, and that look like several words."""
    paths = [os.environ.get(name, "") for name in ("KATZSTORE_DIR", "PWD", "HOME")]
    context = click.get_current_context(silent=True)
    if context is not None:
        paths += context.meta.get(TYPED, ())
    names = re.split("[/=]", "/".join(paths))
    return {name for name in names if " " in name.strip() and len(name) < WIDTH}


def _hold(match: re.Match[str]) -> str:
    return match[0].translate(_HOLD)


def _however_held(name: str) -> str:
    """A pattern for this name, in which some of the breaks may be held already."""
    return "".join(f"[{re.escape(c)}{re.escape(c.translate(_HOLD))}]" for c in name)


def held(text: str) -> str:
    """The text, such that a wrapper breaks nothing that belongs together. `released` undoes it."""
    text = _WHOLE.sub(_hold, text)
    for name in _names_with_spaces():
        text = re.sub(_however_held(name), _hold, text)
    return text


def released(text: str) -> str:
    """The text as it was before `held`."""
    return text.translate(_RELEASE)


def filled(words: str, start: str) -> str:
    """The words after `start`, going on below themselves. A word that is too long stays whole."""
    lines = textwrap.fill(
        held(words),
        WIDTH,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
    )
    return released(lines)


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
