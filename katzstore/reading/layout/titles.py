"""A line that was set aside is refused, if it may be a beginning or an end of the data."""

import re

from katzstore.reading.layout.lines import Layout
from katzstore.reading.layout.words import CONTINUES, END, NEGATIVE_TERM, is_setting, is_statement
from katzstore.reading.patterns import (
    DIGITS,
    LETTER,
    NUMBER,
    TO_THE,
    TWO_NUMBERS,
    YEAR,
    any_of,
    any_word,
)
from katzstore.reading.remarks.checks import as_words
from katzstore.reading.remarks.headers import names_coefficients
from katzstore.reading.values import Line, refuse

#: A longer line is no title, whatever its ends look like.
_LONGEST_TITLE = 10 * END

_MORE_NUMBERS = rf"(?<![\w^.]){NUMBER}(?:[,;\s]++{NUMBER})"
_ENDS_IN_TWO_NUMBERS = re.compile(rf"{_MORE_NUMBERS}{{1,}}[\])]?$")
_ENDS_IN_THREE_NUMBERS = re.compile(rf"{_MORE_NUMBERS}{{2,}}[\])]?$")
_ENDS_IN_NUMBER_AND_COMMA = re.compile(rf"\s{NUMBER},$")
_LIST_WITH_SPACES = re.compile(", |,$")

# "1 constant term" may be a value with a remark. "2) Eisenstein series" and "1st run" are not.
_NUMBERS_AN_ITEM = any_of("[./*]", r"\) ", "(?:st|nd|rd|th) ")
_BEGINS_WITH_NUMBER = re.compile(
    any_of(r"Mod\(", rf"[\"'(]*+{NUMBER}(?:\.0++)?+(?!{_NUMBERS_AN_ITEM})")
)
_BEGINS_WITH_OTHER_NUMBER = re.compile(
    any_of(
        rf"{YEAR} (?!const|is ){LETTER}",  # 2024 data
        rf"{DIGITS}-[a-z]",  # 5-adic
        rf"{DIGITS} \w++ {YEAR}\b",  # 2 January 2024
        rf"{DIGITS}[a-z]\w*+ ",  # 11a newform
        rf"(?![01] ){DIGITS} (?:\S++ )?(?:coef|terms|values|rows)",  # 100 coefficients
    )
)

_INTRODUCES_VALUE = any_word(
    r"constant first about approx circa term coef\w*+ values? is are [ac]_?[(\[]?[01n][)\]]?"
)
_BEFORE_VALUE = any_of("[=:~>]", rf"\b{_INTRODUCES_VALUE}[,;\s]")
_ASIDE = r" *+\([^()]*+\)"
_ENDS_IN_VALUE = re.compile(
    any_of(
        rf"{_BEFORE_VALUE}[\s\"']*+{NUMBER}(?:{_ASIDE})?$",  # about 1
        r"(?:[0-9)],?|\b[a-zA-Z])\s++-?[01]$",  # E4 1
        rf"[=:] *+{TWO_NUMBERS}",  # a: 1, 240 and so on
        r"[=:] *+Mod\(",
        r"\+ O\([0-9]",
        r"= *+[-+]?[0-9][0-9./^*]*+(?: [a-z ]++)?[,;]?$",  # a = 5^2 at first
    )
)

_ENDS_IN_OPERATOR = re.compile(r"[\w)] ?[+*/^(-]$")
_ENDS_IN_STARRED_NAME = re.compile(rf"{LETTER}\*$")

#: The label "p = 5, a0 = 1 f =" has three clauses.
_CLAUSE = re.compile(rf".+?(?:[=:] ?{NUMBER}(?=[\s:])|[,;](?=\s*+{LETTER})|$)")
_NAMES_ONE_COEFFICIENT = re.compile(r"(?<!\w)(?<!\.\., )(?:a|tau)_?[(\[]?([0-9]{1,9})[)\]]? =$")

_TYPED_NUMBERS = re.compile(r"(?:^|=)[-0-9/, ]++$")
_TYPED_CONSTANT_TERM = re.compile(rf"(?:^|= ?)-?{DIGITS}(?: ?[+-]|$)")


def _may_hold_values(title: str, first: str, *, is_marked: bool) -> bool:
    """Whether values that begin with the line `first` may have begun in the title above it."""
    if is_setting(title):
        return False
    text = as_words(title).rstrip(",;\t\"' ")
    if is_marked:
        return bool(_ENDS_IN_THREE_NUMBERS.search(text))
    if _ENDS_IN_TWO_NUMBERS.search(text) or _ENDS_IN_VALUE.search(text):
        return True
    if _BEGINS_WITH_NUMBER.match(text) and not _BEGINS_WITH_OTHER_NUMBER.match(text):
        return True
    return bool(_ENDS_IN_NUMBER_AND_COMMA.search(title) and _LIST_WITH_SPACES.search(first))


