"""Which cells of a table hold the coefficients, and which the powers of q that order them."""

import re
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from katzstore.arithmetic.printing import counted
from katzstore.errors import InputError
from katzstore.reading.formats.cells import delimiter_of, split
from katzstore.reading.patterns import any_of
from katzstore.reading.remarks.checks import read_downwards
from katzstore.reading.remarks.headers import (
    COEFFICIENTS,
    INDEX,
    PARAMETER,
    ROW_NUMBERS,
    check_one_series,
    numbered_columns,
)
from katzstore.reading.values import POLE, Line, passed_over, refuse

T = TypeVar("T")

#: An index, which pandas may have made a float.
INDEX_CELL = re.compile(r"-?[0-9]{1,9}(?:\.0)?")
#: The name of a column that has no header.
UNNAMED = "?"
#: Two integers above two values are a table with an index column.
_FEWEST_INTEGERS = 3
_NAMES_THE_INDEX = re.compile(any_of(INDEX.pattern + r"(?: of q)?", "[jkp]", r"q\^n"))
_BEGINS_A_VALUE = re.compile(any_of(r"[-+(]*+[0-9]", r"Mod\(", "$"))
_NOT_CELLS = re.compile(any_of(r"^[\[{(]", r"[+*/-]$"))


class Indexed(NamedTuple, Generic[T]):
    """A value with its power of q, and the number of its line."""

    power: int
    line: int
    value: T


@dataclass(frozen=True, eq=False)
class Column:
    """The cells below a name."""

    name: str
    cells: list[Line]

    @property
    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells]


@dataclass(frozen=True, kw_only=True)
class Cells:
    """The cells of the coefficients, by rising power of q."""

    cells: list[Line]
    #: Whether an index ordered them.
    indexed: bool
    remarks: tuple[Line, ...] = ()
    row_remarks: tuple[Line, ...] = ()
    notes: tuple[str, ...] = ()


def index_in(cell: str) -> int:
    """The integer in a cell that matches `INDEX_CELL`."""
    return int(cell.removesuffix(".0"))


def _index_error(entry: Indexed[T], wanted: int, *, is_first: bool) -> str:
    """What to say of an entry that stands where the power `wanted` should."""
    power = entry.power
    if power < 0:
        return f"index {power} means {POLE}"
    if is_first:
        fault = f"so {wanted} is missing" if power > wanted else f"and not at {wanted}"
        return (
            f"the index begins at {power}, {fault}. If it is the power of q, with only zeros "
            f"below, give --start {power}."
        )
    fault = f"{power} appears twice" if power < wanted else f"{wanted} is missing"
    return f"index {fault}. The index is the power of q, and every one is needed."


def in_index_order(entries: list[Indexed[T]], start: int | None) -> list[T]:
    """The values of these entries, whose powers must run from `start` with no gap."""
    ordered = sorted(entries, key=lambda entry: (entry.power, entry.line))
    first = start or 0
    for wanted, entry in enumerate(ordered, first):
        if entry.power != wanted:
            fault = _index_error(entry, wanted, is_first=wanted == first)
            raise InputError(f"Line {entry.line}: {fault}")
    return [entry.value for entry in ordered]


def ordered_by(index: list[Line], cells: list[Line], start: int | None) -> list[Line]:
    """The cells in the order of the powers in `index`."""
    entries = []
    for power, cell in zip(index, cells, strict=True):
        if not INDEX_CELL.fullmatch(power.text):
            refuse(power, "expected an index 0, 1, 2, ….")
        entries.append(Indexed(index_in(power.text), power.number, cell))
    return in_index_order(entries, start)


def _only_counts_rows(column: Column, start: int | None) -> bool:
    """Whether a first column is no index, although the table has no other.

    "row" and "no." count from 1 whatever the powers are. A column with no name is pandas' index,
    which counts from 0 unless the user has set it.
    """
    first = column.cells[0].text
    if first == "1":
        return bool(column.name)
    return first == "0" and bool(start)


def _is_constant_parameter(column: Column) -> bool:
    return bool(PARAMETER.fullmatch(column.name)) and len(set(column.texts)) == 1


def _coefficient_column(columns: list[Column]) -> Column:
    """The column that is named so, or else the last that is not named as something else."""
    named = [column for column in columns if COEFFICIENTS.fullmatch(column.name)]
    if len(named) == 1:
        return named[0]
    filled = [column for column in columns if any(column.texts)] or columns[:1]
    free = [
        column
        for column in filled
        if not INDEX.fullmatch(column.name) and not _is_constant_parameter(column)
    ]
    chosen = (free or filled)[-1]
    counts = chosen.texts == [str(n) for n in range(len(chosen.cells))]
    alone = len(filled) == 1 and (len(columns) > 1 or INDEX.fullmatch(chosen.name))
    if counts and alone and not named:
        raise InputError(
            f"Line {chosen.cells[0].number}: there is an index column, but no column of "
            "coefficients."
        )
    return chosen


