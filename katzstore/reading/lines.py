"""Every line is accounted for: as data, a prompt, a system's own line, or a title above the data.

A title is only set aside here. Once the data is read, `check_titles` refuses any that could have
been its beginning.
"""

import re
from dataclasses import dataclass
from typing import NoReturn

from katzstore.errors import InputError
from katzstore.reading.expressions import FUNCTIONS, NAME
from katzstore.reading.tables import Line, names_coefficients

_MAX_TITLES = 40
# A line is judged by its two ends, so that the time stays linear.
_END = 500

_PROMPT = re.compile(
    r"(?:sage:|\.\.\.\.:|\.\.\.:|>>>|(?:\([0-9:]++\) )?(?:gp|break|julia|magma|gap) ?>|[?>](?= |$)"
    r"|In ?\[[0-9 ]*+\] ?:=?|\(%i[0-9]++\)|(?:\S++@\S++|\$) (?=gp|sage|magma|cat|julia|python))(.*)"
)
_SYSTEM = re.compile(
    r"Good ?bye!|Total time: [0-9.]++ seconds.*|(?:cpu )?time = [0-9].*|Time: [0-9.]++"
    r"|Time: CPU .*|CPU times?: .*|Wall time: .*|Exiting Sage.*|memory used=.*"
    r"|\*\*\* .*(?:Warning|last result).*|(?:real|series)precision = [0-9]++ significant.*"
    r"|Magma V[0-9].*|Type \? for help.*|[┌└]─++[┐┘]|│ (?:SageMath|passagemath|Using Python).*"
    r"|Reading GPRC.*|GPRC Done\.|GP/PARI CALCULATOR.*|parisize(?:max)? = [0-9].*"
)
_RULE = re.compile(r"[-=_*~|+: ]*?[-=_*~]{3}[-=_*~|+: ]*+")
_OEIS_LINKS = re.compile(r"(?<=[0-9]) \(list; (?:\w++; ){1,9}internal format\)$")

