"""A table laid out sideways: one row of values, below a row that names the power of each.

level,weight,a0,a1,a2      n    0  1    2
1,4,1,240,2160             a_n  1  240  2160
"""

import re
from dataclasses import dataclass

from katzstore.arithmetic.printing import counted
from katzstore.reading.cells import delimiter_of, split
from katzstore.reading.columns import INDEX_CELL, Chosen, Indexed, in_index_order, index_in
from katzstore.reading.headers import (
    INDEX,
    PARAMETER,
    ROW_NUMBERS,
    check_one_series,
    numbered_columns,
)
from katzstore.reading.patterns import any_of
from katzstore.reading.values import Line, passed_over, refuse

#: Two integers above two values are a table with an index column.
_FEWEST_INTEGERS = 3
_NAMES_THE_INDEX = re.compile(any_of(INDEX.pattern + r"(?: of q)?", "[jkp]", r"q\^n"))
_BEGINS_A_VALUE = re.compile(any_of(r"[-+(]*+[0-9]", r"Mod\(", "$"))
_NOT_CELLS = re.compile(any_of(r"^[\[{(]", r"[+*/-]$"))


@dataclass(frozen=True, kw_only=True)
class Sideways:
    """The cells of one row: those that have a power of q, and the others under their names."""

    entries: list[Indexed[Line]]
    remarks: tuple[Line, ...]
    notes: tuple[str, ...]

    def chosen(self, start: int | None) -> Chosen:
        """The coefficients, whose powers must run from `start`."""
        cells = in_index_order(self.entries, start)
        return Chosen(cells=cells, indexed=True, remarks=self.remarks, notes=self.notes)


def _integer_columns(names: list[str]) -> dict[int, int]:
    """The power of each column that is headed by a bare integer, by the column's place."""
    powers = {place: index_in(n) for place, n in enumerate(names) if INDEX_CELL.fullmatch(n)}
    if len(powers) < _FEWEST_INTEGERS or len(powers) != max(powers) - min(powers) + 1:
        return {}
    corner = [name.rstrip(":= ") for name in names[: min(powers)]]
    if any(map(_NAMES_THE_INDEX.fullmatch, corner)):
        return powers
    # With nothing to name them as an index, the integers must count, and end the row.
    first = powers[min(powers)]
    counts = first in (0, 1) and list(powers.values()) == list(range(first, first + len(powers)))
    plain_corner = all(ROW_NUMBERS.fullmatch(name) or PARAMETER.fullmatch(name) for name in corner)
    ends_the_row = max(powers) == len(names) - 1 or bool(corner)
    return powers if counts and plain_corner and ends_the_row else {}


def _is_printed_by_pandas(top: Line, cells: list[str]) -> bool:
    """Whether a row with one cell too many begins with its own label, as `to_string` has it."""
    return "  " in top.text and (cells[0] == "0" or not _BEGINS_A_VALUE.match(cells[0]))


def _names_first_coefficients(names: list[str]) -> bool:
    """Whether these are names such as a0, a1, a2, and no title such as "E4, E6, E8"."""
    powers = numbered_columns(names).values()
    return len(powers) >= _FEWEST_INTEGERS and min(powers) <= 1


def as_sideways(top: Line, row: Line) -> Sideways | None:
    """These two lines as a table, if the first gives the powers of the values in the second."""
    if _NOT_CELLS.search(top.text) or _NOT_CELLS.search(row.text):
        return None
    delimiter = delimiter_of([top, row])
    names = split(top.text, delimiter)
    cells = split(row.text, delimiter)
    unnamed = [] if "..." in names else list(filter(None, cells[len(names) :]))
    if len(unnamed) == 1 and delimiter == " " and _is_printed_by_pandas(top, cells):
        names.insert(0, "")
    elif unnamed and _names_first_coefficients(names):
        refuse(
            top,
            f"this row has {counted(len(names), 'name')}, and line {row.number} has "
            f"{counted(len(cells), 'cell')}. Give each cell a name.",
        )
    if len(names) != len(cells):
        return None
    powers = numbered_columns(names) or _integer_columns(names)
    if not powers or not _BEGINS_A_VALUE.match(cells[min(powers)]):
        return None
    check_one_series(names, powers, top.number)

    entries = []
    remarks = []
    for place, (name, cell) in enumerate(zip(names, cells, strict=True)):
        if place in powers:
            entries.append(Indexed(powers[place], top.number, Line(row.number, cell)))
        else:
            remarks.append(Line(row.number, f"{name}: {cell}"))
    others = [name for place, name in enumerate(names) if place not in powers]
    notes = passed_over([name for name in others if not _NAMES_THE_INDEX.fullmatch(name)])
    return Sideways(entries=entries, remarks=tuple(remarks), notes=notes)
