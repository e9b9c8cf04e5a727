"""A user's power series, in whatever form it is at hand, as residues modulo p^C."""

import codecs
import re
from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from typing import NamedTuple, SupportsIndex

from katzstore.arguments import integer
from katzstore.errors import InputError
from katzstore.reading.expressions import NAME, Parser
from katzstore.reading.tables import names_coefficients, read_table

MAX_BYTES = 32 << 20

Coefficients = str | bytes | Iterable[SupportsIndex | Fraction]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("−–‐‑﹣－", "-")
    | dict.fromkeys("\xa0\u202f\u2009\u3000", " ")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("·×⋅", "*")
    | {chr(0xFF10 + n): str(n) for n in range(10)}
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED, "0123456789")
_COMMENT = re.compile(r"(#(?![A-Z/0]+[!?]|N/A|##+$)|```|//|\\\\|sage:|>>>|\? |gp ?>|> )")
_ASSIGNMENT = re.compile(r"\s*+(?:%[0-9]++|Out\[[0-9]++\]|[\w()]++)\s*+(?::=|=|:)")
_SERIES = re.compile(rf"[*+(-] *+(?!O\b|[Mm]od\b){NAME}|(?<![\w.]){NAME}(?:\^|\*\*| *+[+-])")
_NAMES = re.compile(rf"[0-9][0-9.,]*+(?:[eE][+-]?[0-9]++)?|({NAME})")
_NOT_A_NUMBER = re.compile(r"(?i)[\"'+-]*+(nan|na|n/a|null|none|inf|infinity|[lo]|#.*)[\"',;]*+")


class Residues(NamedTuple):
    """The coefficients, and remarks on how the input was understood."""

    values: list[int]
    notes: list[str]


