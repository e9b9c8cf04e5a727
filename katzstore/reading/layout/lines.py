"""Every line is accounted for: as data, a title above it, a trailer below it, or a prompt.

Words are only set aside here. Once the data is read, `titles.py` refuses any that could have been
its beginning, and `remarks/` any that contradict it.
"""

import re
from dataclasses import dataclass, replace
from typing import NoReturn

from katzstore.errors import InputError
from katzstore.reading.formats.columns import Cells, as_sideways
from katzstore.reading.layout import words
from katzstore.reading.layout.transcripts import EMPTY_CELL, transcript
from katzstore.reading.layout.words import END
from katzstore.reading.patterns import DIGITS, LETTER, NUMBER, VARIABLE, any_of, names_in
from katzstore.reading.remarks.headers import check_one_series
from katzstore.reading.values import QUOTED, Line, refuse

#: No more lines than this are taken as words, above the data or below it.
_MAX_TITLES = 40
#: How many lines are looked at to see whether a sum goes on below.
_LOOK_AHEAD = 8

_RULE_SIGN = r"[-=_*~|+: ]"
_RULE = re.compile(rf"{_RULE_SIGN}*?[-=_*~]{{3}}{_RULE_SIGN}*+")

_STEM = rf"{LETTER}++[(\[^]?"
_ASSIGNS = any_of(":=", "=>", "->", "[=:]")
_ASSIGNED_INDEX = rf"(?:{_STEM})?{DIGITS}[)\]]? *+{_ASSIGNS}"
_ASSIGNMENT = rf"(?:{_STEM})?({DIGITS})[)\]]? *+{_ASSIGNS} *+([^=:]++)"
_GAP = r"(?<=[0-9)])(?:[,;]\s*+|\s++)(?:and )?"
_BETWEEN_ASSIGNMENTS = re.compile(rf"{_GAP}(?:(?={_ASSIGNED_INDEX})|\.\.\.$)")
_PAIR = rf"[(\[<]({DIGITS}), *+([^,\[\]<>]+)[)\]>]"
_NAMED_CELL = rf"{_STEM}({DIGITS})[)\]]?[,;\t ]++({NUMBER})"
_AFTER_NAME = re.compile(r"[-,;:=\s]")
_INDEX_AND_VALUE = re.compile(any_of(_ASSIGNMENT, _PAIR, _NAMED_CELL))

