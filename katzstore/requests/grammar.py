"""The one grammar of integers, such as `2+4*5^3`, and of their lists.

A list holds integers, ranges (`1..50`, `12..120:24`, `180..`) and progressions (`0,4,...,12`).
"""

import ast
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any, SupportsIndex, TypeAlias

from katzstore import arguments
from katzstore.errors import InputError

#: Several integers: text in this grammar, or an iterable of integers and of such text.
Several = str | Iterable[SupportsIndex | str]
#: One integer, which gets one result in place of a list.
One: TypeAlias = SupportsIndex
Integers = One | Several

# An iterable may be endless. No list of primes, weights or indices is longer than that of all rows.
_MAX_ITEMS = arguments.MAX_ROW + 1

# The classes of SageMath's and FLINT's polynomials and series, and of pandas's tables.
_NO_LISTS = {"RingElement", "flint_elem", "DataFrame"}
_PARI_LISTS = ("t_VEC", "t_COL", "t_VECSMALL", "t_LIST")

_PLAIN = re.compile(r"[+-]?[0-9]+")
# Two signs in a row are refused, since +-8 may mean ±8, and 2--8 a range.
_EXPRESSION = re.compile(r"(?!.*[+-]{2})[0-9+*^()-]+")
_LONGEST_EXPRESSION = 2 * arguments.MAX_WEIGHT_DIGITS
_TOO_LARGE = 10**arguments.MAX_WEIGHT_DIGITS
# A part of an expression may be larger than the whole, as in 10^200-1.
_MOST_BITS_OF_A_PART = 2 * _TOO_LARGE.bit_length()

_AS_ASCII = str.maketrans({"−": "-", "–": "-", "·": "*", "×": "*", "…": "..."})
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_AS_DIGITS = str.maketrans(_SUPERSCRIPTS, "0123456789")

_RANGE = re.compile(r"(?P<first>[^.:]+)?\.\.(?P<last>[^.:]+)?(?:(?:\.\.|:)(?P<step>[^.:]+))?")
_ELLIPSIS = "..."
_STEP_IN_WORDS = re.compile(r" (?:step|by) ")
_SPACED_MARK = re.compile(r" ?((?<!\.)\.\.(?!\.)|[:*^]) ?")
_SPACED_SIGN = re.compile(r"(?<=[0-9)]) ?([+-]) ")
_WORD = re.compile(r"[^\s,;]+")
# 1,000 is a number with a separator of thousands, and not the list 1, 0.
_THOUSANDS = re.compile(r"[0-9],0[0-9][0-9](?![0-9])")


@dataclass(frozen=True)
class Written:
    """A range as it was written. Both ends are included, and what was left out is None."""

    first: int | None
    last: int | None
    step: int | None
    text: str

    @property
    def is_progression(self) -> bool:
        return _ELLIPSIS in self.text


Item = int | range | Written


def items(value: object, name: str, examples: str) -> list[Item]:
    """The integers and ranges in the argument of this name, in order.

    >>> items(["-4, 0", 8, "180.."], "i", "7")
    [-4, 0, 8, Written(first=180, last=None, step=None, text='180..')]
    """
    if isinstance(value, range):
        return [value]
    parsed: list[Item] = []
    for member in _members(value, name, examples):
        if isinstance(member, str):
            parsed += _parsed(member, name, examples)
        elif isinstance(member, Written | range):
            parsed.append(member)
        else:
            parsed.append(arguments.integer(member, f"each item of {name}"))
    return parsed


def _members(value: Any, name: str, examples: str) -> list[object]:
    """What an iterable holds, or else the value alone."""
    if isinstance(value, str) or arguments.as_integer(value) is not None:
        return [value]
    iterator = _iterator(value)
    if iterator is None:
        wanted = f"an integer, an iterable of integers, or text such as {examples}"
        raise arguments.wrong_type(name, wanted, value)
    members = list(islice(iterator, _MAX_ITEMS + 1))
    if len(members) > _MAX_ITEMS:
        raise InputError(f"{name} is limited to {_MAX_ITEMS:,} items.")
    return members


