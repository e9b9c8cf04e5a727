"""How one value is spelt in each format. In none does a bound look like a number."""

import json
import math
from dataclasses import dataclass, fields, is_dataclass
from fractions import Fraction
from typing import Any, Literal

# The fields that hold residues, in lists of any depth.
_RESIDUES = ("coefficients", "coordinates", "eigenvalue", "q_expansion", "q_expansions")

_LATEX_ESCAPES = str.maketrans(
    {
        **{special: f"\\{special}" for special in "#$%&_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\~{}",
        "^": r"\^{}",
        "≥": r"$\geq$",
        "≤": r"$\leq$",
        "×": r"$\times$",
        "ν": r"$\nu$",
        "∞": r"$\infty$",
    }
)


@dataclass(frozen=True, slots=True)
class Bound:
    """A quantity of which only a bound is known."""

    relation: Literal["≥", "≤"]
    value: int | Fraction

    def __str__(self) -> str:
        return f"{self.relation} {self.value}"

    def in_ascii(self) -> str:
        relation = ">=" if self.relation == "≥" else "<="
        return f"{relation} {self.value}"


#: The valuation of 0.
INFINITY = math.inf


def table_cell(value: object) -> str:
    """For people. A value that is absent is a dash."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is INFINITY:
        return "∞"
    return "-" if value is None else str(value)


def latex_cell(value: object) -> str:
    """As in a table. Text stays text."""
    return table_cell(value).translate(_LATEX_ESCAPES)


def _plain(value: Any, key: str) -> Any:
    """The value of the field `key` in JSON's types. Fractions and residues are strings there, so
    that no reader rounds them.
    """
    if value is INFINITY:
        return None
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, int):
        return str(value) if key in _RESIDUES else value
    if isinstance(value, Fraction):
        return str(value)
    if is_dataclass(value):
        return {name: _plain(getattr(value, name), name) for name in keys_of(value)}
    if isinstance(value, dict):
        return {name: _plain(item, name) for name, item in value.items()}
    return [_plain(item, key) for item in value]


def keys_of(result: Any) -> list[str]:
    """The keys of a result, or of a kind of result: the fields of its dataclass."""
    return [field.name for field in fields(result)]


def json_text(value: object, key: str = "") -> str:
    """A result, or the value of its field `key`, on one line.

    >>> json_text((Fraction(1, 2), 3)), json_text(((1, 2),), "coefficients")
    ('["1/2", 3]', '[["1", "2"]]')
    """
    return json.dumps(_plain(value, key))


def csv_cell(value: object) -> str:
    """A list of numbers stands between spaces, and anything more nested is JSON."""
    if value is None:
        return ""
    if value is INFINITY:
        return "inf"
    if isinstance(value, Bound):
        return value.in_ascii()
    if isinstance(value, tuple) and all(isinstance(item, int | Fraction) for item in value):
        return " ".join(map(str, value))
    if isinstance(value, tuple | dict) or is_dataclass(value):
        return json_text(value)
    return str(value)


@dataclass(frozen=True, slots=True)
class Code:
    """An expression that is already in the language of PARI/GP or SageMath."""

    text: str


def pasted_cell(form: str, value: object) -> str:
    """For PARI/GP or SageMath. A bound is a string, with which neither will compute.

    >>> pasted_cell("gp", [Fraction(1, 4), Bound("≥", 7), INFINITY, True, None])
    '[1/4, ">= 7", +oo, 1, []]'
    >>> pasted_cell("sage", [Fraction(1, 4), Bound("≥", 7), INFINITY, True, None])
    '[QQ("1/4"), ">= 7", Infinity, True, None]'
    """
    gp = form == "gp"
    if isinstance(value, bool):
        return str(int(value)) if gp else str(value)
    if isinstance(value, int):
        return str(value)
    if isinstance(value, Fraction):
        # Without SageMath's preparser, 1/4 would be a float.
        return str(value) if gp or value.denominator == 1 else f'QQ("{value}")'
    if isinstance(value, list | tuple):
        return "[" + ", ".join(pasted_cell(form, item) for item in value) + "]"
    if value is None:
        return "[]" if gp else "None"
    if value is INFINITY:
        return "+oo" if gp else "Infinity"
    if isinstance(value, Code):
        return value.text
    return json_text(value.in_ascii() if isinstance(value, Bound) else value)