# A second dash and space would open a nested list.
_BULLET = re.compile(r"[-*•◦▪‣]\s++(?P<item>(?!- )[^,;]++)")
_SUM_IN_Q = re.compile(r"[-+] ?[\w*()]*[qx][\^0-9_]")
_TAKES_NO_SIGN = re.compile(any_of("[-+\"']", "0$", _ASSIGNED_INDEX))


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The lines of data, and the words around them."""

    data: list[Line]
    #: The data, if it is a row of values below a row of their indices.
    sideways: Cells | None = None
    #: What stood before the data on its first line, such as "f =".
    label: str = ""
    titles: tuple[Line, ...] = ()
    trailers: tuple[Line, ...] = ()
    #: What closed a line of data, such as "(mod 25)".
    closing_remarks: tuple[Line, ...] = ()
    #: What was typed at the prompts above the data.
    typed: tuple[Line, ...] = ()

    @property
    def heading(self) -> str:
        """The title just above the data."""
        return self.titles[-1].text if self.titles and not self.label else ""

    @property
    def remarks(self) -> list[Line]:
        """All the words that were set aside."""
        label = Line(self.data[0].number, self.label)
        return [*self.typed, *self.titles, label, *self.closing_remarks, *self.trailers]


def _is_rule(line: Line) -> bool:
    return bool(_RULE.fullmatch(line.text[:END]))


def _is_filler(line: Line, below: list[Line]) -> bool:
    """Whether a line above the data says nothing: a rule, or an empty cell above more words."""
    if line.text == EMPTY_CELL:
        return bool(below and names_in(below[0].text[:END]))
    return _is_rule(line)


def _end_of_data(lines: list[Line]) -> int:
    """How many lines are left without the trailers, rules and empty cells at the end."""
    end = len(lines)
    trailers = 0
    while end:
        last = lines[end - 1]
        if last.text != EMPTY_CELL and not _is_rule(last):
            above = lines[end - 2]
            if end == 1 or trailers == _MAX_TITLES:
                break
            if not words.is_trailer(last.text, "rule" if _is_rule(above) else above.text):
                break
            trailers += 1
        end -= 1
    return end


def _as_index_and_value(lines: list[Line]) -> list[Line] | None:
    """Entries such as "a(2) = -24", "2: -24", "a2,-24" or "(2, -24)", as a table of two columns."""
    table = []
    stems = set()
    for number, text in lines:
        for entry in filter(None, _BETWEEN_ASSIGNMENTS.split(text)):
            match = _INDEX_AND_VALUE.fullmatch(entry.rstrip(",;"))
            stems.add(re.split("[0-9]", entry, maxsplit=1)[0])
            if not match or len(stems) > 1:
                return None
            index, value = filter(None, match.groups())
            table.append(Line(number, f"{index}\t{value}"))
    return table if len(table) > 1 else None


def _without_bullets(lines: list[Line], heading: str) -> list[Line]:
    """The items of a list in YAML or Markdown. Other lines are returned as they are."""
    items = []
    for number, text in lines:
        bullet = _BULLET.fullmatch(text)
        if not bullet or text[0] != lines[0].text[0] or VARIABLE.search(bullet["item"]):
            return lines
        items.append(Line(number, bullet["item"]))
    may_be_signs = lines[0].text[0] == "-" and not any(_TAKES_NO_SIGN.match(a) for _, a in items)
    return lines if may_be_signs and not heading.endswith(":") else items


def _as_two_rows(lines: list[Line], comment: Line | None, start: int | None) -> Cells | None:
    """A table laid out sideways. Its indices may stand in the comment above a single row."""
    if len(lines) == 2 or (len(lines) == 3 and _is_rule(lines[1])):
        return as_sideways(lines[0], lines[-1], start)
    if len(lines) == 1 and comment:
        return as_sideways(comment, lines[0], start)
    return None


def _as_data(
    lines: list[Line], heading: str, comment: Line | None, start: int | None
) -> Layout | None:
    """These lines as data, if that begins in the first of them."""
    number, text = lines[0]
    below = lines[1 : 1 + _LOOK_AHEAD]
    if sideways := _as_two_rows(lines, comment, start):
        return Layout(data=lines, sideways=sideways)
    if table := _as_index_and_value(lines):
        return Layout(data=table)
    if words.is_surely_data(text):
        return Layout(data=lines)
    if words.is_statement(text):
        return None
    if rest := words.after_label(text, below):
        label = text.rstrip().removesuffix(rest).strip()
        return Layout(data=[Line(number, rest), *lines[1:]], label=label)
    without_remark, _ = words.split_closing_remark(text)
    if words.is_data(without_remark, below, heading):
        return Layout(data=lines)
    return None


def _split_closing_remarks(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """The lines less what closes them, such as "(mod 25)"; and those remarks."""
    data = []
    remarks = []
    for number, text in lines:
        kept, remark = words.split_closing_remark(text)
        data.append(Line(number, kept))
        if remark:
            remarks.append(Line(number, remark))
    return data, remarks


def _check_one_output(data: list[Line], typed: list[Line]) -> None:
    first = data[0].number
    for prompt in typed:
        if first < prompt.number < data[-1].number:
            raise InputError(
                f"Line {prompt.number}: a prompt stands between two outputs, of which the first "
                f"begins on line {first}. Keep only the one that is the series."
            )


def _check_no_series_in(titles: list[Line]) -> None:
    """Refuse titles such as "f0,1" and "f1,240", which are a series of their own."""
    entries = [
        title for title in titles if _INDEX_AND_VALUE.fullmatch(title.text[:END].rstrip(",;"))
    ]
    if entries:
        names = [_AFTER_NAME.split(text, maxsplit=1)[0] for _, text in entries]
        check_one_series(names, {}, entries[0].number)


def _refuse_no_data(titles: list[Line], typed: list[Line]) -> NoReturn:
    message = "The input holds no coefficients. Give a series, a list or a CSV column."
    if titles and _SUM_IN_Q.search(titles[-1].text[:END]):
        refuse(titles[-1], "this is no sum of terms such as 24*q^2, with numbers as coefficients.")
    seen = titles or [prompt for prompt in typed if prompt.text]
    if seen:
        number, text = seen[-1]
        kind = "words" if titles else "typed at a prompt"
        message += f" Line {number}, {text[:QUOTED]!r}, is taken as {kind}."
    raise InputError(message)


def lay_out(lines: list[str], comments: list[Line], start: int | None) -> Layout:
    """Separate the data from all else, or refuse. The data begins in the first line that can."""
    printed, typed = transcript(lines)
    end = _end_of_data(printed)
    comment_at = {comment.number: comment for comment in comments}
    titles: list[Line] = []
    for position, line in enumerate(printed[: min(end, _MAX_TITLES)]):
        if _is_filler(line, printed[position + 1 : position + 2]):
            continue
        if words.NOT_A_NUMBER.fullmatch(line.text[:END]):
            refuse(line, "expected a number.")
        heading = titles[-1].text if titles else ""
        rest = _without_bullets(printed[position:end], heading)
        layout = _as_data(rest, heading, comment_at.get(line.number - 1), start)
        if layout is None:
            titles.append(line)
            continue
        _check_one_output(layout.data, typed)
        if not layout.sideways and _as_index_and_value(rest):
            _check_no_series_in(titles)
        data, closing_remarks = _split_closing_remarks(layout.data)
        return replace(
            layout,
            data=data,
            titles=tuple(titles),
            trailers=tuple(below for below in printed[end:] if names_in(below.text[:END])),
            closing_remarks=tuple(closing_remarks),
            typed=tuple(prompt for prompt in typed if prompt.number < line.number),
        )
    _refuse_no_data(titles + printed[end:], typed)
