"""Results as tables in a notebook, which asks an object for its `_repr_html_`."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from decimal import Decimal
from typing import Any, TypeVar

T = TypeVar("T")

# So many rows of a table, and items of a list, are shown at each end.
_ROWS, _ITEMS = 30, 4
# A value is only an upper bound unless the field named here is true.
_CERTIFIED_BY = {"min_ratio": "certified", "rate": "rate_certified"}


def _text(value: object) -> str:
    if isinstance(value, tuple):
        cut = len(value) > 2 * _ITEMS
        items = [*value[:_ITEMS], "…", *value[-_ITEMS:]] if cut else value
        return f"({', '.join(map(_text, items))})"
    if is_dataclass(value):
        return ", ".join(f"{field.name} = {_cell(value, field.name)}" for field in fields(value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    # Decimal prints integers of any length.
    return "" if value is None else str(Decimal(value) if isinstance(value, int) else value)


def _cell(result: Any, name: str) -> str:
    value = getattr(result, name)
    if name == "valuation" and value is None and getattr(result, "gamma", None) is not None:
        return f"≥ {result.gamma}" if result.status == "inconclusive" else ""
    bound = value is not None and not getattr(result, _CERTIFIED_BY.get(name, ""), True)
    return "≤ " * bound + _text(value)


def _is_table(value: object) -> bool:
    return isinstance(value, tuple) and bool(value) and is_dataclass(value[0])


def _table(rows: Sequence[Any]) -> str:
    from html import escape

    names = [f.name for f in fields(rows[0]) if not _is_table(getattr(rows[0], f.name))]

    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    hidden = len(rows) - 2 * _ROWS
    shown = [*rows[:_ROWS], *rows[-_ROWS:]] if hidden > 0 else rows
    lines = [line("td", [_cell(row, name) for name in names]) for row in shown]
    if hidden > 0:
        lines.insert(_ROWS, f'<tr><td colspan="{len(names)}">… {hidden:,} more rows …</td></tr>')
    return f"<table><thead>{line('th', names)}</thead><tbody>{''.join(lines)}</tbody></table>"


class Tabular:
    """A dataclass that shows as a row, above a table for each of its fields that holds rows."""

    __slots__ = ()

    def _repr_html_(self: Any) -> str:
        values = (getattr(self, field.name) for field in fields(self))
        return "".join(map(_table, [[self], *filter(_is_table, values)]))


class Rows(list[T]):
    """A list of dataclasses of one kind."""

    def _repr_html_(self) -> str | None:
        return _table(self) if self else None