def _decode(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise InputError("This is a workbook, an archive or a PDF. Save it as CSV or plain text.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:4]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8":
            return data.decode("cp1252", "replace")
        raise InputError(f"The input is not valid {encoding} at byte {error.start}.") from None


def _lines(text: str) -> list[str]:
    """Plain lines that keep their numbers, with comments blank and Magma's \\ breaks joined."""
    text = re.sub(f"[{_RAISED}]+", lambda m: "^" + m[0].translate(_LOWERED), text)
    lines: list[str] = []
    parts: list[str] = []
    for line in [*re.split(r"\r\r\n|\r\n|\r|\n", text.translate(_PLAIN_SIGNS)), ""]:
        line = line.strip(" ")
        if _COMMENT.match(line):
            line = ""
        parts.append(line.removesuffix("\\"))
        if not line.endswith("\\"):
            lines += ["".join(parts), *[""] * (len(parts) - 1)]
            parts = []
    return lines


def _is_title(line: str, following: str) -> bool:
    """Whether a line above the data is words. A mistyped first coefficient must not pass as one."""
    names = {name for name in _NAMES.findall(line) if name not in ("", "O", "Mod", "mod")}
    continued = re.search(r"\w ?[+-]$", line) or ("*" in line and following[:2] in ("+ ", "- "))
    if not names or continued or _NOT_A_NUMBER.fullmatch(line):
        return False
    if re.match(r"[\"'(+-]*+[0-9]", line):
        return bool(re.search(r"[0-9\w] [^\W\d]{3}", line)) and not _SERIES.search(line)
    if len(names) > 1:
        return not re.search(r"\+ *+O\(|\^[0-9]++ *+[+-] ", line) or bool(re.search(r"\w \w", line))
    if re.fullmatch(NAME, line):
        if not following:
            return len(line) > 1
        return not (following[0] in "+-" and line[:100] in following)
    return not _SERIES.search(line) or bool(re.search(r"\w [0-9]|[=:]", line))


def _bracketed(parser: Parser) -> list[int]:
    closing = {"[": "]", "(": ")", "{": "}"}[parser.advance()]
    values = []
    while not parser.accept(closing):
        quote = parser.accept('"', "'")
        values.append(parser.constant())
        if quote:
            parser.expect(quote)
        if not parser.accept(",", ";") and parser.token != closing:
            parser.expected(f"a comma or {closing!r}")
    return values


def _read(p: int, precision: int, count: int, text: str) -> Residues:
    lines = _lines(text)
    # A lone "" is how a missing value is written in a single column, and so is no blank line.
    filled = [n for n, line in enumerate(lines) if line.strip("\t,;|\"' ") or line == '""']
    while filled and lines[filled[-1]] == '""':
        filled.pop()
    notes: list[str] = []
    heading = ""
    for position, first in enumerate(filled[:20]):
        following = lines[filled[position + 1]] if position + 1 < len(filled) else ""
        line = lines[first]
        if match := _ASSIGNMENT.match(line):
            rest = line[match.end() :].strip()
            if rest[:1] in ("[", "(") or rest[-1:] in ("+", "-") or _SERIES.search(rest):
                line = rest if not _is_title(rest, following) else line
        if line == '""' and _is_title(following, following):
            continue
        # Below a header, a line with a digit in it is data, however it is mistyped.
        headed = names_coefficients(heading) and re.search(r"(?<![\w^])[0-9]", line)
        if headed or line.startswith(("[", "{")) or not _is_title(line, following):
            lines[first] = line
            break
        heading = line
        notes.append(f"Line {first + 1} is taken as a heading: {line[:60]!r}")
    else:
        raise InputError("The input holds no coefficients. Give a series, a list or a CSV column.")

    body = "\n".join(lines[first:])
    parser = Parser(p, precision, body, first + 1)
    if re.match(r'\{\s*+"', body):
        lists = re.findall(r'"[^"]*+"\s*+:\s*+\[', body)
        key = next((k for k in lists if k.startswith('"coef')), lists[0] if len(lists) == 1 else "")
        if not key:
            raise InputError('A JSON object needs one list, or a list named "coefficients".')
        start = body.index(key) + len(key) - 1
        parser.restart(body[start:], first + 1 + body.count("\n", 0, start))
        return Residues(_bracketed(parser), notes)
    if body[0] not in "[{" and (_SERIES.search(body) or re.fullmatch(rf"{NAME}\s*+", body)):
        parser.accept('"', "'")
        terms, end = parser.series()
        if end is None:
            notes.append("The series has no O term, so it is taken as a polynomial.")
        known = count if end is None else min(count, end)
        return Residues([terms.get(n, 0) % parser.modulus for n in range(known)], notes)
    if body[0] in "[({":
        values = _bracketed(parser)
        while parser.accept("~", ";", ".", ","):
            pass
        if parser.token:
            parser.expected("nothing after the list")
        return Residues(values, notes)
    return Residues(
        read_table(parser, [(n + 1, lines[n]) for n in filled[position:]], heading), notes
    )


def _residue(p: int, modulus: int, n: int, value: SupportsIndex | Fraction) -> int:
    name = f"The coefficient of q^{n}"
    # SageMath's rationals have methods where Python's have attributes.
    parts = getattr(value, "numerator", value), getattr(value, "denominator", 1)
    top, bottom = (integer(part() if callable(part) else part, name) for part in parts)  # type: ignore[arg-type]
    if bottom % p == 0:
        raise InputError(f"{name} has p = {p} in its denominator. The series must be p-integral.")
    # A residue class, such as SageMath's, knows its modulus.
    known = getattr(value, "modulus", None)
    if callable(known) and int(known()) % modulus:
        raise InputError(f"{name} has too few digits for this precision.")
    return top * pow(bottom, -1, modulus) % modulus


def residues(p: int, precision: int, count: int, source: Coefficients) -> Residues:
    """The first `count` coefficients modulo p^precision. Only a polynomial is padded with zeros.

    >>> residues(5, 2, 3, "Mod(1, 125) - 1/2*x^2 + O(x^9)").values
    [1, 0, 12]
    >>> residues(5, 2, 3, b"n;a_n\\r\\n0;1\\r\\n1;-24\\r\\n2;252\\r\\n").values
    [1, 1, 2]
    """
    if isinstance(source, str | bytes):
        if len(source) > MAX_BYTES:
            raise InputError(f"A series is limited to {MAX_BYTES >> 20} MiB. Give fewer terms.")
        values, notes = _read(
            p, precision, count, source if isinstance(source, str) else _decode(source)
        )
    elif isinstance(source, Iterable) and not isinstance(source, dict | set):
        modulus, notes = p**precision, []
        values = [_residue(p, modulus, n, a) for n, a in enumerate(islice(source, count))]
    else:
        raise InputError("A series is a list of coefficients, or the text or bytes of a file.")
    if len(values) < count:
        raise InputError(
            f"Too few terms: the input ends before q^{len(values)}, with {len(values)} "
            f"coefficients, and {count} are needed (up to q^{count - 1}). Give more, or lower n."
        )
    return Residues(values[:count], notes)