def _may_hold_terms(title: str, variable: str) -> bool:
    """Whether a title holds a term in this variable, or ends in the middle of a sum."""
    # A paste may join a letter or an exponent to the variable, as in "iq^2" and "24q2".
    letter = variable.rstrip("0123456789")[-1]
    name = any_of(re.escape(variable), rf"{LETTER}?{re.escape(letter)}[0-9]*+")
    coefficient = any_of(r"[0-9] ?\*? ?", "[+-] ?")
    power = rf"{TO_THE}\(?[0-9]"
    end_of_term = r"\s*+(?:[+-](?![a-z]{2})|$)"  # The hyphen of "q-expansion" is no minus.
    if re.search(coefficient + name + any_of(power, end_of_term), title):
        return True
    return bool(_ENDS_IN_OPERATOR.search(title)) and not _ENDS_IN_STARRED_NAME.search(title)


def _may_go_on(title: str, first: str, variable: str) -> bool:
    """Whether the line `first` may go on with a sum that began in the title just above it."""
    if title.endswith(("=", ":")):
        return False
    if CONTINUES.match(first):
        return True
    ends_in_variable = re.search(rf"(?<!in )(?<!of )\b{re.escape(variable)}$", title)
    ends_in_term = ends_in_variable or _ENDS_IN_VALUE.search(as_words(title))
    return bool(ends_in_term and NEGATIVE_TERM.match(first)) and not is_setting(title)


def _check_typed(typed: Line, first: Line, *, is_marked: bool) -> None:
    """Refuse what stands behind a prompt, if that may be a quotation mark before the data."""
    text = typed.text[-END:]
    unclosed = text[-1] in "+-*/," or text.count("[") > text.count("]")
    only_numbers = not is_marked and _TYPED_NUMBERS.search(text)
    sum_begun = NEGATIVE_TERM.match(first.text) and _TYPED_CONSTANT_TERM.search(text)
    if unclosed or only_numbers or sum_begun or CONTINUES.match(first.text):
        refuse(typed, f"this was typed at a prompt, but may go on in line {first.number}.")


def check_below_polynomial(trailers: tuple[Line, ...]) -> None:
    """Refuse words below a sum with no O term, since "and so on" would deny its zeros."""
    for trailer in trailers:
        if not is_statement(trailer.text) and not is_setting(trailer.text):
            refuse(
                trailer,
                "cannot tell whether the series goes on. End it with an O term, or start this "
                "line with # if it is a polynomial.",
            )


def _label_may_hold_values(label: str, start: int) -> bool:
    """Whether the label of a list with no brackets holds a value, or names a later one."""
    words = as_words(label).rstrip(":= ") + " ="
    named = _NAMES_ONE_COEFFICIENT.search(words)
    if named and int(named[1]) != start:
        return True
    clauses = map(str.strip, _CLAUSE.findall(words))
    return any(_may_hold_values(clause, "", is_marked=False) for clause in clauses)


def check_titles(layout: Layout, variable: str | None, start: int, *, is_marked: bool) -> None:
    """Refuse a title, a label or the last thing typed, if the data may begin in it.

    `is_marked` says that the data shows where it begins, as by a bracket or an index.
    """
    first = layout.data[0]
    typed = layout.typed[-1] if layout.typed else Line(0, "")
    titles = [title for title in layout.titles if title.number > typed.number]
    doubt = (
        f"cannot tell whether this belongs to the data that follows on line {first.number}. If it "
        "does, leave only a label such as 'f =' before the numbers, and put a list in brackets. "
        "If not, start the line with #."
    )
    # Below a header that names them, the coefficients begin for certain.
    is_marked = is_marked or names_coefficients(layout.heading)
    for title in titles:
        too_long = len(title.text) > _LONGEST_TITLE
        if too_long or _may_hold_values(title.text[-END:], first.text, is_marked=is_marked):
            refuse(title, doubt)
    if layout.label:
        if not is_marked and _label_may_hold_values(layout.label, start):
            refuse(Line(first.number, layout.label), doubt)
        return
    if titles and variable:
        for title in titles:
            if _may_hold_terms(title.text[-END:], variable):
                refuse(title, doubt)
        if _may_go_on(titles[-1].text[-END:], first.text, variable):
            refuse(titles[-1], doubt)
    if typed.text and not titles:
        _check_typed(typed, first, is_marked=is_marked)
