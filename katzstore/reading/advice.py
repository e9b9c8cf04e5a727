"""How to print a series again, for the forms that are known and not read.

These only explain a refusal, and never cause one.
"""

import re

from katzstore.reading.patterns import DIGITS, any_of

#: A form shows within this many characters.
_HEAD = 20_000

_ADIC_DIGITS = r"(?<![\w.])\.\.\.[0-9A-Z|]"

_OPENS_VALUE = r"(?:^|[\[(,] ?)"
_DIGIT_TIMES_POWER = rf"(?:{DIGITS}\*)?{DIGITS}(?:\^{DIGITS})?"
_CLOSES_VALUE = any_of(r"[,\])]", "$", r" \+ \(")
_DIGIT_SUM = rf"{_OPENS_VALUE}{_DIGIT_TIMES_POWER}(?: \+ [0-9*^]++)++{_CLOSES_VALUE}"

_GENERATOR = r"(?:a[0-9]*+|I)"
_NUMBER_FIELD = any_of(
    r"Mod\([^(),]{0,200}, ?[a-z]",
    r"\bzeta[0-9]",
    r"\b(?:beta|sqrt|Sqrt)",
    "[αβζω√]",
    r"[-+] ?[0-9]*+\*?(?:[iI]\b|[a-z]_?[0-9]?q\b)",
    rf"\*{_GENERATOR}\b",
    rf"\b{_GENERATOR}(?:\*[qx]| [+-] {DIGITS}\))",
)

_LOST_EXPONENT = r"[-+] ?(?:[0-9/]++ ?\*? ?)?[a-z]?[qx][ _]?[0-9]++(?:\s*+[-+]|$)"
_LINE_OF_EXPONENTS = r"^ *+[0-9][0-9 ]*+\n"
_VARIABLE_WITH_GAP = r"\b[a-z](?:  +[+-]|\]?\)?$)"
_TWO_DIMENSIONAL = rf"{_LINE_OF_EXPONENTS}.{{0,300}}?{_VARIABLE_WITH_GAP}"

_BROKEN_NUMBER = r"\*[a-z][^\n]{0,80}[0-9]\n[0-9]"
_CALL_OR_MATRIX = any_of(
    r"\b(?:Pol|Polrev|Ser|Mat|matrix|Matrix)\(", r"matrix\}", r"\\pmatrix", r"[\[\]]\s*+\["
)
_MORE_AFTER_O_TERM = rf"O\([a-z]\^{DIGITS}\)\s*+[,;]?\s*+(?:[\w%]++ ?=|[0-9a-z])"

_ADVICE = {
    _ADIC_DIGITS: (
        "SageMath's p-adic digits, as in ...1204, do not show their prime. "
        "Print f.change_ring(QQ), or use print_mode='series'."
    ),
    _DIGIT_SUM: (
        "A p-adic sum with no O(p^n), as SageMath's fixed-modulus rings print it, does not show "
        "its digits. Print f.change_ring(ZZ), or [ZZ(a) for a in f.padded_list()]."
    ),
    r'"(?:qexp|traces|field_poly)"': (
        "This is LMFDB's stored data, whose lists may begin at q^1. Paste the q-expansion from "
        "the form's page, or one list with --start."
    ),
    r"^%[A-Za-z] A[0-9]{6}": (
        "This is the internal format of the OEIS. Give the sequence's b-file, with --start if its "
        "offset is not 0."
    ),
    r"\[\+\+\+\]": "GP has cut this output short. Print it with print(f) or write(file, f).",
    _LOST_EXPONENT: (
        "The exponents seem to have lost their ^, as in a paste from a PDF. Write q2 as q^2."
    ),
    _NUMBER_FIELD: (
        "Coefficients in a number field are not read. Embed them in Z_p first, and print those."
    ),
    _TWO_DIMENSIONAL: (
        "Two-dimensional output, with exponents on a line of their own, is not read. Print it with "
        "lprint(f) in Maple, InputForm[f] in Mathematica, or print(f) elsewhere."
    ),
    _BROKEN_NUMBER: (
        "A number may be broken over two lines, as by a terminal. Write the series to a file, "
        "as with write(file, f) in GP."
    ),
    _CALL_OR_MATRIX: (
        "A matrix, a nested list or a call is not read. Print the series itself, or one flat list."
    ),
    _MORE_AFTER_O_TERM: (
        "Only one series is read. Print the one that you mean, with nothing after it."
    ),
}


def advice_on(lines: list[str]) -> str:
    """The advice for the first known form that these lines show, or nothing."""
    head = "\n".join(lines)[:_HEAD]
    for sign, advice in _ADVICE.items():
        if re.search(sign, head, re.MULTILINE):
            return advice
    return ""
