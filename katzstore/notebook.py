"""Results as tables: for pandas, and for a notebook, which asks an object for `_repr_html_`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, is_dataclass
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from itertools import groupby
from math import inf
from types import ModuleType
from typing import Any, TypeVar, cast

from katzstore.errors import InputError
from katzstore.modular.splitting import is_empty, row_of

T = TypeVar("T")

#: What a table for people says if it has passed over some rows.
EMPTY_ROWS = "The rows with B_i = 0 are left out."

# So many rows of a table, and items of a list, are shown at each end.
_ROWS = 30
_ITEMS = 4
# A value is only an upper bound if the result has the field named here, and that is false.
_CERTIFIED_BY = {"min_ratio": "certified", "rate": "rate_certified"}


def grouped_slopes(slopes: Iterable[Fraction], last_may_recur: bool = False) -> str:
    """Increasing slopes, with each repeated one given once. A + means "at least so many".

    >>> grouped_slopes(map(Fraction, ["0", "1/2", "1/2", "1"]))
    '0, 1/2 (×2), 1'
    >>> grouped_slopes(map(Fraction, ["0", "1"]), last_may_recur=True)
    '0, 1 (×1+)'
    """
    counts = [(slope, len(list(equal))) for slope, equal in groupby(slopes)]
    groups = [f"{slope} (×{count})" if count > 1 else str(slope) for slope, count in counts]
    if counts and last_may_recur:
        slope, count = counts[-1]
        groups[-1] = f"{slope} (×{count}+)"
    return ", ".join(groups)


def _text(value: object, abridge: bool = True) -> str:
    """A value, with the middle of a long list left out."""
    if value is None:
        return ""
    if isinstance(value, float) and value == inf:
        return "∞"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return str(Decimal(value))  # Decimal prints integers of any length.
    if isinstance(value, tuple):
        items = value
        if abridge and len(value) > 2 * _ITEMS:
            items = (*value[:_ITEMS], "…", *value[-_ITEMS:])
        return f"({', '.join(map(_text, items))})"
    if isinstance(value, dict):
        return ", ".join(f"{name} = {_text(item)}" for name, item in value.items())
    if is_dataclass(value):
        return ", ".join(f"{field.name} = {_cell(value, field.name)}" for field in fields(value))
    return str(value)


def _valuation(row: Any, whole: Any) -> str:
    """That of an entry, or of a term of the expansion `whole`. A bound is shown as one."""
    if row.status == "zero":
        return "∞"
    if row.status == "exact":
        return _text(row.valuation)
    bound = getattr(row, "gamma", getattr(whole, "precision", None))
    return "" if bound is None else f"≥ {bound}"


def _cell(row: Any, name: str, whole: Any = None) -> str:
    """A field of a row. `whole` is the result that the row belongs to, if there is one."""
    value = getattr(row, name)
    if name == "valuation":
        return _valuation(row, whole)
    if name == "slopes":
        return grouped_slopes(value, getattr(row, "last_may_recur", False))
    if name == "ghost" and isinstance(value, tuple):
        return grouped_slopes(value)
    if name == "coefficients" and value is not None:
        # They are the whole answer, so none is left out.
        return ", ".join(_text(item, abridge=False) for item in value)
    if name in _CERTIFIED_BY and value is not None and not getattr(row, _CERTIFIED_BY[name], True):
        return f"≤ {value}"
    return _text(value)


def _escaped(text: str) -> str:
    # The module takes a while to load its table of entities, which no command needs.
    from html import escape

    return escape(text)


def _line(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{_escaped(cell)}</{tag}>" for cell in cells) + "</tr>"


def _paragraph(text: str) -> str:
    return f"<p>{_escaped(text)}</p>"


def _table(headings: Sequence[str], rows: Sequence[T], cells: Callable[[T], list[str]]) -> str:
    """A table, with the middle of a long one left out."""

    def lines(some_rows: Sequence[T]) -> str:
        return "".join(_line("td", cells(row)) for row in some_rows)

    hidden = len(rows) - 2 * _ROWS
    if hidden > 1:
        gap = f'<tr><td colspan="{len(headings)}">… {hidden:,} more rows …</td></tr>'
        body = lines(rows[:_ROWS]) + gap + lines(rows[-_ROWS:])
    else:
        body = lines(rows)
    return f"<table><thead>{_line('th', headings)}</thead><tbody>{body}</tbody></table>"


def _holds_rows(value: object) -> bool:
    return isinstance(value, tuple) and bool(value) and is_dataclass(value[0])


def _in_empty_row(row: Any) -> bool:
    """Whether this entry or term has B_i = 0. A term is zero for no other reason."""
    if getattr(row, "status", None) != "zero":
        return False
    return is_empty(row.p, row.i) if hasattr(row, "j") else True


def _fields_table(rows: Sequence[Any], whole: Any = None, omit: Sequence[str] = ()) -> str:
    """Dataclasses of one kind, with a column for each field that any of them fills."""
    names = []
    for field in fields(rows[0]):
        if field.name in omit or _holds_rows(getattr(rows[0], field.name)):
            continue
        if field.name == "valuation" or any(getattr(row, field.name) is not None for row in rows):
            names.append(field.name)
    return _table(names, rows, lambda row: [_cell(row, name, whole) for name in names])


def _rows_table(rows: Sequence[Any], whole: Any = None) -> str:
    """The same without the empty rows."""
    shown = [row for row in rows if not _in_empty_row(row)]
    html = _fields_table(shown, whole) if shown else ""
    if len(shown) < len(rows):
        html += _paragraph(EMPTY_ROWS)
    return html


class Tabular:
    """A dataclass that shows as a row, above a table for each of its fields that holds rows."""

    __slots__ = ()

    def _repr_html_(self: Any) -> str:
        html = _fields_table([self])
        for field in fields(self):
            value = getattr(self, field.name)
            if _holds_rows(value):
                html += _rows_table(value, whole=self)
        return html


def _coefficients_table(family: Any) -> str:
    """A line for each basis element, and a column for each power of w."""
    katz = family.basis == "katz"
    indices = ["m", "i"] if katz else ["i"]
    powers = [f"w^{j}" for j in range(family.j_max + 1)]

    def cells(m: int) -> list[str]:
        index = [m, row_of(family.p, m)] if katz else [m]
        return list(map(_text, [*index, *family.coefficients[m]]))

    what = "coefficients of each coordinate x_m" if katz else "a_ij of Σ a_ij·f^i·w^j"
    table = _table([*indices, *powers], range(len(family.coefficients)), cells)
    return table + _paragraph(f"These are the {what}, modulo {family.p}^{family.precision}.")


def _q_expansions_table(family: Any) -> str:
    """A line for each b_ij of a row that is not empty."""
    pairs = []
    for i in range(family.i_max + 1):
        if not is_empty(family.p, i):
            pairs += [(i, j) for j in range(family.j_max + 1)]

    def cells(pair: tuple[int, int]) -> list[str]:
        i, j = pair
        return [str(i), str(j), _text(family.q_expansions[i][j])]

    return _table(["i", "j", "b_ij: the coefficients of 1, q, q^2, …"], pairs, cells)


class FamilyTable(Tabular):
    """The family, whose coefficients show as a matrix."""

    __slots__ = ()

    def _repr_html_(self: Any) -> str:
        html = _fields_table([self], omit=("coefficients", "q_expansions"))
        html += _coefficients_table(self)
        if self.q_expansions is not None:
            html += _q_expansions_table(self)
        return html


class GridTable:
    """A grid of valuations, which shows with i down and j across."""

    __slots__ = ()

    def _repr_html_(self: Any) -> str:
        def cells(n: int) -> list[str]:
            pairs = zip(self.valuation[n], self.lower_bound[n], strict=True)
            texts = [_text(value) if bound is None else f"≥ {bound}" for value, bound in pairs]
            return [str(self.i[n]), *texts]

        shown = [n for n, i in enumerate(self.i) if not is_empty(self.p, i)]
        html = _table(["i \\ j", *map(str, self.j)], shown, cells)
        return html + _paragraph(EMPTY_ROWS) if len(shown) < len(self.i) else html


def pandas_module() -> ModuleType:
    """pandas, which katzstore does not require."""
    try:
        return import_module("pandas")
    except ImportError:
        raise InputError("This needs pandas. Install it with `pip install pandas`.") from None


class Rows(list[T]):
    """A list of dataclasses of one kind."""

    def _repr_html_(self) -> str | None:
        return _rows_table(self) if self else None

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each field. The valuation of 0 is `inf`, and not NaN."""
        names = [field.name for field in fields(cast(Any, self[0]))] if self else []
        columns = {name: [getattr(row, name) for row in self] for name in names}
        if "status" in columns:
            pairs = zip(columns["status"], columns["valuation"], strict=True)
            columns["valuation"] = [inf if status == "zero" else value for status, value in pairs]
        return pandas_module().DataFrame(columns)