_LABEL_END = re.compile(r":=|[=:]|\bwith q-expansion |^\(%o[0-9]++\)(?:/T/)?")
# A series most often begins with 0 or ±1, which no count or prime is.
_COUNT = (
    r"(?:[pnijrsmwdλ]|(?-i:C)|[in]_?max|lambda|prime|prec|precision|digits|terms|length|count|size"
    r"|rows?|bound|mod|modulo|modulus|(?:number|no\.) of \w++)(?!\W*?[=:][ \"]*+-?[01][,; ]*+$)"
)
_PARAMETER = re.compile(
    rf"(?i)(?<![\w/*^])(?:{_COUNT}|(?-i:[kN])|primes|weights?|wt|levels?|character|chi|conductor|dim"
    r"|dimension|degree|order|range|date|year|time|version|run|table|sheet|page|seed|id|label"
    r"|created|exported|generated|updated)[\"' ]*+(?::=|[=:])[^=:]*+$"
)
_SEVERAL = re.compile(r"(?i:primes|weights|levels)|p ?= ?[57],|k ?= ?[0-9]++,|n ?= ?0, ?1, ?[2.]")
_NUMBER = r"[+-]?[0-9]++(?:/[0-9]++)?"
_DATE = re.compile(
    r"\b(?:[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}(?:[./][0-9]{1,2}[./]|,? )(?:19|20)[0-9]{2}"
    r"|[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?)\b"
)
_NAMES = re.compile(
    rf"[0-9][0-9.,]*+(?:[eE][+-]?[0-9]++)?|(?:{'|'.join(FUNCTIONS)}) ?[(\[]|({NAME})"
)
#: The opening of a list, with the call or type that a system prints around it.
LIST = re.compile(
    r"(?:(?P<call>List|Vec|Vecsmall|[Vv]ector|(?:np\.)?array)\((?:ZZ, ?|QQ, ?)?"
    r"|\w+Elem|BigInt|Int[0-9]*+|Rational\{\w++\}|fmp[zq])?(?=[\[{])"
)
_BRACKETS = re.compile(rf"{LIST.pattern}|\w++\(\[|series\(|SeriesData\[|%[A-Za-z] A[0-9]{{6}}")
_TERM = r"(?:[0-9/]++ ?\*? ?)?[a-zA-Z](?![\w(])(?:(?:\^|\*\*)\(?[0-9]++\)?)?"
_TWO_TERMS = re.compile(rf"(?=.{{0,40}}[0-9])[-+ ]*+(?:{_TERM}|[0-9/]++) ?[+-] ?{_TERM}(?!\^)")
#: A name that is used as a variable.
VARIABLE = re.compile(
    rf"(?:[*+(-] *+|[0-9)] ?(?=[a-zA-Z](?![\w+-]))|\)/)(?!(?:{'|'.join(FUNCTIONS)})\b){NAME}"
    rf"|(?<![\w.]){NAME}(?:\^|\*\*|/[0-9]|\s*+[+-])"
)
_NOT_A_NUMBER = re.compile(
    r"(?i)[\"'+-]*+(?:nan|na|n/a|null|none|missing|true|false|inf|infinity|oo|[lo]|#.*)"
    r"(?:[\"',;]*+|\"?[,;\t][-0-9\"]++)"
)
_CONTINUES = re.compile(r"\+|- |-$|[*/^,]")
_NEXT_TERM = re.compile(r"-[0-9/]*+ ?\*? ?[a-zA-Z]\b")
_FIRST_VALUE = re.compile(rf"Mod\(|[\"'(]*+{_NUMBER}(?:\.0++)?+(?![./*]|\) |(?:st|nd|rd|th) )")
_NO_VALUE = re.compile(
    r"(?:19|20)[0-9]{2} (?!const|is )[^\W\d]|[0-9]++-[a-z]|[0-9]++ \w++ (?:19|20)[0-9]{2}\b"
    r"|[0-9]++[a-z]\w*+ |(?![01] )[0-9]++ (?:\S++ )?(?:coef|terms|values|rows)"
)
_LAST_VALUE = re.compile(
    r"(?:[=:~>]|(?i:\b(?:constant|first|about|approx|circa|term|"
    r"coef\w*+|values?|is|are|[ac]_?[(\[]?[01n][)\]]?))"
    rf"[,;\s])[\s\"']*+{_NUMBER}(?: *+\([^()]*+\))?$"
    r"|(?:[0-9)],?|\b[a-zA-Z])\s++-?[01]$"
    rf"|[=:] *+{_NUMBER}[,;\s]++{_NUMBER}|[=:] *+Mod\(|\+ O\([0-9]"
    r"|= *+[-+]?[0-9][0-9./^*]*+(?: [a-z ]++)?[,;]?$"
)
_INDEXED = re.compile(
    r"(?:[^\W\d]++[(\[]?)?([0-9]++)[)\]]? *+(?::=|=>|->|[=:]) *+([^=:]++)"
    r"|[(\[<]([0-9]++), *+([^,\[\]<>]+)[)\]>]"
)


@dataclass(frozen=True)
class Layout:
    """The lines of data, less a label, and the titles above them."""

    data: list[Line]
    titles: list[Line]
    labelled: bool
    #: The last prompt above the data, with what was typed there.
    prompt: Line | None

    @property
    def heading(self) -> str:
        return self.titles[-1][1] if self.titles and not self.labelled else ""


def _refuse(line: Line, reason: str) -> NoReturn:
    raise InputError(f"Line {line[0]}, at {line[1][:30]!r}: {reason}")


def _names(text: str) -> set[str]:
    return set(_NAMES.findall(text)) - {""}


def _surely_data(text: str) -> bool:
    # A sum with other names in it, as over a number field, is data that cannot be read.
    other = re.match(r"[-\w/]++ ?[+-] [^ ]*+(?: [+-] [^ ]*+)*+$", text) and "O(" in text
    return bool(_BRACKETS.match(text) or _TWO_TERMS.match(text) or (other and "*" in text))


def _is_series(text: str, below: list[Line]) -> bool:
    """Whether the text is arithmetic in one variable. A lone name is if the sum goes on below."""
    if re.fullmatch(NAME, text):
        if not below:
            return len(text) == 1
        return below[0][1][0] in "+-" and any(text in _names(line[:_END]) for _, line in below)
    prose = re.search(r"\w [0-9]|[0-9]-[a-z]{3}|\(mod ", text) and not re.search(r"O\(", text)
    return len(_names(text)) == 1 and bool(VARIABLE.search(text)) and not prose


