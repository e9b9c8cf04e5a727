"""Coefficients in a JSON object or a Python dictionary, and in the tables that pandas writes so.

The `json` module cannot parse these: it keeps no line numbers, and takes no fractions or ' quotes.
"""

import json
import re
from dataclasses import dataclass, field, replace

from katzstore.reading.characters import in_plain_signs
from katzstore.reading.formats.columns import (
    Cells,
    Column,
    by_name,
    choose,
    ordered_by,
)
from katzstore.reading.formats.expressions import Parser
from katzstore.reading.formats.lists import read_list
from katzstore.reading.formats.tables import parse_cells
from katzstore.reading.formats.tokens import Tokens
from katzstore.reading.latex import spelled_out
from katzstore.reading.patterns import CLOSING, any_of, any_word
from katzstore.reading.remarks.headers import (
    COEFFICIENTS,
    INDEX,
    check_plain_index,
    numbered_columns,
)
from katzstore.reading.values import (
    QUOTED,
    Line,
    Parsed,
    no_coefficients,
    of_another_space,
    passed_over,
    refuse,
)

#: An object whose keys are no powers of q, or a list of those.
RECORD = re.compile(r"""(?:\[\s*+)?\{\s*+["'](?![0-9]++["'])""")

_STRING = any_of(r'"(?:[^"\\]|\\.)*+"', r"'(?:[^'\\]|\\.)*+'")
_WORD = r"""(?:[^\s"'\[\]{}(),:]|\([^()]*+\))++"""
#: A value with no quotes, such as -2/7, null or Mod(1, 625).
_BARE = rf"{_WORD}(?: ++{_WORD})*+"
_TOKEN = re.compile(any_of(_STRING, _BARE, r"\S"))
_MAX_DEPTH = 8
#: This much of a list is enough for a remark.
_REMARK_LENGTH = 500

_DATA = re.compile(any_word("data"))
#: pandas' orient="table" describes its columns in a list under this key.
_SCHEMA = "schema"
#: pandas' orient="split" names its columns under this key.
_COLUMNS = "columns"


@dataclass(kw_only=True)
class _Node:
    """A value: a number or string, a list, or an object."""

    #: The keys that lead to it. Those of a list's items are empty.
    path: tuple[str, ...]
    line: int
    text: str = ""
    children: list["_Node"] = field(default_factory=list)

    @property
    def key(self) -> str:
        return self.path[-1] if self.path else ""

    @property
    def is_sequence(self) -> bool:
        """Whether this is a list, or an object whose keys are powers or row numbers."""
        numbered = self.children and all(child.key.isdecimal() for child in self.children)
        return self.text.startswith("[") or bool(numbered)

    @property
    def cell(self) -> Line:
        return Line(self.line, self.text.strip("\"'"))


def _node(tokens: Tokens, path: tuple[str, ...]) -> _Node:
    """The structure of the value that begins at this token. Its numbers are left unread."""
    opened_at = tokens.start
    node = _Node(path=path, line=tokens.line(opened_at))
    if len(path) > _MAX_DEPTH:
        tokens.fail("this JSON is nested too deeply. Give one flat list.")
    if tokens.token in ("", ",", ":", "]", "}"):
        tokens.fail("expected a value in JSON.")
    if tokens.token not in ("[", "{"):
        node.text = tokens.advance()
        return node
    closing = CLOSING[tokens.advance()]
    while tokens.token != closing:
        key = ""
        if closing == "}":
            key = tokens.advance().strip("\"'")
            tokens.expect(":")
        node.children.append(_node(tokens, (*path, key)))
        if tokens.token != closing and not tokens.accept(","):
            tokens.fail(f"expected {',' if tokens.token else closing!r} in JSON.")
    node.text = tokens.text[opened_at : tokens.start + 1]
    tokens.advance()
    return node


def _members(node: _Node) -> list[_Node]:
    """The numbers, strings and sequences of an object, and of the objects in it."""
    members = []
    for child in node.children:
        if child.is_sequence or not child.children:
            members.append(child)
        elif child.key != _SCHEMA:
            members += _members(child)
    return members