def _only_seems_a_list(value: Any) -> bool:
    """Whether iteration gives character codes, keys or coefficients in place of items."""
    if isinstance(value, bytes | bytearray | memoryview | Mapping):
        return True
    classes = {kind.__name__ for kind in type(value).__mro__}
    if "Gen" in classes:  # PARI has one class for everything.
        return value.type() not in _PARI_LISTS
    return bool(classes & _NO_LISTS)


def _iterator(value: Any) -> Iterator[object] | None:
    if _only_seems_a_list(value):
        return None
    try:
        return iter(value)  # type: ignore[no-any-return]
    except TypeError:
        return None


def one_integer(text: str, name: str) -> int:
    """The integer in this text. The text is parsed, and never run as a program.

    >>> one_integer("2 + 4*5^3", "the weight"), one_integer("−6", "the weight")
    (502, -6)
    """
    word = _tidy(text)
    number = _integer(word, name)
    if number is None or _dash_of_a_range(word):
        raise arguments.wrong_type(name, "one integer, such as 12 or 10^6", text)
    return number


def _tidy(text: str) -> str:
    """The text in ASCII, with no space inside an expression or a range."""
    text = " ".join(text.translate(_AS_ASCII).split()).replace("**", "^")
    text = re.sub("(?<=[0-9])_(?=[0-9]{3})", "", text)
    text = re.sub(f"[{_SUPERSCRIPTS}]+", lambda run: "^" + run[0].translate(_AS_DIGITS), text)
    text = _STEP_IN_WORDS.sub(":", text)
    text = _SPACED_SIGN.sub(r"\1", text)
    return _SPACED_MARK.sub(r"\1", text).replace("( ", "(").replace(" )", ")")


def _value(node: ast.expr) -> int:
    """Raises OverflowError before it makes a huge number, and SyntaxError for a non-integer."""
    match node:
        case ast.Constant(int(number)):
            return number
        case ast.UnaryOp(ast.UAdd(), operand):
            return _value(operand)
        case ast.UnaryOp(ast.USub(), operand):
            return -_value(operand)
        case ast.BinOp(left, ast.Add(), right):
            return _value(left) + _value(right)
        case ast.BinOp(left, ast.Sub(), right):
            return _value(left) - _value(right)
        case ast.BinOp(left, ast.Mult(), right):
            return _value(left) * _value(right)
        case ast.BinOp(left, ast.Pow(), right):
            base, exponent = _value(left), _value(right)
            if (base.bit_length() - 1) * exponent > _MOST_BITS_OF_A_PART:
                raise OverflowError
            if exponent >= 0:
                return int(base**exponent)
    raise SyntaxError


def _evaluated(word: str) -> int | None:
    """The value of an expression in + - * ^ and brackets, or None if the word is no such thing."""
    if not _EXPRESSION.fullmatch(word):
        return None
    if len(word) > _LONGEST_EXPRESSION:
        raise OverflowError
    if _PLAIN.fullmatch(word):
        return int(word)
    without_leading_zeros = re.sub(r"\b0+(?=[0-9])", "", word)
    try:
        return _value(ast.parse(without_leading_zeros.replace("^", "**"), mode="eval").body)
    except (SyntaxError, MemoryError):  # Some versions of Python give the latter for deep brackets.
        return None


def _integer(word: str, name: str) -> int | None:
    try:
        number = _evaluated(word)
        if number is None or abs(number) < _TOO_LARGE:
            return number
    except OverflowError:
        pass
    raise InputError(
        f"In {name}, {arguments.shown(word)} is too large. An integer is limited to "
        f"{arguments.MAX_WEIGHT_DIGITS} digits."
    )


def _dash_of_a_range(word: str) -> int | None:
    """The position of a dash that could mean "from … to", as in 2-8 but not in 5^3-1.

    It stands between two plain numbers, or between a smaller value and a larger one.
    """
    for dash in re.finditer(r"(?<=[0-9)])-", word):
        left, right = word[: dash.start()], word[dash.end() :]
        first, last = _evaluated(left), _evaluated(right)
        if first is None or last is None:
            continue
        if first <= last or (_PLAIN.fullmatch(left) and _PLAIN.fullmatch(right)):
            return dash.start()
    return None


