"""From the bytes of a file to plain lines: no colour, no comments, no typesetting.

Every step keeps the line breaks, so that a message can name the user's own line.
"""

import codecs
import re

from katzstore.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_COLOUR = re.compile(r"\x1b\[[0-9;?]*+[A-Za-z]")
_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("−–‐‑﹣－", "-")
    | dict.fromkeys("\xa0\u202f\u2009\u200a\u2002\u2003\u2005\u205f\u3000\f", " ")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("·×⋅∗\u2062", "*")
    | dict.fromkeys("…⋯⋮", "...")
    | {"⁄": "/", "≡": "=", "𝑞": "q", "𝑂": "O", "𝒪": "O"}
    | {chr(0xFF10 + n): str(n) for n in range(10)}
    | dict.fromkeys("\ufeff\u200b\u2061\x1a\x01\x02", "")
)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_LOWERED = str.maketrans(_RAISED, "0123456789-")

# Marks where a comment ended a line.
_CUT = "\x1e"
_COMMENT = re.compile(
    r"""(?=["/(\#\\`%]|^) (?:
    (?P<kept> "[^"\n]*+" | (?<=[\w)]) // (?=[0-9(])  # a string, Oscar's fraction bar,
        | (?<=\]) // (?=\w+Form=) )  # or Mathematica's label
    | (?P<block> /\* .*? (?:\*/|(?P<open>\Z)) | \(\*\s .*? (?:\*\)|(?P<opened>\Z)) )
    | (?: \# (?! [A-ZÀ-Ü/0¡]++[!?] | N/?[ABDV]\b | \#\#++(?:[,;\t]|$) )  # no spreadsheet's error
        | // | \\\\ | ^\ *+``` | (?<![^\s]) %(?! \ *+[0-9]++\ *+(?:[=,]|$) | [A-Za-z]\ A[0-9]{6} )
      ) [^\n]*+ )""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
# After other text, these marks may be a line break of LaTeX and a division.
_DOUBTFUL = re.compile(r"\\\\ *+[+-] *+[0-9/ *]*+[a-z]\b|// *+[0-9]++ *+(?:[-+*,\])]|$)")

_IS_LATEX = re.compile(
    r"\\(?:begin|[dt]?frac|left|[cl]?dots|cdot|math[a-z]+|q?quad|pmod|equiv|Delta)(?![a-z])"
    r"|\\[\[(*,]|\^\{|\$(?!\.1)|&[ =]*+[-+0-9]"
)
_LATEX = [
    (re.compile(pattern), plain)
    for pattern, plain in [
        (r"(?m)\\\\(?:\[[0-9a-z.]++\])?(?= *+(?:$|[&+-]|\\(?:q?quad|hline|end)))", " "),
        (r"\\(?:begin|end)\{(?:equation|align|gather|multline|split|eqnarray|d?math)\w*\*?\}", ""),
        (r"\\(?:begin|end)\{(?:tabular|array|displaymath)\}(?:\{[lcr| ]*+\})?", ""),
        (r"\\(?:label|tag)\{[^{}\n]*+\}|\\(?:hline|(?:top|mid|bottom)rule|no(?:number|tag))", ""),
        (r"\\(?:left|right|[bB]igg?[lr]?|displaystyle)(?![a-zA-Z])|\{\}(?= *+[-+&])", ""),
        (r"\\(?:math[a-z]+|text[a-z]*|operatorname) *+(?:\{([^{}\n]*+)\}|(O))", r" \1\2"),
        (r"(?<=[0-9])(?:\\,|\{,\})(?=[0-9]{3}(?![0-9]))", ""),
        (r"(?<!\\)\\[\[\](),;:! ]|\\q?quad|\$(?!\.1)|&", " "),
        (r"\\[cl]?dots[bc]?", "..."),
        (r"\\(?:cdot|times|\*)", "*"),
        (r"\\equiv", "="),
        (r"\^\{([^{}\n]*+)\}", r"^(\1)"),
        (r"_\{(\w++)\}", r"_\1"),
        (r"\\pmod *+(?:\{([^{}\n]*+)\}|([0-9]))", r"(mod \1\2)"),
        (r"\\[dt]?frac *+([0-9]) *+([0-9])", r"(\1/\2)"),
        (r"\\[dt]?frac *+\{([^{}]*+)\}(\s*+)\{([^{}]*+)\}", r"((\1)\2/(\3))"),
        (r"(?<!\\)\\(?=[{}]|Delta|[Tt]heta|eta|tau|[Pp]hi|[Pp]si)", ""),
    ]
]


def decode(data: bytes) -> str:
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


def _uncommented(match: re.Match[str], *, latex: bool) -> str:
    text, at, found = match.string, match.start(), match[0]
    if match["kept"]:
        return found
    if match["open"] is not None or match["opened"] is not None:
        reason = "this comment is never closed."
    elif match["block"]:
        return " " + "\n" * found.count("\n")
    elif not text[text.rfind("\n", 0, at) + 1 : at].strip():
        return ""
    elif _DOUBTFUL.match(found) or (latex and re.match(r"\\\\ *+[0-9]", found)):
        reason = "cannot tell whether this is a comment. Start one with #, or break the line here."
    else:
        return _CUT
    raise InputError(f"Line {text.count(chr(10), 0, at) + 1}, at {found[:30]!r}: {reason}")


def plain_lines(text: str) -> list[str]:
    r"""The lines, with comments blank, LaTeX spelled out, and Magma's \ breaks joined.

    >>> plain_lines("1 − 2\\\n4q²  # Delta")
    ['1 - 24q^2', '', '']
    """
    text = re.sub(r"\r\r\n|\r\n|\r", "\n", _COLOUR.sub("", text))
    text = re.sub(r"(?:[·⋅] ?){3}|\. \. \.", "...", text).translate(_PLAIN_SIGNS)
    text = re.sub(f"[{_RAISED}]+", lambda m: "^" + m[0].translate(_LOWERED), text)
    # A dollar in a comment, or in a shell's prompt, is no sign of LaTeX.
    latex = bool(_IS_LATEX.search(re.sub(r"(?m)(?:#|^ *+\\\\|^\$ [a-z]{2}).*", "", text)))
    if latex:
        text = _LATEX[0][0].sub(" ", text)
    text = _COMMENT.sub(lambda match: _uncommented(match, latex=latex), text)
    # A tab before a comment parts no cells.
    text = "\n".join(part.rstrip(" \t") for part in f"{text}\n".split(f"{_CUT}\n"))[:-1]
    for pattern, plain in _LATEX[1:] if latex else ():
        text = pattern.sub(plain, text)
    lines: list[str] = []
    parts: list[str] = []
    for line in [*text.split("\n"), ""]:
        line = line.strip(" ")
        parts.append(line.removesuffix("\\"))
        if not line.endswith("\\"):
            lines += ["".join(parts), *[""] * (len(parts) - 1)]
            parts = []
    return lines