def _is_setting(text: str) -> bool:
    """Whether a line gives a parameter its value, as in "p = 5" or "primes: 5, 7"."""
    found = _PARAMETER.search(_DATE.sub("date", text).rstrip(',;\t" '))
    if found and re.search(rf"[0-9][,;\s]++{_NUMBER}", found[0]):
        return bool(_SEVERAL.match(found[0])) and not text.endswith(",")
    return bool(found)


def _after_label(line: str, below: list[Line]) -> str | None:
    """The data that follows a label on this line, if some does."""
    ends = list(_LABEL_END.finditer(line[:_END]))
    following = below[0][1][:_END] if below else ""
    for end in ends:
        label, rest = line[: end.start()], line[end.end() :].strip()
        # Numbers in a row are data, and no label.
        if re.match(rf"{_NUMBER}(?:[,;\t]|\s*+$)", label):
            return None
        if _surely_data(rest[:_END]):
            return rest
    if not ends or not rest:
        return None
    head = rest[:_END].removesuffix(",") if len(rest) <= _END else rest[:_END].rsplit(" ", 1)[0]
    if _is_series(head, below):
        return rest
    if _names(head) or not re.search(r"[0-9(]", head):
        return None
    if not below or rest[0] == "(" or rest[-1] in "+-*/" or _CONTINUES.match(following):
        return rest
    if _is_setting(line[-_END:]):
        return None
    wrapped = rest[-1] == "," and not _names(following)
    return rest if wrapped or _NEXT_TERM.match(following) else None


def _is_data(line: str, below: list[Line], heading: str) -> bool:
    """Whether a line with no label is data. A mistyped coefficient is, so that it is refused."""
    head = line[:_END]
    if _LABEL_END.search(head.lstrip("=")) and (_names(head) or head[0] == "%"):
        return False
    if not _names(head) or _is_series(head, below):
        return head != ",0"  # pandas heads a column with no name so
    if re.match(r"[\"'(+-]*+[0-9]", head):
        return bool(re.match(rf"\"?{_NUMBER}\"?[,;\t|]", head)) or not re.search(
            r"[^\W\d]{3}", head
        )
    return names_coefficients(heading) and bool(re.search(r"(?<![\w^])[0-9]", head))


def _as_index_and_value(lines: list[Line]) -> list[Line] | None:
    """Lines such as "a(2) = -24", "2: -24" or "(2, -24)", as a table with two columns."""
    if len(lines) < 2 or not all(_INDEXED.fullmatch(text.rstrip(",;")) for _, text in lines[:2]):
        return None
    table, stems = [], set()
    for number, text in lines:
        found = _INDEXED.fullmatch(text.rstrip(",;"))
        stems.add(re.split("[0-9]", text, maxsplit=1)[0])
        if not found or len(stems) > 1:
            return None
        table.append((number, f"{found[1] or found[3]}\t{found[2] or found[4]}"))
    return table


def _sort_out(lines: list[str]) -> tuple[list[Line], list[Line]]:
    """The lines that are neither blank, nor a prompt, nor a system's own; and the prompts."""
    kept: list[Line] = []
    prompts: list[Line] = []
    for number, line in enumerate(lines, 1):
        if prompt := _PROMPT.match(line):
            prompts.append((number, prompt[1].strip()))
        elif prompts and prompts[-1][0] == number - 1 and re.match(r"\.\.\.(?: |$)", line):
            prompts.append((number, line[3:].strip()))
        elif _SYSTEM.fullmatch(line):
            if line.startswith("parisize") and any("Copyright" in text for _, text in kept[:20]):
                kept.clear()  # the end of GP's banner
        # A lone "" is how a missing value is written in a single column, and so is no blank line.
        elif line.strip("\t,;|\"' ") or line == '""':
            kept.append((number, _OEIS_LINKS.sub("", line)))
    while kept and (kept[-1][1] == '""' or _RULE.fullmatch(kept[-1][1][:_END])):
        kept.pop()
    return kept, prompts


