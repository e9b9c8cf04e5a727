"""What words say of the index of a list: "n = 1..6", "offset 1", "a_1, a_2, ..." or "a_p".

A list is read as the coefficients of q^start, q^(start+1), …. Words that say otherwise are refused.
They do not set the start, since they cannot say that the coefficients below it are 0.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from katzstore.reading.patterns import (
    DATE,
    FORM_LABEL,
    HAS_VALUE,
    TO_THE,
    WORD_END,
    WORD_START,
    any_of,
    any_word,
)
from katzstore.reading.values import POLE, Line, refuse

_INTEGER = r"-?[0-9]{1,9}(?![0-9])"
_FIRST = rf"(?<![\w.^])(?P<first>{_INTEGER})"
_GLUED_FIRST = rf"(?P<first>{_INTEGER})"
_LAST = any_of(rf"(?P<last>{_INTEGER})", r"[A-Za-z∞]\w*+")
_DOTS = r",? ?\.{2,3}+ ?,? ?"
_UP_TO = any_of(_DOTS, r" (?:up to|to|through|thru|until) ", " ?-{1,2} ?", ":")
_STEP = rf"(?:(?: by |, ?|:)(?P<step>{_INTEGER})(?=[)\]}}]|$))?"

_INDEX_WORD = any_word("index indices idx powers? exponents? degrees?")
_INDEX = rf"(?<![\w^]){any_of('[nijm]', _INDEX_WORD)}\b"
_TERMS = WORD_START + any_word(r"coef\w*+ terms? values? entries")
_TAKES = r"[\"' ]*+(?:(?:runs |running |ranges |ranging )?from|between|in|<-|∈|:=|[=:])? ?[\[({]?"

#: The usual names of a coefficient, before its index.
_STEM = WORD_START + any_of(
    "[abc]", "A(?![0-9]{6})", "tau", "τ", "lambda", "λ", r"(?i:coef[a-z]*+) ?"
)
_SUBSCRIPT = r"_?[(\[{]?"
_POWER_OF_Q = rf"{WORD_START}[qx]{TO_THE}\(?"
#: What stands before the index in a_1, tau(1), q^1 and n = 1.
_NUMBERED = any_of(_STEM + _SUBSCRIPT, _POWER_OF_Q, rf"{_INDEX} ?=? ?")
_BARE_Q = rf"{WORD_START}(?P<q>q)(?![\w^*-])"
_ONE_TERM = any_of(rf"{_NUMBERED}{_GLUED_FIRST}[)\]}}]?", _BARE_Q)

_BEGINS = WORD_START + any_word(r"start\w*+ begin\w*+ indexed indexing numbered counted")
_FIRST_TERM = rf"(?i:first|lowest|leading|initial) (?:\w++ )?{any_of(_TERMS, 'entry', 'one')}"
_KEY_OF_FIRST = WORD_START + any_of(
    any_word(r"offset starts?(?:_at)? shift(?:ed\sby)? min_?n"),
    any_word(r"(?:n|index)[_\s]?(?:min|start|first|from|origin)"),
    rf"(?i:first|start(?:ing)?|lowest|min(?:imum)?|base)[ _]?{any_of('n', _INDEX_WORD)}",
    any_word(r"valuation val first(?:_term)? begin from index n_?0 lead[a-z]*+_exp[a-z]*+")
    + r"(?=[\"' ]*+[:=])",
)
_CONSTANT_TERM = any_of(r"(?i:constant(?: term| coefficient)?)", rf"{_STEM}{_SUBSCRIPT}0[)\]}}]?")
_OMITTED = any_word(r"omitted dropped removed excluded skipped missing left\sout not\s\w++")
_WITHOUT = any_word("without no omitting excluding except skipping dropping")

#: Each gives the first index as `first`, or as `below` the one before it. With neither, it is 1.
_BEGINNINGS = [
    re.compile(pattern)
    for pattern in [
        # n = 1..6, n from 1 to 6, coefficients 1-6
        rf"{any_of(_INDEX, _TERMS)}{_TAKES}{_GLUED_FIRST}{_UP_TO}{_LAST}{_STEP}",
        # a_1 to a_6, q..q^6
        rf"{_ONE_TERM}{_UP_TO}{_NUMBERED}{_LAST}[)\]}}]?",
        # a_1, ...
        rf"(?<![-+,] )(?<![-+,*0-9]){_ONE_TERM}{_DOTS}",
        # [1..6], tau(1..6)
        rf"(?<!, )(?<!,){_FIRST} ?\.{{2,3}}+ ?{_LAST}{_STEP}",
        # n >= 1, n from 1, n > 0
        rf"{_INDEX} ?(?:>=|from) ?{_GLUED_FIRST}",
        rf"{_INDEX} ?> ?(?P<below>{_INTEGER})",
        # 1 <= n <= 6, 0 < n
        rf"{_FIRST} ?<= ?[nijmk]\b(?: ?<=? ?\w++)?",
        rf"(?<![\w.^])(?P<below>{_INTEGER}) ?< ?[nijmk]\b(?: ?<=? ?\w++)?",
        # range(1, 7), {n, 1, 6}, for(n = 1, 6, …), f.list()[1:]
        rf"(?i:range){HAS_VALUE}{_GLUED_FIRST}, ?{_LAST}{_STEP}",
        rf"\{{[nijmk], ?{_GLUED_FIRST}, ?{_LAST}{_STEP}",
        rf"(?<=\()[nijmk] ?= ?{_GLUED_FIRST}, ?{_LAST}(?=, ?[A-Za-z])",
        rf"(?<=[\w)\]])\[{_GLUED_FIRST}:",
        # offset 1, "start": 1, first index is 1
        rf"{_KEY_OF_FIRST}{WORD_END}{HAS_VALUE}{_GLUED_FIRST}(?:,[0-9]++$)?",
        rf"^O A[0-9]{{6}} {_FIRST}",
        # n = 1 upwards, (a_n)_{n=1}^6
        rf"{_INDEX} ?= ?{_GLUED_FIRST}(?: up|[)}}]\^[({{]?\w++)",
        # from 1 to 6, (1-6)
        rf"(?:^|^\(|{WORD_START}from ){_FIRST}(?:(?: to |-){_LAST}\)?$| to [0-9]++)",
        rf"{WORD_START}from (?P<first>[0-9]{{1,2}})$",
        # d(1)..d(6), in any letter
        rf"{WORD_START}(?P<stem>[a-z]){_SUBSCRIPT}{_GLUED_FIRST}\)?"
        rf"{_DOTS}(?P=stem){_SUBSCRIPT}{_LAST}",
        # a(1) = 1, a(2) = -24, ...
        rf"{_ONE_TERM} ?= ?[-0-9/]++(?:, ?{_NUMBERED}[0-9]++\)? ?= ?[-0-9/]++)++{_DOTS}",
        # starting at 1, indexed from 1
        rf"{_BEGINS} (?:at|from) {_FIRST}",
        rf"{_INDEX} {_BEGINS} with {_FIRST}",
        rf"(?:{_BEGINS} (?:at|with)|from) the linear",
        # starts with a_1, from q^1, the first value is a(1)
        rf"(?:{_BEGINS}(?: at| with|:)?|{WORD_START}from|{_FIRST_TERM}(?: is| for|:| =)?) "
        rf"(?:the )?(?:{_TERMS} of |that of )?{_ONE_TERM}",
        # a_1 onwards, a_1 first
        rf"{_ONE_TERM} (?:onwards?|on\b|first|and up)",
        # 1-based
        rf"{_FIRST}[- ](?:based|indexed)",
        r"(?i:one[-_ ](?:based|indexed)(?!: false)|(?:from|at) one\b|positive (?:n\b|ind|powers))",
        # without the constant term, a_0 omitted
        rf"{WORD_START}{_WITHOUT} (?:the )?{_CONSTANT_TERM}",
        rf"{_CONSTANT_TERM}(?: ?= ?-?[0-9/]++)? (?:is )?{_OMITTED}",
        # Eigenvalues have no a_0.
        any_word("eigenvalues"),
        # Functions of GP and Mathematica whose vectors begin with a_1
        r"\b(?:ellan|lfunan|direuler)\(|\bRange\[[0-9]++\]",
        r"\bvector\(\w++, ?(?P<i>[nijk]),(?!.{0,80}(?P=i) ?- ?1)",
    ]
]

_LISTED_TERM = any_of(rf"{_NUMBERED}{_INTEGER}[)\]}}]?", rf"{WORD_START}q(?![\w^*-])")
_BETWEEN = r"[\"']?[,;|\s]{1,40}+[\"']?"
_ITS_INDEX = rf"{_SUBSCRIPT}{_INTEGER}\)?"
_ONE_BEFORE_Q = rf"(?<![\w^])1{_BETWEEN}(?=q\b)"
#: Indices one by one: "a1, a2, a3", "1, q, q^2" or "n = 1, 2, 3".
_ENUMERATIONS = [
    re.compile(rf"(?:{_ONE_BEFORE_Q})?{_LISTED_TERM}(?:{_BETWEEN}{_LISTED_TERM})++"),
    re.compile(rf"{_INDEX}{_TAKES}(?:{_BETWEEN})?{_INTEGER}(?:{_BETWEEN}{_INTEGER}){{2,}}+"),
    re.compile(
        rf"{WORD_START}(?P<stem>[a-zT]){_ITS_INDEX}(?:{_BETWEEN}(?P=stem){_ITS_INDEX}){{2,}}+"
    ),
    re.compile(rf"{_INDEX}{_TAKES}{_INTEGER}, ?{_INTEGER}(?={_DOTS})"),
]
_INDEX_IN_ENUMERATION = re.compile(any_of(r"^1(?=\D+q)", rf"{WORD_START}q(?![\^*])", _INTEGER))

_NO_FORMULA = r"(?![)\]}]? ?==? ?\S)"
_OTHER_ARGUMENT = any_of("[pℓl]", r"[0-9]++ ?\*? ?n", r"n ?[-+] ?[0-9]++", r"[np]\^[0-9]++")
_PARITY = any_word("odd even prime squarefree square")
_REVERSED = any_word(r"descending decreasing reversed? backwards highest\s(?:\w++\s){1,2}first")
#: These say that the values are not those of consecutive, rising powers.
_IRREGULAR = re.compile(
    any_of(
        # a_p, a(2n), a(n+1)
        rf"{_STEM}(?:_?[(\[{{]|_){_OTHER_ARGUMENT}(?!\w){_NO_FORMULA}",
        rf"{WORD_START}ap(?:list|s)?{WORD_END}",
        r"\b(?:p|(?i:primes))[ =:\[({]++2, ?3, ?5\b",
        r"\b(?:at|by) (?:the |good )?primes\b|\bfor (?:the )?primes(?: p)?(?: ?<| up to|$)",
        r"\bin prime(?:s|_range)\(|\bforprime\(",
        # odd n, n even, nonzero coefficients
        rf"{WORD_START}{_PARITY}[- ]{any_of(_INDEX, _TERMS, 'indexed')}",
        rf"{_INDEX} (?:is )?{_PARITY}\b",
        rf"(?i:non-?zero) {_TERMS}|(?i:zeros?) (?:{_TERMS} )?(?:are )?{_OMITTED}",
        r"(?i:every (?:other|second|third|fifth|[0-9]++(?:nd|rd|th)))",
        rf"(?:(?<=[0-9,] )step |steps of |{WORD_START}(?:step|stride) ?[=:] ?)(?![01]\b)[0-9]",
        r"\bprimes (?:up to|below|less than)\b|\bfirst \w++ primes\b|\bfor p ?<=? ?[0-9]++",
        rf"{WORD_START}{_REVERSED}{WORD_END}(?![\"': ]*+false)",
    )
)

# An index that runs in a sum or a product is not that of the list, unless the sum is the series.
_SUM = WORD_START + any_of(any_word("sum prod product") + WORD_END, "[Σ∑Π∏]")
_SUM_OF_THE_SERIES = re.compile(rf"(?:^|= ?)\\?{_SUM}\S++(?: ?[<>]?= ?\S++)? {_STEM}\S* ?\*? ?q\^")
_OTHER_PARAMETER = any_word(
    "p k(?!\\W++1\\b) (?-i:N) primes? weights? levels? rows? pages? pp\\. tables?"
)
#: A range that belongs to something else, as in "k = 4..12". No range of weights k begins at 1.
_OTHER_RANGE = re.compile(rf"(?<!\w){_OTHER_PARAMETER}{_TAKES}{_INTEGER}{_DOTS}\w++")
_K_AS_INDEX = re.compile(rf"{any_of(_STEM + _SUBSCRIPT, _POWER_OF_Q)}k\b")

#: The phrases that name an index, as they are hidden when a line is judged as data or words.
PHRASES = [*_ENUMERATIONS, *_BEGINNINGS, _IRREGULAR]

_IF_NOT = "If these words do not describe the list, delete them."


class _Statement(NamedTuple):
    """Words, and the index of the first value. That is None if the others do not follow it."""

    words: str
    first: int | None


def _about_the_list(text: str) -> str:
    """A remark less the numbers and ranges that belong to something else."""
    if _K_AS_INDEX.search(text):
        text = re.sub(r"(?<![^\W_])k\b", "n", text)
    for other in (DATE, FORM_LABEL, _OTHER_RANGE):
        text = other.sub("_", text)
    if _SUM_OF_THE_SERIES.search(text):
        return re.sub(r"(?<=[{(])n ?= ?", "n >= ", text)
    return re.sub(rf"{_SUM}[^;]*+", "", text)


def _first_of_enumeration(words: str) -> int | None:
    indices = []
    for match in _INDEX_IN_ENUMERATION.finditer(words):
        is_constant_term = match.start() == 0 and match[0] == "1"
        if is_constant_term:
            indices.append(0)
        else:
            indices.append(1 if match[0] == "q" else int(match[0]))
    consecutive = all(b == a + 1 for a, b in pairwise(indices))
    return indices[0] if consecutive else None


def _first_of_beginning(match: re.Match[str]) -> int | None:
    given = match.groupdict()
    if given.get("below"):
        return int(given["below"]) + 1
    first = int(given.get("first") or 1)
    falls = given.get("last") and int(given["last"]) < first
    skips = given.get("step") not in (None, "1")
    return None if falls or skips else first


def _statements(text: str) -> Iterator[_Statement]:
    """All that a remark says of the index."""
    text = _about_the_list(text)
    for match in _IRREGULAR.finditer(text):
        yield _Statement(text[match.start() :], None)
    for form in _ENUMERATIONS:
        for match in form.finditer(text):
            yield _Statement(match[0], _first_of_enumeration(match[0]))
        # The end of an enumeration, as in "a0, a1, ..., a5", is not the beginning of a range.
        text = form.sub("_", text)
    for form in _BEGINNINGS:
        for match in form.finditer(text):
            yield _Statement(match[0], _first_of_beginning(match))
        text = form.sub("_", text)


def _check(words: Line, first: int | None, start: int | None) -> None:
    if first is None:
        refuse(
            words,
            "this says that the values are not those of consecutive, rising powers of q. Give the "
            f"coefficient of every power, from the lowest. {_IF_NOT}",
        )
    if first < 0:
        refuse(words, f"index {first} means {POLE} {_IF_NOT}")
    if start is None and first:
        refuse(
            words,
            f"this says that the list begins at q^{first}. If the coefficients below that are 0, "
            f"give --start {first}. Otherwise list them too, from q^0. {_IF_NOT}",
        )
    if start is not None and first != start:
        refuse(
            words,
            f"this says that the list begins at q^{first}, but --start is {start}. "
            f"Give --start {first}. {_IF_NOT}",
        )


def check_indices(remarks: list[Line], start: int | None) -> None:
    """Refuse a list if a remark says that it does not run from q^start."""
    for remark in remarks:
        for words, first in _statements(remark.text):
            _check(Line(remark.number, words), first, start)
