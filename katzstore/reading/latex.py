"""LaTeX spelled out as plain text. Every step keeps the line breaks."""

import re

from katzstore.reading.patterns import any_of

_ARGUMENT = r"\{([^{}\n]*+)\}"
_LONG_ARGUMENT = r"\{([^{}]*+)\}"
_DOLLAR = r"\$(?!\.1)"  # $.1 is Magma's variable
_FRACTION = r"\\[dt]?frac *+"
_QUAD = r"\\q?quad"
_BEGIN_OR_END = r"\\(?:begin|end)"

_TELLING_COMMAND = any_of(
    "begin", "[dt]?frac", "left", "[cl]?dots", "cdot", "math[a-z]+", "q?quad", "[pb]?mod", "equiv",
    "Delta",
)  # fmt: skip
# After two backslashes, these would be the first word of a comment of GP.
_RELATION = r"(?<!\\)\\(?:[lg]eq?(?:slant)?|[lg]t|neq?|in)(?![a-zA-Z])"
_SIGN_OF_LATEX = re.compile(
    any_of(
        rf"\\{_TELLING_COMMAND}(?![a-z])",
        _RELATION,
        r"\\[\[(*,]",
        r"\^\{",
        _DOLLAR,
        r"&[ =]*+[-+0-9]",
    )
)
# A dollar in a comment, or in a shell's prompt, is no sign of LaTeX.
_COMMENT_OR_PROMPT = re.compile(any_of("#", r"^ *+\\\\", r"^\$ [a-z]{2}") + ".*", re.MULTILINE)

_EXTRA_SPACE = r"\[[0-9a-z.]++\]"
_NEXT_ROW = any_of("$", "[&+-]", _QUAD, r"\\hline", r"\\end")
_LINE_BREAK = re.compile(rf"\\\\(?:{_EXTRA_SPACE})?(?= *+{_NEXT_ROW})", re.MULTILINE)

_DISPLAY = any_of("equation", "align", "gather", "multline", "split", "eqnarray", "d?math")
_TABLE = any_of("tabular", "array", "displaymath")
_RULE_OR_NO_TAG = any_of("hline", "(?:top|mid|bottom)rule", "no(?:number|tag)")
_SIZE = any_of("left", "right", "[bB]igg?[lr]?", "displaystyle")
_FONT = any_of("math[a-z]+", "text[a-z]*", "operatorname")
_THOUSANDS = r"(?<=[0-9])(?:\\,|\{,\})(?=[0-9]{3}(?![0-9]))"
_SPACE_OR_DELIMITER = any_of(r"(?<!\\)\\[\[\](),;:! ]", _QUAD, _DOLLAR, "&")
_GREEK = any_of("Delta", "[Tt]heta", "eta", "tau", "[Pp]hi", "[Pp]si")

#: Each pattern and its plain form, in the order in which they are applied.
_SPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in [
        (rf"{_BEGIN_OR_END}\{{{_DISPLAY}\w*\*?\}}", ""),
        (rf"{_BEGIN_OR_END}\{{{_TABLE}\}}(?:\{{[lcr| ]*+\}})?", ""),
        (rf"\\(?:label|tag){_ARGUMENT}", ""),
        (rf"\\{_RULE_OR_NO_TAG}", ""),
        (rf"\\{_SIZE}(?![a-zA-Z])", ""),
        (r"\{\}(?= *+[-+&])", ""),
        (rf"\\{_FONT} *+(?:{_ARGUMENT}|([OZF]))", r" \1\2"),
        (_THOUSANDS, ""),
        (_SPACE_OR_DELIMITER, " "),
        (r"\\[cl]?dots[bc]?", "..."),
        (r"\\(?:cdot|times|\*)", "*"),
        (r"\\equiv", "="),
        (r"\\le(?:q|qslant)?(?![a-z])", "<="),
        (r"\\ge(?:q|qslant)?(?![a-z])", ">="),
        (r"\\lt(?![a-z])", "<"),
        (r"\\gt(?![a-z])", ">"),
        (r"\\neq?(?![a-z])", "≠"),
        (r"\\in(?![a-z])", "∈"),
        (r"\\infty", "∞"),
        (rf"\^{_ARGUMENT}", r"^(\1)"),
        (r"_\{(\w++)\}", r"_\1"),
        (rf"\\[pb]?mod *+(?:{_ARGUMENT}|([0-9]++(?:\^\(?[0-9]++\)?)?))", r" (mod \1\2)"),
        (rf"{_FRACTION}([0-9]) *+([0-9])", r"(\1/\2)"),
        (rf"{_FRACTION}{_LONG_ARGUMENT}(\s*+){_LONG_ARGUMENT}", r"((\1)\2/(\3))"),
        (rf"(?<!\\)\\(?=[{{}}]|{_GREEK})", ""),
    ]
]


def is_latex(text: str) -> bool:
    """Whether the text, outside its comments, holds something that only LaTeX writes."""
    return bool(_SIGN_OF_LATEX.search(_COMMENT_OR_PROMPT.sub("", text)))


def without_line_breaks(text: str) -> str:
    """The text less the double backslashes that end a row, which GP would take as comments."""
    return _LINE_BREAK.sub(" ", text)


def spelled_out(text: str) -> str:
    r"""The text in plain signs.

    >>> spelled_out(r"\frac{1}{2} \cdot q^{10}")
    '((1)/(2)) * q^(10)'
    """
    for pattern, plain in _SPELLINGS:
        text = pattern.sub(plain, text)
    return text