def _unescaped(value: str) -> str:
    """A number or a string in plain signs, with its escapes written out."""
    if "\\" not in value:
        return value
    try:
        words = in_plain_signs(json.loads(value))
    except ValueError:
        words = value
    return spelled_out(words)


def _remarks(members: list[_Node]) -> tuple[Line, ...]:
    """Each member as its keys and its value."""
    remarks = []
    for member in members:
        value = member.text[:_REMARK_LENGTH] if member.children else _unescaped(member.text)
        remarks.append(Line(member.line, f"{' '.join(member.path)}: {' '.join(value.split())}"))
    return tuple(remarks)


def _coefficient_sequence(sequences: list[_Node], whole: _Node) -> _Node:
    """The sequence that is named as the coefficients, or the only one that is no index."""
    candidates = (
        [node for node in sequences if node.key.startswith("coef")]
        or [node for node in sequences if COEFFICIENTS.fullmatch(node.key)]
        or [node for node in sequences if _DATA.fullmatch(node.key)]
        or [node for node in sequences if not INDEX.fullmatch(node.key)]
    )
    if len(candidates) != 1:
        refuse(
            Line(whole.line, whole.text.split("\n")[0]),
            'a JSON object needs one list, or one list named "coefficients".',
        )
    return candidates[0]


def _columns_of_rows(rows: list[_Node], names: list[str]) -> list[Column]:
    """The columns of a list of rows, which are all lists or all objects with the same keys."""
    keys = [cell.key for cell in rows[0].children]
    for row in rows:
        if [cell.key for cell in row.children] != keys or len(keys) != len(names):
            refuse(row.cell, f"expected a row with the columns {', '.join(names[:QUOTED])}.")
    return [
        Column(name, [row.children[position].cell for row in rows])
        for position, name in enumerate(names)
    ]


def _one_row(names: list[str], cells: list[_Node], start: int | None) -> Cells | None:
    """The values under names such as a0, a1, …, if there are such names."""
    powers = numbered_columns(names)
    if not powers or len(names) != len(cells):
        return None
    named = [Line(node.line, name) for name, node in zip(names, cells, strict=True)]
    row = by_name(named, [node.cell for node in cells], powers, start)
    # Here a remark has all its keys, as in "character modulus: 5".
    others = [
        replace(node, path=(*node.path[:-1], names[at]))
        for at, node in enumerate(cells)
        if at not in powers
    ]
    return replace(row, remarks=_remarks(others))


def _table(rows: list[_Node], names: list[str], start: int | None) -> Cells:
    """The coefficients in a list of rows."""
    if len(rows) == 1 and (chosen := _one_row(names, rows[0].children, start)):
        return chosen
    check_plain_index(names, rows[0].line)
    return choose(_columns_of_rows(rows, names), start)


def _counts(node: _Node, values: _Node) -> bool:
    """Whether a list has the items 1, 2, 3, …, one for each value, whatever its name."""
    numbers = [str(n) for n in range(1, len(values.children) + 1)]
    return len(numbers) > 1 and [child.text for child in node.children] == numbers


def _index_beside(values: _Node, sequences: list[_Node]) -> _Node | None:
    """The sequence of the powers of the values. One named "n" counts before pandas' "index"."""
    others = [node for node in sequences if node is not values]
    named = [node for node in others if INDEX.fullmatch(node.key) or _counts(node, values)]
    named.sort(key=lambda node: node.key == "index")
    if not named:
        return None
    index = named[0]
    if [child.key for child in index.children] != [child.key for child in values.children]:
        refuse(index.cell, f"the list {index.key!r} must give one power for each coefficient.")
    return index


def _read_sequence(
    parser: Parser, values: _Node, sequences: list[_Node], start: int | None
) -> Parsed:
    """The coefficients in `values`, with the columns or the index that a sibling gives them."""
    rows = values.children
    index = _index_beside(values, sequences)
    named = [node for node in sequences if node.key == _COLUMNS]
    names = [child.cell.text for node in named for child in node.children]
    if rows and RECORD.match(rows[0].text):
        names = [cell.key for cell in rows[0].children]

    if names and rows and rows[0].children:
        chosen = _table(rows, names, start)
        if index and not chosen.indexed:
            cells = ordered_by([child.cell for child in index.children], chosen.cells, start)
            chosen = replace(chosen, cells=cells, indexed=True)
        return parse_cells(parser, chosen, start)
    if one_row := _one_row(names, rows, start):
        return parse_cells(parser, one_row, start)
    if index:
        powers = [child.cell for child in index.children]
        cells = ordered_by(powers, [row.cell for row in rows], start)
        return parse_cells(parser, Cells(cells=cells, indexed=True), start)
    parser.restart(values.text, values.line)
    return read_list(parser, start)


