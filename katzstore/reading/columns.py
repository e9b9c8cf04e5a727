"""Which column of a table holds the coefficients, and which the powers of q that order them."""

import re
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from katzstore.errors import InputError
from katzstore.reading.headers import (
    COEFFICIENTS,
    INDEX,
    PARAMETER,
    ROW_NUMBERS,
    check_one_series,
    numbered_columns,
)
from katzstore.reading.remarks import read_downwards
from katzstore.reading.values import POLE, Line, passed_over, refuse

T = TypeVar("T")

#: An index, which pandas may have made a float.
INDEX_CELL = re.compile(r"-?[0-9]{1,9}(?:\.0)?")
#: The name of a column that has no header.
UNNAMED = "?"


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
class Chosen:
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


def _misfit(entry: Indexed[T], wanted: int, *, is_first: bool) -> str:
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
            fault = _misfit(entry, wanted, is_first=wanted == first)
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


def _by_named_rows(names: Column, values: Column, start: int | None) -> Chosen | None:
    """The values beside names such as a0, a1, …, if most of the rows have those."""
    powers = numbered_columns(names.texts)
    if 2 * len(powers) < len(names.cells):
        return None
    check_one_series(names.texts, powers, names.cells[0].number)
    entries = []
    remarks = []
    for place, (name, cell) in enumerate(zip(names.texts, values.cells, strict=True)):
        if place in powers:
            entries.append(Indexed(powers[place], cell.number, cell))
        else:
            remarks.append(Line(cell.number, f"{name}: {cell.text}"))
    return Chosen(
        cells=in_index_order(entries, start),
        indexed=True,
        remarks=tuple(remarks),
        notes=passed_over([name for place, name in enumerate(names.texts) if place not in powers]),
    )


def choose(columns: list[Column], start: int | None) -> Chosen:
    """The coefficients of a table, in the order of its index if it has one."""
    values = _coefficient_column(columns)
    beside = [column for column in columns if column is not values and any(column.texts)]
    others = [column for column in beside if not _is_constant_parameter(column)]

    if len(beside) == 1 and (chosen := _by_named_rows(beside[0], values, start)):
        return chosen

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
    return Chosen(
        cells=ordered_by(index.cells, values.cells, start) if index else values.cells,
        indexed=index is not None,
        remarks=_remarks_in([column for column in unread if column not in of_each_row]),
        row_remarks=_remarks_in(of_each_row),
        notes=notes + passed_over([column.name for column in unread]),
    )