def lay_out(lines: list[str]) -> Layout:
    """Part the data from all else, or refuse."""
    kept, prompts = _sort_out(lines)
    titles: list[Line] = []
    for position, (number, line) in enumerate(kept[:_MAX_TITLES]):
        below, heading = kept[position + 1 : position + 9], titles[-1][1] if titles else ""
        if _RULE.fullmatch(line[:_END]) or (line == '""' and below and _names(below[0][1][:_END])):
            continue
        if _NOT_A_NUMBER.fullmatch(line[:_END]):
            _refuse((number, line), "expected a number.")
        data, labelled = _as_index_and_value(kept[position:]), False
        if data is None:
            rest = line if _surely_data(line[:_END]) else _after_label(line, below)
            if rest is None and not _is_data(line, below, heading):
                titles.append((number, line))
                continue
            labelled = rest not in (None, line)
            data = [(number, rest or line), *kept[position + 1 :]]
        for prompt in prompts:
            if number < prompt[0] < data[-1][0]:
                raise InputError(
                    f"Line {prompt[0]}: a prompt stands between two outputs, of which the first "
                    f"begins on line {number}. Keep only the one that is the series."
                )
        above = [prompt for prompt in prompts if prompt[0] < number]
        return Layout(data, titles, labelled, above[-1] if above else None)
    seen = titles or [prompt for prompt in prompts if prompt[1]]
    kind = "words" if titles else "typed at a prompt"
    raise InputError(
        "The input holds no coefficients. Give a series, a list or a CSV column."
        + (f" Line {seen[-1][0]}, {seen[-1][1][:30]!r}, is taken as {kind}." if seen else "")
    )


def _may_hold_values(title: str, first: str, *, anchored: bool) -> bool:
    """Whether values that begin with the line `first` may have begun in the title above it."""
    if _is_setting(title):
        return False
    text = _DATE.sub("date", title).rstrip(",;\t\"' ")
    if re.search(rf"(?<![\w^.]){_NUMBER}(?:[,;\s]++{_NUMBER}){{{1 + anchored},}}[\])]?$", text):
        return True
    return not anchored and bool(
        (_FIRST_VALUE.match(text) and not _NO_VALUE.match(text))
        or _LAST_VALUE.search(text)
        or (re.search(rf"\s{_NUMBER},$", title) and re.search(", |,$", first))
    )


def _may_begin(text: str, first: str, variable: str) -> bool:
    """Whether a series whose first line is `first` may have begun in the text above it."""
    name = re.escape(variable)
    term = rf"(?:[0-9] ?\*? ?|[+-] ?){name}(?:(?:\^|\*\*)\(?[0-9]|\s*+(?:[+-](?![a-z]{{2}})|$))"
    unfinished = re.search(r"[\w)] ?[+*/^(-]$", text) and not re.search(r"[^\W\d]\*$", text)
    lone = re.search(rf"(?<!in )(?<!of )\b{name}$", text) or _LAST_VALUE.search(text)
    goes_on = _CONTINUES.match(first) or (
        lone and _NEXT_TERM.match(first) and not _is_setting(text)
    )
    return bool(unfinished or goes_on or re.search(term, text))


def check_titles(layout: Layout, variable: str | None, *, anchored: bool) -> None:
    """Refuse a line that was set aside, if the data that was read may begin in it."""
    number, first = layout.data[0]
    typed = layout.prompt
    titles = [title for title in layout.titles if not typed or title[0] > typed[0]]
    doubt = (
        f"cannot tell whether this belongs to the data that follows on line {number}. If it does, "
        "leave only a label such as 'f =' before the numbers, and put a list in brackets. If not, "
        "start the line with #."
    )
    # Below a header that names them, the coefficients begin for certain.
    anchored |= names_coefficients(layout.heading)
    for title in titles:
        text = title[1][-_END:]
        if _may_hold_values(text, first, anchored=anchored) or len(title[1]) > 10 * _END:
            _refuse(title, doubt)
    if titles and variable and not layout.labelled:
        for title in titles:
            last = title is titles[-1] and not title[1].endswith(("=", ":"))
            if _may_begin(title[1][-_END:], first if last else "0", variable):
                _refuse(title, doubt)
    if typed and typed[1] and not titles and not layout.labelled:
        text = typed[1][-_END:]
        unclosed = text[-1] in "+-*/," or text.count("[") > text.count("]")
        alone = not anchored and re.search(r"(?:^|=)[-0-9/, ]++$", text)
        begun = _NEXT_TERM.match(first) and re.search(r"(?:^|= ?)-?[0-9]++(?: ?[+-]|$)", text)
        if unclosed or alone or begun or _CONTINUES.match(first):
            _refuse(typed, f"this was typed at a prompt, but may go on in line {number}.")