def _check_not_traces(values: _Node, members: list[_Node], start: int | None) -> None:
    """The LMFDB's traces begin at q^0 in one of its downloads, and at q^1 in another."""
    if values.key == "traces" and start is None and any(node.key == "label" for node in members):
        refuse(values.cell, "the list may not begin at q^0. Say where with --start.")


def _only_eigenform(records: list[_Node]) -> _Node | None:
    """If these are records of `eigenforms`, the one that has coefficients."""
    fields = [{member.key: member for member in record.children} for record in records]
    if not all({"eigenvalue", "coefficients", "reason"} <= known.keys() for known in fields):
        return None
    filled = [at for at, known in enumerate(fields) if known["coefficients"].is_sequence]
    if not filled:
        refuse(fields[-1]["coefficients"].cell, no_coefficients(fields[-1]["reason"].cell.text))
    record = records[filled[-1]]
    if len(filled) > 1:
        refuse(record.cell, "there are several eigenforms. Keep the record of one.")
    if not {"p", "precision"} <= fields[filled[-1]].keys():
        refuse(record.cell, 'the record of an eigenform needs its "p" and its "precision".')
    return record


def _only_value(member: _Node) -> _Node:
    """The value itself, where pandas has put that of a table's one row under the row's number."""
    if member.is_sequence and len(member.children) == 1:
        return replace(member.children[0], path=member.path)
    return member


def _gives_the_index(member: _Node, values: _Node) -> bool:
    """Whether a member is a list of the powers, or of the names of the columns."""
    is_named_so = INDEX.fullmatch(member.key) or member.key == _COLUMNS
    return member.is_sequence and bool(is_named_so or _counts(member, values))


def read_record(parser: Parser, start: int | None) -> Parsed:
    """The coefficients in the parser's text, which matches `RECORD`. Other keys are remarks."""
    tokens = Tokens(parser.text, parser.line(0), _TOKEN)
    whole = _node(tokens, ())
    if tokens.token not in ("", ";"):
        tokens.fail("expected nothing after the JSON.")
    whole = _only_eigenform(whole.children if whole.is_sequence else [whole]) or whole
    if whole.is_sequence:
        if len(whole.children) > 1:
            return replace(_read_sequence(parser, whole, [], start), first_is_marked=True)
        whole = whole.children[0]

    members = _members(whole)
    singles = [_only_value(member) for member in members]
    has_list = any(COEFFICIENTS.fullmatch(node.key) and node.is_sequence for node in members)
    if not has_list and (chosen := _one_row([node.key for node in singles], singles, start)):
        return parse_cells(parser, chosen, start)

    sequences = [member for member in members if member.is_sequence]
    values = _coefficient_sequence(sequences, whole)
    _check_not_traces(values, members, start)
    if any(INDEX.fullmatch(node.key) for node in sequences):
        check_plain_index([values.key], values.line)
    parsed = _read_sequence(parser, values, sequences, start)
    others = [member for member in members if member is not values]
    if parsed.indexed:
        others = [member for member in others if not _gives_the_index(member, values)]
    unread = passed_over([" ".join(filter(None, member.path)) for member in others])
    stated = {member.key: member.cell.text[:QUOTED] for member in others if not member.children}
    if "weight" in stated:
        unread += of_another_space(stated["weight"], stated.get("level", 1))
    return replace(
        parsed,
        first_is_marked=True,
        notes=(f"The list {values.key[:QUOTED]!r} is read.", *unread, *parsed.notes),
        remarks=(Line(values.line, " ".join(values.path)), *_remarks(others), *parsed.remarks),
    )
