"""FLINT's plain format: the length, perhaps a modulus, two spaces, and the coefficients.

6  1 240 2160 6720 17520 30240
6 625  1 240 285 470 20 240
"""

import re

from katzstore.arithmetic.printing import counted
from katzstore.reading.columns import Chosen
from katzstore.reading.patterns import DIGITS, NUMBER
from katzstore.reading.values import Line, refuse

_LENGTH = r"(?P<length>[1-9][0-9]{0,8})"
_VALUES = rf"(?P<values>{NUMBER}(?: {NUMBER})++)"
_FORMAT = re.compile(rf"{_LENGTH}(?: (?P<modulus>{DIGITS}))?  {_VALUES}")
_WITH_ANY_SPACES = re.compile(rf"{_LENGTH} ++(?P<values>{NUMBER}(?: ++{NUMBER})++)")
#: A shorter list begins with its own length too often by chance.
_FEWEST_VALUES = 3

_REMEDY = "Put the coefficients alone in brackets, with commas."


def as_flint(line: Line) -> Chosen | None:
    """The coefficients of a line in this format. A line that only may be in it is refused."""
    match = _FORMAT.fullmatch(line.text)
    if not match:
        _check_no_length(line)
        return None
    length = int(match["length"])
    values = match["values"].split()
    if length == 1:
        # That is a constant term with a wide gap after it, unless the line is a matrix of one row.
        if match["modulus"] == str(len(values)):
            refuse(line, f"this may be FLINT's matrix, after its rows and columns. {_REMEDY}")
        return None
    if length != len(values):
        refuse(
            line,
            f"this looks like FLINT's format with the length {length}, but it has "
            f"{counted(len(values), 'value')}. {_REMEDY}",
        )
    modulus = (Line(line.number, f"mod {match['modulus']}"),) if match["modulus"] else ()
    return Chosen(
        cells=[Line(line.number, value) for value in values],
        indexed=False,
        remarks=modulus,
        notes=(f"Line {line.number} is taken in FLINT's format, which begins with the length.",),
    )


def _check_no_length(line: Line) -> None:
    """Refuse a line that would be in the format, but for its spaces."""
    match = _WITH_ANY_SPACES.fullmatch(line.text)
    if not match:
        return
    length = int(match["length"])
    following = len(match["values"].split())
    if length >= _FEWEST_VALUES and following in (length, length + 1):
        refuse(line, f"the first number may be the length, as FLINT prints it. {_REMEDY}")
