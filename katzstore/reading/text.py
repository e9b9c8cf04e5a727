"""A series as text: which form it has, and what to say of a form that is not read."""

import re
from dataclasses import replace

from katzstore.errors import InputError
from katzstore.reading import lists
from katzstore.reading.characters import plain_lines
from katzstore.reading.expressions import CLOSING, NAME, Parser
from katzstore.reading.lines import LIST, VARIABLE, Layout, check_titles, lay_out
from katzstore.reading.tables import names_coefficients, read_table
from katzstore.reading.values import Flaw, Found, refuse_start

#: These only explain a refusal, and never cause one.
_UNSUPPORTED = [
    (
        r"(?<![\w.])\.\.\.[0-9A-Z|]",
        "SageMath's p-adic digits, as in ...1204, do not show their prime. "
        "Print f.change_ring(QQ), or use print_mode='series'.",
    ),
    (
        r"(?m)(?:^|[\[(,] ?)[0-9]++(?:\*[0-9]++)? \+ (?:[0-9]++\*)?[0-9]++(?:\^[0-9]++)?"
        r"(?: \+ [0-9*^]++)*+(?:[,\])]|$| \+ \()",
        "A p-adic sum with no O(p^n), as SageMath's fixed-modulus rings print it, does not show "
        "its digits. Print f.change_ring(ZZ), or [ZZ(a) for a in f.padded_list()].",
    ),
    (
        r'"(?:qexp|traces|field_poly)"',
        "This is LMFDB's stored data, whose lists may begin at q^1. Paste the q-expansion from "
        "the form's page, or one list with --start.",
    ),
    (
        r"(?m)^%[A-Za-z] A[0-9]{6}",
        "This is the internal format of the OEIS. Give the sequence's b-file, with --start if its "
        "offset is not 0.",
    ),
    (r"\[\+\+\+\]", "GP has cut this output short. Print it with print(f) or write(file, f)."),
    (
        r"Mod\([^(),]{0,200}, ?[a-z]|\bzeta[0-9]|\b(?:beta|sqrt|Sqrt)|\*(?:a[0-9]*+|I)\b|[βζ]"
        r"|\b(?:a[0-9]*+|I)(?:\*[qx]| [+-] [0-9]++\))",
        "Coefficients in a number field are not read. Embed them in Z_p first, and print those.",
    ),
    (
        r"(?m)^ *+[0-9][0-9 ]*+\n.{0,300}?\b[a-z](?:  +[+-]|\]?\)?$)",
        "Two-dimensional output, with exponents on a line of their own, is not read. Print it with "
        "lprint(f) in Maple, InputForm[f] in Mathematica, or print(f) elsewhere.",
    ),
    (
        r"\*[a-z][^\n]{0,80}[0-9]\n[0-9]",
        "A number may be broken over two lines, as by a terminal. Write the series to a file, "
        "as with write(file, f) in GP.",
    ),
    (
        r"\b(?:Pol|Polrev|Ser|Mat|matrix|Matrix)\(|matrix\}|\\pmatrix|\]\s*+\[|\[\s*+\[",
        "A matrix, a nested list or a call is not read. Print the series itself, or one flat list.",
    ),
    (
        r"O\([a-z]\^[0-9]++\)\s*+[,;]?\s*+(?:[\w%]++ ?=|[0-9a-z])",
        "Only one series is read. Print the one that you mean, with nothing after it.",
    ),
]


def _finish(parser: Parser, what: str) -> None:
    while parser.accept("~", ";", ".", ",", '"', "'"):
        pass
    if parser.token:
        parser.expected(what)


def _series(parser: Parser, layout: Layout) -> Found:
    # A list of one series is how a basis of dimension 1 is printed.
    opening = parser.accept("[", "{")
    parser.accept('"', "'")
    first = layout.data[0]
    if re.fullmatch(r"[0-9]++", first[1]) and re.match(rf"[0-9]++\s++{NAME}", parser.text):
        parser.fail("cannot tell whether this number multiplies the next line. Join the two.")
    found = parser.series()
    if opening and not parser.accept(CLOSING[opening]):
        parser.expected(f"{CLOSING[opening]!r} after one series")
    _finish(parser, "+ or -" if found.end is None else "nothing after the O term")
    return found