def _index_column(others: list[Column], values: Column) -> Column | None:
    """The column of powers, among those that are neither the values nor row numbers."""
    if COEFFICIENTS.fullmatch(values.name):  # Then a column of remarks can be told from the index.
        others = [column for column in others if any(map(INDEX_CELL.fullmatch, column.texts))]
        others = [column for column in others if INDEX.fullmatch(column.name)] or others
        # Beside a column "n", pandas' "index" only counts the rows.
        others = [column for column in others if column.name == "n"] or others
    if len(others) > 1:
        raise InputError(
            f"Line {values.cells[0].number}: cannot tell which column holds the coefficients. Give "
            "an index column and one more, or head the two 'n' and 'coefficient'."
        )
    return others[0] if others else None


def _remarks_in(columns: list[Column]) -> tuple[Line, ...]:
    """What columns beside the coefficients say: each cell under its name, and all from the top."""
    remarks = []
    for column in columns:
        remarks += [Line(number, f"{column.name}: {text}") for number, text in column.cells if text]
        remarks += read_downwards(column.cells)
    return tuple(remarks)


def by_name(
    names: list[Line], cells: list[Line], powers: dict[int, int], start: int | None
) -> Cells:
    """The cells whose names, such as a0 and a1, give them a power. `powers` is by position."""
    check_one_series([name.text for name in names], powers, names[0].number)
    entries = [Indexed(power, names[at].number, cells[at]) for at, power in powers.items()]
    others = [(name.text, cells[at]) for at, name in enumerate(names) if at not in powers]
    return Cells(
        cells=in_index_order(entries, start),
        indexed=True,
        remarks=tuple(Line(cell.number, f"{name}: {cell.text}") for name, cell in others),
        notes=passed_over([name for name, _ in others if not _NAMES_THE_INDEX.fullmatch(name)]),
    )


def choose(columns: list[Column], start: int | None) -> Cells:
    """The coefficients of a table, in the order of its index if it has one."""
    values = _coefficient_column(columns)
    beside = [column for column in columns if column is not values and any(column.texts)]
    others = [column for column in beside if not _is_constant_parameter(column)]

    if len(beside) == 1:
        powers = numbered_columns(beside[0].texts)
        if 2 * len(powers) >= len(values.cells):
            return by_name(beside[0].cells, values.cells, powers, start)

    row_numbers = None
    if others and ROW_NUMBERS.fullmatch(others[0].name):
        row_numbers = others.pop(0)
        beside.remove(row_numbers)
    index = _index_column(others, values)
    notes: tuple[str, ...] = ()
    if row_numbers and not index:
        if _only_counts_rows(row_numbers, start):
            ordered_by(row_numbers.cells, values.cells, int(row_numbers.cells[0].text))  # no gap
            notes = ("The first column is taken as row numbers, not as powers.",)
        else:
            index = row_numbers

    unread = [column for column in beside if column is not index]
    of_each_row = [column for column in unread if index and not _is_constant_parameter(column)]
    return Cells(
        cells=ordered_by(index.cells, values.cells, start) if index else values.cells,
        indexed=index is not None,
        remarks=_remarks_in([column for column in unread if column not in of_each_row]),
        row_remarks=_remarks_in(of_each_row),
        notes=notes + passed_over([column.name for column in unread]),
    )


def _integer_columns(names: list[str]) -> dict[int, int]:
    """The power of each column that is headed by a bare integer, by the column's position."""
    powers = {position: index_in(n) for position, n in enumerate(names) if INDEX_CELL.fullmatch(n)}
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


def _names_first_coefficients(names: list[str]) -> bool:
    """Whether these are names such as a0, a1, a2, and no title such as "E4, E6, E8"."""
    powers = numbered_columns(names).values()
    return len(powers) >= _FEWEST_INTEGERS and min(powers) <= 1


def as_sideways(top: Line, row: Line, start: int | None) -> Cells | None:
    """These two lines as a table, if the first gives the powers of the values in the second."""
    if _NOT_CELLS.search(top.text) or _NOT_CELLS.search(row.text):
        return None
    delimiter = delimiter_of([top, row])
    names = split(top.text, delimiter)
    cells = split(row.text, delimiter)
    unnamed = [] if "..." in names else list(filter(None, cells[len(names) :]))
    # pandas' to_string pads the names, and has none above the label of the row.
    has_label = cells[0] == "0" or not _BEGINS_A_VALUE.match(cells[0])
    if len(unnamed) == 1 and delimiter == " " and "  " in top.text and has_label:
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
    named = [Line(top.number, name) for name in names]
    return by_name(named, [Line(row.number, cell) for cell in cells], powers, start)
