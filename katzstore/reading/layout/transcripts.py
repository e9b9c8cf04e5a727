"""A pasted session: what was typed at a prompt, and what the system prints unasked."""

import re

from katzstore.reading.patterns import any_of
from katzstore.reading.values import Line

_SAGE_OR_PYTHON = any_of("sage:", r"\.\.\.\.:", r"\.\.\.:", ">>>")
_CLOCK = r"\([0-9:]++\) "
_NAMED_PROMPT = rf"(?:{_CLOCK})?(?:gp|break|julia|magma|gap) ?>"
_BARE_PROMPT = r"[?>](?= |$)"
_NOTEBOOK = r"In ?\[[0-9 ]*+\] ?:=?"
_MAXIMA = r"\(%i[0-9]++\)"
_SHELL = r"(?:\S++@\S++|\$) (?=gp|sage|magma|cat|julia|python)"
_PROMPT = re.compile(
    any_of(_SAGE_OR_PYTHON, _NAMED_PROMPT, _BARE_PROMPT, _NOTEBOOK, _MAXIMA, _SHELL)
    + "(?P<typed>.*)"
)
# Python's second prompt is also how a list is cut short, so it counts only below another prompt.
_SECOND_PROMPT = re.compile(r"\.\.\.(?= |$)(?P<typed>.*)")

_FAREWELL = any_of("Good ?bye!", "Exiting Sage.*")
_TIMING = any_of(
    r"Total time: [0-9.]++ seconds.*",
    r"(?:cpu )?time = [0-9].*",
    r"Time: [0-9.]++",
    "Time: CPU .*",
    "CPU times?: .*",
    "Wall time: .*",
    "memory used=.*",
)
_GP_NOTICE = any_of(
    r"\*\*\* .*(?:Warning|last result).*", r"(?:real|series)precision = [0-9]++ significant.*"
)
_BANNER = any_of(
    "Magma V[0-9].*",
    r"Type \? for help.*",
    "[┌└]─++[┐┘]",
    "│ (?:SageMath|passagemath|Using Python).*",
    "Reading GPRC.*",
    r"GPRC Done\.",
    "GP/PARI CALCULATOR.*",
    "parisize(?:max)? = [0-9].*",
)
_SYSTEM = re.compile(any_of(_FAREWELL, _TIMING, _GP_NOTICE, _BANNER))
#: GP's banner has its copyright within this many lines.
_BANNER_LINES = 20

_OEIS_LINKS = re.compile(r"(?<=[0-9]) \(list; (?:\w++; ){1,9}internal format\)$")

#: How a missing value is written in a single column, which is therefore no blank line.
EMPTY_CELL = '""'
_BLANKS = "\t,;|\"' "


def transcript(lines: list[str]) -> tuple[list[Line], list[Line]]:
    """The printed lines that are neither blank nor a system's own, and the typed ones."""
    printed: list[Line] = []
    typed: list[Line] = []
    for number, line in enumerate(lines, 1):
        prompt = _PROMPT.match(line)
        if not prompt and typed and typed[-1].number == number - 1:
            prompt = _SECOND_PROMPT.match(line)
        if prompt:
            typed.append(Line(number, prompt["typed"].strip()))
        elif _SYSTEM.fullmatch(line):
            banner = printed[:_BANNER_LINES]
            if line.startswith("parisize") and any("Copyright" in text for _, text in banner):
                printed.clear()
        elif line.strip(_BLANKS) or line == EMPTY_CELL:
            printed.append(Line(number, _OEIS_LINKS.sub("", line)))
    return printed, typed