def _number(word: str, name: str, examples: str) -> int:
    """An integer of a list, or the end or step of a range."""
    number = _integer(word, name)
    if number is None:
        raise InputError(
            f"In {name}, {arguments.shown(word)} is not a range, nor an integer. Write it as "
            f"{examples}."
        )
    dash = _dash_of_a_range(word)
    if dash is not None:
        raise InputError(
            f"In {name}, {word} could be a range or a difference. Write "
            f"{word[:dash]}..{word[dash + 1 :]} for the range, or {number} for the difference."
        )
    return number


def _without_brackets(text: str) -> str:
    """A list without the brackets round it. Those of (5-1)*(5+1) belong to its expression."""
    text = text.strip("[]{} ")
    if re.fullmatch(r"\([^()]*(\([^()]*\)[^()]*)*\)", text):
        return text[1:-1]
    return text


def _words(text: str, name: str) -> list[str]:
    if _THOUSANDS.search(text):
        raise InputError(
            f"In {name}, a comma separates the items of a list. Write the numbers of "
            f"{arguments.shown(text)} with no comma inside them."
        )
    tidy = _without_brackets(_tidy(text))
    for left, right in pairwise(tidy.split(" ")):
        if not re.match(r"[+-]", right) or left.endswith((",", ";")):
            continue
        left, right = _WORD.findall(left)[-1], _WORD.findall(right)[0]
        if re.search(r"[*^(]|[0-9][+-]", f"{left} {right}"):
            raise InputError(
                f"In {name}, {arguments.shown(f'{left} {right}')} could be one integer or two. "
                "Remove the space, or write a comma."
            )
    return _WORD.findall(tidy) or [text]


def _parsed(text: str, name: str, examples: str) -> list[Item]:
    words = iter(_words(text, name))
    parsed: list[Item] = []
    # The integers since the last range, which an ellipsis would continue.
    terms: list[str] = []
    for word in words:
        if word == _ELLIPSIS:
            del parsed[len(parsed) - len(terms) :]
            parsed.append(_progression(terms, next(words, None), name, examples))
            terms = []
        elif written := _range(word, name, examples):
            parsed.append(written)
            terms = []
        else:
            parsed.append(_number(word, name, examples))
            terms.append(word)
    return parsed


def _range(word: str, name: str, examples: str) -> Written | None:
    match = _RANGE.fullmatch(word)
    if not match or not (match["first"] or match["last"]):
        return None
    first, last, step = (_number(part, name, examples) if part else None for part in match.groups())
    if step == 0:
        raise InputError(f"In {name}, the range {word} has the step 0.")
    return Written(first, last, None if step is None else abs(step), text=word)


def _differ_in_exponents(one: str, other: str) -> bool:
    exponent = r"\^[0-9]+"
    return one != other and re.sub(exponent, "^", one) == re.sub(exponent, "^", other)


def _progression(terms: Sequence[str], end: str | None, name: str, examples: str) -> Written:
    """The arithmetic progression that begins with these terms. One term gives a plain range."""
    text = ",".join([*terms, _ELLIPSIS, *([end] if end else [])])
    numbers = [_number(term, name, examples) for term in terms]
    last = None if end is None else _number(end, name, examples)
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    # Whoever writes 5,5^2,...,5^6 means powers, though 5^6 lies in 5,25,45,... too.
    of_powers = bool(terms and end and _differ_in_exponents(terms[-1], end))
    if not numbers or len(steps) > 1 or 0 in steps or of_powers:
        raise InputError(
            f"In {name}, {arguments.shown(text)} is no arithmetic progression, such as 0,4,...,12. "
            f"List all of its terms, or write it as {examples}."
        )
    if not steps:
        return Written(numbers[0], last, None, text)
    step = steps.pop()
    if last is None and step < 0:
        raise InputError(f"In {name}, the progression {text} runs downwards. Give its last term.")
    if last is not None and last not in range(numbers[-1], last + step, step):
        raise InputError(
            f"In {name}, the progression {text} has the step {step}, and misses {last}."
        )
    return Written(numbers[0], last, abs(step), text)
