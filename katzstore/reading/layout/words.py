"""Whether one line is words or data, and where in it a label ends or a closing remark begins."""

import re

from katzstore.reading.patterns import (
    DATE,
    DIGITS,
    FORM_LABEL,
    FUNCTION,
    LETTER,
    LIST,
    NAME,
    NUMBER,
    TO_THE,
    VARIABLE,
    any_of,
    any_word,
    names_in,
)
from katzstore.reading.remarks.checks import as_words, without_statements
from katzstore.reading.remarks.headers import names_coefficients
from katzstore.reading.values import Line

#: A line is judged by this many characters at its two ends, so that the time stays linear.
END = 500

_MAXIMA_LABEL = r"^\(%o[0-9]++\)(?:/T/)?"
_LABEL_END = re.compile(any_of(":=", "[=:]", r"\bwith q-expansion ", _MAXIMA_LABEL))
_NUMBER_AS_CELL = re.compile(rf"{NUMBER}(?:[,;\t]|\s*+$)")

# A setting gives a parameter its value. A series most often begins with 0 or ±1, which no count or
# prime is, so "n = 1" may be data.
_COUNT = any_word(
    r"[pnijrsmwdλ] (?-i:C) [in]_?max lambda prime prec precision digits terms length count size "
    r"rows? bound mod modulo modulus (?:number|no\.)\sof\s\w++"
)
_IS_ZERO_OR_ONE = r"\W*?[=:][ \"]*+-?[01][,; ]*+$"
_PROPERTY = any_word(
    "(?-i:[kN]) primes weights? wt levels? character chi conductor dim dimension degree order "
    "range date year time version run table sheet page seed id label created exported generated "
    "updated"
)
_PARAMETER = any_of(rf"{_COUNT}(?!{_IS_ZERO_OR_ONE})", _PROPERTY)
_SETTING = re.compile(rf"(?<![\w/*^]){_PARAMETER}[\"' ]*+(?::=|[=:])[^=:]*+$")
_SEVERAL_VALUES = re.compile(rf"[0-9][,;\s]++{NUMBER}")
_TAKES_SEVERAL = re.compile(
    any_of(
        any_word("primes weights levels"), r"p ?= ?[57],", r"k ?= ?[0-9]++,", r"n ?= ?0, ?1, ?[2.]"
    )
)

_OEIS_RECORD = r"%[A-Za-z] A[0-9]{6}"
_OPENS_DATA = re.compile(
    any_of(LIST.pattern, r"\w++\(\[", r"series\(", r"SeriesData\[", _OEIS_RECORD)
)
_RATIONAL = r"[0-9/]++"
_TERM = rf"(?:{_RATIONAL} ?\*? ?)?[a-zA-Z](?![\w(])(?:{TO_THE}\(?{DIGITS}\)?)?"
_DIGIT_NEARBY = r"(?=.{0,40}[0-9])"
_TWO_TERMS = re.compile(rf"{_DIGIT_NEARBY}[-+ ]*+(?:{_TERM}|{_RATIONAL}) ?[+-] ?{_TERM}(?!\^)")
_ANY_SUM = re.compile(r"[-\w/]++ ?[+-] [^ ]*+(?: [+-] [^ ]*+)*+$")
_SIGN_OF_PROSE = re.compile(any_of(r"\w [0-9]", r"[0-9]-[a-z]{3}", r"\(mod "))

#: A line that begins so goes on with a sum or a list from the line above.
CONTINUES = re.compile(any_of(r"\+", "- ", "-$", "[*/^,]"))
#: A line that begins so, as "-24*q^2" does, may go on with a sum or begin one.
NEGATIVE_TERM = re.compile(r"-[0-9/]*+ ?\*? ?[a-zA-Z]\b")

_MISSING = any_word("nan na n/a null none missing true false inf infinity oo [lo] #.*")
_NO_MORE_CELLS = r"[\"',;]*+"
_ONE_MORE_CELL = r"\"?[,;\t][-0-9\"]++"
#: What stands for a missing number, or the letter that is typed in place of a 0 or a 1.
NOT_A_NUMBER = re.compile(rf"[\"'+-]*+{_MISSING}{any_of(_NO_MORE_CELLS, _ONE_MORE_CELL)}")

_BEGINS_WITH_DIGIT = re.compile(r"[\"'(+-]*+[0-9]")
_NUMBER_AND_DELIMITER = re.compile(rf"\"?{NUMBER}\"?[,;\t|]")
_WORD = re.compile(rf"{LETTER}{{3}}")
_FREE_DIGIT = re.compile(r"(?<![\w^])[0-9]")
_ARITHMETIC = re.compile(any_of(_FREE_DIGIT.pattern, r"[+^]", r"[\[{]\W*+$"))

_PANDAS_FOOTER = re.compile(
    any_of(r"(?:(?:Name|Length): .*, )?dtype: \w++", r"\[[0-9]++ rows x [0-9]++ columns\]")
)
_BEGINS_WITH_WORD = re.compile(rf"[\"'(]?(?!{FUNCTION}[(\[]){LETTER}")
_TWO_CELLS = r"[0-9][,;|\"\s]++[+-]?[0-9]"
_SIGN_OF_DATA = re.compile(any_of(_TWO_CELLS, r"[+^\[\]{}]", r"\bO\(", r"[0-9] ?[*-] ?[a-z]\b"))

