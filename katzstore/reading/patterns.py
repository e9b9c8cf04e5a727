"""The pieces from which this package builds its regular expressions.

A quantifier is possessive (`++`, `*+`) or bounded wherever it can be, so that the time stays linear
in the length of the input.
"""

import re


def any_of(*patterns: str) -> str:
    """A pattern that matches what any of these does."""
    return f"(?:{'|'.join(patterns)})"


def any_word(words: str) -> str:
    """A pattern for any of these words, in either case. Spaces separate them."""
    return f"(?i:{'|'.join(words.split())})"


def compiled(by_example: dict[str, str]) -> dict[str, re.Pattern[str]]:
    """A table of patterns, each under an example of what it finds."""
    return {example: re.compile(pattern) for example, pattern in by_example.items()}


LETTER = r"[^\W\d]"
DIGITS = r"[0-9]++"
#: An integer or a fraction.
NUMBER = rf"[+-]?{DIGITS}(?:/{DIGITS})?"
TWO_NUMBERS = rf"{NUMBER}[,;\s]++{NUMBER}"
TO_THE = r"(?:\^|\*\*)"
DOTS = r"\.\.\."
#: Magma prints a variable with no name as $.1.
NAME = any_of(r"\$\.1", rf"{LETTER}\w*+")
#: A word begins here, as "mod" does in E4_mod_25 and in baseModulus.
WORD_START = any_of(r"(?<![A-Za-z])", r"(?<=[a-z])(?=[A-Z][a-z])")
WORD_END = r"(?![A-Za-z])"
_MULTIPLE = rf"{DIGITS} ?\*? ?[nijkm]"
_OPERATION = rf" ?[-+*/^] ?{DIGITS}"
#: Arithmetic on an index: n-1, 2n, 5n+4, n/2, 1+n.
SHIFTED_INDEX = any_of(
    rf"{_MULTIPLE}(?:{_OPERATION})?", rf"[nijkm]{_OPERATION}", rf"{DIGITS} ?[-+] ?[nijkm]"
)
_NEXT_CELL = r"[,;\t|](?=[\" ]*+[0-9])"
_LINK = any_of(
    r"(?:(?:is|of|equal|equals|to|value|used)[ :]++){1,3}", ":=", "[=-]>", "[=:]", _NEXT_CELL
)
#: What stands between a key and its value, in a sentence, a setting, JSON or a row of cells.
HAS_VALUE = rf"[\"' _]{{0,9}}+{_LINK}?[\s\"'(\[{{]{{0,9}}+"

#: The names that belong to a number or an O term when a bracket follows, and are no variable.
FUNCTIONS = ("O", "Order", "BigO", "Mod", "mod", "Fraction", "Rational")
FUNCTION = any_of(*FUNCTIONS)
CLOSING = {"(": ")", "[": "]", "{": "}", "<": ">"}

_AFTER_OPERATOR = r"[*+(-] *+"
_AFTER_FACTOR = r"[0-9)] ?(?=[a-zA-Z](?![\w+-]))"
_AFTER_FRACTION_BAR = r"\)/"
_BEFORE_OPERATOR = any_of(TO_THE, r"/[0-9]", r"\s*+[+-]")
#: A name that is used as a variable.
VARIABLE = re.compile(
    any_of(
        rf"{any_of(_AFTER_OPERATOR, _AFTER_FACTOR, _AFTER_FRACTION_BAR)}(?!{FUNCTION}\b){NAME}",
        rf"(?<![\w.]){NAME}{_BEFORE_OPERATOR}",
    )
)

_LIST_FUNCTION = any_of("List", "Vec", "Vecsmall", "[Vv]ector", r"(?:np\.)?array", "fmp[zq]_poly")
_JULIA_TYPE = any_of(r"\w+Elem", "BigInt", "Int[0-9]*+", r"Rational\{\w++\}", "fmp[zq]")
_RING_ARGUMENT = r"\w++(?:\([^()\[\]]{0,40}\))?"
#: The opening of a list, with the call or type that a system prints around it.
LIST = re.compile(
    rf"(?:(?P<call>{_LIST_FUNCTION})\((?:(?P<ring>{_RING_ARGUMENT}), ?)?|{_JULIA_TYPE})?(?=[\[{{])"
)

YEAR = r"(?:19|20)[0-9]{2}"
_ISO_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
_DAY_AND_YEAR = rf"[0-9]{{1,2}}(?:[./][0-9]{{1,2}}[./]|,? ){YEAR}"
_TIME_OF_DAY = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?"
DATE = re.compile(rf"\b{any_of(_ISO_DATE, _DAY_AND_YEAR, _TIME_OF_DAY)}\b")

_NEWFORM = rf"{DIGITS}\.{DIGITS}\.[a-z]++(?:\.[a-z]++(?:\.{DIGITS})*+)?"  # 1.12.a.a
_CURVE = r"[0-9]{2,}+(?:\.[a-z]{1,2}[0-9]*+|[a-df-p][0-9]++)"  # 11.a2 or 11a1
#: The LMFDB's or Cremona's label of a form. It begins with digits, but is a name.
FORM_LABEL = re.compile(rf"(?<![\w.]){any_of(_NEWFORM, _CURVE)}\b")

_FLOAT = r"[0-9][0-9.,]*+(?:[eE][+-]?[0-9]++)?"
_NAME_OR_OTHER = re.compile(any_of(_FLOAT, rf"{FUNCTION} ?[(\[]", rf"(?P<name>{NAME})"))


def names_in(text: str) -> set[str]:
    """The names in a text, but for those that belong to a number or an O term.

    >>> names_in("Mod(1, 25) + 1e5*q + O(q^2)")
    {'q'}
    """
    return set(_NAME_OR_OTHER.findall(text)) - {""}
