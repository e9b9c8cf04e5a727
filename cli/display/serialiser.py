"""Results as JSON. Fractions and p-adic residues are strings, so that no reader rounds them."""

import json
from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any

from katzstore.cli.display.streams import say

# The fields that hold residues, in lists of any depth.
_RESIDUES = ("coefficients", "coordinates", "q_expansion", "q_expansions")


def _plain(value: Any, key: str) -> Any:
    """The value of the field `key`, in the types that JSON has."""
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


def show_json(result: object) -> None:
    """Print one result, with a line for each key."""
    lines = [f'  "{key}": {json_text(getattr(result, key), key)}' for key in keys_of(result)]
    say("{", ",\n".join(lines), "}")
