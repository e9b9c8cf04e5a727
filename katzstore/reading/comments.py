"""The comments of every system, taken out of a text and kept with their lines."""

import re

from katzstore.reading.patterns import DIGITS, TO_THE, any_of
from katzstore.reading.values import Line, refuse

# These hold the mark of a comment, and are none.
_STRING = r'"[^"\n]*+"'
_OSCAR_FRACTION_BAR = r"(?<=[\w)])//(?=[0-9(])"
_MATHEMATICA_LABEL = r"(?<=\])//(?=\w+Form=)"
_MATHEMATICA_INPUT = r"^In\[[0-9]++\]:=[^\n(]*+(?:\((?!\*)[^\n(]*+)*+"  # Its # is a variable.
_NO_COMMENT = any_of(_STRING, _OSCAR_FRACTION_BAR, _MATHEMATICA_LABEL, _MATHEMATICA_INPUT)

_C_BLOCK = r"/\*.*?(?:\*/|(?P<unclosed_c>\Z))"
_MATHEMATICA_BLOCK = r"\(\*\s.*?(?:\*\)|(?P<unclosed_mathematica>\Z))"

# What follows the # of #DIV/0!, of #N/A, and of a cell that is too narrow.
_SPREADSHEET_ERROR = any_of(r"[A-ZÀ-Ü/0¡]++[!?]", r"N/?[ABDV]\b", r"##++(?:[,;\t]|$)")
# What follows the % of GP's "%1 =", of the OEIS's "%S A000594", and of a remainder "a % 5^2".
_END_OF_REMAINDER = any_of(r"[,;:|)\]]", r"for\b", "$")
_REMAINDER = rf" *+(?:{DIGITS}|p)(?:{TO_THE}{DIGITS})? *+{_END_OF_REMAINDER}"
_PERCENT_LABEL = any_of(rf" *+{DIGITS} *+=", r"[A-Za-z] A[0-9]{6}", _REMAINDER)
_LINE_MARK = any_of(
    rf"#(?!{_SPREADSHEET_ERROR})", "//", r"\\\\", r"^ *+```", rf"(?<!\S)%(?!{_PERCENT_LABEL})"
)

# Looking at one character first spares trying every branch at every digit.
_MAY_BEGIN = r"""(?=["/(#\\`%]|^)"""
_COMMENT = re.compile(
    _MAY_BEGIN
    + any_of(
        rf"(?P<kept>{_NO_COMMENT})",
        rf"(?P<block>{_C_BLOCK}|{_MATHEMATICA_BLOCK})",
        rf"{_LINE_MARK}[^\n]*+",
    ),
    re.DOTALL | re.MULTILINE,
)

# After other text, these marks may be a line break of LaTeX and a division.
_BREAK_BEFORE_TERM = r"\\\\ *+[+-] *+[0-9/ *]*+[a-z]\b"
_DIVISION = r"// *+[0-9]++ *+(?:[-+*,\])]|$)"
_DOUBTFUL = re.compile(any_of(_BREAK_BEFORE_TERM, _DIVISION))
_BREAK_BEFORE_NUMBER = re.compile(r"\\\\ *+[0-9]")

_MARKS = "#%/\\*` \t"


def _check_closing_comment(comment: Line, *, latex: bool) -> None:
    """Refuse a comment after other text, if it may be more of the series."""
    if _DOUBTFUL.match(comment.text) or (latex and _BREAK_BEFORE_NUMBER.match(comment.text)):
        refuse(
            comment,
            "cannot tell whether this is a comment. Start one with #, or break the line here.",
        )


def _words_of(comment: str) -> str:
    """A comment on one line, less its marks."""
    return comment.replace("\n", " ").strip(_MARKS)


def without_comments(text: str, *, latex: bool) -> tuple[str, list[Line]]:
    r"""The text with the same line breaks and no comments, and the words of those.

    >>> without_comments("1,\n240  # E4", latex=False)
    ('1,\n240', [Line(number=2, text='E4')])
    """
    kept = []
    comments = []
    number = 1
    position = 0
    for match in _COMMENT.finditer(text):
        if match["kept"]:
            continue
        before = text[position : match.start()]
        number += before.count("\n")
        comment = Line(number, match[0])
        breaks = comment.text.count("\n")
        if match["unclosed_c"] is not None or match["unclosed_mathematica"] is not None:
            refuse(comment, "this comment is never closed.")
        if match["block"]:
            kept += [before, " ", "\n" * breaks]
        else:
            line_start = text.rfind("\n", 0, match.start()) + 1
            if text[line_start : match.start()].strip():
                _check_closing_comment(comment, latex=latex)
            kept.append(before.rstrip(" \t"))  # A tab before a comment separates no cells.
        comments.append(Line(number, _words_of(comment.text)))
        number += breaks
        position = match.end()
    kept.append(text[position:].rstrip(" \t"))
    return "".join(kept), comments
