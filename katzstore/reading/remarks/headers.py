"""What the name of a column, or of a key in JSON, says that it holds."""

import re
from collections import Counter

from katzstore.reading.patterns import DOTS, LETTER, SHIFTED_INDEX, TO_THE, any_of, any_word
from katzstore.reading.values import Line, refuse

#: The column of coefficients.
COEFFICIENTS = re.compile(any_of(r"coef\w*", "values?", r"[ac](?:_?n|\(n\)|\[n\])?"), re.IGNORECASE)
#: The column of powers of q.
INDEX = re.compile(any_word("ns? i m index indices idx powers? degrees? exponents?"))
#: A column that only counts the rows. pandas and R give theirs no name.
ROW_NUMBERS = re.compile(any_word(r"# row line no\.? nr id") + "?")
#: A column that describes the whole series.
PARAMETER = re.compile(
    any_word(
        r"level weight wt k N p prime label name form dim(?:ension)? char\w* chi conductor "
        r"mod modulus modulo ring prec(?:ision)? digits offset start length count"
    )
)

_SUBSCRIPT = r"[_ ]?[(\[{]?"
_INTEGER = r"(?P<index>-?[0-9]{1,9})"
#: a0, a_1, tau(2), coefficient 3, q^4, [q^5], n=6
_NUMBERED = re.compile(
    rf"\[?(?P<stem>{LETTER}+?(?: of [qx])?)(?:{TO_THE}| ?= ?)?{_SUBSCRIPT}{_INTEGER}[)\]}}]*+"
)
#: The stems of the names that a program gives to columns that have none.
_AUTOMATIC = re.compile(any_of("[VX]", any_word("column col field var")))
AUTOMATIC_NAME = re.compile(rf"{_AUTOMATIC.pattern}[_ ]?[0-9]++")
_CONSTANT_TERM = re.compile(any_word(r"1 const(?:ant)?(?:[_\x20]term)?"))

_ONE_NAME = re.compile(any_of(rf"{LETTER}[\w^.]*+(?:[(\[{{]\w++[)\]}}])?", DOTS, "#"))
_FIRST_COEFFICIENT = re.compile(rf"[ac]{_SUBSCRIPT}[01][)\]}}]?")
_PARAMETER_IN_WORDS = re.compile(rf"{PARAMETER.pattern} {LETTER}++")
#: n-1, f(n+1), a_{2n}
_NOT_THE_INDEX = re.compile(
    any_of(SHIFTED_INDEX, rf"{LETTER}\w*?(?:_|_?[(\[{{]){SHIFTED_INDEX}[)\]}}]?")
)
#: E_{k-1}, whose k is a weight unless it heads a column.
_WEIGHT_IN_SUBSCRIPT = re.compile(r"[_(\[{].*k")
_DELIMITER = re.compile("[\t;|,]")


def names_coefficients(line: str) -> bool:
    """Whether a line is a header that names the column of coefficients."""
    cells = [cell.strip("\"' ") for cell in _DELIMITER.split(line)]
    has_numbers = any(re.match(r"[+-]?[0-9]", cell) for cell in cells)
    return not has_numbers and any(map(COEFFICIENTS.fullmatch, cells))


def numbered_columns(names: list[str]) -> dict[int, int]:
    """The power of q of each column that is named for one, by the column's position.

    Those are the columns whose names share the commonest stem, if there are two or more.

    >>> numbered_columns(["level", "E4", "a0", "a1"]), numbered_columns(["1", "q", "q^2"])
    ({2: 0, 3: 1}, {0: 0, 1: 1, 2: 2})
    """
    in_full = [f"{name}^1" if name in ("q", "x") else name for name in names]
    matches = {position: _NUMBERED.fullmatch(name) for position, name in enumerate(in_full)}
    numbered = {position: match for position, match in matches.items() if match}
    stems = Counter(match["stem"] for match in numbered.values())
    if max(stems.values(), default=0) < 2:
        return {}
    stem = max(stems, key=stems.__getitem__)
    if _AUTOMATIC.fullmatch(stem):
        return {}
    powers = {position: int(m["index"]) for position, m in numbered.items() if m["stem"] == stem}
    before = min(powers) - 1
    if before >= 0 and _CONSTANT_TERM.fullmatch(names[before]):
        return {before: 0} | powers
    return powers


def check_one_series(names: list[str], powers: dict[int, int], line: int) -> None:
    """Refuse names such as g0, g1, … beside the numbered columns that are read."""
    others = [name for position, name in enumerate(names) if position not in powers]
    second = numbered_columns(others)
    numbers = set(second.values())
    # The numbers of "E4" and "E6" are no indices: those of a series follow one another.
    if any(number + 1 in numbers for number in numbers):
        refuse(
            Line(line, ", ".join(others[position] for position in second)),
            "these are the names of a second series. Keep only one of the two.",
        )


def check_plain_index(names: list[str], line: int) -> None:
    """Refuse a header whose index is not that of its values, as in "n-1,a_n" or "n,f(2n)"."""
    if any(map(COEFFICIENTS.fullmatch, names)) and any(map(INDEX.fullmatch, names)):
        return
    for name in filter(_NOT_THE_INDEX.fullmatch, names):
        if _WEIGHT_IN_SUBSCRIPT.search(name) and "k" not in names:
            continue
        refuse(
            Line(line, name),
            "this says that the index of a row is not that of its coefficient. Give each "
            "coefficient beside its power of q, and head the two columns 'n' and 'a_n'.",
        )


def _names_in_row(line: str) -> list[str]:
    cells = _DELIMITER.split(line) if _DELIMITER.search(line) else line.split()
    names = [cell.strip("\"' ") for cell in cells]
    return [name for name in names if name]


def names_index_and_value(line: str) -> bool:
    """Whether a line is the header "n, a(n)", in any spelling."""
    names = _names_in_row(line)
    return len(names) == 2 and bool(INDEX.fullmatch(names[0]) and COEFFICIENTS.fullmatch(names[1]))


def names_other_columns(line: str) -> bool:
    """Whether a line is a row of names, of which some are not those of coefficients.

    >>> names_other_columns("level,weight,a0"), names_other_columns("Weight 4, level 1")
    (True, False)
    """
    names = _names_in_row(line)
    if len(names) < 2:
        return False
    numbered = numbered_columns(names)
    known = [name for name in names if PARAMETER.fullmatch(name) or INDEX.fullmatch(name)]
    coefficients = [name for name in names if COEFFICIENTS.fullmatch(name)]
    if not _DELIMITER.search(line):
        # Any sentence is a row of names, so here each must be one that a column has.
        understood = len(known) + len(numbered) + len(coefficients) + names.count("...")
        return bool(known) and understood == len(names)
    if all(map(_ONE_NAME.fullmatch, names)):
        first_is_late = any(map(_FIRST_COEFFICIENT.fullmatch, names[1:])) and 0 not in numbered
        return bool(known) or first_is_late
    if known and len(numbered) > 2:
        return True
    # "Level N, Weight k, Coefficients"
    return bool(_PARAMETER_IN_WORDS.fullmatch(names[0]) and COEFFICIENTS.fullmatch(names[-1]))