_OPENS_REMARK = any_of("mod(?:ulo|ulus)?", "over", "in", "for", "with", "from", "[nZ]")
_BEFORE_REMARK = any_of(",? ++", r"(?<=[\])])", r"(?=\(mod )")
_AFTER_REMARK = r"[\]\"]?[,;.]?"
_CLOSING_REMARK = re.compile(
    rf"{_BEFORE_REMARK}(?P<remark>\(?(?:mod [^\[]*?|(?:{_OPENS_REMARK}\b(?!\()|% ).*?(?![\]\"])))"
    rf"(?P<mark>{_AFTER_REMARK})$"
)
_PLAIN_WORDS = re.compile(r"[A-Za-z (),]*+")


def is_setting(text: str) -> bool:
    """Whether a line gives a parameter its value, as in "p = 5" or "primes: 5, 7"."""
    setting = _SETTING.search(DATE.sub("date", text).rstrip(',;\t" '))
    if not setting:
        return False
    if _SEVERAL_VALUES.search(setting[0]):
        return bool(_TAKES_SEVERAL.match(setting[0])) and not text.endswith(",")
    return True


def is_statement(line: str) -> bool:
    """Whether all the numbers of a line belong to a modulus, an index or the label of a form."""
    if len(line) > END:
        return False
    words = without_statements(FORM_LABEL.sub("form", line))
    return words != line and not _ARITHMETIC.search(words)


def is_surely_data(text: str) -> bool:
    """Whether the text opens a list, or begins with two terms of a series."""
    head = text[:END]
    # A sum with other names in it, as over a number field, is data that cannot be read.
    other_series = _ANY_SUM.match(head) and "O(" in head and "*" in head
    return bool(_OPENS_DATA.match(head) or _TWO_TERMS.match(head) or other_series)


def _is_series(text: str, below: list[Line]) -> bool:
    """Whether the text is arithmetic in one variable. A lone name is if the sum goes on below."""
    if re.fullmatch(NAME, text):
        if not below:
            return len(text) == 1
        goes_on = below[0].text[0] in "+-"
        return goes_on and any(text in names_in(line.text[:END]) for line in below)
    if _SIGN_OF_PROSE.search(text) and "O(" not in text:
        return False
    return len(names_in(text)) == 1 and bool(VARIABLE.search(text))


def _head(text: str) -> str:
    """The beginning of a text, with no word cut in two and no comma at its end."""
    if len(text) <= END:
        return text.removesuffix(",")
    return text[:END].rsplit(" ", 1)[0]


def _begins_data(line: str, rest: str, below: list[Line]) -> bool:
    """Whether `rest`, which follows the last label of the line, is data and no setting."""
    head = _head(rest)
    if _is_series(head, below):
        return True
    if names_in(head) or not re.search(r"[0-9(]", head):
        return False
    if not below:
        return True
    following = below[0].text[:END]
    if rest[0] == "(" or rest[-1] in "+-*/" or CONTINUES.match(following):
        return True
    if is_setting(line[-END:]):
        return False
    is_wrapped_list = rest[-1] == "," and not names_in(following)
    return is_wrapped_list or bool(NEGATIVE_TERM.match(following))


def after_label(line: str, below: list[Line]) -> str | None:
    """The data that follows a label on this line, if some does."""
    rest = ""
    for end in _LABEL_END.finditer(line[:END]):
        label = line[: end.start()]
        rest = line[end.end() :].strip()
        if _NUMBER_AS_CELL.match(label):  # Numbers in a row are data, and no label.
            return None
        if is_surely_data(rest):
            return rest
    return rest if rest and _begins_data(line, rest, below) else None


def is_data(line: str, below: list[Line], heading: str) -> bool:
    """Whether a line with no label is data. A mistyped coefficient is, so that it is refused."""
    head = line[:END]
    has_names = bool(names_in(head))
    if _LABEL_END.search(head.lstrip("=")) and (has_names or head[0] == "%"):
        return False
    if not has_names or _is_series(head, below):
        # pandas heads a column with no name ",0". Below a header, that is a row with no index.
        return head != ",0" or names_coefficients(heading)
    if _BEGINS_WITH_DIGIT.match(head):
        return bool(_NUMBER_AND_DELIMITER.match(head)) or not _WORD.search(head)
    return names_coefficients(heading) and bool(_FREE_DIGIT.search(head))


def _shape(line: str) -> str:
    return re.sub(NUMBER, "0", line[:END])


def _is_balanced(line: str) -> bool:
    return all(line.count(opening) == line.count(closing) for opening, closing in ("[]", "{}"))


def is_trailer(line: str, above: str) -> bool:
    """Whether a last line is words, which cannot go on with the data in the line above it."""
    if _PANDAS_FOOTER.fullmatch(line[:END]):
        return True
    if len(line) > END or above[-1] in "+-*/^=:" or _shape(line) == _shape(above):
        return False
    if is_statement(line) and _is_balanced(line):
        return True
    words = as_words(line)
    if not _BEGINS_WITH_WORD.match(words) or NOT_A_NUMBER.fullmatch(line):
        return False
    if _SIGN_OF_DATA.search(words):
        return False
    return is_setting(line) or (bool(_WORD.search(words)) and not _FREE_DIGIT.search(words))


def split_closing_remark(line: str) -> tuple[str, str]:
    """A line of data, and the modulus or index that closes it, if one does.

    >>> split_closing_remark("[1, 15, 10] (mod 25);")
    ('[1, 15, 10];', '(mod 25)')
    """
    match = _CLOSING_REMARK.search(line, max(0, len(line) - END))
    if not match or match.start() == 0:
        return line, ""
    words = without_statements(match["remark"])
    if words == match["remark"] or not _PLAIN_WORDS.fullmatch(words):
        return line, ""
    return line[: match.start()] + match["mark"], match["remark"]