def _data(parser: Parser, layout: Layout, start: int | None) -> Found:
    body = parser.text
    if re.match(r'\{\s*+"(?![0-9]++")', body):
        return lists.read_json(parser, start)
    # Below a header, a column of remarks may hold anything.
    tabular = names_coefficients(layout.heading) and any(
        mark in layout.heading and mark in layout.data[0][1] for mark in ",;\t|"
    )
    if call := re.match(r"series\(|SeriesData\[", body):
        refuse_start(start)
        found = (lists.read_maple_series if call[0] == "series(" else lists.read_series_data)(
            parser
        )
        _finish(parser, "nothing after the series")
        return found
    opening = LIST.match(body)
    inner = body[opening.end() :] if opening else body
    if opening and opening["call"]:
        inner = re.sub(r",\s*+dtype=\w++\)$", ")", inner)
    if not tabular and (VARIABLE.search(inner) or re.fullmatch(rf"{NAME}[\s;]*+", body)):
        found = _series(parser, layout)
        if parser.variable is None:
            parser.fail("expected a series or a list.", 0)
        refuse_start(start)
        return found
    if opening or (body[0] == "(" and not re.match(r"\([^,\n]*+\n\(.*\)\n", body)):
        # Magma puts stars inside the brackets of a list.
        parser.restart(re.sub(r"^\[\*|\*\]$", lambda m: m[0].strip("*"), inner), layout.data[0][0])
        found = lists.read_list(parser, start)
        if opening and opening["call"]:
            parser.expect(")")
        _finish(parser, "nothing after the list")
        return found
    return read_table(parser, layout.data, layout.heading, start, labelled=layout.labelled)


def _below_its_beginning(
    p: int, precision: int, lines: list[str], layout: Layout, start: int | None
) -> Found:
    """Data under a title such as "E4 = 1 + 240q + ...", which must then agree with it."""
    number, text = layout.data[0]
    begun = Parser(p, precision, text, number).series()
    found = _read(p, precision, [""] * number + lines[number:], start, again=True)
    for n, a in begun.terms.items():
        b = found.terms.get(n, 0)
        if isinstance(a, Flaw) or isinstance(b, Flaw) or (a - b).numerator % p**precision:
            raise InputError(
                f"Line {number} begins another series than the data below it, which differs at "
                f"q^{n}. Keep only one of the two, or give --start if the data begins past q^0."
            )
    return replace(found, notes=(_heading(number, lines[number - 1]), *found.notes))


def _heading(number: int, title: str) -> str:
    return f"Line {number} is taken as a heading: {title[:40]!r}"


def _read(
    p: int, precision: int, lines: list[str], start: int | None, *, again: bool = False
) -> Found:
    layout = lay_out(lines)
    (first, text), last = layout.data[0], layout.data[-1][0]
    titled = layout.labelled and last > first and re.search(r"[a-z].*[+-] ?\.\.\.$", text[-200:])
    if titled and not again and not re.match(r"\+|- ", layout.data[1][1]):
        return _below_its_beginning(p, precision, lines, layout, start)
    by_number = dict(layout.data)
    body = "\n".join(by_number.get(number, "") for number in range(first, last + 1))
    parser = Parser(p, precision, body, first)
    found = _data(parser, layout, start)
    check_titles(layout, parser.variable, anchored=found.anchored)
    titles = [_heading(*title) for title in layout.titles if not title[1].endswith("=")]
    return replace(found, notes=(*titles, *found.notes))


def read_text(p: int, precision: int, text: str, start: int | None) -> Found:
    lines = plain_lines(text)
    try:
        return _read(p, precision, lines, start)
    except InputError as error:
        head = "\n".join(lines)[:20_000]
        advice = next((words for sign, words in _UNSUPPORTED if re.search(sign, head)), "")
        raise InputError(f"{error} {advice}".rstrip()) from None
