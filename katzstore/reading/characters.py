"""From the bytes of a file to plain lines: no colour, no comments, no typesetting.

Every step keeps the line breaks, so that a message can name the user's own line.
"""

import json
import re
from typing import NamedTuple

from katzstore.errors import InputError
from katzstore.reading.comments import without_comments
from katzstore.reading.latex import is_latex, spelled_out, without_line_breaks
from katzstore.reading.patterns import any_of
from katzstore.reading.values import Line

_ZIP = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_GZIP = b"\x1f\x8b"
_PDF = b"%PDF"

_COLOUR = re.compile(r"\x1b\[[0-9;?]*+[A-Za-z]")
_LINE_END = re.compile(r"\r\r\n|\r\n|\r")
_SPACED_DOTS = re.compile(any_of(r"(?:[·⋅] ?){3}", r"\. \. \."))
_BROKEN_MODULUS = re.compile(r"\(mod *+\n *+(?P<rest>[\w^*]++\).*)")
_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("−–‐‑﹣－", "-")
    | dict.fromkeys("\xa0\u202f\u2009\u200a\u2002\u2003\u2005\u205f\u3000\f", " ")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("·×⋅∗\u2062", "*")
    | dict.fromkeys("…⋯⋮", "...")
    | dict.fromkeys("≤⩽", "<=")
    | dict.fromkeys("≥⩾", ">=")
    | {"⁄": "/", "≡": "=", "𝑞": "q", "𝑂": "O", "𝒪": "O", "ℤ": "Z", "𝔽": "GF"}
    | dict(zip("０１２３４５６７８９", "0123456789", strict=True))
    | dict.fromkeys("\ufeff\u200b\u2061\x1a\x01\x02", "")
)
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₙₚ"
_ON_THE_LINE = str.maketrans(_SUPERSCRIPTS + _SUBSCRIPTS, "0123456789-" + "0123456789np")

_NUMPY_TYPE = r"(?:np|numpy)\.(?:u?int(?:32|64)|u?int(?:8|16)|float64|str_)"
_INTEGER_TYPE = any_of(_NUMPY_TYPE, "f?mpz", "Integer")
#: A number inside the name of its type, as in np.int64(240).
_TYPED_NUMBER = re.compile(rf"\b{_INTEGER_TYPE}\('?(?P<number>[-+0-9./e]++)'?\)")


class PlainText(NamedTuple):
    """The lines of an input with its comments blank, and the words of those comments."""

    lines: list[str]
    comments: list[Line]


def decode(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows' Western encoding."""
    if data.startswith((_ZIP, _OLD_WORKBOOK, _GZIP, _PDF)):
        raise InputError("This is a workbook, an archive or a PDF. Save it as CSV or plain text.")
    encoding = json.detect_encoding(data)  # from a byte-order mark, or from zero bytes
    if encoding == "utf-8" and b"\0" in data[:4]:  # The first character is not ASCII.
        encoding = "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding.startswith("utf-8"):
            return data.decode("cp1252", "replace")
        raise InputError(f"The input is not valid {encoding} at byte {error.start}.") from None


def in_plain_signs(text: str) -> str:
    """The text with one spelling for each sign, line end and number."""
    text = _COLOUR.sub("", text)
    text = _LINE_END.sub("\n", text)
    text = _SPACED_DOTS.sub("...", text)
    text = text.translate(_PLAIN_SIGNS)
    text = _BROKEN_MODULUS.sub("(mod \\g<rest>\n", text)
    text = re.sub(f"[{_SUPERSCRIPTS}]+", lambda run: "^" + run[0].translate(_ON_THE_LINE), text)
    text = re.sub(f"[{_SUBSCRIPTS}]+", lambda run: "_" + run[0].translate(_ON_THE_LINE), text)
    return _TYPED_NUMBER.sub(r"\g<number>", text)


def _joined_lines(text: str) -> list[str]:
    """The lines. One that Magma broke with a backslash is whole again, with blank ones below."""
    lines: list[str] = []
    fragments: list[str] = []
    for line in [*text.split("\n"), ""]:
        line = line.strip(" ")
        fragments.append(line.removesuffix("\\"))
        if not line.endswith("\\"):
            lines.append("".join(fragments))
            lines += [""] * (len(fragments) - 1)
            fragments = []
    return lines


def plain_text(text: str) -> PlainText:
    r"""The lines in plain signs, apart from their comments.

    >>> plain_text("1 − 2\\\n4q²  # Delta")
    PlainText(lines=['1 - 24q^2', '', ''], comments=[Line(number=2, text='Delta')])
    """
    text = in_plain_signs(text)
    latex = is_latex(text)
    if latex:
        text = without_line_breaks(text)
    text, comments = without_comments(text, latex=latex)
    if latex:
        text = spelled_out(text)
    return PlainText(
        lines=_joined_lines(text),
        comments=[
            Line(number, spelled_out(words) if is_latex(words) else words)
            for number, words in comments
        ],
    )
